//! One antenna's pilots in one sub-band, in a form that shows which others are alike.

use std::f64::consts::PI;

use phy_core::Complex32;

use crate::linalg::widen;

/// A carrier's number, and its place in a symbol.
pub(super) type Carrier = (i32, usize);

/// The search for paths follows a gain through time with polynomials of so many terms.
pub(super) const MAX_TERMS: usize = 4;

/// Symbols that have pilots of the same power on the same carriers.
#[derive(Debug, Clone)]
pub(super) struct Series {
    pub symbols: Vec<usize>,
    /// The carriers, ascending and counted from the origin of their [`Pattern`].
    pub offsets: Vec<usize>,
    /// The offsets in steps of the partition's comb, once that is known.
    pub bins: Vec<usize>,
    /// Each pilot's power, relative to the mean of the grid.
    pub weights: Vec<f64>,
}

impl Series {
    fn has_pilots_of(&self, other: &Self) -> bool {
        let are_equal = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * a;
        self.offsets == other.offsets && self.weights.iter().zip(&other.weights).all(are_equal)
    }

    /// Polynomials that are orthonormal over the symbols, by degree and symbol.
    pub(super) fn polynomials(&self) -> Vec<Vec<f64>> {
        let mut done: Vec<Vec<f64>> = Vec::new();
        for degree in 0..self.symbols.len().min(MAX_TERMS) {
            let power = |&symbol: &usize| ((symbol - self.symbols[0]) as f64).powi(degree as i32);
            let mut values: Vec<f64> = self.symbols.iter().map(power).collect();
            for earlier in &done {
                let product: f64 = values.iter().zip(earlier).map(|(a, b)| a * b).sum();
                values.iter_mut().zip(earlier).for_each(|(a, b)| *a -= product * b);
            }
            let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
            done.push(values.iter().map(|value| value / norm).collect());
        }
        done
    }

    /// The lengths of the runs of evenly spaced pilots of equal power.
    pub(super) fn runs(&self) -> Vec<usize> {
        let gap = usual_gap(&self.offsets);
        let pilots: Vec<_> = self.offsets.iter().zip(&self.weights).collect();
        let runs = pilots.chunk_by(|a, b| b.0 - a.0 == gap && (a.1 - b.1).abs() <= 1e-6 * a.1);
        runs.map(<[_]>::len).collect()
    }

    /// A Hann window over each run, so that a gap between runs leaks no more than an edge does.
    pub(super) fn taper(&self) -> Vec<f64> {
        let hann = |run: usize| (1..=run).map(move |i| (PI * i as f64 / (run + 1) as f64).sin());
        self.runs().into_iter().flat_map(hann).map(|sine| sine * sine).collect()
    }
}

/// One antenna's pilots in one sub-band.
#[derive(Debug, Clone)]
pub(super) struct Pattern {
    /// The lowest carrier with a pilot.
    pub origin: i32,
    /// The fullest comes first.
    pub series: Vec<Series>,
    /// The pilots' cells, by series, symbol and carrier.
    pub cells: Vec<usize>,
}

impl Pattern {
    /// There is none if the antenna, which sends `sent`, has no pilot on these ascending carriers.
    pub(super) fn new(
        sent: &[Complex32],
        carriers: usize,
        band: &[Carrier],
        mean_power: f64,
    ) -> Option<Self> {
        let rows = || sent.chunks(carriers);
        let has_pilot = |carrier: &&Carrier| rows().any(|row| row[carrier.1] != Complex32::ZERO);
        let origin = band.iter().find(has_pilot)?.0;
        let mut found: Vec<(Series, Vec<usize>)> = Vec::new();
        for (symbol, row) in rows().enumerate() {
            let own = band.iter().filter(|carrier| row[carrier.1] != Complex32::ZERO);
            let weight = |carrier: &Carrier| widen(row[carrier.1]).norm_sqr() / mean_power;
            let series = Series {
                symbols: vec![symbol],
                offsets: own.clone().map(|carrier| carrier.0.abs_diff(origin) as usize).collect(),
                bins: Vec::new(),
                weights: own.clone().map(weight).collect(),
            };
            let cells = own.map(|carrier| symbol * carriers + carrier.1);
            if let Some(same) = found.iter_mut().find(|other| other.0.has_pilots_of(&series)) {
                same.0.symbols.push(symbol);
                same.1.extend(cells);
            } else if !series.offsets.is_empty() {
                found.push((series, cells.collect()));
            }
        }
        found.sort_by_key(|(series, _)| std::cmp::Reverse(series.offsets.len()));
        let (series, cells): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        Some(Self { origin, series, cells: cells.concat() })
    }

    /// Whether the two differ only by a shift in frequency.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let are_alike = |(a, b): (&Series, &Series)| a.symbols == b.symbols && a.has_pilots_of(b);
        self.series.len() == other.series.len()
            && self.series.iter().zip(&other.series).all(are_alike)
    }

    /// The carriers that have a pilot in any symbol.
    pub(super) fn all_offsets(&self) -> Vec<usize> {
        let mut all: Vec<usize> = self.series.iter().flat_map(|s| &s.offsets).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// The spacing of some ascending carriers, whatever a few holes. For pilots in pairs it is the wider
/// gap, as that makes the stronger alias.
pub(super) fn usual_gap(offsets: &[usize]) -> usize {
    let mut gaps: Vec<usize> = offsets.array_windows().map(|[a, b]| b - a).collect();
    gaps.sort_unstable();
    gaps.get(gaps.len() * 3 / 5).copied().unwrap_or(1)
}

/// The carriers from the first to the last of an ascending list, with its holes.
pub(super) fn span(band: &[Carrier]) -> u32 {
    band[band.len() - 1].0.abs_diff(band[0].0) + 1
}
