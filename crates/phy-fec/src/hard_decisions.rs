//! From LLRs to what an algebraic decoder takes.

use phy_core::{Bit, Llr, vectorize};

/// Decides every bit, and says whether any LLR is an erasure.
pub(crate) fn decide(llrs: &[Llr], bits: &mut [Bit]) -> bool {
    // The last run overlaps the one before it, since single LLRs would cost as much as a short word.
    const RUN: usize = 32;
    let length = llrs.len().min(bits.len());
    let whole = length - length % RUN;
    let last = length.saturating_sub(RUN)..length;
    vectorize!(_ => {
        let has_erasures = decide_each(&llrs[..whole], &mut bits[..whole]);
        decide_each(&llrs[last.clone()], &mut bits[last]) || has_erasures
    })
}

#[inline(always)]
fn decide_each(llrs: &[Llr], bits: &mut [Bit]) -> bool {
    let mut erased = 0;
    for (bit, llr) in bits.iter_mut().zip(llrs) {
        *bit = llr.decide();
        erased |= u32::from(llr.0 == 0.0);
    }
    erased != 0
}
