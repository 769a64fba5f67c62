//! Table 1, and the thresholds and growth rates that the paper's text states.

use anyhow::Result;
use turbo_hcc::Tuned;

use super::long_blocks::LongBlocks;
use super::trade_off::Limits;
use super::{Report, list};

/// The paper's Table 1: thresholds in dB of Types A and B with 4 states, for λ = 0, 0.1 … 1.
const TABLE_1: [[f64; 11]; 2] = [
    [0.92, 1.35, 1.95, 2.66, 3.28, 3.84, 4.48, 4.98, 5.38, 5.48, 5.61],
    [-0.03, 0.36, 0.53, 0.87, 1.19, 1.50, 1.80, 2.10, 2.24, 2.52, 2.65],
];
/// For A2 and B2: the thresholds in dB at λ = 0 and 1, and the growth rate at λ = 1.
const SECTION_3: [([f64; 2], f64); 2] = [([-0.04, 2.05], 0.1793), ([0.63, 1.03], 0.1179)];
/// The sampling error that `Exit` states for its threshold.
const OUR_DEVIATION_DB: f64 = 0.01;

/// `limits` is by [`Tuned::ALL`], and then by λ.
pub(super) fn make(report: &mut Report, limits: &[Vec<Limits>]) -> Result<()> {
    let row = |(a, b): (&Limits, &Limits)| {
        let thresholds = [a.threshold_db, b.threshold_db, in_table_1(0, a), in_table_1(1, b)];
        [&[a.lambda.to_string()], &thresholds.map(|db| format!("{db:.2}"))[..]].concat()
    };
    let header = ["lambda", "type_a_db", "type_b_db", "paper_type_a_db", "paper_type_b_db"];
    let rows = limits[2].iter().zip(&limits[3]).map(row).collect();
    report.table("table1", &report.note("EXIT thresholds with 4 states."), &header, rows)?;
    growth_rates(report, limits);

    let mut rows = Vec::new();
    for (i, (stated, _)) in SECTION_3.into_iter().enumerate() {
        let ends = [&limits[i][0], &limits[i][limits[i].len() - 1]];
        for (end, stated_db) in ends.into_iter().zip(stated) {
            rows.extend(threshold(report, Tuned::ALL[i], end, stated_db)?);
        }
    }
    for (kind, column) in limits[2..].iter().enumerate() {
        for entry in column {
            rows.extend(threshold(report, Tuned::ALL[2 + kind], entry, in_table_1(kind, entry))?);
        }
    }
    if rows.is_empty() {
        return Ok(());
    }
    let caption = "Long blocks decoded at the paper's threshold, at ours, and 0.1 and 0.2 dB above ours, wherever the two disagree. A frame converges if it ends within 1% of the message or of its complement.";
    report.table("extra-long-blocks", &report.note(caption), &LongBlocks::HEADER, rows)
}

fn in_table_1(kind: usize, limits: &Limits) -> f64 {
    TABLE_1[kind][(limits.lambda * 10.0).round() as usize]
}

/// The scatter of Table 1 about a smooth curve, as a standard deviation. Third differences take out
/// the curve, and have 20 times the variance of independent errors.
fn scatter_db() -> f64 {
    let windows = TABLE_1.iter().flat_map(|column| column.array_windows());
    let squares: Vec<f64> =
        windows.map(|[a, b, c, d]| (a - 3.0 * b + 3.0 * c - d).powi(2)).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64 / 20.0).sqrt()
}

/// Three standard deviations, as there are 26 thresholds to compare.
fn tolerance_db() -> f64 {
    (300.0 * scatter_db().hypot(OUR_DEVIATION_DB)).round() / 100.0
}

/// Judges one threshold. If it differs, long blocks are decoded, and their rows are returned.
fn threshold(
    report: &mut Report,
    tuned: Tuned,
    limits: &Limits,
    stated_db: f64,
) -> Result<Vec<Vec<String>>> {
    let Limits { lambda, threshold_db, .. } = *limits;
    let claim = format!("{tuned}: threshold in dB at λ = {lambda}");
    if (threshold_db - stated_db).abs() <= tolerance_db() {
        report.claim_number(&claim, stated_db, threshold_db, tolerance_db());
        return Ok(Vec::new());
    }
    let blocks = LongBlocks::decode(report, tuned, lambda, [threshold_db, stated_db])?;
    let is_marginal = (threshold_db - stated_db).abs() < 4.0 * scatter_db();
    let doubt = " This one is only just outside the tolerance, so it does not show that the paper is wrong.";
    report.claim_number(&claim, stated_db, threshold_db, tolerance_db()).because(format!(
        "The tolerance is three times the scatter of the paper's own table about a smooth curve, which is \
         {:.3} dB. The decoder itself is the evidence, as it needs no EXIT model. {} A finite block \
         converges somewhat above the true threshold, and seldom below it.{}",
        scatter_db(),
        blocks.sentence(),
        if is_marginal { doubt } else { "" }
    ));
    Ok(blocks.rows().collect())
}

fn growth_rates(report: &mut Report, limits: &[Vec<Limits>]) {
    for ((tuned, limits), (_, stated)) in Tuned::ALL.into_iter().zip(limits).zip(SECTION_3) {
        let claim = format!("{tuned}: growth rate at λ = 1");
        // The tolerance is one unit of the last digit printed.
        report.claim_number(&claim, stated, limits[limits.len() - 1].growth_rate, 1e-4);
    }
    for (tuned, limits) in Tuned::ALL.into_iter().zip(limits) {
        let rates: Vec<f64> = limits[1..].iter().map(|limits| limits.growth_rate).collect();
        let (stated, holds) = match tuned.states() {
            2 => {
                ("positive, and rising with λ", rates[0] > 0.0 && rates.is_sorted_by(|a, b| a < b))
            }
            _ => ("conjectured to be positive", rates.iter().all(|&rate| rate > 0.0)),
        };
        report.claim(&format!("{tuned}: growth rates for λ > 0"), stated, &list(rates, 4), holds);
    }
}
