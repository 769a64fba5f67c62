//! The stretch of the stream that is being searched, without what is known to be in it.

use phy_core::{Complex32, Complex64};
use phy_ofdm::{History, ToneFilter};

use crate::Result;

/// In FFT lengths: the window, and the taper at each of its ends.
const LENGTH: usize = 16;
const TAPER: usize = 2;

/// Samples to take out of the stream.
#[derive(Debug, Clone)]
pub(super) struct Cancellation {
    start: i64,
    /// By antenna, at the scale of the stream.
    antennas: Vec<Vec<Complex64>>,
}

/// Positions are those of the stream. Samples that it does not have are zeros.
#[derive(Debug, Clone)]
pub(super) struct Window {
    /// The samples before the cursor, which are the taper and room for a prefix, and all of them.
    pub lead: i64,
    pub length: i64,
    /// Whether the stream's conjugate is searched.
    is_mirrored: bool,
    tones: ToneFilter,
    origin: i64,
    /// Each antenna's samples, and the level that they were divided by.
    antennas: Vec<Vec<Complex32>>,
    levels: Vec<f64>,
    wide: Vec<Complex64>,
}

impl Window {
    pub(super) fn new(fft_size: usize, rx: usize, is_mirrored: bool) -> Result<Self> {
        let length = LENGTH * fft_size;
        Ok(Self {
            lead: (TAPER * fft_size + fft_size / 2) as i64,
            length: length as i64,
            is_mirrored,
            tones: ToneFilter::new(length, TAPER * fft_size)?,
            origin: 0,
            antennas: vec![vec![Complex32::ZERO; length]; rx],
            levels: vec![0.0; rx],
            wide: Vec::new(),
        })
    }

    /// Takes the samples around a cursor, less the `known` ones, the DC offset and any tones. Each
    /// antenna gets unit power, which evens out the noise where that matters.
    pub(super) fn load<'a>(
        &mut self,
        history: &History,
        cursor: i64,
        known: impl Iterator<Item = &'a Cancellation> + Clone,
    ) -> Result<()> {
        self.origin = cursor - self.lead;
        let [first, end] =
            [self.origin, self.origin + self.length].map(|at| at.clamp(0, history.end() as i64));
        let sign = if self.is_mirrored { -1.0 } else { 1.0 };
        for (antenna, samples) in self.antennas.iter_mut().enumerate() {
            let held = history.get(antenna, first as u64..end as u64).unwrap_or_default();
            self.wide.clear();
            self.wide
                .extend(held.iter().map(|x| Complex64::new(x.re.into(), sign * f64::from(x.im))));
            known.clone().for_each(|known| known.subtract(antenna, first, &mut self.wide));

            let count = held.len().max(1) as f64;
            let mean = self.wide.iter().sum::<Complex64>() / count;
            let power = self.wide.iter().map(|x| (x - mean).norm_sqr()).sum::<f64>() / count;
            self.levels[antenna] = power.sqrt();
            let scale = if power > 0.0 { power.sqrt().recip() } else { 0.0 };
            samples.fill(Complex32::ZERO);
            let missing = (first - self.origin).clamp(0, self.length) as usize;
            for (sample, wide) in samples[missing..].iter_mut().zip(&self.wide) {
                let value = (wide - mean) * scale;
                *sample = Complex32::new(value.re as f32, value.im as f32);
            }
            self.tones.apply(samples)?;
        }
        Ok(())
    }

    /// Each antenna's samples from a position on.
    pub(super) fn from(&self, position: i64) -> Vec<&[Complex32]> {
        let first = (position - self.origin) as usize;
        self.antennas.iter().map(|samples| &samples[first..]).collect()
    }

    /// Brings samples at this window's scale to that of the stream.
    pub(super) fn cancellation(&self, start: i64, antennas: &[Vec<Complex32>]) -> Cancellation {
        let restore = |(samples, level): (&Vec<Complex32>, &f64)| {
            samples.iter().map(|x| Complex64::new(x.re.into(), x.im.into()) * level).collect()
        };
        Cancellation { start, antennas: antennas.iter().zip(&self.levels).map(restore).collect() }
    }
}

impl Cancellation {
    /// From one antenna's samples, which start at the position `first`.
    fn subtract(&self, antenna: usize, first: i64, samples: &mut [Complex64]) {
        let samples = samples.iter_mut().skip((self.start - first).max(0) as usize);
        let known = self.antennas[antenna].iter().skip((first - self.start).max(0) as usize);
        samples.zip(known).for_each(|(sample, known)| *sample -= known);
    }
}
