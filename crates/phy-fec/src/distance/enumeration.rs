//! Brouwer and Zimmermann's enumeration. A word that is no sum of up to w rows of a systematic
//! matrix has more than w ones on its information set. Over disjoint sets, those counts add.

use phy_core::special::ln_binomial;

use super::generator::{Generator, add, offer_sum};
use super::{LightWords, Search};
use crate::Result;

/// The most information sets.
const MAX_SETS: usize = 16;
/// The weights from the least on that are worth completing.
const WEIGHTS: usize = 3;

/// A generator that is systematic on columns of its own, but for `deficit` rows.
struct Basis {
    generator: Generator,
    deficit: usize,
    /// Every sum of up to so many rows has been offered.
    done: usize,
}

pub(super) fn run(generator: &Generator, search: &Search, found: &mut LightWords) -> Result<()> {
    let k = generator.k;
    let cost = |rows: usize| ln_binomial(k, rows).exp() * generator.words.min(4) as f64;
    let mut bases = bases(generator, search)?;
    let mut budget = search.budget();
    for rows in 1..=k {
        for index in 0..bases.len() {
            let basis = &mut bases[index];
            if rows < basis.deficit {
                continue;
            }
            while basis.done < rows {
                budget -= cost(basis.done + 1);
                if budget < 0.0 {
                    return light_messages(generator, search, found);
                }
                basis.done += 1;
                offer_sums(&basis.generator, basis.done, search, found)?;
            }
            let ones = |basis: &Basis| (basis.done + 1).saturating_sub(basis.deficit);
            found.mark_complete(if rows == k { usize::MAX } else { bases.iter().map(ones).sum() });
            if found.complete_below() >= found.ceiling().min(found.min_distance() + WEIGHTS) {
                return Ok(());
            }
        }
    }
    light_messages(generator, search, found)
}

fn bases(generator: &Generator, search: &Search) -> Result<Vec<Basis>> {
    let affordable = (search.budget() / generator.reduction_cost()) as usize;
    let mut unused = vec![true; generator.n];
    let mut bases = Vec::new();
    while bases.len() < affordable.min(MAX_SETS) {
        search.report(0.05)?;
        let mut generator = generator.clone();
        let pivots = generator.reduce((0..unused.len()).filter(|&column| unused[column]));
        let deficit = pivots.iter().filter(|pivot| pivot.is_none()).count();
        if deficit == generator.k {
            break;
        }
        pivots.into_iter().flatten().for_each(|column| unused[column] = false);
        bases.push(Basis { generator, deficit, done: 0 });
    }
    Ok(bases)
}

/// The words of messages with few ones, which in a concatenated code are the likeliest to be light.
fn light_messages(generator: &Generator, search: &Search, found: &mut LightWords) -> Result<()> {
    for rows in 2..=generator.k {
        let cost = ln_binomial(generator.k, rows).exp() * (4 + generator.words / 4) as f64;
        if found.is_exact() || cost > search.budget() {
            break;
        }
        offer_sums(generator, rows, search, found)?;
    }
    Ok(())
}

/// Offers every sum of exactly so many rows.
fn offer_sums(
    generator: &Generator,
    rows: usize,
    search: &Search,
    found: &mut LightWords,
) -> Result<()> {
    let k = generator.k;
    // All rows but the last, in increasing order, and their sum.
    let mut chosen: Vec<usize> = (0..rows - 1).collect();
    let mut sum = vec![0; generator.words];
    chosen.iter().for_each(|&row| add(&mut sum, generator.row(row)));
    for round in 0u64.. {
        if round % (1 << 14) == 0 {
            search.report(0.1)?;
        }
        let first = chosen.last().map_or(0, |row| row + 1);
        phy_core::vectorize!(_ => for last in first..k {
            offer_sum(&sum, generator.row(last), found);
        });
        let Some(moving) = (0..rows - 1).rfind(|&i| chosen[i] < k - rows + i) else { break };
        let next = chosen[moving] + 1;
        for (slot, row) in chosen[moving..].iter_mut().zip(next..) {
            add(&mut sum, generator.row(std::mem::replace(slot, row)));
            add(&mut sum, generator.row(row));
        }
    }
    Ok(())
}
