//! The laws whose inputs are noisy frames. Noise is measured against what the code's rate allows.

use phy_core::laws::{Violation, check};
use phy_core::{AnyError, Bit, Gaussian, Llr, RngExt, Seed, bit_errors};
use proptest::prelude::*;
use proptest::sample::select;

use super::pair::{Decoded, Pair, digits};
use crate::{ChannelDecoder, ChannelEncoder, SuccessTest};

/// The most LLRs in a case, unless that leaves too few frames.
const BUDGET: usize = 1 << 17;

/// Random frames through BPSK and Gaussian noise.
#[derive(Debug, Clone, Copy)]
struct GaussianFrames {
    frames: usize,
    /// The Eb/N0 above that at which a Gaussian input could just carry the code's rate.
    margin_db: u8,
    /// The factor on the true LLRs.
    scale: f32,
    seed: u64,
}

/// Random frames with some signs flipped, as LLRs of one magnitude.
#[derive(Debug, Clone, Copy)]
struct FlippedFrames {
    frames: usize,
    magnitude: f32,
    flipped_fraction: f64,
    seed: u64,
}

/// Codewords, and what was received of them.
struct Sent {
    codewords: Vec<Bit>,
    llrs: Vec<Llr>,
}

impl Pair<'_> {
    fn rate(&self) -> f64 {
        self.k as f64 / self.n as f64
    }

    /// So many frames, or as many as the budget allows.
    fn affordable(&self, frames: usize) -> usize {
        frames.min((BUDGET / self.n).max(8))
    }

    fn random_codewords(&mut self, frames: usize, seed: u64) -> Result<Vec<Bit>, AnyError> {
        self.encode(&Bit::random_vec(frames * self.k, &mut Seed::new(seed).stream(0)))
    }

    fn through_noise(&mut self, case: GaussianFrames) -> Result<Sent, AnyError> {
        let codewords = self.random_codewords(case.frames, case.seed)?;
        let snr = ((2.0 * self.rate()).exp2() - 1.0) * 10f64.powf(f64::from(case.margin_db) / 10.0);
        let mut noise = vec![0.0; codewords.len()];
        Gaussian::new(&mut Seed::new(case.seed).stream(1)).fill(&mut noise, 1.0);
        let amplitude = snr.sqrt() as f32;
        let llr = |(bit, noise): (&Bit, f32)| {
            Llr(case.scale * (2.0 * amplitude * (amplitude * bit.sign() + noise)))
        };
        let llrs = codewords.iter().zip(noise).map(llr).collect();
        Ok(Sent { codewords, llrs })
    }

    fn through_flips(&mut self, case: FlippedFrames) -> Result<Sent, AnyError> {
        let codewords = self.random_codewords(case.frames, case.seed)?;
        let mut rng = Seed::new(case.seed).stream(1);
        let llr = |&bit: &Bit| {
            Llr::from_bit(bit ^ Bit::from(rng.random_bool(case.flipped_fraction)), case.magnitude)
        };
        let llrs = codewords.iter().map(llr).collect();
        Ok(Sent { codewords, llrs })
    }

    fn wrong_frames(&mut self, case: GaussianFrames) -> Result<usize, AnyError> {
        let sent = self.through_noise(case)?;
        let results = self.decode(&sent.llrs)?;
        let frames = results.iter().zip(sent.codewords.chunks(self.n));
        Ok(frames.filter(|(result, codeword)| result.codeword != *codeword).count())
    }
}

/// A frame gives the same message and outcome alone as among others, whatever was decoded before.
///
/// # Errors
/// A violation, with the fewest frames that show it.
pub fn alone_as_in_a_batch(
    encoder: &mut impl ChannelEncoder,
    decoder: &mut impl ChannelDecoder,
) -> Result<(), Violation> {
    batches_of(Pair::new(encoder, decoder)?)
}

fn batches_of(mut pair: Pair) -> Result<(), Violation> {
    let scales = select(&[1.0, 30.0, 0.02][..]);
    let cases = (2..=pair.affordable(70), 0..6u8, scales, 0..1000u64).prop_map(
        |(frames, margin_db, scale, seed)| GaussianFrames { frames, margin_db, scale, seed },
    );
    check("alone as in a batch", 6, cases, |case| {
        let n = pair.n;
        let mut llrs = pair.through_noise(case)?.llrs;
        // Frames of very different strength must not affect each other.
        for frame in llrs.chunks_mut(n).skip(1).step_by(3) {
            frame.iter_mut().for_each(|llr| llr.0 /= case.scale);
        }
        let together = pair.decode(&llrs)?;
        for (frame, (llrs, together)) in llrs.chunks(n).zip(together).enumerate() {
            let alone = pair.decode(llrs)?.remove(0);
            if alone != together {
                let [alone, together] = [alone, together].map(|result| describe(&result));
                return Err(
                    format!("frame {frame} gives {alone} alone, and else {together}").into()
                );
            }
        }
        Ok(())
    })
}

fn describe(result: &Decoded) -> String {
    let end = if result.outcome.success { "a success" } else { "a failure" };
    format!("{} as {end} in {} iterations", digits(&result.message), result.outcome.iterations)
}

/// A success is a codeword that fits what was received, and is rarely wrong, at any scale.
///
/// No decoder can refuse a wrong word that fits as well as the one sent. So a success counts as
/// false only if its codeword fits worse, which at most one frame in eight may do. A decoder that
/// counts its corrections need only stay within them, at up to 16 bits each. One whose test is
/// [`SuccessTest::None`] claims nothing, and passes.
///
/// # Errors
/// A violation, with the plainest magnitude and the fewest flips that show it.
pub fn success_is_rarely_wrong(
    encoder: &mut impl ChannelEncoder,
    decoder: &mut impl ChannelDecoder,
) -> Result<(), Violation> {
    successes_of(Pair::new(encoder, decoder)?)
}

fn successes_of(mut pair: Pair) -> Result<(), Violation> {
    const LAW: &str = "success is rarely wrong";
    if pair.test() == SuccessTest::None {
        return Ok(());
    }
    let frames = pair.affordable(64);
    let most_flips = crossover_at_capacity(pair.rate());
    for magnitude in [4.0, 10.0, 127.0, 0.1, 1e20] {
        for (seed, share) in (0..).zip([0.1, 0.3, 1.0]) {
            let flipped_fraction = (1e4 * share * most_flips).round() / 1e4;
            let case = FlippedFrames { frames, magnitude, flipped_fraction, seed };
            let violation = |reason| Violation::new(LAW, format_args!("{case:?}"), reason);
            let count = false_successes(&mut pair, case).map_err(violation)?;
            if count > frames / 8 {
                let reason = format!("{count} successes fit worse than the codeword sent");
                return Err(violation(reason.into()));
            }
        }
    }
    Ok(())
}

fn false_successes(pair: &mut Pair, case: FlippedFrames) -> Result<usize, AnyError> {
    let n = pair.n;
    let Sent { codewords, llrs } = pair.through_flips(case)?;
    let signs: Vec<Bit> = llrs.iter().map(|llr| llr.decide()).collect();
    let mut count = 0;
    for ((result, sent), signs) in
        pair.decode(&llrs)?.iter().zip(codewords.chunks(n)).zip(signs.chunks(n))
    {
        let corrected_bits = 16 * result.outcome.corrected.unwrap_or(0) as u64;
        let allowed = bit_errors(sent, signs)?.max(corrected_bits);
        count +=
            usize::from(result.outcome.success && bit_errors(&result.codeword, signs)? > allowed);
    }
    Ok(count)
}

/// The probability of a flip at which the binary symmetric channel has this capacity.
fn crossover_at_capacity(rate: f64) -> f64 {
    let capacity = |p: f64| 1.0 + p * p.log2() + (1.0 - p) * (1.0 - p).log2();
    let mut range = 0.0..0.5f64;
    for _ in 0..20 {
        let middle = range.start.midpoint(range.end);
        range = if capacity(middle) > rate { middle..range.end } else { range.start..middle };
    }
    range.start
}

/// Soft values of any scale lose no more frames than true LLRs do on a channel that is 1 dB worse,
/// within three standard deviations.
///
/// # Errors
/// A violation, with the plainest scale that shows it.
pub fn unknown_scale(
    encoder: &mut impl ChannelEncoder,
    decoder: &mut impl ChannelDecoder,
) -> Result<(), Violation> {
    scales_of(Pair::new(encoder, decoder)?)
}

fn scales_of(mut pair: Pair) -> Result<(), Violation> {
    const LAW: &str = "unknown scale";
    let frames = pair.affordable(64);
    for margin_db in [3, 5] {
        let violation = |case, reason| Violation::new(LAW, format_args!("{case:?}"), reason);
        let worse = GaussianFrames { frames, margin_db: margin_db - 1, scale: 1.0, seed: 0 };
        let expected = pair.wrong_frames(worse).map_err(|error| violation(worse, error))?;
        let most = expected as f64 + 3.0 * (1.0 + expected as f64).sqrt();
        for scale in [30.0, 0.02, 1e4, 1e-4, 1e20, 1e-20] {
            let case = GaussianFrames { margin_db, scale, ..worse };
            let wrong = pair.wrong_frames(case).map_err(|error| violation(case, error))?;
            if wrong as f64 > most {
                let reason =
                    format!("{wrong} frames are wrong, and {expected} of true LLRs at 1 dB less");
                return Err(violation(case, reason.into()));
            }
        }
    }
    Ok(())
}
