//! Bits through the channel: Table I, both designs' error counts, and the long LDPC code.

use anyhow::Result;
use optical_sdmt::Channel;
use phy_core::special::binary_entropy;
use phy_core::{Modulation, Seed};
use phy_fec::ldpc::{Code, DecoderConfig, Degrees, ParityCheck};
use phy_links::{Codec, CodedLink, SdmtLink};
use phy_plot::{Line, Markers, Plot, Point, Series};
use phy_sim::{Output, PointResult, Points, StopRule, Sweep};

use super::{Report, System};
use crate::figures::curves::{Over, Plan, ber_axis, ebn0_axis};

/// The paper's Table I, from b2 on: the error rate and the k of the code.
const STATED: [(f64, usize); 4] =
    [(0.01598, 133), (3.5258e-4, 237), (1.0371e-6, 249), (1.6014e-11, 255)];
/// The least Eb/N0 for rate 1/2 on the binary-input AWGN channel.
const LIMIT_DB: f64 = 0.187;

pub(super) fn make(report: &mut Report, paper: &System, shaped: &System) -> Result<()> {
    let mut rows = Vec::new();
    for (system, table) in [(paper, "table1"), (shaped, "extra-shaped-levels")] {
        let (point, design) = (simulate(report, system)?, &system.design);
        levels(report, table, system, &point)?;
        rows.push(vec![
            design.scheme().to_string(),
            design.drive().clip_ratio().to_string(),
            format!("{:.0}", design.capacity_bits()),
            design.ldpc_rate().to_string(),
            design.rate_bits().to_string(),
            point.frames.to_string(),
            point.bits.to_string(),
            point.bit_errors.to_string(),
            point.frame_errors.to_string(),
            format!("{:.1e} to {:.1e}", point.fer.low, point.fer.high),
        ]);
        let measured = format!("{} errors in {:.1e} bits", point.bit_errors, point.bits as f64);
        let claim = format!("Bit error rate of the whole link, {} design", design.scheme());
        report.claim(&claim, "at most 1e-7", &measured, point.ber.value <= 1e-7);
    }
    let header = [
        "design",
        "clip_ratio",
        "capacity_bits",
        "ldpc_rate",
        "payload_bits",
        "frames",
        "bits",
        "bit_errors",
        "frame_errors",
        "fer_95_percent",
    ];
    let caption = "Payload bits sent through the channel and counted. The interval is over frames.";
    report.table("extra-links", &report.note(caption), &header, rows)?;

    for (level, (stated, _)) in paper.design.levels().iter().zip(STATED) {
        let claim = format!("Error rate of b{} (to within a factor of 3)", level.index);
        let holds = (level.error_rate / stated).ln().abs() < 3f64.ln();
        report.claim(&claim, &format!("{stated:.1e}"), &format!("{:.1e}", level.error_rate), holds);
    }
    let worst =
        paper.design.levels().iter().skip(3).map(|level| level.error_rate).fold(0.0, f64::max);
    report.claim(
        "Uncoded error rate from b5 on",
        "at most 1e-7",
        &format!("{worst:.1e}"),
        worst <= 1e-7,
    );
    long_code(report)
}

fn simulate(report: &Report, System { design, code }: &System) -> Result<PointResult> {
    let blocks =
        report.pick(1, 30_000_000, 1_000_000_000usize).div_ceil(code.frames() * code.frame_bits());
    let sweep = Sweep::new(Points::single())
        .with_stop(StopRule::max_frames((blocks * code.frames()) as u64)?);
    let name = format!("{}-link", design.scheme());
    let sweep = if report.pick(false, false, true) {
        let folder = report.folder.join("checkpoints");
        std::fs::create_dir_all(&folder)?;
        sweep.with_output(Output::new(folder.join(format!("{name}.csv")), name.as_str()).resume())
    } else {
        sweep
    };
    Ok(sweep.run(&SdmtLink::new(Channel::paper(), code)?)?.points.remove(0))
}

fn levels(report: &mut Report, name: &str, system: &System, point: &PointResult) -> Result<()> {
    let code = |k: usize| if k == 255 { "uncoded".into() } else { format!("(255,{k})") };
    let row = |level: &optical_sdmt::Level| {
        let measure =
            point.measures.iter().find(|(name, _)| *name == format!("b{}_error_rate", level.index));
        let mut row = vec![
            format!("b{}", level.index),
            level.bins.to_string(),
            format!("{:.2e}", level.error_rate),
            measure
                .and_then(|measure| measure.1)
                .map_or(String::new(), |rate| format!("{rate:.2e}")),
            format!("{:.4}", 1.0 - binary_entropy(level.error_rate)),
            code(level.k),
            format!("{:.4}", level.k as f64 / 255.0),
            format!("{:.1e}", level.decoded_error_rate),
        ];
        if name == "table1" {
            row.extend(
                STATED
                    .get(level.index - 2)
                    .map_or_else(Default::default, |&(rate, k)| [format!("{rate:.2e}"), code(k)]),
            );
        }
        row
    };
    let rows: Vec<Vec<String>> = system.design.levels().iter().map(row).collect();
    let header = [
        "bit",
        "bins",
        "error_rate_computed",
        "error_rate_counted",
        "bsc_capacity",
        "code",
        "rate",
        "decoded_ber_computed",
        "paper_error_rate",
        "paper_code",
    ];
    let caption = format!(
        "The upper levels of the {} design. Counted rates are of the bits that the Reed-Solomon decoders corrected.",
        system.design.scheme()
    );
    report.table(name, &report.note(&caption), &header[..rows.first().map_or(0, Vec::len)], rows)
}

fn long_code(report: &mut Report) -> Result<()> {
    let mut plot = Plot::new(
        "The LDPC code of b0b1 on the AWGN channel",
        ebn0_axis().range(0.0, 1.4),
        ber_axis().range(1e-6, 1.0),
    )
    .note(
        report.note("Rate 1/2, degrees up to 20, BPSK, at most 100 layered sum-product iterations"),
    );
    let lengths = report.pick(&[10_000][..], &[10_000, 100_000], &[10_000, 100_000]);
    for &length in lengths {
        let matrix =
            ParityCheck::construct(&Degrees::half_rate(20)?, length, &mut Seed::new(1).stream(0))?;
        let codec =
            Codec::ldpc(&Code::new(matrix)?, DecoderConfig::default().with_iterations(100))?;
        let link = CodedLink::new(codec, Modulation::BPSK)?;
        let step = if length < 100_000 { report.pick(0.3, 0.1, 0.1) } else { 0.05 };
        let frames = report.pick(640_000, 9_600_000, 400_000_000) / length as u64;
        let stop = StopRule::max_frames(frames)?.or_frame_errors(report.pick(10, 16, 50))?;
        let plan =
            Plan { over: Over::EbN0, points: Points::range(0.4, 1.3, step)?, stop, floor: 1e-5 };
        let curve = report.simulate(&format!("ldpc {length}"), &link, &plan)?;
        plot = plot.series(curve.ber(format!("N = {length}")));
        if let Some((db, point)) = curve.0.last().filter(|_| length == 100_000) {
            let measured = format!(
                "{:.2} dB, with {} errors in {:.1e} bits",
                db - LIMIT_DB,
                point.bit_errors,
                point.bits as f64
            );
            let holds = point.ber.value < 1e-5 && db - LIMIT_DB <= 0.6;
            report.claim(
                "The LDPC code's gap to capacity at BER 1e-5",
                "near (read as within 0.6 dB)",
                &measured,
                holds,
            );
        }
    }
    let limit = Series::new("Capacity", [1e-6, 1.0].map(|ber| Point::new(LIMIT_DB, ber)));
    let plot = plot.series(limit.line(Line::Dashed).markers(Markers::None));
    report.figure(
        "extra-ldpc",
        "The irregular LDPC code beside the binary-input limit.",
        &plot.draw()?,
    )
}
