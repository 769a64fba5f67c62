use std::f64::consts::TAU;
use std::sync::Arc;

use phy_core::{Complex32, Complex64};

use crate::pulse::Pulse;
use crate::{DelayLine, Error, Result};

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
    /// The response of each path at unit gain.
    spectra: Vec<Complex32>,
    /// The same times j, so that a product with a gain is two real ones.
    turned: Vec<Complex32>,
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
        let spectra: Vec<Complex32> = pulses
            .iter()
            .flat_map(|pulse| carriers.iter().map(move |&k| spectrum(pulse, k)))
            .collect();
        let turned = spectra.iter().map(|value| Complex32::new(-value.im, value.re)).collect();
        Ok(Self { pulses, carriers: carriers.len(), spectra, turned })
    }

    /// The response at sample `time` of the line's draw, indexed by receiver, transmitter and
    /// carrier. The line's stream stays where it is.
    ///
    /// # Errors
    /// `line` has other delays than the plan, or `response` has another length.
    pub fn at(&self, line: &mut DelayLine, time: u64, response: &mut [Complex32]) -> Result<()> {
        if !Arc::ptr_eq(&self.pulses, line.pulses()) && self.pulses != *line.pulses() {
            return Err(Error::OtherLine);
        }
        phy_core::Error::check_length("response", response.len(), self.length(line))?;
        response.fill(Complex32::ZERO);
        let length = 2 * self.carriers;
        let response: &mut [f32] = bytemuck::cast_slice_mut(response);
        phy_core::vectorize!(_ => for (pair, response) in response.chunks_exact_mut(length).enumerate() {
            let spectra = bytemuck::cast_slice::<_, f32>(&self.spectra).chunks_exact(length);
            let turned = bytemuck::cast_slice::<_, f32>(&self.turned).chunks_exact(length);
            for (path, (spectrum, turned)) in spectra.zip(turned).enumerate() {
                let gain = line.path_gain(pair, path, time);
                for ((sum, value), turned) in response.iter_mut().zip(spectrum).zip(turned) {
                    *sum += gain.re * value + gain.im * turned;
                }
            }
        });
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

    fn length(&self, line: &DelayLine) -> usize {
        line.rx() * line.tx() * self.carriers
    }
}
