//! Confirming the prediction for a tuned turbo ensemble on one of its codes.

use std::ops::ControlFlow;

use phy_core::{Modulation, Seed, Setup};
use phy_sim::rare::{Populations, RareProgress, RareResults, RareStudy};
use phy_sim::{Curve, Event, Points, Sweep, Target, Variant};
use turbo_hcc::analysis::Candidate;
use turbo_hcc::{Code, DecoderConfig, Ensemble};

use super::GaussianChain;
use crate::{Chain, Codec, FlatTransport, Result};

/// A scenario's seed by default, so that `redraw = false` there gives the same code.
const CODE_SEED: u64 = 1;
/// A small effort, which gives the rate to within a factor of about two.
const SIZE: usize = 64;
const POPULATIONS: usize = 8;

/// Finds the Eb/N0 at which one code of each [`design`](turbo_hcc::analysis::design)ed ensemble meets
/// the target, with messages of `k` bits and the default decoder. The result has a curve for each
/// candidate, with its threshold. The work reports to `setup`, which can stop it.
///
/// ```no_run
/// use turbo_hcc::analysis::{ErrorRate, design};
/// let ranking = design(256, ErrorRate::Frame, 1e-6, &[turbo_hcc::Lambda::new(0.5)?])?;
/// let target = phy_sim::Target::fer(1e-6)?;
/// let confirmed = phy_links::rare::confirm_design(&ranking[..2], 256, target, &Default::default())?;
/// print!("{}", confirmed.to_csv());
/// # Ok::<(), phy_links::Error>(())
/// ```
///
/// # Errors
/// There is no candidate, the target is out of [`RareStudy::find`]'s range, or `setup` stops the work.
pub fn confirm_design(
    candidates: &[Candidate],
    k: usize,
    target: Target,
    setup: &Setup,
) -> Result<RareResults> {
    let mut curves = Vec::new();
    for (place, candidate) in candidates.iter().enumerate() {
        let ensemble = Ensemble::tuned(candidate.tuned, candidate.lambda, k)?;
        let code = Code::draw(&ensemble, &mut Seed::new(CODE_SEED).stream(0))?;
        let codec = Codec::turbo(&code, DecoderConfig::default())?;
        let chain = Chain::new(codec, FlatTransport::new(Modulation::BPSK))?;
        let variant = Variant::default().with("rank", place + 1);
        curves.push(Curve::new(variant, GaussianChain::new(&chain, setup)?));
    }
    // Each ladder looks for its own start below this.
    let highest = candidates.iter().map(|candidate| candidate.threshold.db()).fold(0.0, f64::max);
    let sweep = Sweep::new(Points::ebn0_db([highest + 1.0])?);
    let effort = Populations::default().with_size(SIZE)?.with_count(POPULATIONS..=POPULATIONS)?;
    let study = RareStudy::new(sweep, curves)?.with_populations(effort).find(target);

    let mut outcome = Ok(());
    let results = study.run_with(|event: Event<RareProgress>| {
        if let Event::Progress(progress) = event {
            let done = (progress.curve as f64 + progress.fraction) / progress.curves as f64;
            outcome = setup.report("confirming the best codes", done);
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    outcome?;
    Ok(results)
}
