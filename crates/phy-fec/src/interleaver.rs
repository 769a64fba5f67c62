use std::path::Path;

use phy_core::Rng;
use phy_core::rand::seq::SliceRandom;

use crate::number_files::Numbers;
use crate::{Error, Result};

/// A permutation π: output i is input π(i).
///
/// ```
/// use phy_fec::Interleaver;
/// let interleaver = Interleaver::from_permutation(&[2, 0, 1])?;
/// let mut shuffled = ['-'; 3];
/// interleaver.interleave(&['a', 'b', 'c'], &mut shuffled)?;
/// assert_eq!(shuffled, ['c', 'a', 'b']);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Interleaver {
    sources: Vec<u32>,
}

impl Interleaver {
    /// The longest interleaver.
    pub const MAX_LENGTH: usize = 1 << 26;

    /// The interleaver that changes nothing.
    ///
    /// # Errors
    /// If the length is 0 or above [`MAX_LENGTH`](Self::MAX_LENGTH).
    pub fn identity(length: usize) -> Result<Self> {
        phy_core::Error::check_range("interleaver length", length, 1..=Self::MAX_LENGTH)?;
        Ok(Self { sources: (0..length as u32).collect() })
    }

    /// The interleaver whose output i is input `sources[i]`.
    ///
    /// # Errors
    /// If the length is 0 or above [`MAX_LENGTH`](Self::MAX_LENGTH), or an entry is repeated or too
    /// large.
    pub fn from_permutation(sources: &[usize]) -> Result<Self> {
        let mut interleaver = Self::identity(sources.len())?;
        let mut unused = vec![true; sources.len()];
        for (slot, &source) in interleaver.sources.iter_mut().zip(sources) {
            if !unused.get_mut(source).is_some_and(std::mem::take) {
                let allowed = format_args!("below {}, and appear once", sources.len());
                return Err(Error::invalid("interleaver entry", source, allowed));
            }
            *slot = source as u32;
        }
        Ok(interleaver)
    }

    /// Reads a file of at most 256 MiB, as [`from_text`](Self::from_text) does.
    ///
    /// # Errors
    /// If the file cannot be read or parsed. The error does not name the path.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(&phy_core::text::read(path.as_ref(), 1 << 28)?)
    }

    /// Parses the list π(0), π(1), …, counted from 0, or from 1 if it has no 0. In AFF3CT's `.itl`
    /// form the number 1 and the length come first.
    ///
    /// White space, commas, semicolons and brackets separate numbers, and `#`, `%` and `//` start
    /// comments.
    ///
    /// ```
    /// use phy_fec::Interleaver;
    /// for text in ["2 0 1", "[3, 1, 2]", "1\n\n3\n\n2 0 1"] {
    ///     assert_eq!(Interleaver::from_text(text)?.sources(), [2, 0, 1]);
    /// }
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a word is not a whole number, the list is no permutation, or the file holds several.
    pub fn from_text(text: &str) -> Result<Self> {
        let text = phy_core::text::decode(text.as_bytes())?;
        let mut reader = Numbers::new(&text);
        let mut numbers = vec![reader.next("the first entry", 0..=Self::MAX_LENGTH)?];
        while !reader.is_empty() && numbers.len() <= Self::MAX_LENGTH + 2 {
            numbers.push(reader.next("an entry", 0..=Self::MAX_LENGTH)?);
        }
        let listed = Self::from_list(&numbers);
        match numbers[..] {
            _ if listed.is_ok() => listed,
            [1, length, ref entries @ ..] if entries.len() == length => Self::from_list(entries),
            [count, length, ref entries @ ..] if count > 1 && count * length == entries.len() => {
                let cause = format!("the file holds {count} interleavers: keep only one");
                Err(Error::File { line: 1, cause })
            }
            _ => listed,
        }
    }

    /// A permutation counted from 0, or from 1 if it has no 0.
    fn from_list(entries: &[usize]) -> Result<Self> {
        if entries.contains(&0) {
            return Self::from_permutation(entries);
        }
        // With a 0 in front, a refusal quotes the entry as it was written.
        let padded = Self::from_permutation(&[&[0], entries].concat())?;
        phy_core::Error::check_range("interleaver length", entries.len(), 1..=Self::MAX_LENGTH)?;
        Ok(Self { sources: padded.sources[1..].iter().map(|source| source - 1).collect() })
    }

    /// A uniformly random permutation.
    ///
    /// # Errors
    /// If the length is 0 or above [`MAX_LENGTH`](Self::MAX_LENGTH).
    pub fn random(length: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Self> {
        let mut interleaver = Self::identity(length)?;
        interleaver.sources.shuffle(rng);
        Ok(interleaver)
    }

    /// A random permutation in which outputs at most `spread` apart come from inputs more than
    /// `spread` apart (Divsalar and Pollara). `spread` is at most √(length/2).
    ///
    /// # Errors
    /// If the length or the spread is out of range, or 200 tries do not reach the spread.
    pub fn s_random(length: usize, spread: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Self> {
        let mut interleaver = Self::identity(length)?;
        phy_core::Error::check_range("spread", spread, 0..=(length / 2).isqrt())?;
        for _ in 0..200 {
            interleaver.sources.shuffle(rng);
            if spread_out(&mut interleaver.sources, spread) {
                return Ok(interleaver);
            }
        }
        Err(Error::SpreadNotReached { length, spread })
    }

    /// The quadratic permutation polynomial π(i) = (f₁·i + f₂·i²) mod `length`.
    ///
    /// # Errors
    /// If the length is 0 or above [`MAX_LENGTH`](Self::MAX_LENGTH), or the polynomial is no
    /// permutation.
    pub fn quadratic(length: usize, f1: usize, f2: usize) -> Result<Self> {
        let identity = Self::identity(length)?;
        let polynomial = |&i: &u32| {
            let i = u128::from(i);
            ((f1 as u128 * i + f2 as u128 * i * i) % length as u128) as usize
        };
        Self::from_permutation(&identity.sources.iter().map(polynomial).collect::<Vec<_>>())
            .map_err(|_| {
                let allowed = format_args!("coefficients that permute {length} places");
                Error::invalid("(f1, f2)", format_args!("({f1}, {f2})"), allowed)
            })
    }

    /// The number of values that it permutes.
    pub fn length(&self) -> usize {
        self.sources.len()
    }

    /// π(0), π(1), …
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The interleaver that undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Self {
        let mut sources = vec![0; self.length()];
        self.sources.iter().zip(0..).for_each(|(&source, i)| sources[source as usize] = i);
        Self { sources }
    }

    /// `output[i] = input[π(i)]`.
    ///
    /// # Errors
    /// If a length is not that of the interleaver.
    pub fn interleave<T: Copy>(&self, input: &[T], output: &mut [T]) -> Result<()> {
        self.check(input, output)?;
        output
            .iter_mut()
            .zip(&self.sources)
            .for_each(|(out, &source)| *out = input[source as usize]);
        Ok(())
    }

    /// `output[π(i)] = input[i]`.
    ///
    /// # Errors
    /// If a length is not that of the interleaver.
    pub fn deinterleave<T: Copy>(&self, input: &[T], output: &mut [T]) -> Result<()> {
        self.check(input, output)?;
        input
            .iter()
            .zip(&self.sources)
            .for_each(|(&value, &source)| output[source as usize] = value);
        Ok(())
    }

    /// [`interleave`](Self::interleave) into a new vector.
    ///
    /// # Errors
    /// If a length is not that of the interleaver.
    pub fn interleave_vec<T: Copy>(&self, input: &[T]) -> Result<Vec<T>> {
        let mut output = input.to_vec();
        self.interleave(input, &mut output).map(|()| output)
    }

    /// [`deinterleave`](Self::deinterleave) into a new vector.
    ///
    /// # Errors
    /// If a length is not that of the interleaver.
    pub fn deinterleave_vec<T: Copy>(&self, input: &[T]) -> Result<Vec<T>> {
        let mut output = input.to_vec();
        self.deinterleave(input, &mut output).map(|()| output)
    }

    fn check<T>(&self, input: &[T], output: &[T]) -> phy_core::Result<()> {
        phy_core::Error::check_length("input", input.len(), self.length())?;
        phy_core::Error::check_length("output", output.len(), self.length())
    }
}

/// Reorders `values` greedily to reach the spread, and says whether it did.
fn spread_out(values: &mut [u32], spread: usize) -> bool {
    let fits = |value: u32, others: &[u32]| {
        others.iter().all(|other| other.abs_diff(value) as usize > spread)
    };
    let before = |i: usize| i.saturating_sub(spread)..i;
    for i in 0..values.len() {
        if let Some(pick) = (i..values.len()).find(|&j| fits(values[j], &values[before(i)])) {
            values.swap(i, pick);
            continue;
        }
        // Nothing that is left fits here: trade one for an earlier value that does.
        let mut earlier = (0..before(i).start).filter(|&j| fits(values[j], &values[before(i)]));
        let trade = earlier.find_map(|j| {
            let fits_there = |&k: &usize| {
                fits(values[k], &values[before(j)]) && fits(values[k], &values[j + 1..=j + spread])
            };
            (i..values.len()).find(fits_there).map(|k| (j, k))
        });
        let Some((j, k)) = trade else { return false };
        values.swap(j, k);
        values.swap(i, k);
    }
    true
}
