//! What must hold of every linear channel, ours or yours.
//!
//! ```
//! use channels::{DelayLine, DelayLineConfig, Fading, StandardProfile};
//! let config = DelayLineConfig::new(StandardProfile::Epa.profile(), 5e6)
//!     .with_fading(Fading::Jakes { doppler_hz: 300.0 });
//! channels::laws::all(&mut DelayLine::new(&config)?)?;
//! # Ok::<(), phy_core::AnyError>(())
//! ```

use std::f64::consts::TAU;

use phy_core::laws::{Violation, check};
use phy_core::{AnyError, Complex32, Gaussian, Seed, Stream};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::DelayLine;

const CASES: u32 = 16;
const DRAWS: u64 = 1000;
/// The share of a sample's usual size by which two results may differ.
const ROUNDING: f32 = 1e-3;
/// How far a mean power may lie from 1, besides what chance explains.
const POWER_TOLERANCE: f64 = 0.03;

/// A channel yᵣ(n) = Σₜ Σₗ hᵣₜ(n, l)·xₜ(n − l), without noise, as the laws see it. A buffer holds the
/// antennas' streams back to back.
pub trait Channel {
    /// The transmit antennas.
    fn tx(&self) -> usize {
        1
    }

    /// The receive antennas.
    fn rx(&self) -> usize {
        1
    }

    /// Starts a new draw at time 0, with no past input. All that follows must depend on `rng` alone.
    ///
    /// # Errors
    /// Whatever the channel refuses. It breaks the law that is being checked.
    fn start(&mut self, rng: &mut Stream) -> Result<(), AnyError>;

    /// Filters the next samples of each transmit antenna into as many for each receive antenna.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<(), AnyError>;

    /// The taps h(`time`, l) of this draw, by receive antenna, transmit antenna and lag. It is asked
    /// only about samples that it has filtered.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>, AnyError>;
}

/// A polyphase line is given the same stream at each of its phases.
impl Channel for DelayLine {
    fn tx(&self) -> usize {
        self.tx()
    }

    fn rx(&self) -> usize {
        self.rx()
    }

    fn start(&mut self, rng: &mut Stream) -> Result<(), AnyError> {
        self.redraw(rng);
        Ok(())
    }

    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<(), AnyError> {
        let streams = input.chunks((input.len() / Self::tx(self)).max(1));
        let phases: Vec<_> = streams.flat_map(|each| each.repeat(self.phases().len())).collect();
        Ok(self.apply(&phases, output)?)
    }

    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>, AnyError> {
        let taps = self.impulse_response_vec(time);
        Ok(taps.chunks(self.phases().len()).map(|phases| phases.iter().sum()).collect())
    }
}

/// Checks every law of this module.
///
/// # Errors
/// The first law that fails.
pub fn all(channel: &mut dyn Channel) -> Result<(), Violation> {
    response_is_what_it_does(channel)?;
    same_in_pieces(channel)?;
    unit_mean_power(channel)
}

/// Between each pair of antennas, a tone within ±0.4 of the sample rate keeps its mean power, to
/// within 3% and four standard errors of 1000 draws.
///
/// # Errors
/// A tone and a transmit antenna for which it does not.
pub fn unit_mean_power(channel: &mut dyn Channel) -> Result<(), Violation> {
    #[derive(Debug, Clone)]
    struct Tone {
        antenna: usize,
        cycles_per_sample: f64,
    }
    (0..channel.tx()).try_for_each(|antenna| {
        let tones = (-0.4..0.4).prop_map(|cycles_per_sample| Tone { antenna, cycles_per_sample });
        check("its mean power is 1", 2, tones.no_shrink(), |tone| {
            let length = lags(channel)?;
            let mut input = vec![Complex32::ZERO; channel.tx() * length];
            for (n, sample) in input[tone.antenna * length..][..length].iter_mut().enumerate() {
                *sample =
                    Complex32::cis((TAU * (tone.cycles_per_sample * n as f64).fract()) as f32);
            }
            // For each receive antenna, the means of the power and of its square.
            let mut moments = vec![[0.0; 2]; channel.rx()];
            for seed in 0..DRAWS {
                let output = run(channel, seed, &input)?;
                for ([first, second], stream) in moments.iter_mut().zip(output.chunks(length)) {
                    let power = f64::from(stream[length - 1].norm_sqr());
                    *first += power / DRAWS as f64;
                    *second += power * power / DRAWS as f64;
                }
            }
            for (receiver, [mean, square]) in moments.into_iter().enumerate() {
                let error = ((square - mean * mean).max(0.0) / DRAWS as f64).sqrt();
                if (mean - 1.0).abs() > POWER_TOLERANCE + 4.0 * error {
                    return Err(format!("it is {mean:.3} at receive antenna {receiver}").into());
                }
            }
            Ok(())
        })
    })
}

/// Each sample of the output is the input convolved with the [`Channel::taps`] of its time.
///
/// # Errors
/// The shortest input that was found for which it is not.
pub fn response_is_what_it_does(channel: &mut dyn Channel) -> Result<(), Violation> {
    const LAW: &str = "its stated response is what it does";
    let longest = 200 + lags(channel).map_err(|cause| Violation::new(LAW, "one sample", cause))?;
    let inputs = (1..=longest, 0..1000u64).prop_map(|(samples, seed)| Noise { samples, seed });
    check(LAW, CASES, inputs, |noise| {
        let input = noise.streams(channel.tx());
        let output = run(channel, noise.seed, &input)?;
        let mut expected = vec![Complex32::ZERO; output.len()];
        for time in 0..noise.samples {
            let taps = channel.taps(time as u64)?;
            let pairs = channel.rx() * channel.tx();
            let lags = phy_core::Error::check_frames("taps", taps.len(), pairs)?;
            for (pair, taps) in taps.chunks(lags.max(1)).enumerate() {
                let past = input[pair % channel.tx() * noise.samples..][..=time].iter().rev();
                expected[pair / channel.tx() * noise.samples + time] +=
                    taps.iter().zip(past).map(|(h, x)| h * x).sum::<Complex32>();
            }
        }
        compare(&output, &expected, noise.samples, "its taps give")
    })
}

/// A stream that is cut into several calls gives what it does in one.
///
/// # Errors
/// The fewest and shortest pieces that were found for which it does not.
pub fn same_in_pieces(channel: &mut dyn Channel) -> Result<(), Violation> {
    #[derive(Debug, Clone)]
    struct Pieces {
        lengths: Vec<usize>,
        seed: u64,
    }
    let inputs = (vec(1..300usize, 2..6), 0..1000u64);
    let inputs = inputs.prop_map(|(lengths, seed)| Pieces { lengths, seed });
    check("it is the same in one call and in pieces", CASES, inputs, |pieces| {
        let samples = pieces.lengths.iter().sum();
        let input = Noise { samples, seed: pieces.seed }.streams(channel.tx());
        let whole = run(channel, pieces.seed, &input)?;
        channel.start(&mut Seed::new(pieces.seed).stream(0))?;
        let mut joined = vec![Complex32::ZERO; whole.len()];
        let mut done = 0;
        for length in pieces.lengths {
            let piece = input.chunks(samples).flat_map(|stream| &stream[done..done + length]);
            let mut output = vec![Complex32::ZERO; channel.rx() * length];
            channel.filter(&piece.copied().collect::<Vec<_>>(), &mut output)?;
            for (stream, piece) in joined.chunks_mut(samples).zip(output.chunks(length)) {
                stream[done..done + length].copy_from_slice(piece);
            }
            done += length;
        }
        compare(&joined, &whole, samples, "one call gives")
    })
}

/// White input of unit power. The channel is drawn from the same seed.
#[derive(Debug, Clone, Copy)]
struct Noise {
    samples: usize,
    seed: u64,
}

impl Noise {
    fn streams(self, antennas: usize) -> Vec<Complex32> {
        let mut streams = vec![Complex32::ZERO; antennas * self.samples];
        Gaussian::new(&mut Seed::new(self.seed).stream(1)).fill_complex(&mut streams);
        streams
    }
}

/// The output of a new draw, in one call.
fn run(
    channel: &mut dyn Channel,
    seed: u64,
    input: &[Complex32],
) -> Result<Vec<Complex32>, AnyError> {
    let mut output = vec![Complex32::ZERO; input.len() / channel.tx() * channel.rx()];
    channel.start(&mut Seed::new(seed).stream(0))?;
    channel.filter(input, &mut output)?;
    phy_core::Error::check_finite("output", &output)?;
    Ok(output)
}

/// The taps between one pair of antennas.
fn lags(channel: &mut dyn Channel) -> Result<usize, AnyError> {
    let tx = phy_core::Error::check_range("tx", channel.tx(), 1..=1 << 16)?;
    let rx = phy_core::Error::check_range("rx", channel.rx(), 1..=1 << 16)?;
    run(channel, 0, &vec![Complex32::ONE; tx])?;
    Ok(phy_core::Error::check_frames("taps", channel.taps(0)?.len(), tx * rx)?.max(1))
}

fn compare(
    found: &[Complex32],
    expected: &[Complex32],
    samples: usize,
    source: &str,
) -> Result<(), AnyError> {
    let agrees = |&i: &usize| (found[i] - expected[i]).norm() <= ROUNDING * (1.0 + found[i].norm());
    let Some(i) = (0..found.len()).find(|i| !agrees(i)) else { return Ok(()) };
    let (antenna, time) = (i / samples, i % samples);
    let (found, expected) = (found[i], expected[i]);
    Err(format!("sample {time} of receive antenna {antenna} is {found}, but {source} {expected}")
        .into())
}
