//! The spectrum of very long codes.
//!
//! The exponent f of the paper's eq. 8 is concave in every weight but two: the message weight α and
//! the outer weight, whose binomials divide. So those two are searched, and the rest follow from a
//! tilt z on the weight sent. All exponents here are per message bit, in nats.

use std::f64::consts::LN_2;

use phy_core::special::binary_entropy;
use phy_fec::Trellis;

use super::perron::{Perron, Typical};
use super::solve::{minimum, root};
use crate::{Ensemble, Result};

/// α is searched from 10⁻⁷ to 1 − 10⁻⁷, by its logit. The far end matters for catastrophic codes.
const MAX_LOGIT: f64 = 16.0;
const MAX_TILT: f64 = 12.0;
const MAX_STATES: usize = 16;

/// The limit of ln A(αn, βn)/n for one encoder of up to 16 states, run for n steps.
///
/// It is −∞ where no path has these weights per step.
///
/// # Errors
/// If the trellis is too large, or a weight is out of range.
pub fn trellis_exponent(trellis: &Trellis, input_weight: f64, output_weight: f64) -> Result<f64> {
    phy_core::Error::check_range("states", trellis.states(), 1..=MAX_STATES)?;
    phy_core::Error::check_range(
        "outputs",
        trellis.outputs(),
        1..=crate::ensemble::Component::MAX_OUTPUTS,
    )?;
    phy_core::Error::check_range("input weight", input_weight, 1e-7..=1.0 - 1e-7)?;
    phy_core::Error::check_range("output weight", output_weight, 0.0..=trellis.outputs() as f64)?;
    let mut perron = Perron::new(trellis);
    let mut typical = Typical::default();
    let miss = |tilt| {
        typical = perron.at_input(input_weight, tilt);
        typical.output - output_weight
    };
    root(miss, 0.0, -MAX_TILT..=MAX_TILT);
    Ok(if (typical.output - output_weight).abs() < 1e-5 {
        typical.exponent
    } else {
        f64::NEG_INFINITY
    })
}

/// An ensemble's weight spectrum in the limit of long blocks, for components of up to 16 states.
///
/// The ensemble gives the components and the fractions sent; its own length does not matter.
///
/// ```
/// use turbo_hcc::analysis::Asymptote;
/// use turbo_hcc::{Ensemble, Lambda, Tuned};
/// let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(1.0)?, 1000)?;
/// assert!((Asymptote::new(&ensemble)?.growth_rate() - 0.1793).abs() < 1e-4);
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Asymptote {
    /// Each different branch, with the number of its copies.
    branches: Vec<(Perron, f64)>,
    inner: Option<Perron>,
    systematic: f64,
    /// The bits of the outer and the inner word for each message bit.
    lengths: [f64; 2],
    /// The fractions of them that are sent.
    kept: [f64; 2],
    /// The last ln z and inner weight, from which the next searches start.
    tilt: f64,
    inner_weight: f64,
}

/// Words of one kind: their exponent, and their weight over the length.
#[derive(Clone, Copy, Default)]
struct Words {
    exponent: f64,
    weight: f64,
}

impl Asymptote {
    /// The limit of an ensemble.
    ///
    /// # Errors
    /// If a component has more than 16 states.
    pub fn new(ensemble: &Ensemble) -> Result<Self> {
        for component in ensemble.components() {
            phy_core::Error::check_range("states", component.trellis.states(), 1..=MAX_STATES)?;
        }
        let outer: f64 =
            ensemble.branches.iter().map(|branch| branch.trellis.outputs() as f64).sum();
        Ok(Self {
            branches: ensemble
                .distinct_branches()
                .into_iter()
                .map(|(trellis, copies)| (Perron::new(trellis), copies as f64))
                .collect(),
            inner: ensemble.inner.as_ref().map(|inner| Perron::new(&inner.trellis)),
            systematic: f64::from(ensemble.systematic > 0),
            lengths: [
                outer,
                ensemble.inner.as_ref().map_or(0.0, |inner| outer * inner.trellis.outputs() as f64),
            ],
            kept: ensemble.fractions_sent(),
            tilt: -1.0,
            inner_weight: 0.25,
        })
    }

    /// ρ₀: almost every long code has a minimum distance of ρ₀·N. It is 0 where the distance grows
    /// more slowly than N, and where ρ₀ is below about 10⁻⁴.
    ///
    /// Below ρ₀ the [`spectral_shape`](Self::spectral_shape) is 0 rather than negative, so ρ₀ is not
    /// found from it, but as the least weight at which the words of some α > 0 stop dying out.
    pub fn growth_rate(&self) -> f64 {
        let (logit, weight) = self.clone().search(3.0, |this, alpha, outer| {
            let (words, tilt) = this.tilted(alpha, outer, 0.0, |words| words.exponent);
            // Words that die out at every weight cost more than any weight, and the more the faster.
            if tilt == 0.0 && words.exponent < 0.0 {
                1.0 - words.exponent / alpha
            } else {
                words.weight
            }
        });
        if logit.abs() > MAX_LOGIT - 0.1 { 0.0 } else { weight }
    }

    /// r(ρ), the limit of ln A(ρN)/N (eqs. 6 to 9), for a weight ρ from 0 to ½.
    ///
    /// # Errors
    /// If ρ is outside that range.
    pub fn spectral_shape(&self, rho: f64) -> Result<f64> {
        phy_core::Error::check_range("rho", rho, 0.0..=0.5)?;
        let (_, least) = self.clone().search(10.0, |this, alpha, outer| {
            let (words, tilt) = this.tilted(alpha, outer, MAX_TILT, |words| words.weight - rho);
            tilt * (rho - words.weight) - words.exponent / this.length()
        });
        Ok((-least).max(0.0))
    }

    fn length(&self) -> f64 {
        self.systematic + self.lengths[0] * self.kept[0] + self.lengths[1] * self.kept[1]
    }

    /// The logit of α and the least `cost` over α and the outer words. These are reached through
    /// their tilt, 10⁻³·sinh(u) for u up to `max_u`.
    fn search(&mut self, max_u: f64, cost: impl Fn(&mut Self, f64, Words) -> f64) -> (f64, f64) {
        let at_alpha = |logit: f64| {
            let alpha = 1.0 / (1.0 + (-logit).exp());
            let at_tilt = |u: f64| {
                let outer = self.outer(alpha, 1e-3 * u.sinh());
                cost(self, alpha, outer)
            };
            minimum(at_tilt, -10.0..=max_u, 10, 2e-3).1
        };
        minimum(at_alpha, -MAX_LOGIT..=MAX_LOGIT, 32, 5e-3)
    }

    fn outer(&mut self, alpha: f64, tilt: f64) -> Words {
        let mut words = Words { exponent: entropy(alpha), weight: 0.0 };
        for (branch, copies) in &mut self.branches {
            let typical = branch.at_input(alpha, tilt);
            words.exponent += *copies * (typical.exponent - entropy(alpha));
            words.weight += *copies * typical.output / self.lengths[0];
        }
        Words { weight: words.weight.clamp(1e-12, 1.0 - 1e-12), ..words }
    }

    /// The codewords, and the tilt ln z of at most `max`, at which `miss` is nearest to zero.
    fn tilted(
        &mut self,
        alpha: f64,
        outer: Words,
        max: f64,
        miss: impl Fn(Words) -> f64,
    ) -> (Words, f64) {
        let mut words = Words::default();
        let guess = self.tilt;
        let at_tilt = |tilt: f64| {
            words = self.codewords(alpha, outer, tilt.exp());
            miss(words)
        };
        self.tilt = root(at_tilt, guess, -MAX_TILT..=max);
        (words, self.tilt)
    }

    fn codewords(&mut self, alpha: f64, outer: Words, z: f64) -> Words {
        let (sent, _) = punctured(outer.weight, self.kept[0], z);
        let mut exponent = outer.exponent + self.lengths[0] * sent.exponent;
        let mut weight = self.systematic * alpha + self.lengths[0] * sent.weight;
        if let Some(inner) = &mut self.inner {
            // The inner word's weight and the tilt that puncturing puts on it depend on each other, weakly.
            let mut typical = Typical::default();
            for _ in 0..30 {
                typical =
                    inner.at_input(outer.weight, punctured(self.inner_weight, self.kept[1], z).1);
                let inner_weight = typical.output * self.lengths[0] / self.lengths[1];
                if (std::mem::replace(&mut self.inner_weight, inner_weight) - inner_weight).abs()
                    < 1e-6
                {
                    break;
                }
            }
            let (sent, _) = punctured(self.inner_weight, self.kept[1], z);
            exponent += self.lengths[0] * (typical.exponent - entropy(outer.weight))
                + self.lengths[1] * sent.exponent;
            weight += self.lengths[1] * sent.weight;
        }
        Words { exponent, weight: weight / self.length() }
    }
}

/// The puncturings of a word of some `weight` that dominate at the tilt z, per bit of the word, and
/// the tilt that they put on the word's own weight.
///
/// A zero is kept with odds t and a one with odds t·z, where t makes the fraction kept come out.
fn punctured(weight: f64, kept: f64, z: f64) -> (Words, f64) {
    if kept == 0.0 || kept == 1.0 {
        return (Words { exponent: 0.0, weight: kept * weight }, kept * z.ln());
    }
    let a = (1.0 - kept) * z;
    let b = weight * z + 1.0 - weight - kept * (1.0 + z);
    let radical = (b * b + 4.0 * a * kept).sqrt();
    let t = if b > 0.0 { 2.0 * kept / (radical + b) } else { (radical - b) / (2.0 * a) };
    let zeros = t / (1.0 + t);
    let ones = t * z / (1.0 + t * z);
    let exponent = weight * entropy(ones) + (1.0 - weight) * entropy(zeros) - entropy(kept);
    (Words { exponent, weight: weight * ones }, ((1.0 + t * z) / (1.0 + t)).ln())
}

fn entropy(p: f64) -> f64 {
    binary_entropy(p) * LN_2
}
