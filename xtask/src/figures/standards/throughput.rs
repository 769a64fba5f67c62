//! The throughput of NR's first MCS table with hybrid ARQ, beside capacity.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use phy_core::Modulation;
use phy_core::special::{from_db, to_db};
use phy_fec::Precision;
use phy_fec::ldpc::{Algorithm, DecoderConfig};
use phy_links::{Chain, ChainConfig, Codec, FlatTransport};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use phy_sim::StopRule;
use phy_standards::nr::ldpc::{Code, Config};
use phy_standards::nr::{Mcs, McsTable};

use super::Report;
use crate::figures::curves::{Over, Plan};

/// The symbols of one transmission.
const SYMBOLS: usize = 600;
const TRANSMISSIONS: usize = 4;
/// The schemes that get a curve of their own.
const SHOWN: [usize; 4] = [4, 13, 20, 28];

pub(super) fn make(report: &mut Report) -> Result<()> {
    let title = "Throughput of NR's MCS table 1 with hybrid ARQ";
    let mut plot =
        Plot::new(title, Axis::linear("Es/N0 (dB)"), Axis::linear("Payload bits a symbol"));
    // The highest throughput at each whole dB.
    let mut best = BTreeMap::new();
    for (index, mcs) in McsTable::Qam64.schemes().enumerate() {
        let is_shown = SHOWN.contains(&index);
        if !is_shown && report.pick(true, false, false) {
            continue;
        }
        let curve = curve(report, index, mcs, if is_shown { -9 } else { 0 })?;
        for &(db, throughput) in &curve {
            best.entry(db)
                .and_modify(|most: &mut f64| *most = most.max(throughput))
                .or_insert(throughput);
        }
        if is_shown {
            let label =
                format!("MCS {index}: {} bits × {:.2}", mcs.bits_per_symbol, mcs.target_rate);
            plot = plot.series(Series::new(label, curve.into_iter().map(point)));
        }
    }
    let capacity = best.keys().map(|&db| point((db, (1.0 + from_db(db.into())).log2())));
    let capacity = Series::new("Capacity", capacity).line(Line::Dashed).markers(Markers::None);
    let envelope =
        Series::new("The best scheme", best.into_iter().map(point)).markers(Markers::None);
    let note = format!(
        "AWGN, {SYMBOLS} symbols a transmission, up to {TRANSMISSIONS} of them, 20 iterations of offset min-sum"
    );
    let plot = plot.series(envelope).series(capacity).note(report.note(&note));
    let caption = "The throughput of four schemes of NR's first table, and of the best at each SNR. \
        Each lower step of a curve takes one more redundancy version.";
    report.figure("extra-throughput", caption, &plot.draw()?)
}

fn point((db, throughput): (i32, f64)) -> Point {
    Point::new(db.into(), throughput)
}

/// The throughput at each whole dB, from `lowest` to 5 dB beyond the SNR at which capacity is the
/// scheme's efficiency.
fn curve(report: &Report, index: usize, mcs: Mcs, lowest: i32) -> Result<Vec<(i32, f64)>> {
    let n = SYMBOLS * mcs.bits_per_symbol;
    let config = Config::new((n as f64 * mcs.target_rate) as usize, n)
        .with_bits_per_symbol(mcs.bits_per_symbol)
        .with_target_rate(mcs.target_rate);
    let min_sum = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I16));
    let decoder = min_sum.with_correction(1.0, 0.375).with_iterations(20);
    let codec = Codec::nr_ldpc(&Code::new(config)?, decoder)?;
    let modulation: Modulation = format!("{}qam", 1 << mcs.bits_per_symbol).parse()?;
    let harq = ChainConfig::default().with_harq(TRANSMISSIONS);
    let link = Chain::with_config(codec, FlatTransport::new(modulation), &harq)?;

    let limit = to_db(mcs.spectral_efficiency().exp2() - 1.0).round() as i32;
    let plan = Plan {
        over: Over::Snr,
        points: (limit + lowest..=limit + 5).step_by(report.pick(3, 1, 1)).map(f64::from).collect(),
        stop: StopRule::max_frames(report.pick(64, 128, 4096))?,
        floor: 0.0,
    };
    let points = report.simulate(&format!("mcs {index}"), &link, &plan)?.0.into_iter();
    points
        .map(|(db, point)| Ok((db as i32, point.measure("throughput").context("no throughput")?)))
        .collect()
}
