//! The error rate of an ensemble of finite length, simulated downwards and continued from there.
//!
//! By the scaling law of Amraoui, Montanari, Richardson and Urbanke (2009), the frame error rate in
//! the waterfall is Q(z), with z about linear in the Eb/N0 in dB. An iterative decoder's curve
//! flattens below that, so the line is fitted to the last few points alone.

use phy_core::special::{ln_q, q};
use phy_core::{Bit, EbN0, Gaussian, Llr, Seed, Stream, bit_errors};
use phy_fec::decoding::decode_true;
use phy_fec::{Frames, Outcome};

use super::ErrorRate;
use super::solve::root;
use crate::{Code, Decoder, DecoderConfig, Encoder, Ensemble, Result};

/// The frames that share a code.
const BATCH: usize = 32;
/// A point ends with so many errors.
const ERRORS: usize = 16;
/// Without them it ends after so many frames in a first survey, and else after so many message bits.
const SURVEY_FRAMES: usize = 512;
const MAX_BITS: usize = 1 << 24;
const MAX_POINTS: usize = 24;
/// The points to which the line is fitted.
const FITTED: usize = 3;
/// The highest Eb/N0 that is reported.
const MAX_DB: f64 = 20.0;

/// The counts at one Eb/N0.
#[derive(Default)]
struct Point {
    db: f64,
    frames: usize,
    errors: usize,
    bit_errors: u64,
}

impl Point {
    /// With half an error added, so that it is neither 0 nor 1.
    fn frame_error_rate(&self) -> f64 {
        (self.errors as f64 + 0.5) / (self.frames as f64 + 1.0)
    }
}

/// The simulation of one ensemble with the default decoder. It is the same every time.
pub(super) struct Waterfall {
    ensemble: Ensemble,
    rate: ErrorRate,
    target: f64,
    /// In dB: about the width over which z grows by 1.
    step: f64,
    points: Vec<Point>,
    rng: Stream,
}

impl Waterfall {
    /// Simulates from below the `threshold` to a frame error rate of about 10⁻².
    pub(super) fn survey(
        ensemble: &Ensemble,
        threshold: EbN0,
        rate: ErrorRate,
        target: f64,
    ) -> Result<Self> {
        let step = (5.0 / (ensemble.k() as f64).sqrt()).min(1.0);
        let points = vec![Point { db: threshold.db() - step, ..Point::default() }];
        let rng = Seed::new(0).stream(0);
        let mut waterfall = Self { ensemble: ensemble.clone(), rate, target, step, points, rng };
        waterfall.count(SURVEY_FRAMES)?;
        while waterfall.points.len() < 2
            || (waterfall.last().errors >= ERRORS && !waterfall.is_finished())
        {
            waterfall.add_point(step);
            waterfall.count(SURVEY_FRAMES)?;
        }
        Ok(waterfall)
    }

    /// Whether the simulation has passed the target, or has gone as far as it may.
    pub(super) fn is_finished(&self) -> bool {
        let last = self.last();
        let is_spent = last.errors < ERRORS && last.frames >= self.most_frames();
        is_spent
            || self.points.len() >= MAX_POINTS
            || last.frame_error_rate() <= self.frame_target()
    }

    /// Completes the last point, or else adds one.
    pub(super) fn deepen(&mut self) -> Result<()> {
        if self.last().errors >= ERRORS {
            self.add_point(2.0 * self.step);
        }
        self.count(self.most_frames())
    }

    /// Where the curve meets the target, if it does.
    pub(super) fn reaches(&self) -> Option<EbN0> {
        let Line { db, z, slope } = fit(self.fitted());
        let reached = db + (inverse_q(self.frame_target()) - z) / slope;
        EbN0::from_db(reached).ok().filter(|_| slope > 0.0 && reached <= MAX_DB)
    }

    /// The error rate at the last point, of the target's kind.
    pub(super) fn simulated_to(&self) -> f64 {
        self.last().frame_error_rate() * self.share()
    }

    fn last(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    fn fitted(&self) -> &[Point] {
        &self.points[self.points.len().saturating_sub(FITTED)..]
    }

    fn most_frames(&self) -> usize {
        (MAX_BITS / self.ensemble.k().max(256)).max(SURVEY_FRAMES)
    }

    /// The target's kind of rate over that of frames.
    fn share(&self) -> f64 {
        let bits: u64 = self.fitted().iter().map(|point| point.bit_errors).sum();
        let frames: usize = self.fitted().iter().map(|point| point.errors).sum();
        match self.rate {
            ErrorRate::Bit => bits.max(1) as f64 / (frames.max(1) * self.ensemble.k()) as f64,
            ErrorRate::Frame => 1.0,
        }
    }

    fn frame_target(&self) -> f64 {
        (self.target / self.share()).min(0.99)
    }

    fn add_point(&mut self, step: f64) {
        self.points.push(Point { db: self.last().db + step, ..Point::default() });
    }

    /// Runs the last point until it has its errors, or so many `frames`.
    fn count(&mut self, frames: usize) -> Result<()> {
        let Self { ensemble, points, rng, .. } = self;
        let Some(point) = points.last_mut() else { return Ok(()) };
        let mut decoder = Decoder::new(&Code::draw(ensemble, rng)?, DecoderConfig::default())?;
        while point.errors < ERRORS && point.frames < frames {
            add_batch(ensemble, &mut decoder, point, rng)?;
        }
        Ok(())
    }
}

/// Sends a batch of frames of a new code through BPSK and Gaussian noise.
fn add_batch(
    ensemble: &Ensemble,
    decoder: &mut Decoder,
    point: &mut Point,
    rng: &mut Stream,
) -> Result<()> {
    let code = Code::draw(ensemble, rng)?;
    decoder.set_code(&code)?;
    let messages = Bit::random_vec(BATCH * code.k(), rng);
    let words = Encoder::new(&code).encode_vec(&messages)?;
    let mean = (4.0 * code.rate() * EbN0::from_db(point.db)?.linear()) as f32;
    let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, mean)).collect();
    Gaussian::new(rng).add(Llr::as_f32s_mut(&mut llrs), (2.0 * mean).sqrt());
    let mut decided = vec![Bit::Zero; messages.len()];
    decode_true(decoder, Frames::new(&llrs[..], &mut decided, &mut [Outcome::default(); BATCH]))?;
    for (sent, decided) in messages.chunks(code.k()).zip(decided.chunks(code.k())) {
        let errors = bit_errors(sent, decided)?;
        point.frames += 1;
        point.errors += usize::from(errors > 0);
        point.bit_errors += errors;
    }
    Ok(())
}

/// A line through (`db`, `z`).
struct Line {
    db: f64,
    z: f64,
    slope: f64,
}

/// Berkson's probit regression: least squares on z, with each point weighted by its precision.
fn fit(points: &[Point]) -> Line {
    let weighted = |point: &Point| {
        let rate = point.frame_error_rate();
        let z = inverse_q(rate);
        let weight = point.frames as f64 * (-z * z).exp() / (q(z) * q(-z));
        (weight, point.db, z)
    };
    let terms: Vec<(f64, f64, f64)> = points.iter().map(weighted).collect();
    let total: f64 = terms.iter().map(|term| term.0).sum();
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        terms.iter().map(|&(weight, db, z)| weight * f(db, z)).sum::<f64>() / total
    };
    let db = mean(&|db, _| db);
    let z = mean(&|_, z| z);
    let slope = mean(&|x, y| (x - db) * (y - z)) / mean(&|x, _| (x - db).powi(2));
    Line { db, z, slope }
}

fn inverse_q(probability: f64) -> f64 {
    root(|z| probability.ln() - ln_q(z), 0.0, -10.0..=40.0)
}
