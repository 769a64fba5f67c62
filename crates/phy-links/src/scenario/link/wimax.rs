//! The keys of a `wimax` link.

use channels::{DelayLineConfig, Delays, StandardProfile};
use phy_core::Complex32;
use phy_core::special::from_db;
use phy_ofdm::{Dc, Layout, Preamble, PreambleSequence, WimaxLayout};

use super::{Section, Snr, code, common, multipath};
use crate::{
    AnyLink, Chain, ChainConfig, Codec, Interleaving, NoiseKnowledge, Result, WimaxConfig,
    WimaxEstimator, WimaxLink,
};

/// Reads the keys of a layout, given the pilots' boost. It returns the usual sample rate too.
type LayoutReader = fn(&mut Section, f64) -> Result<(Preamble, f64)>;

const LAYOUTS: &[(&str, LayoutReader)] =
    &[("paper", paper), ("standard", standard), ("comb", comb)];

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let boost_db = link.get("pilot_boost_db", WimaxLayout::BOOST_DB)?;
    phy_core::Error::check_range("pilot_boost_db", boost_db, -100.0..=100.0)?;
    let (preamble, usual_rate) = link.choice("layout", LAYOUTS)?(link, boost_db)?;
    let mut channel = DelayLineConfig::new(
        multipath::profile(link, StandardProfile::ItuVehicularA)?,
        link.get("sample_rate", usual_rate)?,
    )
    .with_fading(multipath::fading(link)?);
    if link.get("fractional_delays", false)? {
        channel = channel.with_delays(Delays::FRACTIONAL);
    }

    let mut config = WimaxConfig::new(preamble, channel);
    config.prefix = link.get("prefix", config.prefix)?;
    config.modulation = link.named("modulation", config.modulation)?;
    config.data_symbols = link.get("data_symbols", config.data_symbols)?;
    let (estimator, own) = common::estimator(link, config.estimator, WimaxEstimator::Perfect)?;
    config.estimator = estimator;
    config.taps = Some(link.get("taps", config.taps_in_use())?);
    match config.estimator {
        WimaxEstimator::LowRank => config.rank = Some(link.get("rank", config.rank_in_use())?),
        _ => link.unused(&["rank"], r#"with estimator = "mmse-low-rank""#)?,
    }
    match config.estimator {
        WimaxEstimator::Sliding => {
            config.window = Some(link.get("window", config.window_in_use())?)
        }
        _ => link.unused(&["window"], r#"with estimator = "mmse-sliding""#)?,
    }
    let noises = [("known", NoiseKnowledge::Known), ("estimated", NoiseKnowledge::Estimated)];
    config.noise = link.choice("noise", &noises)?;

    let room = config.frame_bits()?;
    let context = code::Context {
        seed,
        bits_per_symbol: config.modulation.bits_per_symbol(),
        layers: 1,
        room: Some(room),
    };
    let (codec, interleaving) = match link.has("code") {
        true => common::codec_and_interleaving(link, context)?,
        false => (Codec::uncoded(room)?, Interleaving::None),
    };
    let chain =
        common::chain_config(link, ChainConfig::default().with_interleaving(interleaving), seed)?;
    let DelayLineConfig { profile, sample_rate, .. } = &config.channel;
    config.counts_late_paths =
        multipath::counts_late_paths(link, profile, *sample_rate, config.prefix)?;
    // Hard decisions between single antennas do not read the variance.
    let reads_variance = estimator == WimaxEstimator::Sparse && Chain::demand(&codec, &chain).soft;
    config.calibrates_sparse = multipath::calibrates_sparse(link, reads_variance)?;
    let mut chain = Chain::from(WimaxLink::with_codec(&config, codec, chain, &own)?);
    common::finish(link, &mut chain)?;
    Ok((AnyLink::new(chain), Snr::Swept))
}

fn paper(link: &mut Section, boost_db: f64) -> Result<(Preamble, f64)> {
    let fft_size = link.get("fft_size", 1024)?;
    let layout = WimaxLayout::Paper { fft_size };
    let preamble = layout.preamble(&series(link, layout.series_length()?)?, boost_db)?;
    Ok((preamble, WimaxConfig::paper_sample_rate(fft_size)))
}

fn standard(link: &mut Section, boost_db: f64) -> Result<(Preamble, f64)> {
    if link.get("fft_size", 1024usize)? != 1024 {
        return Err(link.invalid("fft_size", "1024 in the standard layout"));
    }
    let layout = WimaxLayout::Standard { segment: link.get("segment", 0)? };
    Ok((layout.preamble(&series(link, layout.series_length()?)?, boost_db)?, 11.2e6))
}

fn comb(link: &mut Section, boost_db: f64) -> Result<(Preamble, f64)> {
    let size = link.get("fft_size", 1024)?;
    let [lower, upper] = link.get("guards", vec![0usize, 0])?[..] else {
        return Err(link.invalid("guards", "two numbers: the empty carriers below and above"));
    };
    let dc = link.choice("dc", &[("used", Dc::Used), ("null", Dc::Null)])?;
    let layout = Layout::guarded(size, lower, upper, dc)?;
    let spacing =
        phy_core::Error::check_range("pilot_spacing", link.get("pilot_spacing", 3)?, 1..=size)?;
    let first = layout.carriers()[0];
    let layout = layout.with_comb(first, spacing)?;
    let amplitude = from_db(boost_db).sqrt() as f32;
    let series = series(link, layout.pilots().len())?;
    let pilots: Vec<_> =
        series.bits().iter().map(|bit| Complex32::from(amplitude * bit.sign())).collect();
    Ok((Preamble::new(layout, &pilots)?, 10e6))
}

/// The last hexadecimal digit may have bits to spare.
fn series(link: &mut Section, length: usize) -> Result<PreambleSequence> {
    let Some(hex) = link.optional::<String>("series")? else {
        return WimaxConfig::default_series(length);
    };
    let series = PreambleSequence::from_hex(&hex).map_err(|cause| link.blame("series", cause))?;
    if series.bits().len() != length.next_multiple_of(4) {
        let digits = length.div_ceil(4);
        return Err(
            link.invalid("series", format_args!("{digits} hex digits, for {length} pilots"))
        );
    }
    Ok(PreambleSequence::new(&series.bits()[..length]))
}
