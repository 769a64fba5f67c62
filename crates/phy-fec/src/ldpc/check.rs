//! The update of one check in each lane, which both layouts share.

use bytemuck::Zeroable;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::message::{Message, packed};
use super::rule::{NOTES, Rule, Vector};
use crate::number::Number;

/// The vectors of scratch that a check needs for each of its bits: its input, and the rule's notes.
pub(super) const SCRATCH: usize = 1 + NOTES;

/// Evaluates `$body` for checks of one `$degree`. If that is among those listed it becomes a constant,
/// `$scratch` an array, and `$own` a function that copies a row into one. A check then stays in registers.
macro_rules! with_fixed_degree {
    ($degree:ident, $own:ident, $scratch:ident, $wanted:expr, [$($fixed:literal)*] => $body:expr) => {
        match $degree {
            $($fixed if $wanted => {
                let $degree: usize = $fixed;
                let $own = |row: &[u32]| -> [u32; $fixed] { std::array::from_fn(|i| row[i]) };
                let $scratch = &mut [Zeroable::zeroed(); SCRATCH * $fixed * phy_core::simd::MAX_LANES];
                $body
            })*
            _ => {
                let $own = std::convert::identity::<&[u32]>;
                $body
            }
        }
    };
}
pub(super) use with_fixed_degree;

/// Whether a level gets checks of a fixed degree. Narrow vectors on x86 are a fallback, not worth
/// the code.
pub(super) const fn is_wide<S: Simd>() -> bool {
    S::u8s::LEN >= 32 || !cfg!(target_arch = "x86_64")
}

/// Replaces one check's messages, in `stored` and in the sums of its bits. With flooding it hears
/// the `frozen` sums.
#[inline(always)]
pub(super) fn check<S: Simd, R: Rule>(
    simd: S,
    rule: R,
    row: impl AsRef<[u32]>,
    frozen: Option<&[R::Number]>,
    sums: &mut [R::Number],
    stored: &mut [R::Number],
    scratch: &mut [R::Number],
) {
    let row = row.as_ref();
    let lanes = Vector::<R, S>::LEN;
    let scratch = &mut scratch[..row.len() * SCRATCH * lanes];
    let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
    let mut signs = zero;
    let mut earlier = rule.empty(simd);
    for (i, (&bit, scratch)) in
        row.iter().zip(scratch.chunks_exact_mut(SCRATCH * lanes)).enumerate()
    {
        let old = message::<S, R>(simd, stored, i);
        let heard = load(simd, frozen.unwrap_or(sums), bit as usize);
        let input = minus::<S, R>(heard, old);
        signs = R::Number::xor::<S>(signs, input);
        if R::TAKES_NOTES {
            store::<S, _>(input, scratch, 0);
        }
        rule.variable_to_check(&mut earlier, input, i, &mut scratch[lanes..]);
    }
    let mut later = rule.turn(simd, earlier);
    let mut next_outgoing = zero;
    for (i, (&bit, scratch)) in
        row.iter().zip(scratch.chunks_exact(SCRATCH * lanes)).enumerate().rev()
    {
        let old = message::<S, R>(simd, stored, i);
        let input = match R::TAKES_NOTES {
            true => load(simd, scratch, 0),
            false => minus::<S, R>(load(simd, frozen.unwrap_or(sums), bit as usize), old),
        };
        let magnitude = rule.check_to_variable(&mut later, input, i, &scratch[lanes..]);
        let mut outgoing = R::Number::flip::<S>(magnitude, R::Number::xor::<S>(signs, input));
        let before: Vector<R, S> = load(simd, sums, bit as usize);
        let rest = if frozen.is_some() { before - old } else { input };
        let mut sum = rest + outgoing;
        if R::Number::SATURATES {
            // Only what the sum took is stored, so that it stays the channel's LLR plus the messages.
            // Otherwise it would wear away, until a word that was nearly right fell apart.
            sum = R::Number::plus::<S>(before, outgoing - old);
            outgoing = old + (sum - before);
        }
        store::<S, _>(sum, sums, bit as usize);
        if packed::<R::Number>(lanes) == 1 {
            store::<S, _>(outgoing, stored, i);
        } else if i % 2 == 0 {
            store::<S, _>(R::Number::pack::<S>(outgoing, next_outgoing), stored, i / 2);
        }
        next_outgoing = outgoing;
    }
}

/// What the check last sent to its bit `index`.
#[inline(always)]
fn message<S: Simd, R: Rule>(simd: S, stored: &[R::Number], index: usize) -> Vector<R, S> {
    if packed::<R::Number>(Vector::<R, S>::LEN) == 1 {
        return load(simd, stored, index);
    }
    R::Number::unpack::<S>(load(simd, stored, index / 2), index % 2)
}

#[inline(always)]
fn minus<S: Simd, R: Rule>(sum: Vector<R, S>, message: Vector<R, S>) -> Vector<R, S> {
    if R::Number::SATURATES { R::Number::minus::<S>(sum, message) } else { sum - message }
}
