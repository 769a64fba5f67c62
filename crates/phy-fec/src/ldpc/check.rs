//! The update of one check in each lane, which both layouts share.

use bytemuck::Zeroable;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::message::Message;
use super::rule::{Rule, Vector};
use crate::number::Number;

/// The vectors of scratch that a check needs for each of its bits.
pub(super) const SCRATCH: usize = 4;

/// Evaluates `$body` with a check's `$row` and `$scratch`. For these degrees they are arrays of its
/// own, of a fixed length, so that the check stays in registers.
macro_rules! with_fixed_degree {
    ($row:ident, $scratch:ident, $wanted:expr, [$($degree:literal)*] => $body:expr) => {
        match $row.len() {
            $($degree if $wanted => {
                let $row: &[u32; $degree] = &std::array::from_fn(|i| $row[i]);
                let $scratch = &mut [Zeroable::zeroed(); SCRATCH * $degree * phy_core::simd::MAX_LANES];
                $body
            })*
            _ => $body,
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
    row: &[u32],
    frozen: Option<&[R::Number]>,
    sums: &mut [R::Number],
    stored: &mut [R::Number],
    scratch: &mut [R::Number],
) {
    let packed = R::Number::PACKED;
    let size = row.len() * Vector::<R, S>::LEN;
    let (inputs, scratch) = scratch.split_at_mut(size);
    let (replies, spare) = scratch.split_at_mut(size);
    let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
    let mut signs = zero;
    for (i, &bit) in row.iter().enumerate() {
        let old = R::Number::unpack::<S>(load(simd, stored, i / packed), i % packed);
        let heard = load(simd, frozen.unwrap_or(sums), bit as usize);
        let input = minus::<S, R>(heard, old);
        signs = R::Number::xor::<S>(signs, input);
        store::<S, _>(input, inputs, i);
    }
    rule.magnitudes(simd, signs, inputs, &mut spare[..2 * size], replies);
    let mut first = zero;
    for (i, &bit) in row.iter().enumerate() {
        let input: Vector<R, S> = load(simd, inputs, i);
        let mut reply = R::Number::flip::<S>(load(simd, replies, i), input);
        let old = R::Number::unpack::<S>(load(simd, stored, i / packed), i % packed);
        let before: Vector<R, S> = load(simd, sums, bit as usize);
        let rest = if frozen.is_some() { before - old } else { input };
        let mut sum = rest + reply;
        if R::Number::SATURATES {
            // Only what the sum took is stored, so that it stays the channel's LLR plus the messages.
            // Otherwise it would wear away, until a word that was nearly right fell apart.
            sum = R::Number::plus::<S>(before, reply - old);
            reply = old + (sum - before);
        }
        store::<S, _>(sum, sums, bit as usize);
        if i % packed == 0 {
            first = reply;
        }
        if i % packed == packed - 1 || i == row.len() - 1 {
            store::<S, _>(R::Number::pack::<S>(first, reply), stored, i / packed);
        }
    }
}

#[inline(always)]
fn minus<S: Simd, R: Rule>(sum: Vector<R, S>, message: Vector<R, S>) -> Vector<R, S> {
    if R::Number::SATURATES { R::Number::minus::<S>(sum, message) } else { sum - message }
}
