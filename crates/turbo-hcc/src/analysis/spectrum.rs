use phy_core::special::{ln_add, ln_binomial};

use super::Enumerator;
use super::row::Row;
use crate::ensemble::Component;
use crate::{Ensemble, Error, Result};

/// Which words a [`Spectrum`] counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truncation {
    /// All of them. N is at most [`Spectrum::MAX_N`].
    None,
    /// Those up to this weight, each counted in full. N is at most [`Spectrum::MAX_N`].
    Weight(usize),
    /// Those for which both the codeword and the unpunctured outer word have at most this weight,
    /// which is at most 512. K is at most [`Spectrum::MAX_FLOOR_K`]. These words make the error floor.
    Floor(usize),
}

impl Truncation {
    /// The truncation of phylab's union bounds. For the tuned ensembles at K = 1024, doubling it
    /// changes the bound by less than 1% from 2 dB on.
    pub const FLOOR: Self = Self::Floor(128);
}

/// The mean input-output weight enumerator of an ensemble (the tuned turbo paper's eqs. 1, 2 and 4).
///
/// ```
/// use phy_core::EbN0;
/// use turbo_hcc::analysis::{ErrorRate, Spectrum, Truncation};
/// use turbo_hcc::{Ensemble, Lambda, Tuned};
/// let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(0.2)?, 256)?;
/// let floor = Spectrum::new(&ensemble, Truncation::FLOOR)?.union_bound(ErrorRate::Bit, EbN0::from_db(4.0)?);
/// assert!(floor < 1e-6);
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    pub(super) k: usize,
    pub(super) n: usize,
    /// The mean counts by codeword weight, for each message weight.
    rows: Vec<Row>,
    /// For each codeword weight, ln Σ A(w, h) and ln Σ w·A(w, h) over w > 0.
    pub(super) by_weight: Vec<[f64; 2]>,
}

impl Spectrum {
    /// The longest codeword whose counts are exact.
    pub const MAX_N: usize = 2048;
    /// The longest message under [`Truncation::Floor`].
    pub const MAX_FLOOR_K: usize = 4096;

    /// The spectrum of one ensemble.
    ///
    /// # Errors
    /// As for [`of_each`](Self::of_each).
    pub fn new(ensemble: &Ensemble, truncation: Truncation) -> Result<Self> {
        Tables::default().spectrum(ensemble, truncation)
    }

    /// The spectra of several. Ensembles that differ only in their puncturing share most of the
    /// work, the more so if those that keep the least of the inner word come first.
    ///
    /// # Errors
    /// If an ensemble is too long for the weights asked for, or a weight is out of range.
    pub fn of_each(ensembles: &[Ensemble], truncation: Truncation) -> Result<Vec<Self>> {
        let mut tables = Tables::default();
        ensembles.iter().map(|ensemble| tables.spectrum(ensemble, truncation)).collect()
    }

    /// The logarithm of the mean number of messages of one weight whose codeword has another.
    pub fn ln_count(&self, input_weight: usize, weight: usize) -> f64 {
        self.rows.get(input_weight).map_or(f64::NEG_INFINITY, |row| row.ln(weight))
    }

    /// The logarithm of the mean number of non-zero messages whose codeword has this weight.
    pub fn ln_words(&self, weight: usize) -> f64 {
        self.by_weight.get(weight).map_or(f64::NEG_INFINITY, |sums| sums[0])
    }
}

/// The components' enumerators so far, each with the largest input and word weights that it holds.
#[derive(Default)]
pub(super) struct Tables(Vec<(Component, [usize; 2], Enumerator)>);

impl Tables {
    fn rows(
        &mut self,
        component: &Component,
        max_input: usize,
        max_weight: usize,
    ) -> Result<&[Row]> {
        let limits = [max_input.min(component.message), max_weight.min(component.word().len())];
        let covers = |(known, held, _): &(Component, [usize; 2], _)| {
            known == component && held[0] >= limits[0] && held[1] >= limits[1]
        };
        let index = self.0.iter().position(covers).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push((
                component.clone(),
                limits,
                Enumerator::up_to(component, limits[0], limits[1])?,
            ));
        }
        Ok(&self.0[index].2.rows)
    }

    pub(super) fn spectrum(
        &mut self,
        ensemble: &Ensemble,
        truncation: Truncation,
    ) -> Result<Spectrum> {
        let (max_weight, max_outer) = limits(ensemble, truncation)?;
        let sent = self.sent_weights(ensemble, max_weight, max_outer)?;
        let mut rows = self.outer(ensemble, max_outer)?;
        for (w, row) in rows.iter_mut().enumerate() {
            let systematic: Vec<f64> = (0..=w.min(ensemble.systematic))
                .map(|h| f64::from(h == w.min(ensemble.systematic)))
                .collect();
            *row = Row::new(systematic, 0.0).times(&row.combine(&sent), max_weight);
        }
        let sum = |h: usize, factor: fn(f64) -> f64| {
            (1..rows.len())
                .fold(f64::NEG_INFINITY, |sum, w| ln_add(sum, rows[w].ln(h) + factor(w as f64)))
        };
        let by_weight = (0..=max_weight).map(|h| [sum(h, |_| 0.0), sum(h, f64::ln)]).collect();
        Ok(Spectrum { k: ensemble.k, n: ensemble.n(), rows, by_weight })
    }

    /// The mean counts by outer weight, for each message weight: behind a uniform interleaver, a
    /// branch sees each of the C(K, w) messages equally often.
    fn outer(&mut self, ensemble: &Ensemble, max_outer: usize) -> Result<Vec<Row>> {
        let k = ensemble.k;
        let mut outer: Vec<Row> = (0..=k).map(|w| Row::from_ln(&[ln_binomial(k, w)])).collect();
        for branch in &ensemble.branches {
            let pairs = outer.iter().zip(self.rows(branch, k, max_outer)?).enumerate();
            outer = pairs
                .map(|(w, (outer, branch))| {
                    outer.times(branch, max_outer).scaled(-ln_binomial(k, w))
                })
                .collect();
        }
        Ok(outer)
    }

    /// For each outer weight, the distribution of the weight of the outer and inner bits sent.
    fn sent_weights(
        &mut self,
        ensemble: &Ensemble,
        max_weight: usize,
        max_outer: usize,
    ) -> Result<Vec<Row>> {
        let outer_length = ensemble.outer_word().len();
        let inner_length = ensemble.inner_word().len();
        let ln_factorials: Vec<f64> =
            (0..=outer_length.max(inner_length)).map(phy_core::special::ln_factorial).collect();
        let punctured =
            |length, kept, weight| Row::punctured(&ln_factorials, length, kept, weight, max_weight);
        let outer =
            (0..=max_outer).map(|weight| punctured(outer_length, ensemble.outer_sent, weight));
        let Some(inner) = &ensemble.inner else { return Ok(outer.collect()) };

        // An inner word is left out once its chance of being light enough after puncturing is
        // below e⁻⁶⁰, even summed over all the messages that the truncation admits.
        let ln_messages =
            if max_outer < outer_length { 0.0 } else { ensemble.k as f64 * std::f64::consts::LN_2 };
        let survivors =
            (0..=inner_length).map(|weight| punctured(inner_length, ensemble.inner_sent, weight));
        let matters = |row: &Row| (0..row.len()).any(|h| row.ln(h) + ln_messages > -60.0);
        let survivors: Vec<Row> = survivors.take_while(matters).collect();
        let rows = self.rows(inner, max_outer, survivors.len() - 1)?.iter().zip(outer).enumerate();
        Ok(rows
            .map(|(p, (inner, outer))| {
                inner
                    .combine(&survivors)
                    .scaled(-ln_binomial(outer_length, p))
                    .times(&outer, max_weight)
            })
            .collect())
    }
}

/// The largest codeword and outer weights to count, once the size is known to be within reach.
pub(super) fn limits(ensemble: &Ensemble, truncation: Truncation) -> Result<(usize, usize)> {
    let n = ensemble.n();
    let outer = ensemble.outer_word().len();
    let weight = match truncation {
        Truncation::Floor(weight) => {
            phy_core::Error::check_range("k", ensemble.k, 1..=Spectrum::MAX_FLOOR_K)?;
            return Ok((
                phy_core::Error::check_range("truncation weight", weight, 1..=512)?.min(n),
                weight.min(outer),
            ));
        }
        Truncation::Weight(weight) => weight.min(n),
        Truncation::None => n,
    };
    if n.max(outer) > Spectrum::MAX_N {
        return Err(Error::invalid(
            "n",
            n.max(outer),
            format_args!("at most {}, before and after puncturing", Spectrum::MAX_N),
        ));
    }
    Ok((weight, outer))
}
