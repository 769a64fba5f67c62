//! What long work and the Python thread that waits for it tell each other.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use phy_core::Setup;
use pyo3::prelude::*;

use crate::call::lock;
use crate::scenario::Report;

/// For so long after set-up has reported, a run that waits for it has nothing to show.
const SETUP_LASTS: Duration = Duration::from_secs(1);

/// The work writes its progress and notes here, and reads whether to stop. Neither side waits.
#[pyclass(frozen, module = "phylab._native")]
#[derive(Default)]
pub(crate) struct Watch(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    has_started: bool,
    is_stopped: bool,
    report: Option<Report>,
    /// The fraction done, and a line about it.
    progress: Option<(f64, String)>,
    setting_up: Option<Instant>,
    notes: Vec<String>,
}

impl State {
    fn flow(&self) -> ControlFlow<()> {
        if self.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Asks the work to stop, and says whether a run has begun.
    fn stop(&self) -> bool {
        let mut state = lock(&self.0);
        state.is_stopped = true;
        state.has_started
    }

    /// What a run had measured when it heard that it should stop.
    fn take_report(&self) -> Option<Report> {
        lock(&self.0).report.take()
    }

    fn progress(&self) -> Option<(f64, String)> {
        lock(&self.0).progress.clone()
    }

    /// The notes since the last call.
    fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0).notes)
    }
}

impl Watch {
    pub(crate) fn setup(&self) -> Setup {
        let state = self.0.clone();
        Setup::new(move |task, fraction| {
            let mut state = lock(&state);
            state.setting_up = Some(Instant::now());
            state.progress = Some((fraction, task.to_owned()));
            state.flow()
        })
    }

    pub(crate) fn add_notes(&self, notes: impl IntoIterator<Item = impl Display>) {
        lock(&self.0).notes.extend(notes.into_iter().map(|note| note.to_string()));
    }

    /// Answers a run's callback. `fraction` tells how far its progress is.
    pub(crate) fn answer<P: Display>(
        &self,
        event: phy_sim::Event<P>,
        fraction: impl Fn(&P) -> f64,
    ) -> ControlFlow<()> {
        let mut state = lock(&self.0);
        match event {
            phy_sim::Event::Started(start) => {
                state.has_started = true;
                state.setting_up = None;
                state.notes.extend(start.warnings.iter().map(ToString::to_string));
            }
            phy_sim::Event::Progress(report)
                if state.setting_up.is_none_or(|since| since.elapsed() > SETUP_LASTS) =>
            {
                state.progress = Some((fraction(report), report.to_string()));
            }
            phy_sim::Event::Stopping(results) => state.report = Some(Report::of(results)),
            phy_sim::Event::Warning(warning) => state.notes.push(warning.to_string()),
            _ => {}
        }
        state.flow()
    }
}
