//! What must hold of every [`Link`], ours or yours: it makes no more errors with more SNR, more
//! passes of its receiver, or more transmissions. [`medium`] has the laws of a channel.
//!
//! A [`Sweep`] without an output gives the SNRs and the effort. A law fails if a frame error rate
//! rises so far that the two 95% intervals do not overlap, and does so again with another seed. So
//! more frames find a smaller rise. A link is excused if one of its [notes](Link::notes) warns of
//! [`MORE_ERRORS`].
//!
//! ```
//! use phy_links::{Reading, Scenario, laws};
//! let text = "snr_db = [0, 10, 40]
//!     stop.max_frames = 128
//!     link = { kind = 'coded', channel = 'rayleigh', harq = 2, code = { kind = 'bch' } }";
//! laws::all(&Reading::default(), |reading| Scenario::parse_with(text, reading))?;
//! # Ok::<(), phy_core::AnyError>(())
//! ```

mod medium;

use phy_core::laws::Violation;
use phy_sim::{Link, PointResult, Sweep};

pub use self::medium::medium;
use crate::{Reading, Result, Scenario};

/// The words with which a note says that a link does not obey these laws, and why.
pub const MORE_ERRORS: &str = "more errors";

const SNR: &str = "no more errors with more SNR";
const PASSES: &str = "no more errors with more passes";
const TRANSMISSIONS: &str = "no more errors with more transmissions";
/// The seed of the run that confirms a rise.
const SECOND_SEED: u64 = 0x5ec0_11d5_eed0;

/// Checks every law on a scenario of one curve, at its SNRs and under its stop rule. The passes and
/// the transmissions go up to its own `receiver_iterations` and `harq`. `read` reads it, as
/// [`Scenario::read_with`] or [`Scenario::parse_with`] does.
///
/// # Errors
/// The first law that fails, or the reason why the scenario cannot be run.
pub fn all(
    reading: &Reading,
    read: impl Fn(&Reading) -> Result<Scenario>,
) -> Result<(), Violation> {
    let scenario = read(reading).map_err(|cause| Violation::new(SNR, "the scenario", cause))?;
    if scenario.curves().len() > 1 {
        return Err(Violation::new(SNR, "the scenario", "it has several curves: set those keys"));
    }
    let sweep = scenario.sweep();
    more_snr(scenario.link(), &sweep)?;
    let Some(chain) = scenario.link().chain() else { return Ok(()) };
    let with = |assignment: String| Ok(read(&reading.clone().set(assignment))?.link().clone());
    let passes = chain.config().receiver_iterations;
    more_passes(|passes| with(format!("receiver_iterations={passes}")), passes, &sweep)?;
    more_transmissions(
        |most| with(format!("harq={most}")),
        chain.config().harq.unwrap_or(1),
        &sweep,
    )
}

/// No point of the sweep has a higher frame error rate than one at a lower SNR.
///
/// # Errors
/// The lowest SNR at which it does, or a fault of the link.
pub fn more_snr<L: Link + Clone + Send>(link: &L, sweep: &Sweep) -> Result<(), Violation> {
    if is_excused(link) {
        return Ok(());
    }
    confirmed_rise(SNR, sweep, |sweep| {
        let mut points = measure(SNR, link, sweep)?;
        points.sort_by(|a, b| a.snr_db.unwrap_or(0.0).total_cmp(&b.snr_db.unwrap_or(0.0)));
        Ok(vec![points.into_iter().map(|point| Step { input: at(&point), point }).collect()])
    })
}

/// At each SNR, a link with 2, 4 … and `most` passes has no higher frame error rate than one with
/// fewer. `make` gives the link for a number of passes.
///
/// # Errors
/// The fewest passes with which it does, or a fault of the link.
pub fn more_passes<L: Link + Clone + Send>(
    make: impl Fn(usize) -> Result<L>,
    most: usize,
    sweep: &Sweep,
) -> Result<(), Violation> {
    more_of(PASSES, "receiver_iterations", make, most, sweep)
}

/// [`more_passes`], for the transmissions of hybrid ARQ.
///
/// # Errors
/// The fewest transmissions that make more errors, or a fault of the link.
pub fn more_transmissions<L: Link + Clone + Send>(
    make: impl Fn(usize) -> Result<L>,
    most: usize,
    sweep: &Sweep,
) -> Result<(), Violation> {
    more_of(TRANSMISSIONS, "harq", make, most, sweep)
}

/// What was measured with one setting. Steps come in series along which errors must not rise.
struct Step {
    input: String,
    point: PointResult,
}

fn more_of<L: Link + Clone + Send>(
    law: &'static str,
    key: &str,
    make: impl Fn(usize) -> Result<L>,
    most: usize,
    sweep: &Sweep,
) -> Result<(), Violation> {
    if most < 2 {
        return Ok(());
    }
    let fewer = (0..usize::BITS).map(|power| 1 << power).take_while(|&count| count < most);
    let mut links = Vec::new();
    for count in fewer.chain([most]) {
        let input = format!("{key} = {count}");
        let link = make(count).map_err(|cause| Violation::new(law, &input, cause))?;
        links.push((input, link));
    }
    if links.iter().any(|(_, link)| is_excused(link)) {
        return Ok(());
    }
    confirmed_rise(law, sweep, |sweep| {
        let mut by_snr: Vec<Vec<Step>> = Vec::new();
        for (input, link) in &links {
            let points = measure(law, link, sweep)?;
            by_snr.resize_with(by_snr.len().max(points.len()), Vec::new);
            for (series, point) in by_snr.iter_mut().zip(points) {
                series.push(Step { input: format!("{input} at {}", at(&point)), point });
            }
        }
        Ok(by_snr)
    })
}

/// Fails at the first step that makes more errors than an earlier one of its series, in two runs.
fn confirmed_rise(
    law: &'static str,
    sweep: &Sweep,
    run: impl Fn(&Sweep) -> Result<Vec<Vec<Step>>, Violation>,
) -> Result<(), Violation> {
    let first = run(sweep)?;
    if rises(&first).next().is_none() {
        return Ok(());
    }
    let second = run(&sweep.clone().with_seed(SECOND_SEED))?;
    let is_repeated = |(before, after): &(&Step, &Step)| {
        rises(&second).any(|again| again.0.input == before.input && again.1.input == after.input)
    };
    let Some((before, after)) = rises(&first).find(is_repeated) else { return Ok(()) };
    let reason = format_args!(
        "the frame error rate is {}, against {} with {}",
        after.point.fer, before.point.fer, before.input
    );
    Err(Violation::new(law, &after.input, reason))
}

/// Each pair of a step and a later one whose interval lies wholly above it.
fn rises(all: &[Vec<Step>]) -> impl Iterator<Item = (&Step, &Step)> {
    let pairs = all.iter().flat_map(|series| {
        let with_earlier =
            |(index, after)| series[..index].iter().map(move |before| (before, after));
        series.iter().enumerate().flat_map(with_earlier)
    });
    pairs.filter(|(before, after): &(&Step, &Step)| after.point.fer.low > before.point.fer.high)
}

fn measure<L: Link + Clone + Send>(
    law: &'static str,
    link: &L,
    sweep: &Sweep,
) -> Result<Vec<PointResult>, Violation> {
    match sweep.run(link) {
        Ok(results) if results.complete => Ok(results.points),
        Ok(_) => Err(Violation::new(law, "the sweep", "it was interrupted")),
        Err(cause) => Err(Violation::new(law, "the sweep", cause)),
    }
}

fn at(point: &PointResult) -> String {
    point.snr_db.map_or("the channel's own noise".into(), |db| format!("snr_db = {db:.2}"))
}

fn is_excused(link: &impl Link) -> bool {
    link.notes().iter().any(|note| note.text.contains(MORE_ERRORS))
}
