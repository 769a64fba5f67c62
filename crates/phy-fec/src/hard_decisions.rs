//! From LLRs to what an algebraic decoder takes.

use phy_core::{Bit, Llr, vectorize};

/// Decides every bit, and says whether any LLR is an erasure.
pub(crate) fn decide(llrs: &[Llr], bits: &mut [Bit]) -> bool {
    vectorize!(_ => {
        let mut erased = 0;
        for (bit, llr) in bits.iter_mut().zip(llrs) {
            *bit = llr.decide();
            erased |= u32::from(llr.0 == 0.0);
        }
        erased != 0
    })
}
