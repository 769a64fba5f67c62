//! Decoding of long blocks, as a check on an EXIT threshold that disagrees with Table 1.

use anyhow::Result;
use phy_core::{Bit, EbN0, Efficiency, Gaussian, Llr, Seed, bit_errors};
use rayon::prelude::*;
use turbo_hcc::{Code, Decoder, DecoderConfig, Encoder, Ensemble, Lambda, Tuned};

use super::Report;

const ITERATIONS: usize = 100;

/// How many frames converge around two thresholds, ours and the paper's.
pub(super) struct LongBlocks {
    tuned: Tuned,
    lambda: f64,
    k: usize,
    frames: usize,
    /// Each Eb/N0 in dB, rising, with its count.
    converged: Vec<(f64, usize)>,
}

impl LongBlocks {
    pub(super) const HEADER: [&str; 6] = ["code", "lambda", "k", "ebn0_db", "frames", "converged"];

    /// Decodes at both thresholds, and a little above ours: a finite block needs some more.
    pub(super) fn decode(
        report: &Report,
        tuned: Tuned,
        lambda: f64,
        [ours_db, stated_db]: [f64; 2],
    ) -> Result<Self> {
        let k = report.pick(256, 32_768, 131_072);
        let frames = report.pick(16, 16, 64);
        let ensemble = Ensemble::tuned(tuned, Lambda::new(lambda)?, k)?;
        let code = Code::draw(&ensemble, &mut Seed::new(1).stream(0))?;
        let mut snrs_db = [stated_db, ours_db, ours_db + 0.1, ours_db + 0.2];
        snrs_db.sort_by(f64::total_cmp);
        let count = |&db: &f64| Ok((db, converged(&code, EbN0::from_db(db)?, frames)?));
        let converged = snrs_db.par_iter().map(count).collect::<Result<_>>()?;
        Ok(Self { tuned, lambda, k, frames, converged })
    }

    pub(super) fn sentence(&self) -> String {
        let counts = self.converged.iter().map(|(db, count)| format!("{count} at {db:.2} dB"));
        format!(
            "Of {} frames of K = {}, with up to {ITERATIONS} iterations of exact BCJR, these end within 1% of the message or of its complement, which the outer code hardly tells apart: {}.",
            self.frames,
            self.k,
            counts.collect::<Vec<_>>().join(", ")
        )
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        self.converged.iter().map(|(db, count)| {
            vec![
                self.tuned.to_string(),
                self.lambda.to_string(),
                self.k.to_string(),
                format!("{db:.2}"),
                self.frames.to_string(),
                count.to_string(),
            ]
        })
    }
}

/// The frames that end within 1% of the message, or of its complement, which a catastrophic outer
/// code hardly tells from it.
fn converged(code: &Code, ebn0: EbN0, frames: usize) -> Result<usize> {
    let rng = &mut Seed::new(2).stream(0);
    let k = code.k();
    let messages = Bit::random_vec(frames * k, rng);
    let words = Encoder::new(code).encode_vec(&messages)?;
    let noise = ebn0.to_esn0(Efficiency::new(k, code.n())?).noise_variance();
    let mut samples: Vec<f32> = words.iter().map(|bit| bit.sign()).collect();
    Gaussian::new(rng).add(&mut samples, noise.real_deviation());
    let llrs: Vec<Llr> = samples.iter().map(|y| Llr(4.0 * y / noise.get() as f32)).collect();
    let config = DecoderConfig::default().with_iterations(ITERATIONS);
    let (decided, _) = Decoder::new(code, config)?.decode_vec(&llrs)?;
    let mut count = 0;
    for (message, decided) in messages.chunks(k).zip(decided.chunks(k)) {
        let errors = bit_errors(message, decided)? as usize;
        count += usize::from(100 * errors.min(k - errors) < k);
    }
    Ok(count)
}
