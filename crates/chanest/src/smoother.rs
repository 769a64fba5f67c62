//! Smoothing a response that was observed on every carrier, when nothing is known of its delays.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64, NoiseVariance};
use phy_ofdm::{Layout, Ofdm};

use crate::linalg::{energy, narrow};
use crate::{DelayProfile, Estimator, Grid, Mmse, Result};

/// The delays in a sample at which the response is viewed.
const OVERSAMPLING: usize = 4;
/// The widths of the windows of delay that are tried, as shares of the symbol.
const WIDTHS: [f64; 10] = [0.0, 0.008, 0.016, 0.03125, 0.0625, 0.125, 0.1875, 0.25, 0.375, 0.5];
/// A window has this many modes more than its width times the band.
const SPARE_MODES: usize = 4;
/// No wider window is tried once the best leaves less than this many times the noise, and a wider
/// one is less likely by so many nats.
const EXPLAINED: f64 = 1.2;
const DECISIVE: f64 = 5.0;
/// The noise is at least this share of the power, below which `f32` cannot compare the windows.
const LEAST_NOISE: f64 = 1e-5;

/// Takes the noise out of a response that was observed on every carrier, as on a training symbol.
///
/// The response is taken as paths of equal power in a window of delays, plus a rough part that is
/// independent from carrier to carrier. Windows from a single path to half a symbol are tried, each
/// where it holds the most energy. The likeliest one gives the [`Mmse`] estimate. So a flat channel
/// loses nearly all its noise, and one that is not smooth, as after beamforming, is left as it is.
///
/// ```
/// use phy_core::{Complex32, NoiseVariance};
/// let carriers: Vec<i32> = (-26..=26).collect();
/// let path = |k: i32| Complex32::cis(-0.3 * k as f32);
/// let mut response: Vec<Complex32> = carriers.iter().map(|&k| path(k)).collect();
/// response[30] += 0.5;
/// chanest::Smoother::new(64, &carriers)?.smooth(&mut response, NoiseVariance::new(0.01)?)?;
/// assert!((response[30] - path(4)).norm() < 0.05);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Smoother {
    carriers: Vec<i32>,
    /// Each window's width in steps of the view, and its estimator for a centre at delay 0.
    windows: Vec<(usize, Mmse)>,
    to_delays: Ofdm,
    view: Vec<Complex32>,
    /// The energy in the view before each step, for two turns round it.
    cumulative: Vec<f64>,
    /// What moves a window's centre to 0, the response after that, and its estimate.
    turns: Vec<Complex32>,
    centred: Vec<Complex32>,
    estimate: Vec<Complex32>,
}

/// How a window explains a response of unit power.
#[derive(Debug, Clone, Copy)]
struct Fit {
    window: usize,
    /// In steps of the view.
    centre: f64,
    /// The variance of the noise and the rough part together.
    rest: f64,
    /// The negative logarithm of the likelihood.
    cost: f64,
}

impl Smoother {
    /// Plans for 16 to 512 carriers, in rising order from no lower than −N/2 to below N/2.
    ///
    /// # Errors
    /// The carriers are not such, or N is above 4096.
    pub fn new(fft_size: usize, carriers: &[i32]) -> Result<Self> {
        phy_core::Error::check_range("fft_size", fft_size, 16..=4096)?;
        let count = phy_core::Error::check_range("carriers", carriers.len(), 16..=512)?;
        let grid = Grid::new(fft_size, carriers, carriers)?;
        if !carriers.is_sorted() || 2 * carriers[count - 1] >= fft_size as i32 {
            let allowed = "in rising order, and below half the FFT's size";
            return Err(phy_core::Error::invalid("carriers", "these", allowed).into());
        }
        let steps = OVERSAMPLING * fft_size;
        let mut windows = Vec::new();
        for share in WIDTHS {
            let width = share * fft_size as f64;
            let gaps = (2.0 * width).ceil() as usize;
            let delay = |path: usize| width * (path as f64 / gaps.max(1) as f64 - 0.5);
            let profile = DelayProfile::new((0..=gaps).map(|path| (delay(path), 1.0)))?;
            let rank = (share * count as f64).ceil() as usize + SPARE_MODES;
            windows.push(((share * steps as f64) as usize, Mmse::low_rank(&grid, &profile, rank)?));
        }
        Ok(Self {
            carriers: carriers.to_vec(),
            windows,
            to_delays: Ofdm::new(&Layout::new(steps, carriers)?, 0)?,
            view: vec![Complex32::ZERO; steps],
            cumulative: vec![0.0; 2 * steps + 1],
            turns: vec![Complex32::ZERO; count],
            centred: vec![Complex32::ZERO; count],
            estimate: vec![Complex32::ZERO; count],
        })
    }

    /// Smooths a `response` of any scale that has this `noise` on each carrier, and returns the
    /// variance of the error that it expects to be left.
    ///
    /// # Errors
    /// There is not one finite value for each carrier.
    pub fn smooth(&mut self, response: &mut [Complex32], noise: NoiseVariance) -> Result<f64> {
        let count = self.carriers.len();
        phy_core::Error::check_length("response", response.len(), count)?;
        phy_core::Error::check_finite("response", response)?;
        let observed = energy(response) / count as f64;
        // What noise alone leaves in doubt stands in for a power that does not show.
        let power = (observed - noise.get()).max(noise.get() / count as f64);
        let amplitude = power.sqrt() as f32;
        if !amplitude.is_normal() {
            return Ok(0.0);
        }
        response.iter_mut().for_each(|value| *value /= amplitude);
        let noise = (noise.get() / power).max(LEAST_NOISE);

        self.view_delays(response)?;
        let mut best = self.fit(0, response, noise);
        for window in 1..self.windows.len() {
            let fit = self.fit(window, response, noise);
            if fit.cost < best.cost {
                best = fit;
            } else if best.rest < EXPLAINED * noise && fit.cost > best.cost + DECISIVE {
                break;
            }
        }

        self.centre(response, best.centre);
        let estimator = &mut self.windows[best.window].1;
        estimator.estimate(&self.centred, NoiseVariance::new(best.rest)?, &mut self.estimate)?;
        let rough = 1.0 - noise / best.rest;
        for ((value, estimate), turn) in response.iter_mut().zip(&self.estimate).zip(&self.turns) {
            let smooth = estimate * turn.conj();
            *value = (smooth + (*value - smooth) * rough as f32) * amplitude;
        }
        let share = |mode: &f32| f64::from(*mode) / (f64::from(*mode) + best.rest);
        let kept = estimator.powers().iter().map(share).sum::<f64>() / count as f64;
        Ok(power * noise * (rough + (1.0 - rough) * kept))
    }

    fn view_delays(&mut self, response: &[Complex32]) -> Result<()> {
        self.to_delays.modulate(response, &mut self.view)?;
        let mut sum = 0.0;
        for (total, value) in self.cumulative[1..].iter_mut().zip(self.view.iter().cycle()) {
            sum += f64::from(value.norm_sqr());
            *total = sum;
        }
        Ok(())
    }

    fn fit(&mut self, window: usize, response: &[Complex32], noise: f64) -> Fit {
        let centre = self.place(self.windows[window].0);
        self.centre(response, centre);
        let (powers, modes) = self.windows[window].1.analyse(&self.centred);
        let others = (response.len() - modes.len()) as f64;
        let outside = (energy(response) - energy(modes)).max(0.0);
        let rest = (outside / others).max(noise);
        let mut cost = others * rest.ln() + outside / rest;
        for (power, mode) in powers.iter().zip(modes) {
            let variance = f64::from(*power) + rest;
            cost += variance.ln() + f64::from(mode.norm_sqr()) / variance;
        }
        Fit { window, centre, rest, cost }
    }

    /// The centre of the window of this width that holds the most energy, refined by a parabola.
    fn place(&self, width: usize) -> f64 {
        let steps = self.view.len();
        let held = |first: usize| self.cumulative[first + width + 1] - self.cumulative[first];
        let mut first = 1;
        let mut peak = 0.0;
        let ends = self.cumulative[1..=steps].iter().zip(&self.cumulative[width + 2..]);
        for (step, (before, through)) in ends.enumerate() {
            if through - before > peak {
                peak = through - before;
                first = step + 1;
            }
        }
        let [before, after] = [held(first - 1), held(first + 1)];
        let curvature = (2.0 * peak - before - after).max(f64::MIN_POSITIVE);
        first as f64 + width as f64 / 2.0 + ((after - before) / (2.0 * curvature)).clamp(-0.5, 0.5)
    }

    /// Advances the response by a delay in steps of the view.
    fn centre(&mut self, response: &[Complex32], delay: f64) {
        let angle = TAU * delay / self.view.len() as f64;
        let step = Complex64::cis(angle);
        let mut turn = Complex64::ONE;
        let mut reached = self.carriers[0];
        for (place, &carrier) in self.carriers.iter().enumerate() {
            (reached..carrier).for_each(|_| turn *= step);
            reached = carrier;
            self.turns[place] = narrow(turn);
            self.centred[place] = response[place] * narrow(turn);
        }
    }
}
