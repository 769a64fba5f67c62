//! The waterfall of an ensemble of finite length, measured at its top and continued downwards.
//!
//! By the scaling law of Amraoui, Montanari, Richardson and Urbanke (2009), the frame error rate
//! there is Q(z), with z about linear in the Eb/N0 in dB. The line is fitted to a short simulation.

use phy_core::special::{ln_q, q};
use phy_core::{Bit, EbN0, Gaussian, Llr, Seed, Stream, bit_errors};
use phy_fec::decoding::decode_true;
use phy_fec::{Frames, Outcome};

use super::ErrorRate;
use super::solve::root;
use crate::{Code, Decoder, DecoderConfig, Encoder, Ensemble, Result};

/// The frames that share a code.
const BATCH: usize = 32;
/// A point ends with so many errors, or else with so many frames, and is then the last.
const ERRORS: usize = 24;
const FRAMES: usize = 768;
const MAX_POINTS: usize = 24;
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

/// Where the default decoder's waterfall reaches `target`, if it does. The result is the same every time.
pub(super) fn reaches(
    ensemble: &Ensemble,
    threshold: EbN0,
    rate: ErrorRate,
    target: f64,
) -> Result<Option<EbN0>> {
    let points = measure(ensemble, threshold)?;
    // The fit takes the lower half of the waterfall, and the point just above it.
    let first = points.iter().rposition(|point| point.frame_error_rate() > 0.5).unwrap_or(0);
    let points = &points[first.min(points.len() - 2)..];
    let wrong_bits: u64 = points.iter().map(|point| point.bit_errors).sum();
    let wrong_frames: usize = points.iter().map(|point| point.errors).sum();
    let frame_target = match rate {
        ErrorRate::Bit => {
            target * (wrong_frames.max(1) * ensemble.k()) as f64 / wrong_bits.max(1) as f64
        }
        ErrorRate::Frame => target,
    };
    let Line { db, z, slope } = fit(points);
    let reached = db + (inverse_q(frame_target.min(0.99)) - z) / slope;
    Ok(EbN0::from_db(reached).ok().filter(|_| slope > 0.0 && reached <= MAX_DB))
}

/// At least two points, from below the threshold to where errors become rare.
fn measure(ensemble: &Ensemble, threshold: EbN0) -> Result<Vec<Point>> {
    // About the width over which z grows by 1.
    let step = (5.0 / (ensemble.k() as f64).sqrt()).min(1.0);
    let mut rng = Seed::new(0).stream(0);
    let mut decoder = Decoder::new(&Code::draw(ensemble, &mut rng)?, DecoderConfig::default())?;
    let mut points = Vec::new();
    while points.len() < MAX_POINTS {
        let db = threshold.db() + step * (points.len() as f64 - 1.0);
        let mut point = Point { db, ..Point::default() };
        while point.errors < ERRORS && point.frames < FRAMES {
            add_batch(ensemble, &mut decoder, &mut point, &mut rng)?;
        }
        let is_last = point.errors < ERRORS && !points.is_empty();
        points.push(point);
        if is_last {
            break;
        }
    }
    Ok(points)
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
