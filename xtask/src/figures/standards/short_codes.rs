//! Tuned turbo codes beside NR's LDPC and polar codes, at one length and rate.

use std::f64::consts::{LN_2, TAU};

use anyhow::Result;
use phy_core::Modulation;
use phy_core::special::{from_db, integrate, q};
use phy_links::{Codec, CodedLink};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use phy_sim::{PointResult, Points, StopRule};
use phy_standards::nr::{ldpc, polar};
use turbo_hcc::{Ensemble, Lambda, Tuned};

use super::Report;
use crate::figures::curves::{Over, Plan, ebn0_axis};

const K: usize = 256;
const N: usize = 4 * K;

pub(super) fn make(report: &mut Report) -> Result<()> {
    let lowest = report.pick(1e-2, 1e-4, 1e-6);
    let plan = Plan {
        over: Over::EbN0,
        points: Points::range(0.0, 3.5, report.pick(0.5, 0.25, 0.25))?,
        stop: StopRule::max_frames(report.pick(256, 15_000, 5_000_000))?.or_frame_errors(50)?,
        floor: lowest / 10.0,
    };
    let title = format!("Tuned turbo codes beside NR's codes, at ({N}, {K})");
    let mut plot = Plot::new(title, ebn0_axis(), Axis::log("Frame error rate").range(lowest, 1.0));
    for (name, codec) in codecs()? {
        let curve = report.simulate(&name, &CodedLink::new(codec, Modulation::BPSK)?, &plan)?;
        let counted = curve.0.iter().filter(|(_, point)| point.frame_errors >= 3);
        let point = |(db, PointResult { fer, .. }): &(f64, PointResult)| {
            Point::new(*db, fer.value).interval(fer.low, fer.high)
        };
        plot = plot.series(Series::new(name, counted.map(point)));
    }
    let limit = Points::range(0.0, 2.0, 0.05)?.into_iter().map(|db| (db, normal_approximation(db)));
    let limit = limit.filter(|&(_, fer)| fer >= lowest).map(|(db, fer)| Point::new(db, fer));
    let limit = Series::new("Normal approximation", limit);
    let note =
        "BPSK on AWGN. Turbo: 20 log-MAP iterations; LDPC: 20 layered sum-product iterations";
    let plot = plot.series(limit.line(Line::Dashed).markers(Markers::None)).note(report.note(note));
    let caption = "Tuned turbo ensembles of type A with two states, NR's LDPC code without a CRC, and its \
        uplink polar code, beside the normal approximation to the best code of this size.";
    report.figure("extra-short-codes", caption, &plot.draw()?)
}

fn codecs() -> Result<Vec<(String, Codec)>> {
    let mut codecs = Vec::new();
    for lambda in [0.0, 0.5, 1.0] {
        let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(lambda)?, K)?;
        let codec = Codec::turbo_ensemble(&ensemble, Default::default())?;
        codecs.push((format!("Tuned turbo, λ = {lambda}"), codec));
    }
    let block = ldpc::Code::new(ldpc::Config::new(K, N).with_framing(ldpc::Framing::CodeBlock))?;
    let decoder = phy_fec::ldpc::DecoderConfig::default().with_iterations(20);
    codecs.push(("NR LDPC".into(), Codec::nr_ldpc(&block, decoder)?));
    let uplink = polar::Code::new(polar::Channel::Uci, K, N)?;
    codecs.push((
        "NR polar, list of 8".into(),
        Codec::nr_polar(&uplink, 8, phy_fec::Precision::F32)?,
    ));
    Ok(codecs)
}

/// Q((N·C − K + ½·log₂N)/√(N·V)), by Polyanskiy, Poor and Verdú (2010). C and V are the mean and the
/// variance of the information density 1 − log₂(1 + e⁻ᴸ), where L is a bit's LLR.
fn normal_approximation(ebn0_db: f64) -> f64 {
    let k = K as f64;
    let n = N as f64;
    let mean_llr = 4.0 * from_db(ebn0_db) * k / n;
    let density = |z: f64| 1.0 - (-mean_llr - (2.0 * mean_llr).sqrt() * z).exp().ln_1p() / LN_2;
    let moment = |power: i32| {
        integrate(|z| density(z).powi(power) * (-z * z / 2.0).exp(), -9.0, 9.0, 64) / TAU.sqrt()
    };
    let capacity = moment(1);
    let dispersion = moment(2) - capacity * capacity;
    q((n * capacity - k + n.log2() / 2.0) / (n * dispersion).sqrt())
}
