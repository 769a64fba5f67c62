//! Following a packet by the pilots in each of its symbols.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64, Error, NoiseVariance};

use super::smoother::{Measurement, Model, Smoother, Trend};
use super::{Offsets, SymbolTrain, Tracker, widen};
use crate::rotation::rotate;
use crate::{Layout, Result};

const PHASE: Model = Model { wanders: &[1e-6, 1e-5, 1e-4, 1e-3, 1e-2], is_angle: true };
const GAIN: Model = Model { wanders: &[1e-8, 1e-5, 1e-3], is_angle: false };
/// The gain is followed up to this factor on either side.
const MAX_GAIN: f64 = 4.0;
/// The pilots of a symbol are taken to have an SNR between these, so that no variance is 0 or infinite.
const SNR_RANGE: [f64; 2] = [1e-6, 1e9];

/// What the pilots would be if nothing had changed since the channel was estimated.
#[derive(Debug, Clone, Copy)]
pub struct ExpectedPilots<'a> {
    /// The channel times what was sent, by symbol, antenna and pilot.
    pub values: &'a [Complex32],
    /// The position of the symbol on which the channel was estimated, or the mean of several.
    pub position: usize,
    /// The variance of the values' error.
    pub error: NoiseVariance,
    /// The noise in a cell.
    pub noise: NoiseVariance,
}

/// Demodulates symbols that have pilots, and holds them to the phase, the gain and the timing that
/// the channel had when it was estimated.
///
/// The slope of the pilots' phases shows the sampling clock, which the FFT's window follows. Their
/// common phase and gain are smoothed over all symbols, earlier and later ones alike. How fast those
/// wander is learnt from the packet, so a steady oscillator is averaged over many symbols, and a
/// noisy one is followed from each to the next.
///
/// ```
/// use phy_core::{Complex32, NoiseVariance};
/// use phy_ofdm::{ExpectedPilots, Layout, Ofdm, Offsets, PilotTracker, SymbolTrain};
/// let layout = Layout::full(16)?.with_comb(2, 4)?;
/// let mut samples = Ofdm::new(&layout, 4)?.modulate_vec(&[Complex32::ONE; 160])?;
/// for (n, sample) in samples.iter_mut().enumerate() {
///     *sample *= Complex32::cis(0.002 * (n as f32 - 11.5));
/// }
/// let train = SymbolTrain { first: 24, step: 20, count: 9 };
/// let noise = NoiseVariance::new(1e-3)?;
/// let pilots = ExpectedPilots { values: &[Complex32::ONE; 36], position: 4, error: noise, noise };
/// let mut offsets = Offsets::new(0.0, 0.001)?;
/// let mut cells = [Complex32::ZERO; 144];
/// PilotTracker::new(&layout)?.demodulate(&mut offsets, &[samples], train, &pilots, &mut cells)?;
/// assert!(cells[136].arg().abs() < 0.03);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PilotTracker {
    tracker: Tracker,
    /// The pilots' places among the carriers.
    places: Vec<usize>,
    smoother: Smoother,
    /// By pilot of one symbol: its frequency, Σ y·e* and Σ|e|² over the antennas, for the expected e.
    products: Vec<(f64, Complex64, f64)>,
    /// By symbol: the delay that has been undone, and the sums of those products over the pilots.
    delays: Vec<f64>,
    sums: Vec<(Complex64, f64)>,
    measurements: Vec<Measurement>,
    phases: Vec<f64>,
    gains: Vec<f64>,
    residuals: Vec<f64>,
}

impl PilotTracker {
    /// Plans for symbols on a layout's used carriers.
    ///
    /// # Errors
    /// The layout has fewer than two pilots.
    pub fn new(layout: &Layout) -> Result<Self> {
        let carriers = layout.carriers();
        Error::check_range("pilots", layout.pilots().len(), 2..=carriers.len().max(2))?;
        let is_pilot = |place: &usize| layout.pilots().contains(&carriers[*place]);
        Ok(Self {
            tracker: Tracker::new(layout)?,
            places: (0..carriers.len()).filter(is_pilot).collect(),
            smoother: Smoother::default(),
            products: Vec::new(),
            delays: Vec::new(),
            sums: Vec::new(),
            measurements: Vec::new(),
            phases: Vec::new(),
            gains: Vec::new(),
            residuals: Vec::new(),
        })
    }

    /// Writes the cells by symbol, antenna and carrier, and refines the `offsets`. They must be those
    /// with which a [`Tracker`] demodulated the channel's training. It returns the noise that is left
    /// on the pilots of a typical symbol, which includes distortion and the error of the channel.
    ///
    /// # Errors
    /// There is no symbol or no antenna, the symbols do not follow the training, a buffer has the
    /// wrong length, or a value is not finite.
    pub fn demodulate(
        &mut self,
        offsets: &mut Offsets,
        antennas: &[impl AsRef<[Complex32]>],
        train: SymbolTrain,
        pilots: &ExpectedPilots<'_>,
        cells: &mut [Complex32],
    ) -> Result<f64> {
        train.check()?;
        Error::check_range("antennas", antennas.len(), 1..=256)?;
        Error::check_range("the training's position", pilots.position + 1, 1..=train.first)?;
        let rows = train.count * antennas.len();
        Error::check_length("cells", cells.len(), rows * self.tracker.frequencies.len())?;
        Error::check_length("pilots", pilots.values.len(), rows * self.places.len())?;
        Error::check_finite("pilots", pilots.values)?;

        let clock = self.follow_clock(offsets, antennas, train, pilots, cells)?;
        self.undo_delays(clock.slope, train, pilots, cells);
        let step = train.step as f64;
        let radians = TAU * step;
        let phase = self.smooth(offsets.frequency.variance * radians.powi(2), train, pilots);
        let residual = self.correct(pilots, cells);

        offsets.frequency.mean += phase.slope / radians;
        offsets.frequency.variance = phase.slope_variance / radians.powi(2);
        offsets.clock.mean += clock.slope / step;
        offsets.clock.mean = offsets.clock.mean.clamp(-Offsets::MAX_CLOCK, Offsets::MAX_CLOCK);
        offsets.clock.variance = clock.slope_variance / step.powi(2);
        Ok(residual)
    }

    /// Demodulates each symbol at the delay that those before it predict. The trend that it returns
    /// is in samples and symbols. Its level includes what the error of the channel feigns.
    fn follow_clock(
        &mut self,
        offsets: &Offsets,
        antennas: &[impl AsRef<[Complex32]>],
        train: SymbolTrain,
        pilots: &ExpectedPilots<'_>,
        cells: &mut [Complex32],
    ) -> Result<Trend> {
        let carriers = self.tracker.frequencies.len();
        let mut trend = Trend::new(0.0, offsets.clock.variance * (train.step as f64).powi(2));
        self.delays.clear();
        for (symbol, cells) in cells.chunks_exact_mut(antennas.len() * carriers).enumerate() {
            let position = train.position(symbol);
            let delay = trend.slope * elapsed(train, pilots, symbol);
            let drift = self.tracker.drift(offsets, position) + delay;
            for (samples, cells) in antennas.iter().zip(cells.chunks_exact_mut(carriers)) {
                self.tracker.demodulate_at(offsets, samples.as_ref(), position, drift, cells)?;
            }
            self.delays.push(delay);
            self.multiply(pilots, symbol, cells);
            let (excess, spread) = delay_of(&self.products);
            if symbol == 0 {
                trend = Trend::new(variance(spread, pilots.error), trend.slope_variance);
            }
            trend.predict(gap(train, pilots, symbol), 0.0);
            trend.update(delay + excess - trend.level, variance(spread, pilots.noise));
        }
        Ok(trend)
    }

    /// Moves each symbol to the delay that the whole packet shows, and sums its pilots.
    fn undo_delays(
        &mut self,
        slope: f64,
        train: SymbolTrain,
        pilots: &ExpectedPilots<'_>,
        cells: &mut [Complex32],
    ) {
        self.sums.clear();
        for (symbol, cells) in cells.chunks_exact_mut(cells.len() / train.count).enumerate() {
            let rest = slope * elapsed(train, pilots, symbol) - self.delays[symbol];
            for cells in cells.chunks_exact_mut(self.tracker.frequencies.len()) {
                rotate(cells, &self.tracker.abscissas, 0.0, rest);
            }
            self.multiply(pilots, symbol, cells);
            let sum = self.products.iter().map(|product| product.1).sum();
            self.sums.push((sum, self.products.iter().map(|product| product.2).sum()));
        }
    }

    /// Finds the phase and then the gain of each symbol, and returns the phase's last trend.
    fn smooth(&mut self, doubt: f64, train: SymbolTrain, pilots: &ExpectedPilots<'_>) -> Trend {
        let bias = variance(self.sums[0].1, pilots.error);
        self.measurements.clear();
        for (symbol, &(sum, energy)) in self.sums.iter().enumerate() {
            let gap = gap(train, pilots, symbol);
            let variance = variance(energy, pilots.noise);
            self.measurements.push(Measurement { gap, value: sum.arg(), variance });
        }
        let prior = Trend::new(bias, doubt);
        let last = self.smoother.smooth(PHASE, prior, &self.measurements, &mut self.phases);

        for (symbol, &(sum, energy)) in self.sums.iter().enumerate() {
            let aligned = (sum * Complex64::cis(-self.phases[symbol])).re;
            self.measurements[symbol].value = (aligned - energy) / energy.max(f64::MIN_POSITIVE);
        }
        self.smoother.smooth(GAIN, Trend::new(bias, 0.0), &self.measurements, &mut self.gains);
        last
    }

    /// Undoes the phases and the gains, and returns the median over the symbols of the pilots' noise.
    fn correct(&mut self, pilots: &ExpectedPilots<'_>, cells: &mut [Complex32]) -> f64 {
        let symbols = self.phases.len();
        let count = pilots.values.len() / symbols;
        let mut expected = pilots.values.iter();
        self.residuals.clear();
        for (symbol, cells) in cells.chunks_exact_mut(cells.len() / symbols).enumerate() {
            let gain = (1.0 + self.gains[symbol]).clamp(MAX_GAIN.recip(), MAX_GAIN);
            let factor =
                Complex32::from_polar(gain.recip() as f32, -(self.phases[symbol] % TAU) as f32);
            cells.iter_mut().for_each(|cell| *cell *= factor);
            let rows = cells.chunks_exact(self.tracker.frequencies.len());
            let received = rows.flat_map(|row| self.places.iter().map(|&place| row[place]));
            let errors = received.zip(&mut expected).map(|(y, e)| widen(&(y - e)).norm_sqr());
            self.residuals.push(errors.sum::<f64>() / count as f64);
        }
        *self.residuals.select_nth_unstable_by(symbols / 2, f64::total_cmp).1
    }

    fn multiply(&mut self, pilots: &ExpectedPilots<'_>, symbol: usize, cells: &[Complex32]) {
        let frequencies = &self.tracker.frequencies;
        let rows = cells.chunks_exact(frequencies.len());
        let expected = &pilots.values[symbol * rows.len() * self.places.len()..];
        self.products.clear();
        self.products.extend(self.places.iter().map(|&at| (frequencies[at], Complex64::ZERO, 0.0)));
        for (row, expected) in rows.zip(expected.chunks_exact(self.places.len())) {
            for ((product, &place), e) in self.products.iter_mut().zip(&self.places).zip(expected) {
                product.1 += widen(&row[place]) * widen(e).conj();
                product.2 += widen(e).norm_sqr();
            }
        }
    }
}

/// The delay in samples that the pilots' phases show, by one step of Gauss-Newton from 0, and the
/// energy Σ|e|²·(2π(ν − ν̄))² that it rests on.
fn delay_of(products: &[(f64, Complex64, f64)]) -> (f64, f64) {
    let energy: f64 = products.iter().map(|product| product.2).sum();
    let centre = products.iter().map(|(v, _, weight)| v * weight).sum::<f64>() / energy;
    let sum: Complex64 = products.iter().map(|product| product.1).sum();
    let reference = sum.conj() / sum.norm_sqr().sqrt();
    let slope: f64 = products.iter().map(|(v, z, _)| TAU * (v - centre) * (z * reference).im).sum();
    let spread: f64 = products.iter().map(|(v, _, w)| w * (TAU * (v - centre)).powi(2)).sum();
    let delay = -slope / spread;
    if delay.is_finite() { (delay.clamp(-1.0, 1.0), spread) } else { (0.0, 0.0) }
}

/// The variance of a real quantity that is measured on so much energy.
fn variance(energy: f64, noise: NoiseVariance) -> f64 {
    0.5 / (energy / noise.get().max(f64::MIN_POSITIVE)).clamp(SNR_RANGE[0], SNR_RANGE[1])
}

/// The time from the training to a symbol, in symbols.
fn elapsed(train: SymbolTrain, pilots: &ExpectedPilots<'_>, symbol: usize) -> f64 {
    (train.position(symbol) - pilots.position) as f64 / train.step as f64
}

/// The time to a symbol from the one before, or from the training.
fn gap(train: SymbolTrain, pilots: &ExpectedPilots<'_>, symbol: usize) -> f64 {
    if symbol == 0 { elapsed(train, pilots, 0) } else { 1.0 }
}
