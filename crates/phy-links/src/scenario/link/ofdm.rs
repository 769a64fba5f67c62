//! The keys of an `ofdm` link.

use chanest::{Method, Settings};
use channels::{DelayLineConfig, Delays, Profile, StandardProfile};
use phy_core::Modulation;
use phy_core::special::from_db;
use phy_ofdm::{Dc, Layout, ResourceGrid};

use super::{Section, Snr, antennas, code, common, multipath};
use crate::transport::{OwnParts, correlated};
use crate::{AnyLink, Chain, ChainConfig, OfdmConfig, OfdmTransport, Result};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let antennas = antennas::read(link)?;
    let tx = antennas.code().tx();
    let layers = antennas.code().symbols().div_ceil(antennas.code().slots());
    let layout = layout(link)?;
    let size = layout.fft_size();
    let spacing_hz =
        phy_core::Error::check_range("spacing_hz", link.get("spacing_hz", 30e3)?, 1e-3..=1e9)?;
    let prefix = phy_core::Error::check_range(
        "prefix",
        link.get("prefix", (9 * size).div_ceil(128))?,
        0..=size,
    )?;
    let grid = ResourceGrid::new(&layout, link.get("symbols", 14)?, tx)?;
    let grid = with_pilots(link, grid)?;
    let constellation = common::constellation(link, Modulation::QPSK)?;
    let bits_per_symbol = constellation.bits_per_symbol();

    phy_core::Error::check_range("rx", antennas.rx(), 1..=256)?;
    let sample_rate = spacing_hz * size as f64;
    let ends = common::own_ends(link)?;
    let usual = if ends.medium.is_some() { Method::Adaptive } else { Method::Lmmse };
    let (method, own) = common::estimator(link, usual, Method::Perfect)?;
    let own = OwnParts { estimator: own.estimator, ..ends };
    let profile = match own.medium {
        Some(_) => assumed_profile(link, method, prefix, sample_rate)?,
        None => multipath::profile(link, StandardProfile::Flat)?,
    };
    let channel = DelayLineConfig::new(profile, sample_rate)
        .with_delays(Delays::Polyphase { steps: link.get("delay_steps", 16)? })
        .with_fading(multipath::fading(link)?)
        .with_antennas(
            correlated("tx_correlation", tx, link.get("tx_correlation", 0.0)?)?,
            correlated("rx_correlation", antennas.rx(), link.get("rx_correlation", 0.0)?)?,
        );
    let counts_late_paths = multipath::counts_late_paths(link, &channel, prefix)?;
    let mut config = OfdmConfig::new(grid, prefix, channel, constellation)
        .with_antennas(antennas)
        .with_frequency_offset(link.get("frequency_offset_hz", 0.0)?);
    config = config.with_method(method).with_own(&own)?;
    config = config.with_settings(estimator_settings(link, method, size)?);
    if !counts_late_paths {
        config = config.ignoring_late_paths();
    }
    let transport = OfdmTransport::new(config)?;

    let context =
        code::Context { seed, bits_per_symbol, layers, room: Some(transport.bits_per_slot()) };
    let (codec, interleaving) = common::codec_and_interleaving(link, context)?;
    let config =
        common::chain_config(link, ChainConfig::default().with_interleaving(interleaving), seed)?;
    let mut chain = Chain::with_config(codec, transport, &config)?;
    common::finish(link, &mut chain)?;
    Ok((AnyLink::new(chain), Snr::Swept))
}

/// The options of the estimator. Those of another are checked and not refused, so that a study can
/// vary the estimator.
fn estimator_settings(link: &mut Section, method: Method, size: usize) -> Result<Settings> {
    if method.needs_design() {
        let allowed = r#"another: this one needs the pilots of kind = "mimo-ofdm""#;
        return Err(link.invalid("estimator", allowed));
    }
    let mut settings = Settings::default();
    settings.calibrates_sparse = multipath::calibrates_sparse(link, method == Method::Sparse)?;
    let options = [
        ("taps", &mut settings.taps),
        ("rank", &mut settings.rank),
        ("window", &mut settings.window),
    ];
    for (key, option) in options {
        let value = link.optional(key)?;
        *option =
            value.map(|value| phy_core::Error::check_range(key, value, 1..=size)).transpose()?;
    }
    Ok(settings)
}

/// What an estimator takes the user's own channel to be: the paths that are listed, or else any
/// within the prefix.
fn assumed_profile(
    link: &mut Section,
    method: Method,
    prefix: usize,
    sample_rate: f64,
) -> Result<Profile> {
    let of_ours = ["frequency_offset_hz", "tx_correlation", "rx_correlation"];
    link.unused(&of_ours, "with a channel of ours; one of your own applies it itself")?;
    if link.has("delays_ns") {
        return multipath::listed_profile(link);
    }
    link.unused(&["powers_db", "delay_spread_ns", "delay_offset_ns"], "with delays_ns")?;
    if method.needs_statistics() {
        let text = "it cannot know a channel of your own, so it assumes equal paths across the prefix. Describe the channel to it by delays_ns, powers_db and doppler_hz, or use adaptive";
        link.note("estimator", text);
    }
    Ok(Profile::uniform(prefix + 1, sample_rate)?)
}

/// The used carriers, around the centre of the band.
fn layout(link: &mut Section) -> Result<Layout> {
    let given_size = link.optional::<usize>("fft_size")?;
    let usual = given_size.map_or(72, |size| (size / 16 * 9).max(1));
    let carriers =
        phy_core::Error::check_range("carriers", link.get("carriers", usual)?, 1..=1 << 16)?;
    let dc = link.choice("dc", &[("used", Dc::Used), ("null", Dc::Null)])?;
    let band = carriers + usize::from(dc == Dc::Null);
    let size = link.get("fft_size", band.next_power_of_two())?;
    if size < band {
        return Err(link.invalid("fft_size", format_args!("at least {band}, to hold the carriers")));
    }
    let lower = size / 2 - band / 2;
    Ok(Layout::guarded(size, lower, size - band - lower, dc)?)
}

/// Whole pilot symbols, or single cells anywhere.
fn with_pilots(link: &mut Section, grid: ResourceGrid) -> Result<ResourceGrid> {
    let grid = match link.optional::<Vec<Vec<f64>>>("pilots")? {
        Some(listed) => {
            link.unused(&["pilot_symbols", "pilot_spacing"], "without pilots")?;
            let cell = |entry: &Vec<f64>| match entry[..] {
                [antenna, symbol, carrier]
                    if antenna.min(symbol) >= 0.0 && entry.iter().all(|x| x.fract() == 0.0) =>
                {
                    Some((antenna as usize, symbol as usize, carrier as i32))
                }
                _ => None,
            };
            let allowed = "a list of [antenna, symbol, carrier], with antennas and symbols from 0 and carriers from DC";
            let cells: Vec<_> = listed
                .iter()
                .map(cell)
                .collect::<Option<_>>()
                .ok_or_else(|| link.invalid("pilots", allowed))?;
            grid.with_pilot_cells(cells).map_err(|cause| link.blame("pilots", cause))?
        }
        None => {
            let usual = if grid.symbols() >= 7 { vec![2, grid.symbols() - 3] } else { vec![0] };
            let symbols = link.get("pilot_symbols", usual)?;
            grid.with_pilot_symbols(&symbols, link.get("pilot_spacing", 1)?)?
        }
    };
    let boost_db = phy_core::Error::check_range(
        "pilot_boost_db",
        link.get("pilot_boost_db", 0.0)?,
        -100.0..=100.0,
    )?;
    Ok(grid.with_amplitudes(from_db(boost_db).sqrt() as f32, 1.0)?)
}
