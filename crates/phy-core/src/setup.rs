use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, Result};

type Watcher = dyn Fn(&str, f64) -> ControlFlow<()> + Send + Sync;

/// Watches work that comes before a run and may take long, such as constructing a code.
///
/// The default shows nothing, and never stops the work.
///
/// ```
/// use std::ops::ControlFlow;
/// use phy_core::Setup;
/// let impatient = Setup::new(|_task, _fraction| ControlFlow::Break(()));
/// assert!(impatient.report("constructing the code", 0.5).is_err());
/// assert!(Setup::default().report("constructing the code", 0.5).is_ok());
/// ```
#[derive(Clone, Default)]
pub struct Setup(Option<Arc<Watcher>>);

impl Setup {
    /// Calls `watcher` with the task's name and the fraction done. If it breaks, the work stops.
    pub fn new(watcher: impl Fn(&str, f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(watcher)))
    }

    /// Says that `fraction` of `task` is done.
    ///
    /// # Errors
    /// [`Error::Interrupted`] if the watcher wants the work to stop.
    pub fn report(&self, task: &str, fraction: f64) -> Result<()> {
        match &self.0 {
            Some(watcher) if watcher(task, fraction).is_break() => {
                Err(Error::Interrupted { task: task.into() })
            }
            _ => Ok(()),
        }
    }
}

impl std::fmt::Debug for Setup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Setup").finish_non_exhaustive()
    }
}
