//! Information-set decoding. A light word has at most two ones on some information sets, and is then
//! a row or a sum of two. The set takes a random walk, as Canteaut and Chabaud (1998) do it.

use phy_core::RngExt;

use super::generator::{Generator, offer_sum};
use super::{LightWords, Search};
use crate::Result;

/// The columns that are exchanged between two looks at the rows.
const EXCHANGES: usize = 8;

pub(super) fn run(mut generator: Generator, search: &Search, found: &mut LightWords) -> Result<()> {
    let Generator { k, n, words, .. } = generator;
    if generator.reduction_cost() > search.budget() {
        return Ok(());
    }
    let mut rng = search.seed.stream(0);
    generator.reduce(0..n);
    let zero = vec![0; words];
    // Only pairs that cancel on a window of random columns are summed, some eight for each row.
    let window = (k / 16).max(1).ilog2();
    let rounds = (search.budget() / (k * (100 + 8 * words)) as f64) as usize;
    let mut keyed: Vec<(u32, usize)> = Vec::new();
    for round in 0..rounds {
        if round % 64 == 0 {
            search.report(0.7 + 0.3 * round as f64 / rounds as f64)?;
        }
        for _ in 0..EXCHANGES {
            let row = rng.random_range(0..k);
            let mut columns = (0..64).map(|_| rng.random_range(0..n));
            if let Some(column) = columns.find(|&column| generator.has(row, column)) {
                generator.pivot(row, column);
            }
        }
        // A column of the information set tells only one row from the others.
        let is_mixed =
            |&column: &usize| (0..k).filter(|&row| generator.has(row, column)).nth(1).is_some();
        let candidates = (0..40 * window).map(|_| rng.random_range(0..n));
        let columns: Vec<usize> = candidates.filter(is_mixed).take(window as usize).collect();
        let key =
            |row| columns.iter().fold(0, |key, &i| key << 1 | u32::from(generator.has(row, i)));
        keyed.clear();
        keyed.extend((0..k).map(|row| (key(row), row)));
        keyed.sort_unstable();
        phy_core::vectorize!(_ => for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            for (i, &(_, row)) in group.iter().enumerate() {
                offer_sum(generator.row(row), &zero, found);
                for &(_, other) in &group[i.saturating_sub(32)..i] {
                    offer_sum(generator.row(row), generator.row(other), found);
                }
            }
        });
    }
    Ok(())
}
