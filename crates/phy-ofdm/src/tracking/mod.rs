//! The offsets that are left after acquisition, which add up over a long packet.

mod fit;
mod offsets;
mod pilots;
mod repeat;
mod smoother;
mod train;

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

pub use self::offsets::Offsets;
pub use self::pilots::{ExpectedPilots, PilotTracker};
pub use self::repeat::RepeatFit;
pub use self::train::SymbolTrain;
use crate::rotation::{instants, rotate};
use crate::{Layout, Ofdm, Result};

/// A delay is sought within so many standard deviations of the one expected.
const REACH: f64 = 3.0;

/// Demodulates the symbols of a packet under an offset of frequency and of the sampling clock, and
/// learns both from cells that are known.
///
/// Between two symbols g samples apart, an error f of the frequency and an error δ of the clock turn
/// the carrier at ν cycles a sample by 2πg·(f − νδ) (Speth, Fechtel, Fock and Meyr, 2001). The
/// channel need not be known, but should change little. Compare near symbols first, since a turn is
/// seen only within ±π.
///
/// The clock's drift is followed by moving the FFT's window and turning the carriers. What it leaks
/// between them stays: about 3·(δk)² of the power of carrier k.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, Ofdm, Offsets, Tracker};
/// let layout = Layout::full(16)?;
/// let mut samples = Ofdm::new(&layout, 4)?.modulate_vec(&[Complex32::ONE; 32])?;
/// for (n, sample) in samples.iter_mut().enumerate() {
///     *sample *= Complex32::cis(std::f32::consts::TAU * 0.001 * n as f32);
/// }
/// let mut offsets = Offsets::new(0.0, 0.01)?;
/// Tracker::new(&layout)?.compare(&mut offsets, &[&samples], [4, 24], &[Complex32::ONE; 16])?;
/// assert!((offsets.frequency() - 0.001).abs() < 1e-6);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tracker {
    ofdm: Ofdm,
    /// Each carrier's frequency in cycles a sample, from −½ to ½.
    frequencies: Vec<f64>,
    /// The same in `f32`, and the places in the window.
    abscissas: Vec<f32>,
    instants: Vec<f32>,
    window: Vec<Complex32>,
}

impl Tracker {
    /// Plans for symbols on a layout's used carriers.
    ///
    /// # Errors
    /// As for [`Ofdm::new`].
    pub fn new(layout: &Layout) -> Result<Self> {
        let size = layout.fft_size();
        let frequency =
            |&carrier: &i32| (f64::from(carrier) / size as f64 + 0.5).rem_euclid(1.0) - 0.5;
        Ok(Self {
            ofdm: Ofdm::new(layout, 0)?,
            frequencies: layout.carriers().iter().map(frequency).collect(),
            abscissas: layout.carriers().iter().map(|k| frequency(k) as f32).collect(),
            instants: instants(size),
            window: vec![Complex32::ZERO; size],
        })
    }

    /// Writes the cells of one symbol, without the offsets. `packet` is one antenna's samples from
    /// the start of the packet, and any that it lacks count as 0. `position` is where the
    /// transmitter put the symbol's first sample after the prefix.
    ///
    /// # Errors
    /// There is not one cell for each carrier, or a sample is not finite.
    pub fn demodulate(
        &mut self,
        offsets: &Offsets,
        packet: &[Complex32],
        position: usize,
        cells: &mut [Complex32],
    ) -> Result<()> {
        self.demodulate_at(offsets, packet, position, self.drift(offsets, position), cells)
    }

    /// The samples by which the clock has delayed the middle of a symbol.
    fn drift(&self, offsets: &Offsets, position: usize) -> f64 {
        offsets.clock() * (position as f64 + self.window.len() as f64 / 2.0)
    }

    fn demodulate_at(
        &mut self,
        offsets: &Offsets,
        packet: &[Complex32],
        position: usize,
        drift: f64,
        cells: &mut [Complex32],
    ) -> Result<()> {
        let first = position.saturating_add_signed(drift.round() as isize);
        let samples = packet.get(first..).unwrap_or_default();
        let count = samples.len().min(self.window.len());
        self.window[..count].copy_from_slice(&samples[..count]);
        self.window[count..].fill(Complex32::ZERO);
        let slope = -offsets.frequency();
        rotate(&mut self.window, &self.instants, slope * first as f64, slope);
        self.ofdm.demodulate(&self.window, cells)?;
        let fraction = drift - (first as f64 - position as f64);
        rotate(cells, &self.abscissas, 0.0, fraction);
        Ok(())
    }

    /// Refines the offsets by two symbols, at `positions` as for [`demodulate`](Self::demodulate),
    /// in each antenna's samples. For each carrier, `known` is what was sent in the first times the
    /// conjugate of what was sent in the second, or 0 where either is unknown. Symbols that have too
    /// little in common change nothing.
    ///
    /// # Errors
    /// The positions are not in order, there is not one value for each carrier, or a sample is not
    /// finite.
    pub fn compare(
        &mut self,
        offsets: &mut Offsets,
        antennas: &[&[Complex32]],
        positions: [usize; 2],
        known: &[Complex32],
    ) -> Result<()> {
        let [earlier, later] = positions;
        phy_core::Error::check_range(
            "the later position",
            later,
            earlier.saturating_add(1)..=usize::MAX,
        )?;
        phy_core::Error::check_length("known", known.len(), self.frequencies.len())?;
        phy_core::Error::check_finite("known", known)?;
        let mut points: Vec<fit::Point> =
            self.frequencies.iter().map(|&v| (v, Complex64::ZERO)).collect();
        let (mut first, mut second) = (known.to_vec(), known.to_vec());
        for packet in antennas {
            self.demodulate(offsets, packet, earlier, &mut first)?;
            self.demodulate(offsets, packet, later, &mut second)?;
            for (carrier, (_, sum)) in points.iter_mut().enumerate() {
                *sum += widen(&second[carrier])
                    * widen(&first[carrier]).conj()
                    * widen(&known[carrier]);
            }
        }
        points.retain(|(_, sum)| *sum != Complex64::ZERO);

        let gap = (later - earlier) as f64;
        let reach =
            (REACH * offsets.clock.variance.sqrt() * gap).min(self.window.len() as f64 / 2.0);
        let Some(line) = fit::line(&points, reach) else { return Ok(()) };
        let of_clock = offsets.clock.update(line.delay / gap, line.delay_variance / gap.powi(2));
        offsets.clock.mean = offsets.clock.mean.clamp(-Offsets::MAX_CLOCK, Offsets::MAX_CLOCK);
        let innovation = line.phase / (TAU * gap) + line.centre * of_clock;
        offsets.frequency.update(innovation, line.phase_variance / (TAU * gap).powi(2));
        Ok(())
    }
}

fn widen(x: &Complex32) -> Complex64 {
    Complex64::new(x.re.into(), x.im.into())
}
