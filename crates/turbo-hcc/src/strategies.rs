//! [`proptest`](mod@proptest) strategies for valid inputs.

use phy_core::strategies::seed;
use phy_fec::strategies::{termination, trellis};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Algorithm, Code, Ensemble, Lambda, Precision, Tuned};

/// Any algorithm whose rounding is slight, so not 8 bits.
pub fn algorithm() -> impl Strategy<Value = Algorithm> {
    select(vec![
        Algorithm::LogMap,
        Algorithm::MaxLog(Precision::F32),
        Algorithm::MaxLog(Precision::I16),
    ])
}

/// The paper's ensembles for any λ, terminated or not, with messages of up to `max_k` bits.
pub fn tuned_ensemble(max_k: usize) -> impl Strategy<Value = Ensemble> {
    let lambda = prop_oneof![Just(0.0), Just(1.0), 0.0..=1.0];
    (select(Tuned::ALL.to_vec()), lambda, 1..=max_k.max(1), termination()).prop_filter_map(
        "valid",
        |(tuned, lambda, k, termination)| {
            tuned.builder(Lambda::new(lambda).ok()?, k).ok()?.termination(termination).build().ok()
        },
    )
}

/// Any concatenation of up to three small branches, with messages of up to `max_k` bits. Not every
/// one is a good code, or even one-to-one.
pub fn ensemble(max_k: usize) -> impl Strategy<Value = Ensemble> {
    let branches = proptest::collection::vec(trellis(3, 2), 1..=3);
    let parts = (any::<bool>(), branches, proptest::option::of(trellis(2, 2)));
    let kept = || prop_oneof![Just(1.0), 0.0..=1.0];
    (1..=max_k.max(1), parts, termination(), kept(), kept()).prop_filter_map(
        "valid",
        |(k, (systematic, branches, inner), termination, outer_kept, inner_kept)| {
            let start =
                if systematic { Ensemble::builder(k).systematic() } else { Ensemble::builder(k) };
            let outer = branches.into_iter().fold(start, |builder, branch| builder.branch(branch));
            let whole = inner.into_iter().fold(outer, |builder, inner| builder.inner(inner));
            whole.termination(termination).keep(outer_kept, inner_kept).build().ok()
        },
    )
}

/// A random member of each ensemble that `ensembles` gives.
pub fn code(ensembles: impl Strategy<Value = Ensemble>) -> impl Strategy<Value = Code> {
    (ensembles, seed()).prop_filter_map("valid", |(ensemble, seed)| {
        Code::draw(&ensemble, &mut seed.stream(0)).ok()
    })
}
