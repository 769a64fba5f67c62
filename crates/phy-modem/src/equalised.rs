//! What a receiver saw, for pictures.

use mimo_stbc::{Variation, Words};
use nalgebra::{DMatrix, DVector};
use phy_core::{Complex32, Complex64};

use crate::Result;

/// The equalised symbols of a packet, and the channel that was estimated for it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Equalised {
    /// The data symbols in the order in which they were mapped, at the scale of the constellation.
    pub symbols: Vec<Complex32>,
    /// The gains by receive antenna, transmit port and carrier, from the lowest frequency up. They
    /// are those of one OFDM symbol, at a scale that the receiver chose.
    pub channel: Vec<Complex32>,
    /// The sizes of those three axes.
    pub shape: [usize; 3],
}

impl Equalised {
    /// Symbols, and a channel of `rx` antennas and `tx` ports. It is empty where there is none.
    pub fn new(symbols: Vec<Complex32>, channel: Vec<Complex32>, rx: usize, tx: usize) -> Self {
        let carriers = channel.len().checked_div(rx * tx).unwrap_or(0);
        Self { symbols, channel, shape: [rx, tx, carriers] }
    }

    /// The unbiased linear MMSE estimate of each word's symbols, word by word. Without noise they are
    /// the symbols that were sent, if the channel separates them. A symbol that reaches no antenna is 0.
    ///
    /// It is for looking at, and is far slower than a [`Detector`](mimo_stbc::Detector).
    ///
    /// # Errors
    /// The samples and the gains do not hold equally many whole words, or are not finite.
    pub fn symbols_of(words: &Words<'_>) -> Result<Vec<Complex32>> {
        let (samples, gains) = (words.channel.received_len(), words.channel.gains_len());
        let count = phy_core::Error::check_frames("received", words.received.len(), samples)?;
        phy_core::Error::check_length("gains", words.gains.len(), count * gains)?;
        phy_core::Error::check_finite("received", words.received)?;
        phy_core::Error::check_finite("gains", words.gains)?;
        let mut symbols = Vec::with_capacity(count * words.code.symbols());
        for (received, gains) in words.received.chunks(samples).zip(words.gains.chunks(gains)) {
            let parts = received.iter().flat_map(|sample| [sample.re, sample.im]);
            let received = DVector::from_iterator(2 * samples, parts.map(f64::from));
            let estimate = unbiased_mmse(&real_model(words, gains), &received, words.noise.get());
            let pairs = estimate.as_slice().as_chunks::<2>().0;
            symbols.extend(pairs.iter().map(|&[re, im]| Complex32::new(re as f32, im as f32)));
        }
        Ok(symbols)
    }
}

/// The real matrix from the parts of one word's symbols to the parts of its samples.
fn real_model(words: &Words<'_>, gains: &[Complex32]) -> DMatrix<f64> {
    let (tx, rx) = (words.code.tx(), words.channel.rx());
    let is_per_slot = words.channel.variation() == Variation::PerSlot;
    let mut model = DMatrix::zeros(2 * words.channel.received_len(), 2 * words.code.symbols());
    for (column, dispersion) in words.code.matrices().enumerate() {
        for sample in 0..words.channel.received_len() {
            let row = if is_per_slot { sample } else { sample % rx };
            let sent = &dispersion[sample / rx * tx..][..tx];
            let through = |(gain, value): (&Complex32, &Complex64)| {
                Complex64::new(gain.re.into(), gain.im.into()) * value
            };
            let sum: Complex64 = gains[row * tx..].iter().zip(sent).map(through).sum();
            model[(2 * sample, column)] = sum.re;
            model[(2 * sample + 1, column)] = sum.im;
        }
    }
    model
}

/// With G = HᵀH and W = (G + N0·I)⁻¹, it is WHᵀy over the diagonal of WG.
fn unbiased_mmse(model: &DMatrix<f64>, received: &DVector<f64>, noise: f64) -> DVector<f64> {
    let gram = model.tr_mul(model);
    let size = gram.nrows();
    let ridge = noise.max(1e-12 * gram.trace()).max(f64::MIN_POSITIVE);
    let Some(factor) = (&gram + DMatrix::identity(size, size) * ridge).cholesky() else {
        return DVector::zeros(size);
    };
    let bias = factor.solve(&gram).diagonal();
    let estimate = factor.solve(&model.tr_mul(received));
    estimate.zip_map(&bias, |value, bias| if bias > 1e-30 { value / bias } else { 0.0 })
}
