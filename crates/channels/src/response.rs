use std::f64::consts::TAU;
use std::sync::Arc;

use phy_core::{Complex32, Complex64};

use crate::pulse::Pulse;
use crate::{DelayLine, Error, Result};

/// The carriers whose sums stay in registers while the paths go by.
const TILE: usize = 32;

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
    /// By tile of carriers and path: the response at unit gain, and the same times j, so that a
    /// product with a gain is two real ones.
    spectra: Vec<[[f32; 2 * TILE]; 2]>,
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
            let value = sum * Complex64::cis(angle * (pulse.first as f64 - pulse.advance));
            Complex32::new(value.re as f32, value.im as f32)
        };
        let mut spectra = Vec::with_capacity(carriers.len().div_ceil(TILE) * pulses.len());
        for tile in carriers.chunks(TILE) {
            for pulse in pulses.iter() {
                let mut both = [[Complex32::ZERO; TILE]; 2];
                for (place, &carrier) in tile.iter().enumerate() {
                    let value = spectrum(pulse, carrier);
                    both[0][place] = value;
                    both[1][place] = Complex32::new(-value.im, value.re);
                }
                spectra.push(both.map(bytemuck::cast));
            }
        }
        Ok(Self { pulses, carriers: carriers.len(), spectra })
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
        let gains = line.path_gains(time)?;
        phy_core::vectorize!(_ => self.sum(gains, response));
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

    /// Σ gain × spectrum over the paths, for each pair of antennas.
    #[inline(always)]
    fn sum(&self, gains: &[Complex32], response: &mut [Complex32]) {
        let paths = self.pulses.len();
        for (tile, spectra) in self.spectra.chunks_exact(paths).enumerate() {
            let rows = response.chunks_exact_mut(self.carriers);
            for (gains, row) in gains.chunks_exact(paths).zip(rows) {
                let mut sums = [0.0; 2 * TILE];
                for (gain, [spectrum, turned]) in gains.iter().zip(spectra) {
                    for i in 0..2 * TILE {
                        sums[i] += gain.re * spectrum[i] + gain.im * turned[i];
                    }
                }
                let rest: &mut [f32] = bytemuck::cast_slice_mut(&mut row[tile * TILE..]);
                match rest.first_chunk_mut() {
                    Some(whole) => *whole = sums,
                    None => rest.copy_from_slice(&{ sums }[..rest.len()]),
                }
            }
        }
    }

    fn length(&self, line: &DelayLine) -> usize {
        line.rx() * line.tx() * self.carriers
    }
}
