//! From a packet's raw samples to samples without a DC offset, whose noise has unit variance.

use phy_core::{Complex32, Complex64};
use phy_ofdm::{Detection, Offsets, PacketSearch, RepeatFit, Tracker};

use crate::Result;
use crate::carriers::{FFT_SIZE, Format, PREFIX, TRAINING_FIELD};
use crate::header::LEGACY_TRAINING;

/// The noise is taken to be at least this share of the preamble's power.
const LEAST_NOISE: f64 = 1e-5;
/// Samples are clipped here, so that a far stronger signal within a packet overflows nothing.
const MAX_AMPLITUDE: f64 = 1e6;

/// Holds one packet's samples at a time, counted from the start of its L-STF.
#[derive(Debug, Clone)]
pub(super) struct FrontEnd {
    pub antennas: Vec<Vec<Complex32>>,
    /// The position in the stream of the packet's L-LTF. The stream may begin within the L-STF.
    anchor: u64,
    corrections: Vec<Correction>,
    tracker: Tracker,
}

/// What is subtracted from an antenna's samples, and what they are then multiplied by.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Correction {
    pub dc: Complex64,
    pub gain: f64,
}

impl Correction {
    pub(super) fn apply(self, samples: &[Complex32], corrected: &mut Vec<Complex32>) {
        let part = move |value: f32, dc: f64| {
            ((f64::from(value) - dc) * self.gain).clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE) as f32
        };
        let correct =
            move |x: &Complex32| Complex32::new(part(x.re, self.dc.re), part(x.im, self.dc.im));
        let first = corrected.len();
        corrected.resize(first + samples.len(), Complex32::ZERO);
        let pairs = corrected[first..].iter_mut().zip(samples);
        phy_core::vectorize!(_ => for (corrected, sample) in pairs {
            *corrected = correct(sample);
        });
    }
}

/// The mean power of some samples less a DC offset.
pub(super) fn power_about(samples: &[Complex32], dc: Complex64) -> f64 {
    let power = |x: &Complex32| (Complex64::new(x.re.into(), x.im.into()) - dc).norm_sqr();
    samples.iter().map(power).sum::<f64>() / samples.len() as f64
}

impl FrontEnd {
    pub(super) fn new(rx: usize) -> Result<Self> {
        Ok(Self {
            antennas: vec![Vec::new(); rx],
            anchor: 0,
            corrections: vec![Correction::default(); rx],
            tracker: Tracker::new(&Format::Legacy.layout()?)?,
        })
    }

    /// Starts on a new packet, and returns the frequency offset that its L-LTF shows. That field
    /// sets the gains too, since a radio's gain control may still be settling in the L-STF.
    pub(super) fn start(&mut self, search: &PacketSearch, found: &Detection) -> Result<Offsets> {
        self.anchor = found.start;
        let rx = self.antennas.len();
        let held = |antenna, range| search.samples(antenna, range).unwrap_or_default();
        let repeated = found.start + PREFIX as u64..found.start + TRAINING_FIELD as u64;
        let repeats: Vec<_> = (0..rx).map(|antenna| held(antenna, repeated.clone())).collect();
        let fit = RepeatFit::new(&repeats, FFT_SIZE, found.frequency_offset / FFT_SIZE as f64)?;
        for (antenna, correction) in self.corrections.iter_mut().enumerate() {
            let short = held(antenna, found.start.saturating_sub(FFT_SIZE as u64)..found.start);
            let dc = fit.dc_offset(repeats[antenna], short)?;
            let power = power_about(repeats[antenna], dc);
            *correction =
                Correction { dc, gain: if power > 0.0 { power.sqrt().recip() } else { 0.0 } };
        }

        self.antennas.iter_mut().for_each(Vec::clear);
        self.load(search, 2 * TRAINING_FIELD);
        for antenna in 0..rx {
            let noise = self.noise(antenna, &fit.offsets())?;
            self.corrections[antenna].gain /= noise.max(LEAST_NOISE).sqrt();
        }
        self.antennas.iter_mut().for_each(Vec::clear);
        Ok(fit.offsets())
    }

    /// The position in the stream of one of the packet's samples, or 0 if it lies before the stream.
    pub(super) fn position(&self, sample: usize) -> u64 {
        (self.anchor + sample as u64).saturating_sub(TRAINING_FIELD as u64)
    }

    /// Holds the packet's first `length` samples, or as many of them as have come.
    pub(super) fn load(&mut self, search: &PacketSearch, length: usize) {
        let unrecorded = (TRAINING_FIELD as u64).saturating_sub(self.anchor) as usize;
        let loaded = self.antennas[0].len().max(unrecorded);
        let range = self.position(loaded)..self.position(length).min(search.received());
        for (antenna, corrected) in self.antennas.iter_mut().enumerate() {
            corrected.resize(loaded, Complex32::ZERO);
            let samples = search.samples(antenna, range.clone()).unwrap_or_default();
            self.corrections[antenna].apply(samples, corrected);
        }
    }

    /// The noise on a carrier, from the difference of the two long training symbols.
    fn noise(&mut self, antenna: usize, offsets: &Offsets) -> Result<f64> {
        let mut symbols = [[Complex32::ZERO; Format::Legacy.carriers()]; 2];
        for (symbol, cells) in symbols.iter_mut().enumerate() {
            let position = LEGACY_TRAINING.position(symbol);
            self.tracker.demodulate(offsets, &self.antennas[antenna], position, cells)?;
        }
        let [first, second] = symbols;
        let energy: f32 = first.iter().zip(second).map(|(a, b)| (a - b).norm_sqr()).sum();
        Ok(f64::from(energy) / (2 * first.len()) as f64)
    }
}
