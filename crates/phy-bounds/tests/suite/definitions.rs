//! The saddlepoint approximations against direct simulation of what they approximate.

use phy_bounds::Bound;
use phy_core::special::integrate;
use phy_core::{Gaussian, RngExt, Seed, Stream};

use crate::{assert_within, limits};

const TARGET: f64 = 1e-2;
/// Each code's modulation, symbols and bits.
const CODES: [(&str, usize, usize); 2] = [("bpsk", 96, 48), ("16qam", 32, 64)];

/// A word as real symbols in noise of unit variance. 16-QAM is two of them.
struct RealChannel {
    levels: Vec<f64>,
    uses: usize,
    rng: Stream,
}

impl RealChannel {
    /// At the SNR where a bound claims the target.
    fn at_threshold(bound: Bound, (name, uses, bits): (&str, usize, usize)) -> Self {
        let snr = limits(name, uses, bits).threshold(bound, TARGET).unwrap().unwrap().linear();
        let (levels, uses) = match name {
            "bpsk" => ([-1.0, 1.0].map(|x| x * (2.0 * snr).sqrt()).to_vec(), uses),
            _ => ([-3.0, -1.0, 1.0, 3.0].map(|x| x * (snr / 5.0).sqrt()).to_vec(), 2 * uses),
        };
        Self { levels, uses, rng: Seed::new(1).stream(0) }
    }

    /// Each symbol that was sent, with what arrived.
    fn word(&mut self) -> Vec<(f64, f64)> {
        let mut noise = vec![0.0; self.uses];
        Gaussian::new(&mut self.rng).fill(&mut noise, 1.0);
        let send = |noise: f32| {
            let x = self.levels[self.rng.random_range(0..self.levels.len())];
            (x, x + f64::from(noise))
        };
        noise.into_iter().map(send).collect()
    }

    /// The mean of W(y|x)^s over the levels.
    fn mean_power(&self, y: f64, s: f64) -> f64 {
        let powers = self.levels.iter().map(|&x| (s * ln_likelihood(x, y)).exp());
        powers.sum::<f64>() / self.levels.len() as f64
    }

    /// α of the Neyman-Pearson test with β = 2^−k, against the output law of this tilt.
    fn converse(&mut self, s: f64, bits: usize, words: usize) -> f64 {
        let norm = integrate(|y| self.mean_power(y, s).powf(s.recip()), -30.0, 30.0, 300).ln();
        let mut ratios = vec![0.0; words];
        for ratio in &mut ratios {
            for (x, y) in self.word() {
                *ratio += ln_likelihood(x, y) - self.mean_power(y, s).ln() / s + norm;
            }
        }
        ratios.sort_by(|a, b| b.total_cmp(a));
        let mut beta = 0.0;
        let accepted = ratios.iter().take_while(|&&ratio| {
            beta += (-ratio).exp() / words as f64;
            beta < 0.5f64.powi(bits as i32)
        });
        1.0 - accepted.count() as f64 / words as f64
    }

    /// The probability that a random rival is at least as likely, from rivals drawn near the output.
    fn pairwise(&mut self, word: &[(f64, f64)], rivals: usize) -> f64 {
        const S: f64 = 0.7;
        let mut metrics = vec![0.0; rivals];
        let mut ln_norm = 0.0;
        for &(x, y) in word {
            let gains =
                self.levels.iter().map(|&rival| ln_likelihood(rival, y) - ln_likelihood(x, y));
            let mut total = 0.0;
            let accumulate = |gain: f64| {
                total += (S * gain).exp();
                (total, gain)
            };
            let cumulative: Vec<(f64, f64)> = gains.map(accumulate).collect();
            ln_norm += (total / self.levels.len() as f64).ln();
            for metric in &mut metrics {
                let draw = total * self.rng.random::<f64>();
                *metric += cumulative.iter().find(|(sum, _)| draw <= *sum).unwrap().1;
            }
        }
        let weights = metrics.iter().filter(|&&m| m >= 0.0).map(|m| (ln_norm - S * m).exp());
        weights.sum::<f64>() / rivals as f64
    }
}

fn ln_likelihood(x: f64, y: f64) -> f64 {
    -((y - x) * (y - x) + std::f64::consts::TAU.ln()) / 2.0
}

/// The tilt is near the best one, where the bound is flat. 600 of the words fail, so four standard
/// errors are 16%.
#[test]
fn the_converse_agrees_with_its_simulated_test() {
    for code in CODES {
        let simulated =
            RealChannel::at_threshold(Bound::Converse, code).converse(0.7, code.2, 60_000);
        assert_within(simulated, TARGET, 0.16);
    }
}

/// A word's term is from 0 to 1 with a mean square below 0.005, so four standard errors are 14%.
#[test]
fn the_union_bound_agrees_with_its_simulated_mean() {
    const WORDS: usize = 40_000;
    for code in CODES {
        let mut channel = RealChannel::at_threshold(Bound::Rcu, code);
        let rivals = 2f64.powi(code.2 as i32) - 1.0;
        let mut sum = 0.0;
        for _ in 0..WORDS {
            let word = channel.word();
            // A word whose term is below 0.01 by Markov's inequality adds next to nothing.
            let ratio =
                |&(x, y): &(f64, f64)| channel.mean_power(y, 1.0) / ln_likelihood(x, y).exp();
            if rivals * word.iter().map(ratio).product::<f64>() > 0.01 {
                sum += (rivals * channel.pairwise(&word, 100)).min(1.0);
            }
        }
        assert_within(sum / WORDS as f64, TARGET, 0.14);
    }
}
