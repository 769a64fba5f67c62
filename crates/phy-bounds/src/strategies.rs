//! Proptest strategies.

use phy_core::{Constellation, Modulation};
use proptest::prelude::*;

use crate::Limits;

/// The limits of a code of any rate, in 1 to 10⁶ uses of BPSK or of square QAM.
pub fn limits() -> impl Strategy<Value = Limits> {
    let modulations = [Modulation::BPSK, Modulation::QPSK, Modulation::QAM16, Modulation::QAM64];
    let modulation = proptest::sample::select(modulations.to_vec());
    (modulation, 0.0..6.0, 0.0..1.0).prop_map(|(modulation, decades, rate): (_, f64, f64)| {
        let uses = 10f64.powf(decades) as usize;
        let bits = (rate * (uses * modulation.bits_per_symbol()) as f64) as usize + 1;
        Limits::new(&Constellation::new(modulation), uses, bits).expect("the sizes are in range")
    })
}
