use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use phy_core::simd::Matrix;
use phy_core::{Complex32, Complex64};

use crate::pulse::Pulse;
use crate::{DelayLine, Error, Result};

/// The pairs of antennas whose sums are held at a time.
const PAIRS: usize = 4;

/// A plan for the true response of a [`DelayLine`] on some carriers: H(k) = Σₗ h(l)·e^(−j2πkl/N).
///
/// It is the response of the taps that filter the samples, interpolation and latency included.
/// Under Doppler, ask for it at the centre of the FFT window.
///
/// ```
/// use channels::{DelayLine, DelayLineConfig, FrequencyResponse, StandardProfile};
/// let mut line = DelayLine::new(&DelayLineConfig::new(StandardProfile::Flat.profile(), 1e6))?;
/// let response = FrequencyResponse::new(&line, 64, &[-3, 0, 5])?.at_vec(&mut line, 0)?;
/// assert_eq!(response[0], response[2]);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FrequencyResponse {
    pulses: Arc<[Pulse]>,
    carriers: usize,
    /// By path, the response at unit gain on each carrier |k| in use: all real parts, and then all
    /// imaginary ones. The taps are real, so with A and B for their sums, H(±k) = A ± jB.
    spectra: Matrix,
    magnitudes: usize,
    runs: Vec<Run>,
}

/// Carriers of one sign that rise by one from place to place.
#[derive(Debug, Clone)]
struct Run {
    /// Their |k|, by its rank among those in use.
    ranks: Range<usize>,
    is_negative: bool,
}

impl FrequencyResponse {
    /// Plans for `line` and its clones. Carriers run from −N/2 to N − 1, in any order.
    ///
    /// # Errors
    /// The FFT's size or a carrier is out of range, or paths times carriers pass 2²⁶.
    pub fn new(line: &DelayLine, fft_size: usize, carriers: &[i32]) -> Result<Self> {
        let size = phy_core::Error::check_range("fft_size", fft_size, 1..=1 << 20)? as i32;
        let pulses = line.pulses().clone();
        phy_core::Error::check_range(
            "paths × carriers",
            pulses.len().saturating_mul(carriers.len()),
            1..=1 << 26,
        )?;
        for &carrier in carriers {
            phy_core::Error::check_range("carrier", carrier, -size / 2..=size - 1)?;
        }
        let spectrum = |pulse: &Pulse, carrier: i32| {
            let angle = -TAU * f64::from(carrier) / f64::from(size);
            let step = Complex64::cis(angle);
            let sum =
                pulse.weights.iter().rfold(Complex64::ZERO, |sum, &w| sum * step + f64::from(w));
            sum * Complex64::cis(angle * (pulse.first as f64 - pulse.advance))
        };
        let mut magnitudes: Vec<i32> = carriers.iter().map(|carrier| carrier.abs()).collect();
        magnitudes.sort_unstable();
        magnitudes.dedup();
        let count = magnitudes.len();
        let values = magnitudes.iter().flat_map(|&k| pulses.iter().map(move |p| spectrum(p, k)));
        let values: Vec<Complex64> = values.collect();
        let spectra = Matrix::real(2 * count, pulses.len(), |row, path| {
            let value = values[row % count * pulses.len() + path];
            if row < count { value.re } else { value.im }
        });
        let runs = carriers.chunk_by(|a, b| a + 1 == *b && *b != 0).map(|run| {
            let least = run[0].abs().min(run[run.len() - 1].abs());
            let first = magnitudes.partition_point(|&magnitude| magnitude < least);
            Run { ranks: first..first + run.len(), is_negative: run[0] < 0 }
        });
        let runs = runs.collect();
        Ok(Self { pulses, carriers: carriers.len(), spectra, magnitudes: count, runs })
    }

    /// Whether the line has the delays that this was planned for.
    pub fn suits(&self, line: &DelayLine) -> bool {
        Arc::ptr_eq(&self.pulses, line.pulses()) || self.pulses == *line.pulses()
    }

    /// The response at sample `time` of the line's draw, indexed by receiver, transmitter and
    /// carrier. The line's stream stays where it is.
    ///
    /// # Errors
    /// `line` has other delays than the plan, or `response` has another length.
    pub fn at(&self, line: &mut DelayLine, time: u64, response: &mut [Complex32]) -> Result<()> {
        if !self.suits(line) {
            return Err(Error::OtherLine);
        }
        phy_core::Error::check_length("response", response.len(), self.length(line))?;
        self.of_gains(line.path_gains(time)?, response);
        Ok(())
    }

    /// [`at`](Self::at) into a new vector.
    ///
    /// # Errors
    /// As for [`at`](Self::at).
    pub fn at_vec(&self, line: &mut DelayLine, time: u64) -> Result<Vec<Complex32>> {
        let mut response = vec![Complex32::ZERO; self.length(line)];
        self.at(line, time, &mut response)?;
        Ok(response)
    }

    /// The response of each pair of antennas whose paths have these gains.
    #[doc(hidden)]
    pub fn of_gains(&self, gains: &[Complex32], response: &mut [Complex32]) {
        let paths = self.pulses.len();
        let length = 2 * self.magnitudes;
        let mut sums = vec![Complex32::ZERO; PAIRS.min(gains.len() / paths) * length];
        let rows = response.chunks_mut(PAIRS * self.carriers);
        for (gains, rows) in gains.chunks(PAIRS * paths).zip(rows) {
            self.spectra.multiply_each(gains, &mut sums);
            for (sums, row) in sums.chunks(length).zip(rows.chunks_mut(self.carriers)) {
                phy_core::vectorize!(_ => self.join(sums, row));
            }
        }
    }

    /// Writes A ± jB on each carrier.
    #[inline(always)]
    fn join(&self, sums: &[Complex32], mut row: &mut [Complex32]) {
        let (real, imaginary) = sums.split_at(self.magnitudes);
        for Run { ranks, is_negative } in &self.runs {
            let gains;
            (gains, row) = row.split_at_mut(ranks.len());
            let terms = real[ranks.clone()].iter().zip(&imaginary[ranks.clone()]);
            if *is_negative {
                for (gain, (a, b)) in gains.iter_mut().rev().zip(terms) {
                    *gain = Complex32::new(a.re + b.im, a.im - b.re);
                }
            } else {
                for (gain, (a, b)) in gains.iter_mut().zip(terms) {
                    *gain = Complex32::new(a.re - b.im, a.im + b.re);
                }
            }
        }
    }

    fn length(&self, line: &DelayLine) -> usize {
        line.rx() * line.tx() * self.carriers
    }
}
