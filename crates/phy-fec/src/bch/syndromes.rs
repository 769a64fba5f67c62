//! From a word's remainder to its errors, by the generator's roots.

use phy_core::simd::members;

use super::code::Roots;
use crate::algebraic::{Correction, Solver};

/// The errors of a word whose `remainder` has so many `bits`, if they are at most t.
pub(super) fn locate<'a>(
    roots: &Roots,
    remainder: &[u64],
    bits: usize,
    solver: &'a mut Solver,
) -> Option<&'a [Correction]> {
    evaluate(roots, remainder, bits, solver);
    // With the roots from β¹ on, S₂ⱼ = Sⱼ² makes every value 1.
    if roots.first == 1 {
        return solver.locate(&[]);
    }
    solver.solve(&[]).filter(|errors| errors.iter().all(|error| error.value == 1))
}

/// Evaluates the remainder at the roots. A binary word has S₂ⱼ = Sⱼ².
fn evaluate(roots: &Roots, remainder: &[u64], bits: usize, solver: &mut Solver) {
    let Roots { field, first: first_root, .. } = roots;
    let order = field.order();
    let syndromes = &mut solver.syndromes;
    let step = if *first_root == 1 { 2 } else { 1 };
    syndromes.fill(0);
    for (index, &word) in remainder.iter().enumerate() {
        for bit in members(word) {
            let power = bits + bit - 64 * (index + 1);
            let stride = if step * power < order { step * power } else { step * power - order };
            let mut exponent = if *first_root == 1 { power } else { power * first_root % order };
            for syndrome in syndromes.iter_mut().step_by(step) {
                *syndrome ^= field.small_power(exponent);
                exponent += stride;
                exponent = exponent.min(exponent.wrapping_sub(order));
            }
        }
    }
    if *first_root == 1 {
        for even in (2..=syndromes.len()).step_by(2) {
            syndromes[even - 1] = field.times(syndromes[even / 2 - 1], syndromes[even / 2 - 1]);
        }
    }
}
