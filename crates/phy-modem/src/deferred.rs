//! A true response that is too large to hold.

use std::fmt;
use std::sync::Arc;

use phy_core::Complex32;

type Evaluate = dyn Fn(usize, usize, &mut [Complex32]) + Send + Sync;

/// The response of one slot, which is worked out in pieces as it is read.
#[derive(Clone)]
pub struct DeferredResponse(Arc<Evaluate>);

impl DeferredResponse {
    /// `evaluate` does the work of [`write`](Self::write).
    pub fn new(evaluate: impl Fn(usize, usize, &mut [Complex32]) + Send + Sync + 'static) -> Self {
        Self(Arc::new(evaluate))
    }

    /// Fills `gains` by pair of antennas and carrier, for one symbol and from the `first` pair on.
    pub fn write(&self, symbol: usize, first: usize, gains: &mut [Complex32]) {
        (self.0)(symbol, first, gains);
    }
}

impl fmt::Debug for DeferredResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DeferredResponse")
    }
}

impl PartialEq for DeferredResponse {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
