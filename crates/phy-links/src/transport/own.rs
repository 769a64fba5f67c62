//! The parts of the user's own that take the place of a transport's.

use std::sync::Arc;

use chanest::slot::SlotEstimator;
use mimo_stbc::Detect;
use phy_modem::{Format, Receiver};

use crate::{Medium, Result};

#[derive(Debug, Clone, Default)]
pub(crate) struct OwnParts {
    pub estimator: Option<Box<dyn SlotEstimator>>,
    pub detector: Option<Box<dyn Detect>>,
    pub medium: Option<Planner<Box<dyn Medium>>>,
    pub receiver: Option<Planner<Box<dyn Receiver>>>,
}

/// Makes a part for a format and a number of receive antennas.
#[derive(Clone)]
pub(crate) struct Planner<T>(Arc<PlanFn<T>>);

type PlanFn<T> = dyn Fn(&Format, usize) -> Result<T> + Send + Sync;

impl<T> Planner<T> {
    pub(crate) fn new(plan: impl Fn(&Format, usize) -> Result<T> + Send + Sync + 'static) -> Self {
        Self(Arc::new(plan))
    }

    pub(crate) fn plan(&self, format: &Format, rx: usize) -> Result<T> {
        self.0(format, rx)
    }
}

impl<T> std::fmt::Debug for Planner<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Planner").finish_non_exhaustive()
    }
}
