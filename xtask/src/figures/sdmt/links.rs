//! Bits through the channel: Table I, and both designs' error counts.

use anyhow::Result;
use optical_sdmt::Channel;
use phy_core::special::binary_entropy;
use phy_links::SdmtLink;
use phy_sim::{PointResult, Points, StopRule, Sweep};

use super::{Report, System};

/// The paper's Table I, from b2 on: the error rate and the k of the code.
const STATED: [(f64, usize); 4] =
    [(0.01598, 133), (3.5258e-4, 237), (1.0371e-6, 249), (1.6014e-11, 255)];

pub(super) fn make(report: &mut Report, paper: &System, shaped: &System) -> Result<()> {
    let mut rows = Vec::new();
    for (system, table) in [(paper, "table1"), (shaped, "extra-shaped-levels")] {
        let point = simulate(report, system)?;
        let design = &system.design;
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
            format!("{:.1e}", point.fer.low),
            format!("{:.1e}", point.fer.high),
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
        "fer_low",
        "fer_high",
    ];
    let caption =
        "Payload bits sent through the channel and counted. The 95% interval is over frames.";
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
    Ok(())
}

fn simulate(report: &Report, System { design, code }: &System) -> Result<PointResult> {
    let blocks =
        report.pick(1, 30_000_000, 1_000_000_000usize).div_ceil(code.frames() * code.frame_bits());
    let sweep = Sweep::new(Points::single())
        .with_stop(StopRule::max_frames((blocks * code.frames()) as u64)?);
    let name = format!("{}-link", design.scheme());
    let sweep = report.resumable(sweep, &name, &name)?;
    Ok(sweep.run(&SdmtLink::new(Channel::paper(), code)?)?.points.remove(0))
}

fn levels(report: &mut Report, name: &str, system: &System, point: &PointResult) -> Result<()> {
    let code = |k: usize| if k == 255 { "uncoded".into() } else { format!("(255,{k})") };
    let row = |level: &optical_sdmt::Level| {
        let counted = point.measure(&format!("b{}_error_rate", level.index));
        let mut row = vec![
            format!("b{}", level.index),
            level.bins.to_string(),
            format!("{:.2e}", level.error_rate),
            counted.map_or(String::new(), |rate| format!("{rate:.2e}")),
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
