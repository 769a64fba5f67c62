//! Extrinsic information transfer.
//!
//! A message between decoders is modelled as a Gaussian LLR whose mean is half its variance, with
//! the message's mutual information. Such variances add. The channel's LLRs, with their erasures,
//! are taken as they are. Each transfer is measured by the decoder's own BCJR kernel.

use std::f64::consts::{LN_2, TAU};

use phy_core::EbN0;
use phy_core::special::{binary_entropy, from_db, integrate};

use super::solve::root;
use crate::decoder::{Prior, Probe};
use crate::{Ensemble, Error, Result};

/// Samples in each transfer: for locating the tunnel's narrowest place, and for measuring there.
const COARSE: usize = 1 << 16;
const FINE: usize = 1 << 21;
/// The variance of the message's extrinsics from which decoding starts, which is a mutual information
/// of 10⁻⁴: some ensembles have a fixed point at exactly 0.
const SEED: f64 = 5.5e-4;
/// The variance at which decoding has succeeded: a mutual information of 0.99.
const SUCCESS: f64 = 32.0;
const MIN_DB: f64 = -3.0;
const MAX_DB: f64 = 15.0;

/// The two curves of an EXIT chart, as (a priori, extrinsic) mutual information.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ExitChart {
    /// The inner decoder; without one, the first branch.
    pub first: Vec<(f64, f64)>,
    /// The branches, iterated among themselves until they settle; without an inner decoder, all but the first.
    pub second: Vec<(f64, f64)>,
}

/// EXIT analysis of an ensemble's iterative decoder, in the limit of long blocks.
///
/// The measurements are seeded. A threshold's sampling error is about 0.01 dB.
///
/// ```
/// use turbo_hcc::analysis::Exit;
/// use turbo_hcc::{Ensemble, Lambda, Tuned};
/// let ensemble = Ensemble::tuned(Tuned::B2, Lambda::new(0.0)?, 1000)?;
/// assert!((Exit::new(&ensemble)?.threshold()?.db() - 0.56).abs() < 0.06);
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Exit {
    /// Each different branch, with the number of its copies.
    branches: Vec<(Probe, f64)>,
    inner: Option<Probe>,
    systematic: f64,
    kept: [f64; 2],
    rate: f64,
}

/// The variances of a kind of branch's extrinsics, on the message and on its word.
type State = Vec<[f64; 2]>;

impl Exit {
    /// Plans for an ensemble.
    ///
    /// # Errors
    /// If no code can be planned for the ensemble.
    pub fn new(ensemble: &Ensemble) -> Result<Self> {
        let branches = ensemble.distinct_branches().into_iter().zip(1..);
        let branches = branches
            .map(|((trellis, copies), seed)| Ok((Probe::new(trellis, seed)?, copies as f64)));
        Ok(Self {
            branches: branches.collect::<Result<_>>()?,
            inner: ensemble
                .inner
                .as_ref()
                .map(|inner| Probe::new(&inner.trellis, 0))
                .transpose()?,
            systematic: f64::from(ensemble.systematic > 0),
            kept: ensemble.fractions_sent(),
            rate: ensemble.rate(),
        })
    }

    /// The least Eb/N0 at which iteration raises the mutual information on the message from 10⁻⁴ to
    /// 0.99. It is an error if 15 dB is not enough.
    ///
    /// Iterating through a narrow tunnel is slow. Instead, each stage of decoding is held still
    /// while the Eb/N0 that makes it a fixed point is found; the threshold is the largest of these.
    ///
    /// # Errors
    /// If iteration does not converge at 15 dB.
    pub fn threshold(&mut self) -> Result<EbN0> {
        const RATIO: f64 = 1.5;
        let mut state = vec![[SEED; 2]; self.branches.len()];
        let mut db = MIN_DB;
        let mut stages = Vec::new();
        let count = (SUCCESS / SEED).log(RATIO) as i32;
        for stage in (-count..=0).map(|i| SUCCESS * RATIO.powi(i)) {
            db = self.hold(stage, &mut state, db, COARSE, 0.01);
            stages.push((stage, db, state.clone()));
        }
        let top =
            (0..stages.len()).fold(0, |top, i| if stages[i].1 > stages[top].1 { i } else { top });
        let (mut stage, db, mut state) = stages[top].clone();
        if let Some([before, _, after]) = stages.get(top.wrapping_sub(1)..top + 2) {
            stage *= RATIO.powf((after.1 - before.1) / (4.0 * db - 2.0 * (after.1 + before.1)));
        }
        match self.hold(stage, &mut state, db, FINE, 0.001) {
            db if db < MAX_DB => Ok(EbN0::from_db(db)?),
            _ => Err(Error::invalid(
                "ensemble",
                "one that does not converge at 15 dB",
                "decodable by iteration",
            )),
        }
    }

    /// The chart at an Eb/N0, with 2 to 1000 evenly spaced points on each curve.
    ///
    /// # Errors
    /// If `points` is outside that range.
    pub fn chart(&mut self, ebn0: EbN0, points: usize) -> Result<ExitChart> {
        const SAMPLES: usize = FINE / 8;
        phy_core::Error::check_range("points", points, 2..=1000)?;
        let channel = self.channel(ebn0.db());
        let mut chart = ExitChart { first: Vec::new(), second: Vec::new() };
        let mut state = vec![[SEED, 0.0]; self.branches.len()];
        for prior in (0..points).map(|i| i as f64 / (points - 1) as f64) {
            let given = variance_of(prior);
            let (first, second) = if self.inner.is_some() {
                self.settle(&mut state, 0.0, given, channel, SAMPLES);
                (self.inner_step(given, channel, SAMPLES), self.outer_information(&state))
            } else {
                let [first, _] = self.branch_step(0, given, 0.0, channel, SAMPLES);
                self.branches[0].1 -= 1.0;
                self.settle(&mut state, given, 0.0, channel, SAMPLES);
                let second = information(self.message_variance(&state));
                self.branches[0].1 += 1.0;
                (first, second)
            };
            chart.first.push((prior, information(first)));
            chart.second.push((prior, second));
        }
        Ok(chart)
    }

    /// The Eb/N0 in dB at which a state with this message variance is a fixed point.
    fn hold(
        &mut self,
        stage: f64,
        state: &mut State,
        mut db: f64,
        samples: usize,
        tolerance: f64,
    ) -> f64 {
        let mut calm = 0;
        let mut gain = 1.2;
        let mut last_growth = 0.0f64;
        for _ in 0..60 {
            let scale = stage / self.message_variance(state);
            state.as_flattened_mut().iter_mut().for_each(|variance| *variance *= scale);
            let channel = self.channel(db);
            let from_inner =
                self.inner_step(variance_of(self.outer_information(state)), channel, samples);
            self.sweep(state, 0.0, from_inner, channel, samples);
            let growth = (self.message_variance(state) / stage).ln();
            // Where the growth is steep in Eb/N0 the steps overshoot, and must shrink.
            if growth * last_growth < 0.0 && growth.abs() > 0.5 * last_growth.abs() {
                gain *= 0.6;
            }
            last_growth = growth;
            let before = db;
            db = (db - (gain * growth).clamp(-1.0, 1.0)).clamp(MIN_DB, MAX_DB);
            calm = if (db - before).abs() < tolerance { calm + 1 } else { 0 };
            if calm == 2 {
                break;
            }
        }
        db
    }

    /// Iterates the branches among themselves.
    fn settle(
        &mut self,
        state: &mut State,
        on_message: f64,
        on_word: f64,
        channel: f64,
        samples: usize,
    ) {
        for _ in 0..100 {
            let before = self.message_variance(state);
            self.sweep(state, on_message, on_word, channel, samples);
            if (self.message_variance(state) / before - 1.0).abs() < 1e-3 {
                return;
            }
        }
    }

    /// Runs each kind of branch once, with these priors from outside the branches.
    fn sweep(
        &mut self,
        state: &mut State,
        on_message: f64,
        on_word: f64,
        channel: f64,
        samples: usize,
    ) {
        for i in 0..state.len() {
            let others = (self.message_variance(state) - state[i][0]).max(0.0);
            state[i] = self.branch_step(i, on_message + others, on_word, channel, samples);
        }
    }

    fn branch_step(
        &mut self,
        branch: usize,
        on_message: f64,
        on_word: f64,
        channel: f64,
        samples: usize,
    ) -> [f64; 2] {
        let input = Prior { variance: on_message, channel, heard: self.systematic };
        let output = Prior { variance: on_word, channel, heard: self.kept[0] };
        self.branches[branch].0.information(input, output, samples).map(variance_of)
    }

    fn inner_step(&mut self, from_outer: f64, channel: f64, samples: usize) -> f64 {
        let input = Prior { variance: from_outer, channel, heard: self.kept[0] };
        let output = Prior { variance: 0.0, channel, heard: self.kept[1] };
        self.inner
            .as_mut()
            .map_or(0.0, |inner| variance_of(inner.information(input, output, samples)[0]))
    }

    fn message_variance(&self, state: &State) -> f64 {
        state
            .iter()
            .zip(&self.branches)
            .map(|(variances, (_, copies))| copies * variances[0])
            .sum::<f64>()
            .max(1e-12)
    }

    /// The mean mutual information over the outer word.
    fn outer_information(&self, state: &State) -> f64 {
        let bits = self.branches.iter().map(|(probe, copies)| copies * probe.outputs() as f64);
        bits.clone()
            .zip(state)
            .map(|(bits, variances)| bits * information(variances[1]))
            .sum::<f64>()
            / bits.sum::<f64>()
    }

    /// The variance of a channel LLR.
    fn channel(&self, ebn0_db: f64) -> f64 {
        8.0 * self.rate * from_db(ebn0_db)
    }
}

/// J: the mutual information, in bits, of a consistent Gaussian LLR.
fn information(variance: f64) -> f64 {
    let equivocation = |z: f64| {
        let llr = variance / 2.0 + variance.sqrt() * z;
        binary_entropy(1.0 / (1.0 + llr.abs().exp())) * (-z * z / 2.0).exp()
    };
    (1.0 - integrate(equivocation, -8.0, 8.0, 48) / TAU.sqrt()).max(0.0)
}

/// The inverse of [`information`], from 10⁻⁹ to 120.
fn variance_of(bits: f64) -> f64 {
    let guess = (-8.0 * LN_2 * (1.0 - bits.clamp(1e-12, 1.0 - 1e-9)).ln()).ln();
    root(|ln_variance: f64| information(ln_variance.exp()) - bits, guess, -20.0..=4.8).exp()
}
