//! Figs. 3 and 4: the minimum distance at finite lengths.

use anyhow::Result;
use phy_plot::{Axis, Line, Markers, Plot, Series};
use rayon::prelude::*;
use turbo_hcc::analysis::{distance_bounds, varshamov_bound};
use turbo_hcc::{Ensemble, Lambda, Tuned};

use super::{Report, list};

/// For each of [`Tuned::ALL`], and λ = 0, 0.2 … 1, the slope of the bound over the longer half of the lengths.
pub(super) type Slopes = [Vec<f64>; 4];

pub(super) fn make(report: &mut Report) -> Result<Slopes> {
    let lengths: Vec<usize> = (100..=report.pick(300, 1000, 1000)).step_by(100).collect();
    let at = |tuned, n: usize| {
        Ok(distance_bounds(
            &Lambda::grid(5)
                .map(|lambda| Ensemble::tuned(tuned, lambda, n / 4))
                .collect::<Result<Vec<_>, _>>()?,
        )?)
    };
    // By ensemble, length and λ.
    let bounds: Vec<Vec<Vec<usize>>> = Tuned::ALL
        .par_iter()
        .map(|&tuned| lengths.par_iter().map(|&n| at(tuned, n)).collect())
        .collect::<Result<_>>()?;
    let varshamov: Vec<usize> =
        lengths.iter().map(|&n| varshamov_bound(n, n / 4)).collect::<Result<_, _>>()?;

    for (name, states, pair) in [("fig3", 2, &bounds[..2]), ("fig4", 4, &bounds[2..])] {
        let curve = |distances: Vec<usize>| {
            lengths.iter().zip(distances).map(|(&n, d)| (n as f64, d as f64))
        };
        let title = format!("Minimum distance with {states} states");
        let mut plot = Plot::new(
            title,
            Axis::linear("Codeword length N (bits)"),
            Axis::linear("Lower bound on the minimum distance (bits)"),
        )
        .note(report.note("Unterminated. At least half of the ensemble's codes reach it (eq. 10)"))
        .series(
            Series::new("Varshamov bound", curve(varshamov.clone()))
                .look(6)
                .line(Line::Dotted)
                .markers(Markers::None),
        );
        for (bounds, kind, line, markers) in [
            (&pair[0], "A", Line::Solid, Markers::Filled),
            (&pair[1], "B", Line::Dashed, Markers::Open),
        ] {
            for i in (0..6).rev() {
                let series = Series::new(
                    format!("{kind}, λ = {}", i as f64 / 5.0),
                    curve(bounds.iter().map(|row| row[i]).collect()),
                );
                plot = plot.series(series.look(i).line(line).markers(markers));
            }
        }
        report.figure(
            name,
            &format!("Lower bound on the minimum distance of Types A and B with {states} states."),
            &plot.draw()?,
        )?;
    }
    claims(report, &bounds, &lengths, &varshamov);
    let middle = (lengths.len() - 1) / 2;
    let last = lengths.len() - 1;
    let slope = |bounds: &[Vec<usize>], i: usize| {
        (bounds[last][i] as f64 - bounds[middle][i] as f64)
            / (lengths[last] - lengths[middle]) as f64
    };
    Ok([0, 1, 2, 3].map(|tuned| (0..6).map(|i| slope(&bounds[tuned], i)).collect()))
}

fn claims(report: &mut Report, bounds: &[Vec<Vec<usize>>], lengths: &[usize], varshamov: &[usize]) {
    let n = lengths[lengths.len() - 1];
    let last = lengths.len() - 1;
    let row = |tuned: usize| list(bounds[tuned][last].iter().map(|&d| d as f64), 0);
    for (i, tuned) in Tuned::ALL.into_iter().enumerate() {
        report.claim(
            &format!("{tuned}: distance bound at N = {n} for λ = 0, 0.2 … 1"),
            "rises with λ",
            &row(i),
            bounds[i][last].is_sorted_by(|a, b| a < b),
        );
    }
    for (larger, smaller) in [(0, 1), (2, 0), (3, 1), (3, 0)] {
        let claim = format!(
            "Distance bound of {} against {} at N = {n}, for each λ",
            Tuned::ALL[larger],
            Tuned::ALL[smaller]
        );
        let holds = bounds[larger][last].iter().zip(&bounds[smaller][last]).all(|(a, b)| a > b);
        report.claim(&claim, "larger", &format!("{} against {}", row(larger), row(smaller)), holds);
    }
    let ratios: Vec<f64> =
        bounds[2][last][3..].iter().map(|&d| d as f64 / varshamov[last] as f64).collect();
    let claim =
        format!("A4's distance bound over the Varshamov bound at N = {n}, for λ = 0.6, 0.8 and 1");
    report.claim(
        &claim,
        "very close (read as within a tenth)",
        &list(ratios.clone(), 2),
        ratios.iter().all(|&ratio| ratio > 0.9),
    );
}
