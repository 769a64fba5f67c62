//! What a medium does to each space-time word of a frame.

use phy_core::{Complex32, Complex64, NoiseVariance, Stream};
use phy_modem::{Format, Signal};

use super::gram::Gram;
use super::refusal;
use crate::{ModemTransport, Propagation, Result};

/// Draws a link's channel, and reads its response.
#[derive(Debug, Clone)]
pub(super) struct Gains {
    modem: ModemTransport,
    /// The cells of a frame at each antenna.
    cells: usize,
    /// The space-time words in a frame.
    words: usize,
    /// In OFDM, where the first gain of each data cell lies in the response.
    starts: Vec<usize>,
    /// The word that the real and the imaginary part of each symbol make alone.
    dispersion: Vec<Vec<Complex32>>,
    signal: Signal,
    /// The gains of the word that was last read, by slot, receive antenna and transmit antenna.
    of_word: Vec<Complex32>,
}

impl Gains {
    /// For frames of so many bits.
    pub(super) fn new(modem: &ModemTransport, bits: usize) -> Result<Self> {
        let format = modem.format();
        let code = format.code();
        let alone = |part: usize| {
            let mut symbols = vec![Complex32::ZERO; code.symbols()];
            symbols[part / 2] = [Complex32::ONE, Complex32::I][part % 2];
            code.encode_vec(&symbols)
        };
        Ok(Self {
            cells: format.frame_cells(bits),
            words: bits.div_ceil(format.bits_per_word()),
            starts: starts(format, modem.rx(), bits),
            dispersion: (0..2 * code.symbols()).map(alone).collect::<Result<_, _>>()?,
            modem: modem.clone(),
            signal: Signal::default(),
            of_word: Vec::new(),
        })
    }

    pub(super) fn modem(&self) -> &ModemTransport {
        &self.modem
    }

    /// The space-time words in a frame.
    pub(super) fn words(&self) -> usize {
        self.words
    }

    /// Draws the channel of a frame, by sending silence through the medium.
    pub(super) fn draw(&mut self, noise: NoiseVariance, rng: &mut Stream) -> Result<()> {
        self.signal.cells.clear();
        self.signal.cells.resize(self.modem.format().tx() * self.cells, Complex32::ZERO);
        self.modem.propagate(&mut self.signal, &mut Propagation::new(noise, rng))?;
        self.of_word.clear();
        if self.signal.noise != Some(noise) || self.modem.medium().has_frequency_offset() {
            let remedy = "leave them out for the limit of an ideal radio";
            return Err(refusal("a frequency offset, impairments or an interferer", remedy));
        }
        let response = &self.signal.response;
        if response.is_empty() {
            let remedy = "a limit needs its gains";
            return Err(refusal("a channel that does not state its response", remedy));
        }
        let has_one_for_each_word =
            self.starts.is_empty() && response.len() == self.words * self.pairs();
        if !has_one_for_each_word {
            let expected = self.cells * self.pairs();
            phy_core::Error::check_length("the medium's response", response.len(), expected)?;
        }
        Ok(phy_core::Error::check_finite("the medium's response", response)?)
    }

    /// The sum of |h|² over the pairs of antennas, if it is a flat channel that lasts the whole frame.
    pub(super) fn lasting_power(&self) -> Option<f64> {
        let first = &self.signal.response[..self.pairs()];
        let lasts = self.signal.response.chunks(self.pairs()).all(|matrix| matrix == first);
        let power = first.iter().map(|gain| f64::from(gain.norm_sqr())).sum();
        (lasts && self.starts.is_empty()).then_some(power)
    }

    /// Reads the gains of a word, and says whether they differ from those that were read before.
    pub(super) fn read(&mut self, word: usize) -> bool {
        let format = self.modem.format();
        let slots = format.code().slots();
        let pairs = self.pairs();
        let response = &self.signal.response;
        let stride = format.grid().map_or(1, |grid| grid.cells().len());
        let is_by_word = response.len() == self.words * pairs;
        let mut has_changed = self.of_word.is_empty();
        self.of_word.resize(slots * pairs, Complex32::ZERO);
        for (cell, matrix) in (word * slots..).zip(self.of_word.chunks_exact_mut(pairs)) {
            let in_flat = pairs * if is_by_word { word } else { cell };
            let start = self.starts.get(cell).copied().unwrap_or(in_flat);
            for (gain, new) in matrix.iter_mut().zip(response[start..].iter().step_by(stride)) {
                has_changed |= gain != new;
                *gain = *new;
            }
        }
        has_changed
    }

    /// The Gram matrix of the word that was last read.
    pub(super) fn write_gram(&self, gram: &mut Gram) {
        let tx = self.modem.format().tx();
        let samples = self.dispersion.iter().flat_map(|word| {
            let slots = word.chunks_exact(tx).zip(self.of_word.chunks_exact(self.pairs()));
            slots.flat_map(move |(sent, matrix)| matrix.chunks_exact(tx).map(|row| dot(row, sent)))
        });
        gram.set_columns(self.dispersion.len(), samples);
    }

    fn pairs(&self) -> usize {
        self.modem.rx() * self.modem.format().tx()
    }
}

/// The power of one antenna's share of a data cell. In a flat format the response holds that factor.
pub(super) fn data_power(format: &Format) -> f64 {
    format.grid().map_or(1.0, |grid| f64::from(grid.data_amplitude()).powi(2) / grid.tx() as f64)
}

fn dot(gains: &[Complex32], sent: &[Complex32]) -> Complex64 {
    let sum: Complex32 = gains.iter().zip(sent).map(|(gain, value)| gain * value).sum();
    Complex64::new(sum.re.into(), sum.im.into())
}

fn starts(format: &Format, rx: usize, bits: usize) -> Vec<usize> {
    let Some(grid) = format.grid() else { return Vec::new() };
    let used = format.bits_per_slot() / format.bits_per_word() * format.code().slots();
    let slot_gains = rx * format.tx() * grid.cells().len();
    let of_slot = |slot: usize| {
        let cells = grid.data_runs().iter().cloned().flatten().take(used);
        cells.map(move |cell| slot * slot_gains + cell)
    };
    (0..bits.div_ceil(format.bits_per_slot())).flat_map(of_slot).collect()
}
