//! The driver protocol of docs/performance.md, for drivers written in Rust.

use std::error::Error;

pub(crate) type Result<T = (), E = Box<dyn Error>> = std::result::Result<T, E>;

/// A work's name, and one pass of it.
pub(crate) type Work = (&'static str, fn(&mut Pass) -> Result);

/// One pass: the work done in the time measured, and the errors in its output.
#[derive(Default)]
pub(crate) struct Pass {
    /// The name of the work.
    pub work: &'static str,
    /// A seed that differs from pass to pass.
    pub seed: u64,
    /// Whether a decoder is handed LLRs in bytes, as it is in a work whose name ends in `-rounded`.
    pub is_rounded: bool,
    pub units: usize,
    pub seconds: f64,
    pub errors: u64,
    pub trials: u64,
}

impl Pass {
    /// Adds the processor time of `work`, which handles this many units.
    pub(crate) fn time<T>(&mut self, units: usize, work: impl FnOnce() -> T) -> T {
        let start = clock();
        let result = work();
        self.seconds += clock() - start;
        self.units += units;
        result
    }

    /// Counts the frames of this length that differ.
    pub(crate) fn compare<T: PartialEq>(&mut self, sent: &[T], decided: &[T], frame: usize) {
        sent.chunks(frame)
            .zip(decided.chunks(frame))
            .for_each(|(sent, decided)| self.count(sent != decided));
    }

    pub(crate) fn count(&mut self, wrong: bool) {
        self.errors += u64::from(wrong);
        self.trials += 1;
    }
}

/// The seconds of processor time so far.
#[cfg(unix)]
fn clock() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The seconds since the first call, which on an idle machine stand in for processor time.
#[cfg(not(unix))]
fn clock() -> f64 {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64()
}

/// Serves the works of the library that the first argument names.
pub(crate) fn serve(libraries: &[(&str, &[Work])]) -> Result {
    let mut arguments = std::env::args().skip(1);
    let library = arguments.next().unwrap_or_default();
    let (_, works) = libraries
        .iter()
        .find(|known| known.0 == library)
        .ok_or("run me through `cargo xtask bench --peers`")?;
    let Some(name) = arguments.next() else {
        works.iter().for_each(|work| println!("{}", work.0));
        return Ok(());
    };
    let plain = name.trim_end_matches("-rounded");
    let &(work, run) = works.iter().find(|work| work.0 == plain).ok_or("no such work")?;
    for (seed, _) in (1..).zip(std::io::stdin().lines()) {
        let mut pass = Pass { work, seed, is_rounded: plain != name, ..Pass::default() };
        run(&mut pass)?;
        println!("{} {} {} {}", pass.units, pass.seconds, pass.errors, pass.trials);
    }
    Ok(())
}

/// Changes exactly `errors` bytes of a word.
pub(crate) fn damage(word: &mut [u8], errors: usize, rng: &mut impl phy_core::Rng) {
    use phy_core::RngExt;
    for place in phy_core::rand::seq::index::sample(rng, word.len(), errors) {
        word[place] ^= rng.random_range(1..=255u8);
    }
}
