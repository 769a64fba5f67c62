//! A progress bar on a terminal, and an occasional line in a log.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use phy_core::Setup;

use crate::{cluster, interrupt, print};

const STEPS: u64 = 1000;
/// Work that ends sooner shows nothing.
const QUIET: Duration = Duration::from_millis(300);
const FIRST_LINE: Duration = Duration::from_secs(2);
const LINE_EVERY: Duration = Duration::from_secs(10);

/// The work that is being shown. Set-up may report from any thread.
static SHOWN: Mutex<Option<Shown>> = Mutex::new(None);

struct Shown {
    bar: ProgressBar,
    next_line: Duration,
    /// When set-up last reported. While it does, a run that waits for it has nothing to show.
    setting_up: Option<Instant>,
}

fn shown() -> MutexGuard<'static, Option<Shown>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shown {
    fn new() -> Self {
        let style = ProgressStyle::with_template("{elapsed:>3} {bar:12} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(STEPS).with_style(style),
            next_line: FIRST_LINE,
            setting_up: None,
        }
    }

    fn show(&mut self, fraction: f64, message: String) {
        let elapsed = self.bar.elapsed();
        if elapsed < QUIET || !cluster::is_leader() {
            return;
        }
        if std::io::stderr().is_terminal() {
            self.bar.set_position((fraction * STEPS as f64) as u64);
            self.bar.set_message(message);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + LINE_EVERY;
            print::note(message);
        }
    }
}

/// Shows how far a run is, from 0 to 1.
pub(crate) fn show(fraction: f64, message: String) {
    let mut shown = shown();
    let shown = shown.get_or_insert_with(Shown::new);
    if shown.setting_up.is_none_or(|since| since.elapsed() > FIRST_LINE) {
        shown.show(fraction, message);
    }
}

/// Removes the bar, before anything else is printed.
pub(crate) fn clear() {
    shown().take().inspect(|shown| shown.bar.finish_and_clear());
}

/// The watcher that shows slow set-up, and stops it at Ctrl-C.
pub(crate) fn setup() -> Setup {
    Setup::new(|task, fraction| {
        let mut shown = shown();
        let shown = shown.get_or_insert_with(Shown::new);
        shown.setting_up = Some(Instant::now());
        shown.show(fraction, format!("{task}: {:.0}%", 100.0 * fraction));
        interrupt::flow()
    })
}
