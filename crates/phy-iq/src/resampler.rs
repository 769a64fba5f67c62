//! Band-limited interpolation (Smith and Gossett, 1984).
//!
//! Output m is Σₙ x(n)·h(m/ratio − n), where h is a sinc under a Kaiser window, cut off at half the
//! lower rate. A table holds h at evenly spaced phases, and straight lines join them.

use std::f64::consts::PI;

use phy_core::Complex32;

use crate::Result;

/// The sinc's zero crossings on each side.
const CROSSINGS: f64 = 32.0;
/// The window's shape, for 85 dB of attenuation.
const KAISER_BETA: f64 = 8.4;
/// The table's phases between two zero crossings.
const PHASES: f64 = 256.0;
/// The taps that are multiplied at once.
const LANES: usize = 8;

/// Changes a stream's sample rate by any ratio, with the same result in pieces of any size.
///
/// It adds no delay: output m lies at the time of input m/ratio. Within ±0.45 of the lower rate the
/// error is below −75 dB, and so is what is let through from beyond ±0.55.
///
/// ```
/// use phy_core::Complex32;
/// let mut resampler = phy_iq::Resampler::new(1.5, 1)?;
/// let (mut most, mut rest) = (Vec::new(), Vec::new());
/// resampler.process(&[Complex32::ONE; 200], &mut most)?;
/// resampler.finish(&mut rest);
/// assert_eq!(most.len() + rest.len(), 300);
/// assert!((most[150] - 1.0).norm() < 1e-4);
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Resampler {
    ratio: f64,
    taps: usize,
    phases: usize,
    /// By phase, from 0 to `phases`, and by tap. Each is there twice, for I and for Q.
    table: Vec<f32>,
    /// By antenna, the inputs that are still needed. Zeros precede the stream, so that an output's
    /// first tap has the index of the input at or before its time.
    inputs: Vec<Vec<Complex32>>,
    dropped: u64,
    consumed: u64,
    produced: u64,
}

impl Resampler {
    /// `ratio` is the output's rate over the input's, from 10⁻⁴ to 10⁴.
    ///
    /// # Errors
    /// The ratio or the number of antennas is out of range.
    pub fn new(ratio: f64, antennas: usize) -> Result<Self> {
        phy_core::Error::check_range("the ratio of the sample rates", ratio, 1e-4..=1e4)?;
        let bandwidth = ratio.min(1.0);
        let taps = ((2.0 * CROSSINGS / bandwidth).ceil() as usize).next_multiple_of(LANES);
        let phases = (PHASES * bandwidth).ceil() as usize;
        let lead = taps / 2 - 1;
        let mut table = Vec::with_capacity(2 * taps * (phases + 1));
        for phase in 0..=phases {
            for tap in 0..taps {
                let time = phase as f64 / phases as f64 + lead as f64 - tap as f64;
                table.extend([(bandwidth * windowed_sinc(bandwidth * time)) as f32; 2]);
            }
        }
        let inputs = vec![vec![Complex32::ZERO; lead]; crate::check_antennas(antennas)?];
        Ok(Self { ratio, taps, phases, table, inputs, dropped: 0, consumed: 0, produced: 0 })
    }

    /// Takes the next piece, and replaces `output` with the samples that can now be computed. Both
    /// hold each antenna's samples in turn.
    ///
    /// # Errors
    /// The piece does not divide among the antennas, or a sample is not within ±10³⁰.
    pub fn process(&mut self, piece: &[Complex32], output: &mut Vec<Complex32>) -> Result<()> {
        let count = phy_core::Error::check_frames("piece", piece.len(), self.inputs.len())?;
        phy_core::Error::check_summable("piece", piece)?;
        for (antenna, inputs) in self.inputs.iter_mut().enumerate() {
            inputs.extend_from_slice(&piece[antenna * count..][..count]);
        }
        self.consumed += count as u64;
        self.produce(output);
        Ok(())
    }

    /// Ends the stream, and replaces `output` with the samples that were waiting for later ones.
    pub fn finish(mut self, output: &mut Vec<Complex32>) {
        for inputs in &mut self.inputs {
            inputs.resize(inputs.len() + self.taps, Complex32::ZERO);
        }
        self.produce(output);
    }

    /// The time of an output, in input samples.
    fn time(&self, output: u64) -> f64 {
        output as f64 / self.ratio
    }

    fn produce(&mut self, output: &mut Vec<Complex32>) {
        let held = self.dropped + self.inputs[0].len() as u64;
        let limit = (held + 1).saturating_sub(self.taps as u64).min(self.consumed);
        let mut end = self.produced;
        while self.time(end) < limit as f64 {
            end += 1;
        }
        output.clear();
        for inputs in &self.inputs {
            phy_core::vectorize!(_ => for index in self.produced..end {
                output.push(self.interpolate(inputs, self.time(index)));
            });
        }
        self.produced = end;
        let needed = (self.time(end) as u64).min(held);
        for inputs in &mut self.inputs {
            inputs.drain(..(needed - self.dropped) as usize);
        }
        self.dropped = needed;
    }

    #[inline(always)]
    fn interpolate(&self, inputs: &[Complex32], time: f64) -> Complex32 {
        let first = (time as u64 - self.dropped) as usize;
        let parts: &[f32] = bytemuck::cast_slice(&inputs[first..][..self.taps]);
        let phase = time.fract() * self.phases as f64;
        let row = (phase as usize).min(self.phases - 1);
        let weight = (phase - row as f64) as f32;
        let (below, above) = self.table[row * parts.len()..].split_at(parts.len());
        let rows =
            below.as_chunks::<{ 2 * LANES }>().0.iter().zip(above.as_chunks::<{ 2 * LANES }>().0);
        let mut sums = [0.0; 2 * LANES];
        for (parts, (below, above)) in parts.as_chunks::<{ 2 * LANES }>().0.iter().zip(rows) {
            for lane in 0..2 * LANES {
                sums[lane] += parts[lane] * (below[lane] + weight * (above[lane] - below[lane]));
            }
        }
        sums.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im)).sum()
    }
}

fn windowed_sinc(x: f64) -> f64 {
    if x.abs() >= CROSSINGS {
        return 0.0;
    }
    let sinc = if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let window = bessel_i0(KAISER_BETA * (1.0 - (x / CROSSINGS).powi(2)).sqrt());
    sinc * window / bessel_i0(KAISER_BETA)
}

/// I₀(x) = Σₖ ((x/2)ᵏ/k!)², to double precision for x up to 10.
fn bessel_i0(x: f64) -> f64 {
    (1..=24).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}
