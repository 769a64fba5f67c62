//! Ctrl-C and SIGTERM. The first asks the work to stop and keep what it has; a later one ends it at once.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// The exit code of a shell's interrupted command.
pub(crate) const EXIT_CODE: u8 = 130;
/// Signals within this time are one request. `timeout` sends one to its command and one to its group.
const ECHO: Duration = Duration::from_millis(500);
const POLL_EVERY: Duration = Duration::from_millis(50);

/// The number of the last signal, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static IS_CAUGHT: AtomicBool = AtomicBool::new(false);

/// From now on, the first signal is only noted.
pub(crate) fn catch() -> std::io::Result<()> {
    if IS_CAUGHT.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    let is_fatal = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, is_fatal.clone())?;
    flag::register_conditional_shutdown(SIGTERM, EXIT_CODE.into(), is_fatal.clone())?;
    for signal in [SIGINT, SIGTERM] {
        flag::register_usize(signal, SIGNAL.clone(), signal as usize)?;
    }
    // Under a cap on its address space, a run needs the room that a usual stack would take.
    std::thread::Builder::new().stack_size(1 << 16).spawn(move || {
        while !is_requested() {
            std::thread::sleep(POLL_EVERY);
        }
        std::thread::sleep(ECHO);
        is_fatal.store(true, Ordering::Relaxed);
    })?;
    Ok(())
}

pub(crate) fn is_requested() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Fails once the work should stop.
pub(crate) fn check() -> anyhow::Result<()> {
    anyhow::ensure!(!is_requested(), "interrupted");
    Ok(())
}

/// What a callback answers the work that calls it.
pub(crate) fn flow() -> ControlFlow<()> {
    if is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// After Ctrl-C, ends the process by that signal. A shell reports this as [`EXIT_CODE`] too, but
/// only this way does it end the loop or the script that ran the command.
pub(crate) fn pass_on() {
    if cfg!(unix) && SIGNAL.load(Ordering::Relaxed) == SIGINT as usize {
        // If it fails, the exit code is left to tell.
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
}
