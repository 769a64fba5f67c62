//! The keys of an `ofdm` link.

use chanest::Method;
use phy_core::Modulation;
use phy_core::special::from_db;
use phy_modem::Format;
use phy_ofdm::{Dc, Layout, ResourceGrid};

use super::radio::Radio;
use super::{Section, Snr, code, common};
use crate::{AnyLink, Chain, ChainConfig, OfdmTransport, Result};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let radio = Radio::read(link, None)?;
    let (users, layers) = (radio.array.users, radio.array.layers());
    let layout = layout(link)?;
    let size = layout.fft_size();
    let spacing_hz =
        phy_core::Error::check_range("spacing_hz", link.get("spacing_hz", 30e3)?, 1e-3..=1e9)?;
    let prefix = phy_core::Error::check_range(
        "prefix",
        link.get("prefix", (9 * size).div_ceil(128))?,
        0..=size,
    )?;
    let grid = ResourceGrid::new(&layout, link.get("symbols", 14)?, users * radio.array.ports())?;
    let grid = with_pilots(link, grid)?;
    let constellation = common::constellation(link, Modulation::QPSK)?;
    let bits_per_symbol = constellation.bits_per_symbol();

    let format =
        Format::ofdm(grid, prefix, constellation)?.with_sample_rate(spacing_hz * size as f64)?;
    let transport = OfdmTransport::new(radio.config(link, &format, Method::Lmmse)?)?;
    let room = Some(transport.bits_per_slot() / users);
    let context = code::Context { seed, bits_per_symbol, layers, room };
    let (codec, interleaving) = common::codec_and_interleaving(link, context)?;
    let config =
        common::chain_config(link, ChainConfig::default().with_interleaving(interleaving), seed)?;
    let mut chain = Chain::with_config(codec, transport, &config)?;
    common::finish(link, &mut chain)?;
    Ok((AnyLink::new(chain), Snr::Swept))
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
