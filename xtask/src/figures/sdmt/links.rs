//! Bits through the channel: Table I, and the designs' error counts.

use anyhow::Result;
use phy_core::special::binary_entropy;
use phy_links::SdmtLink;
use phy_sim::{PointResult, Points, StopRule, Sweep};

use super::{Report, System, TABLE_1};

pub(super) fn make(report: &mut Report, systems: &[System; 3]) -> Result<()> {
    let points = systems.iter().map(|system| simulate(report, system));
    let points: Vec<PointResult> = points.collect::<Result<_>>()?;
    levels(report, "table1", &systems[0], &points[0])?;
    levels(report, "extra-shaped-levels", &systems[2], &points[2])?;
    convergence(report, &systems[0], &points[0]);

    let mut rows = Vec::new();
    for (System { name, design, .. }, point) in systems.iter().zip(&points) {
        rows.push(vec![
            name.to_string(),
            format!("{:.2}", design.drive().clip_ratio()),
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
    let caption = "Payload bits sent through the channel and counted. The 95% interval is over frames. Errors come in bursts, so a bit error rate of 1e-7 takes some 1e9 bits to show.";
    report.table("extra-links", &report.note(caption), &header, rows)
}

/// An LDPC word that does not converge leaves thousands of errors, and a Reed-Solomon word tens.
fn convergence(report: &mut Report, system: &System, point: &PointResult) {
    let iterations = point.measure("mean_iterations").unwrap_or(f64::NAN);
    let rate = system.design.ldpc_rate();
    report.claim(
        "The rate-1/2 LDPC code of b0b1, in the whole link on the fitted channel",
        "converges (read as a bit error rate under 1e-5)",
        &format!(
            "rate {rate}, {iterations:.0} iterations a word, {} errors in {:.1e} bits",
            point.bit_errors, point.bits as f64
        ),
        rate == 0.5 && point.ber.value < 1e-5,
    );
}

fn simulate(report: &Report, System { name, channel, code, .. }: &System) -> Result<PointResult> {
    let blocks =
        report.pick(1, 10_000_000, 1_000_000_000usize).div_ceil(code.frames() * code.frame_bits());
    let sweep = Sweep::new(Points::single())
        .with_stop(StopRule::max_frames((blocks * code.frames()) as u64)?);
    let sweep = report.resumable(sweep, name, name)?;
    Ok(sweep.run(&SdmtLink::new(channel.clone(), code)?)?.points.remove(0))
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
                TABLE_1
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
        "The upper levels of {}. Counted rates are of the bits that the Reed-Solomon decoders corrected.",
        system.name
    );
    report.table(name, &report.note(&caption), &header[..rows.first().map_or(0, Vec::len)], rows)
}
