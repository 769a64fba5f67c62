use phy_core::{Complex32, Complex64, EsN0, NoiseVariance};

use crate::{Error, Result};

/// A linear space-time block code: X = Σₖ (Re sₖ·C₂ₖ₋₁ + Im sₖ·C₂ₖ).
///
/// X and its dispersion matrices C have a row for each of Nt antennas and a column for each of T
/// slots. They are stored slot by slot: entry (antenna, slot) is at `slot * tx + antenna`. The
/// matrices are scaled together so that Σ tr(CᴴC) = 2·T·Nt: with symbols of unit energy, the mean
/// power of an antenna is 1.
///
/// ```
/// use mimo_stbc::Code;
/// let alamouti = Code::from_fn("mine", 2, 2, |s| vec![[s[0], s[1]], [-s[1].conj(), s[0].conj()]])?;
/// assert_eq!((alamouti.tx(), alamouti.slots(), alamouti.rate()), (2, 2, 1.0));
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Code {
    name: String,
    tx: usize,
    slots: usize,
    matrices: Vec<Complex64>,
    /// The generator matrix in `f32`: for each run of `RUN` real outputs, a run of every column.
    generator: Vec<[f32; RUN]>,
}

const RUN: usize = 8;

impl Code {
    /// The most transmit antennas.
    pub const MAX_TX: usize = 16;
    /// The most slots in a word.
    pub const MAX_SLOTS: usize = 32;
    /// The most complex symbols in a word.
    pub const MAX_SYMBOLS: usize = 32;

    /// The code with these 2K dispersion matrices, given back to back at any common scale.
    ///
    /// They must be linearly independent over the reals.
    ///
    /// # Errors
    /// The name or the shape is not allowed, an entry is not finite, or the matrices are dependent.
    pub fn new(name: &str, tx: usize, slots: usize, matrices: &[Complex64]) -> Result<Self> {
        check_name(name)?;
        let size = check_shape(tx, slots)?;
        let symbols = matrices.len().div_ceil(2 * size);
        phy_core::Error::check_range("symbols", symbols, 1..=Self::MAX_SYMBOLS)?;
        phy_core::Error::check_length("matrices", matrices.len(), 2 * symbols * size)?;
        if let Some(index) = matrices.iter().position(|entry| !entry.is_finite()) {
            let value = matrices[index].to_string();
            return Err(phy_core::Error::Element {
                name: "matrices",
                index,
                value,
                allowed: "finite",
            }
            .into());
        }
        let mut matrices = matrices.to_vec();
        normalise(&mut matrices, size);
        let mut basis = Vec::new();
        for (index, matrix) in matrices.chunks(size).enumerate() {
            if !extend_basis(&mut basis, matrix) {
                return Err(Error::Dependent { matrix: index + 1 });
            }
        }
        let mut generator = vec![[0.0; RUN]; (2 * size).div_ceil(RUN) * 2 * symbols];
        for (column, matrix) in matrices.chunks(size).enumerate() {
            for (row, &value) in bytemuck::cast_slice::<_, f64>(matrix).iter().enumerate() {
                generator[row / RUN * 2 * symbols + column][row % RUN] = value as f32;
            }
        }
        Ok(Self { name: name.into(), tx, slots, matrices, generator })
    }

    /// The code whose word for `symbols` symbols is `word(s)`: a list of slots, each of `tx` entries.
    ///
    /// `word` must be linear over the reals; it may conjugate.
    ///
    /// # Errors
    /// As for [`new`](Self::new); also a `word` that is not linear, or changes its shape.
    pub fn from_fn<Slot: AsRef<[Complex64]>>(
        name: &str,
        tx: usize,
        symbols: usize,
        word: impl Fn(&[Complex64]) -> Vec<Slot>,
    ) -> Result<Self> {
        phy_core::Error::check_range("symbols", symbols, 1..=Self::MAX_SYMBOLS)?;
        let probe: Vec<f64> = (0..2 * symbols).map(|i| libm::cos(1.0 + 2.0 * i as f64)).collect();
        let slots = word(bytemuck::cast_slice(&probe)).len();
        let size = check_shape(tx, slots)?;
        let entries = |parts: &[f64]| -> Result<Vec<Complex64>> {
            let word = word(bytemuck::cast_slice(parts));
            phy_core::Error::check_length("word", word.len(), slots)?;
            word.iter().try_for_each(|slot| {
                phy_core::Error::check_length("slot", slot.as_ref().len(), tx)
            })?;
            Ok(word.iter().flat_map(AsRef::as_ref).copied().collect())
        };
        let mut matrices = Vec::new();
        let mut misfit = entries(&probe)?;
        for (i, &part) in probe.iter().enumerate() {
            let unit: Vec<f64> = (0..2 * symbols).map(|j| f64::from(i == j)).collect();
            matrices.extend(entries(&unit)?);
            misfit.iter_mut().zip(&matrices[i * size..]).for_each(|(x, c)| *x -= c * part);
        }
        if inner(&misfit, &misfit) > 1e-12 * inner(&matrices, &matrices) {
            return Err(phy_core::Error::invalid(
                "word",
                name,
                "linear in the symbols' real parts",
            )
            .into());
        }
        Self::new(name, tx, slots, &matrices)
    }

    /// The code that keeps the first `tx` antennas, scaled to unit power again.
    ///
    /// # Errors
    /// `tx` is 0 or more than the code has, or the matrices that are left are dependent.
    pub fn with_tx(&self, tx: usize) -> Result<Self> {
        phy_core::Error::check_range("tx", tx, 1..=self.tx)?;
        let kept: Vec<_> = self.matrices.chunks(self.tx).flat_map(|s| &s[..tx]).copied().collect();
        Self::new(&self.name, tx, self.slots, &kept)
    }

    /// The same code under another name.
    ///
    /// # Errors
    /// The name is not 1 to 80 printable characters without `#`.
    pub fn with_name(self, name: &str) -> Result<Self> {
        check_name(name)?;
        Ok(Self { name: name.into(), ..self })
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Nt, the transmit antennas.
    pub fn tx(&self) -> usize {
        self.tx
    }

    /// T, the slots (or carriers) in a word.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// K, the complex symbols in a word.
    pub fn symbols(&self) -> usize {
        self.matrices.len() / (2 * self.word_len())
    }

    /// K/T, in symbols a slot.
    pub fn rate(&self) -> f64 {
        self.symbols() as f64 / self.slots as f64
    }

    /// Nt·T, the samples in a word.
    pub fn word_len(&self) -> usize {
        self.tx * self.slots
    }

    /// The 2K dispersion matrices. Read as real numbers, they are the generator matrix's columns.
    pub fn matrices(&self) -> impl ExactSizeIterator<Item = &[Complex64]> {
        self.matrices.chunks_exact(self.word_len())
    }

    /// Whether each antenna sends one symbol as it is.
    pub(crate) fn is_multiplexing(&self) -> bool {
        let is_plain = |(index, matrix): (usize, &[Complex64])| {
            let unit = if index % 2 == 0 { Complex64::ONE } else { Complex64::I };
            let wanted = |antenna| if antenna == index / 2 { unit } else { Complex64::ZERO };
            matrix.iter().enumerate().all(|(antenna, x)| (x - wanted(antenna)).norm_sqr() < 1e-18)
        };
        self.slots() == 1
            && self.symbols() == self.tx()
            && self.matrices().enumerate().all(is_plain)
    }

    pub(crate) fn entries(&self) -> &[Complex64] {
        &self.matrices
    }

    /// N0 = Nt/SNR, where `snr` is the mean signal power at one receive antenna over the noise
    /// variance, through gains of unit mean power.
    ///
    /// # Errors
    /// The variance is beyond the range of [`NoiseVariance`].
    pub fn noise_variance(&self, snr: EsN0) -> Result<NoiseVariance> {
        Ok(NoiseVariance::new(self.tx as f64 / snr.linear())?)
    }

    /// Encodes a batch: every K `symbols` give one of the `words`.
    ///
    /// # Errors
    /// The input does not hold whole words, the output has another length, or a value is not
    /// finite.
    pub fn encode(&self, symbols: &[Complex32], words: &mut [Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("symbols", symbols.len(), self.symbols())?;
        phy_core::Error::check_length("words", words.len(), count * self.word_len())?;
        phy_core::Error::check_finite("symbols", symbols)?;
        let parts = 2 * self.symbols();
        let inputs = bytemuck::cast_slice::<_, f32>(symbols).chunks_exact(parts);
        let outputs = bytemuck::cast_slice_mut(words).chunks_exact_mut(2 * self.word_len());
        phy_core::vectorize!(_ => for (input, output) in inputs.zip(outputs) {
            for (index, run) in output.chunks_mut(RUN).enumerate() {
                let mut sum = [0.0; RUN];
                for (column, part) in self.generator[index * parts..].iter().zip(input) {
                    for i in 0..RUN {
                        sum[i] += column[i] * part;
                    }
                }
                match run.first_chunk_mut() {
                    Some(whole) => *whole = sum,
                    None => run.copy_from_slice(&sum[..run.len()]),
                }
            }
        });
        Ok(())
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn encode_vec(&self, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut words = vec![Complex32::ZERO; symbols.len() / self.symbols() * self.word_len()];
        self.encode(symbols, &mut words)?;
        Ok(words)
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    let plain = name.trim() == name && !name.contains(|c: char| c.is_control() || c == '#');
    if plain && (1..=80).contains(&name.chars().count()) {
        return Ok(());
    }
    let allowed = "1 to 80 printable characters, without # or spaces at the ends";
    Err(phy_core::Error::invalid("name", format_args!("{name:.80?}"), allowed).into())
}

fn check_shape(tx: usize, slots: usize) -> Result<usize> {
    Ok(phy_core::Error::check_range("tx", tx, 1..=Code::MAX_TX)?
        * phy_core::Error::check_range("slots", slots, 1..=Code::MAX_SLOTS)?)
}

/// Re tr(AᴴB).
pub(crate) fn inner(a: &[Complex64], b: &[Complex64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.re * b.re + a.im * b.im).sum()
}

/// Scales matrices of `size` entries to a total energy of 2·`size`. Those that have it are left to
/// the last bit, so that a code survives being written and read.
pub(crate) fn normalise(matrices: &mut [Complex64], size: usize) {
    let energy = 2.0 * size as f64;
    let peak = matrices.iter().fold(0.0, |peak, c| c.re.abs().max(c.im.abs()).max(peak));
    if peak > 0.0 && (inner(matrices, matrices) / energy - 1.0).abs() > 1e-11 {
        matrices.iter_mut().for_each(|c| *c /= peak);
        let scale = (energy / inner(matrices, matrices)).sqrt();
        matrices.iter_mut().for_each(|c| *c *= scale);
    }
}

/// Gram–Schmidt over the reals: adds what is new in `matrix` to `basis`, if anything is.
pub(crate) fn extend_basis(basis: &mut Vec<Vec<Complex64>>, matrix: &[Complex64]) -> bool {
    let mut rest = matrix.to_vec();
    for unit in &*basis {
        let along = inner(unit, &rest);
        rest.iter_mut().zip(unit).for_each(|(x, u)| *x -= u * along);
    }
    let norm = inner(&rest, &rest).sqrt();
    let independent = norm > 1e-5;
    if independent {
        basis.push(rest.iter().map(|x| x / norm).collect());
    }
    independent
}
