//! From samples to cells and the channel that they went through, on the carriers of one format.

use chanest::Smoother;
use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::{ExpectedPilots, Offsets, PilotTracker, SymbolTrain, Tracker};

use crate::Result;
use crate::carriers::{Format, PILOTS, TRAINING_SIGNS};

/// The preamble's measure of the noise counts as much as that of so many pilots.
const PREAMBLE_WEIGHT: f64 = 16.0;

/// What a detector needs to know of some symbols.
#[derive(Debug, Clone)]
pub(super) struct Observation {
    pub format: Format,
    pub rx: usize,
    pub tx: usize,
    /// By symbol, antenna and carrier.
    pub cells: Vec<Complex32>,
    /// By antenna, space-time stream and carrier.
    pub gains: Vec<Complex32>,
    /// The variance by which a cell differs from the gains times what was sent.
    pub noise: f64,
}

/// It takes samples whose noise has about unit variance.
#[derive(Debug, Clone)]
pub(super) struct Demodulator {
    pub observation: Observation,
    tracker: Tracker,
    pilot_tracker: PilotTracker,
    smoother: Smoother,
    /// The position at which the gains hold, and the variance of their error summed over the streams.
    position: usize,
    error: f64,
    expected: Vec<Complex32>,
}

impl Observation {
    /// The power of a cell at one antenna, over the noise.
    pub(super) fn snr(&self) -> f64 {
        let energy: f64 = self.gains.iter().map(|gain| f64::from(gain.norm_sqr())).sum();
        energy / (self.rx * self.format.carriers()) as f64 / self.noise
    }
}

impl Demodulator {
    pub(super) fn new(format: Format, rx: usize) -> Result<Self> {
        let layout = format.layout()?;
        Ok(Self {
            observation: Observation {
                format,
                rx,
                tx: 1,
                cells: Vec::new(),
                gains: Vec::new(),
                noise: 1.0,
            },
            tracker: Tracker::new(&layout)?,
            pilot_tracker: PilotTracker::new(&layout)?,
            smoother: Smoother::new(layout.fft_size(), layout.carriers())?,
            position: 0,
            error: 0.0,
            expected: Vec::new(),
        })
    }

    /// Estimates the channel by least squares from the long training symbols.
    pub(super) fn estimate(
        &mut self,
        antennas: &[Vec<Complex32>],
        offsets: &Offsets,
        training: SymbolTrain,
    ) -> Result<()> {
        self.demodulate(antennas, offsets, training)?;
        let Observation { format, rx, tx, cells, gains, .. } = &mut self.observation;
        let signs =
            if *format == Format::Ht { &TRAINING_SIGNS[..training.count] } else { &[[1.0; 2]] };
        let carriers = format.carriers();
        *tx = signs.len();
        gains.clear();
        gains.resize(*rx * *tx * carriers, Complex32::ZERO);
        for (row, gains) in gains.chunks_exact_mut(carriers).enumerate() {
            let (antenna, stream) = (row / *tx, row % *tx);
            for (symbol, sign) in signs[stream][..training.count].iter().enumerate() {
                let cells = &cells[(symbol * *rx + antenna) * carriers..];
                for ((gain, cell), sent) in gains.iter_mut().zip(cells).zip(format.long_training())
                {
                    *gain += cell * (sent * sign / training.count as f32);
                }
            }
        }
        self.position = (training.first + training.position(training.count - 1)) / 2;
        self.error = *tx as f64 / training.count as f64;
        Ok(())
    }

    /// Smooths that estimate across the carriers. Each stream has its own cyclic shift, and is taken alone.
    pub(super) fn smooth(&mut self) -> Result<()> {
        let Observation { format, rx, tx, gains, .. } = &mut self.observation;
        let noise = NoiseVariance::new(self.error / *tx as f64)?;
        self.error = 0.0;
        for gains in gains.chunks_exact_mut(format.carriers()) {
            self.error += self.smoother.smooth(gains, noise)? / *rx as f64;
        }
        Ok(())
    }

    /// Demodulates symbols under offsets that stay as they are.
    pub(super) fn demodulate(
        &mut self,
        antennas: &[Vec<Complex32>],
        offsets: &Offsets,
        train: SymbolTrain,
    ) -> Result<()> {
        let Observation { format, rx, cells, .. } = &mut self.observation;
        cells.resize(train.count * *rx * format.carriers(), Complex32::ZERO);
        for (row, cells) in cells.chunks_exact_mut(format.carriers()).enumerate() {
            self.tracker.demodulate(
                offsets,
                &antennas[row % *rx],
                train.position(row / *rx),
                cells,
            )?;
        }
        Ok(())
    }

    /// Demodulates symbols while it follows their pilots, which also show the noise. The first symbol
    /// has the pilots of the number `first_pilots`.
    pub(super) fn track(
        &mut self,
        antennas: &[Vec<Complex32>],
        offsets: &mut Offsets,
        train: SymbolTrain,
        first_pilots: usize,
    ) -> Result<()> {
        self.expect_pilots(first_pilots..first_pilots + train.count);
        let pilots = ExpectedPilots {
            values: &self.expected,
            position: self.position,
            error: NoiseVariance::new(self.error)?,
            noise: NoiseVariance::new(1.0)?,
        };
        let Observation { format, rx, cells, noise, .. } = &mut self.observation;
        cells.resize(train.count * *rx * format.carriers(), Complex32::ZERO);
        let measured = self.pilot_tracker.demodulate(offsets, antennas, train, &pilots, cells)?;
        let weight = (PILOTS.len() * train.count) as f64;
        *noise =
            (measured * weight + (1.0 + self.error) * PREAMBLE_WEIGHT) / (weight + PREAMBLE_WEIGHT);
        Ok(())
    }

    fn expect_pilots(&mut self, symbols: std::ops::Range<usize>) {
        let Observation { format, tx, ref gains, .. } = self.observation;
        let places = format.pilot_places();
        self.expected.clear();
        for symbol in symbols {
            for of_antenna in gains.chunks_exact(tx * format.carriers()) {
                let mut sums = [Complex32::ZERO; PILOTS.len()];
                for (stream, gains) in of_antenna.chunks_exact(format.carriers()).enumerate() {
                    for (pilot, sent) in format.pilots(symbol, stream, tx).into_iter().enumerate() {
                        sums[pilot] += gains[places[pilot]] * sent;
                    }
                }
                self.expected.extend(sums);
            }
        }
    }
}
