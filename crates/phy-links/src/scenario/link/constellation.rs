//! The keys of the constellation, whose defaults follow the standard of the link's code.

use phy_core::{Constellation, Labelling, Modulation};
use phy_standards::nr::McsTable;
use phy_standards::{Rate, dvb_s2};

use super::common::named_if_changed;
use super::{Section, code};
use crate::Result;

pub(super) fn constellation(link: &mut Section, default: Modulation) -> Result<Constellation> {
    if link.has("constellation_file") {
        link.unused(&["modulation", "labelling", "ring_ratios"], "without constellation_file")?;
        let path = link.path("constellation_file")?;
        let constellation = Constellation::read(&path).map_err(|cause| {
            link.blame("constellation_file", format_args!("{}: {cause}", path.display()))
        })?;
        let parts: Vec<u32> = constellation
            .points()
            .iter()
            .flat_map(|point| [point.re.to_bits(), point.im.to_bits()])
            .collect();
        link.describe(
            "constellation_file",
            format!("{} points, {:016x}", constellation.points().len(), code::digest([&parts[..]])),
        );
        return Ok(constellation);
    }
    let modulation = modulation(link, default)?;
    let usual = usual_labelling(link, modulation);
    let constellation =
        Constellation::labelled(modulation, named_if_changed(link, "labelling", usual)?)?;
    if ![Modulation::APSK16, Modulation::APSK32].contains(&modulation) {
        link.unused(&["ring_ratios"], "with 16apsk and 32apsk")?;
        return Ok(constellation);
    }
    let Some(ratios) = ring_ratios(link, modulation)? else { return Ok(constellation) };
    if ratios.len() + 3 != modulation.bits_per_symbol() {
        return Err(link.invalid("ring_ratios", "one ratio for 16apsk, and two for 32apsk"));
    }
    Ok(Constellation::apsk(&ratios)?)
}

/// The interleavers of NR and DVB-S2 are made for their own standards' labels.
fn usual_labelling(link: &Section, modulation: Modulation) -> Labelling {
    match link.kind_of("code").as_deref() {
        Some("nrldpc" | "nrpolar") if modulation.is_square_qam() => Labelling::ThreeGpp,
        Some("dvbs2") if modulation == Modulation::PSK8 => Labelling::DvbS2,
        _ => Labelling::Gray,
    }
}

/// By default that of the code's `mcs`, if it has one.
fn modulation(link: &mut Section, default: Modulation) -> Result<Modulation> {
    const KEY: &str = "modulation";
    let Some(of_scheme) = scheme_modulation(link) else { return link.named(KEY, default) };
    let usual = link.resumed_default(KEY, default.to_string(), of_scheme.to_string());
    link.named(KEY, usual.parse()?)
}

/// A scheme that does not exist is the code's to refuse. One whose symbols do not fill a given `n`
/// sets only the rate, and the code notes that.
fn scheme_modulation(link: &Section) -> Option<Modulation> {
    let table = McsTable::new(link.peek_within("code", "mcs_table").unwrap_or(1)).ok()?;
    let scheme = table.scheme(link.peek_within("code", "mcs")?).ok()?;
    let layers = link.peek_within("code", "layers").or(link.peek_unasked("tx")).unwrap_or(1);
    let n: usize = link.peek_within("code", "n").unwrap_or(0);
    if !n.is_multiple_of(scheme.bits_per_symbol.saturating_mul(layers)) {
        return None;
    }
    let modulations = [Modulation::QPSK, Modulation::QAM16, Modulation::QAM64, Modulation::QAM256];
    modulations
        .into_iter()
        .find(|modulation| modulation.bits_per_symbol() == scheme.bits_per_symbol)
}

/// The ratios that are given, or those of DVB-S2's rate. There are none for APSK's usual rings,
/// which are those of rate 3/4.
fn ring_ratios(link: &mut Section, modulation: Modulation) -> Result<Option<Vec<f64>>> {
    const KEY: &str = "ring_ratios";
    if link.has(KEY) || link.kind_of("code").as_deref() != Some("dvbs2") {
        return link.optional(KEY);
    }
    let of_rate =
        |rate| dvb_s2::ring_ratios(modulation.bits_per_symbol(), rate).map(<[f64]>::to_vec);
    let rate = code::peek_rate(link).unwrap_or(Rate::new(1, 2)?);
    let (Some(usual), Some(own)) = (of_rate(Rate::new(3, 4)?), of_rate(rate)) else {
        let text = format_args!(
            "DVB-S2 has no {modulation} at rate {rate}, so the rings are those of 3/4"
        );
        link.note(KEY, text);
        return Ok(None);
    };
    let ratios = link.corrected(KEY, usual.clone(), own)?;
    Ok((ratios != usual).then_some(ratios))
}
