//! The work of the textbook's sphere decoder, counted by one rule for every code.

use phy_core::pam::Pam;
use phy_core::{Complex32, EsN0, Gaussian, Modulation, Rng};

use crate::analysis::axis_of;
use crate::error::enumerable;
use crate::{Algorithm, Code, MimoChannel, Result, Structure, Variation};

/// The work of a sphere decoder on the mean word, added up over a code's parallel decoders.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Complexity {
    /// The symbol vectors whose whole metric was computed, whether they were kept or rejected.
    pub vectors: f64,
    /// Those of them that lay inside the sphere, and so shrank it.
    pub vectors_kept: f64,
    /// The tree nodes tried, whether they were kept or rejected. Each gives a value to one real symbol.
    pub nodes: f64,
    /// The real symbols that were decided one by one, outside the tree.
    pub slicings: f64,
}

/// Simulates the Schnorr–Euchner decoder on so many `words`, each in a new Rayleigh channel.
///
/// The decoder is the plain one: an unsorted QR decomposition, an infinite first radius, and at each
/// level the values in order of distance, until one falls outside the sphere. So the counts compare
/// codes. A [`Detector`](crate::Detector) saves some of this work, and reports its own
/// [`Effort`](crate::Effort).
///
/// With [`Algorithm::Sphere`] the tree holds every real symbol of a group. With
/// [`Algorithm::FastSphere`] it holds the searched ones, and the orthogonal ones are sliced at each
/// of its leaves. `snr` is as in [`Code::noise_variance`].
///
/// ```
/// use mimo_stbc::{Algorithm, Catalogue, analysis};
/// use phy_core::{EsN0, Modulation, Seed};
/// // Without noise, each of CIOD's four decoders keeps its first vector and rejects its second.
/// let (code, snr) = (Catalogue::Ciod.code()?, EsN0::from_db(80.0)?);
/// let rng = &mut Seed::new(1).stream(0);
/// let work = analysis::complexity(&code, Modulation::QPSK, 1, snr, Algorithm::Sphere, 10, rng)?;
/// assert_eq!((work.vectors, work.vectors_kept), (8.0, 4.0));
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
///
/// # Errors
/// The modulation is not a square QAM, the algorithm is neither of those two, `rx` is out of range
/// or too few for the code, `words` is not from 1 to 2³⁰, or a tree has more than 2²⁴ leaves.
pub fn complexity(
    code: &Code,
    modulation: Modulation,
    rx: usize,
    snr: EsN0,
    algorithm: Algorithm,
    words: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<Complexity> {
    phy_core::Error::check_range("words", words, 1..=1 << 30)?;
    let pam = axis_of(modulation)?;
    let channel = MimoChannel::new(code, rx, Variation::PerWord)?;
    channel.check_observes(code.symbols())?;
    let structure = Structure::new(code, Variation::PerWord);
    let mut trees = Vec::new();
    for group in structure.groups() {
        let sliced = match algorithm {
            Algorithm::Sphere => 0,
            Algorithm::FastSphere => group.orthogonal().len(),
            _ => {
                let refusal =
                    phy_core::Error::invalid("algorithm", algorithm, "sphere or fast-sphere");
                return Err(refusal.into());
            }
        };
        enumerable(pam.levels, group.members().len() - sliced, "count a smaller constellation")?;
        trees.push((group.members(), sliced));
    }

    let unit_words = unit_words(code, pam)?;
    let noise = code.noise_variance(snr)?;
    let mut source = Gaussian::new(rng);
    let mut gains = vec![Complex32::ZERO; channel.gains_len()];
    let mut total = Complexity::default();
    for _ in 0..words {
        source.fill_complex(&mut gains);
        let column = |word: &Vec<Complex32>| Ok(reals(&channel.apply_vec(word, &gains)?));
        let columns: Vec<Vec<f64>> = unit_words.iter().map(column).collect::<Result<_>>()?;
        let mut samples = vec![Complex32::ZERO; channel.received_len()];
        source.add_complex(&mut samples, noise);
        let mut received = reals(&samples);
        for column in &columns {
            let level = pam.level(rng.next_u64() as usize % pam.levels);
            add_scaled(&mut received, level.into(), column);
        }
        for &(members, sliced) in &trees {
            let columns = members.iter().map(|&member| columns[member].clone()).collect();
            Search::new(pam, columns, received.clone(), sliced).run(&mut total);
        }
    }
    let mean = |count: f64| count / words as f64;
    Ok(Complexity {
        vectors: mean(total.vectors),
        vectors_kept: mean(total.vectors_kept),
        nodes: mean(total.nodes),
        slicings: mean(total.slicings),
    })
}

/// For each real symbol, the word in which it has the level 1 and the others are 0.
fn unit_words(code: &Code, pam: Pam) -> Result<Vec<Vec<Complex32>>> {
    let unit = pam.unit() as f32;
    let word = |index: usize| {
        let mut symbols = vec![Complex32::ZERO; code.symbols()];
        symbols[index / 2] = [Complex32::ONE, Complex32::I][index % 2] * unit;
        code.encode_vec(&symbols)
    };
    (0..2 * code.symbols()).map(word).collect()
}

fn reals(samples: &[Complex32]) -> Vec<f64> {
    samples.iter().flat_map(|sample| [sample.re, sample.im]).map(f64::from).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// The search for the x that minimises ‖Qᵀy − Rx‖², from the last symbol to the first.
struct Search {
    pam: Pam,
    /// Row i holds R's entries from the diagonal on, and then that of Qᵀy.
    rows: Vec<Vec<f64>>,
    /// The first symbols, which are orthogonal and outside the tree.
    sliced: usize,
    x: Vec<f64>,
    /// The least metric so far.
    squared_radius: f64,
}

impl Search {
    /// Factors the `columns` by modified Gram–Schmidt.
    fn new(pam: Pam, mut columns: Vec<Vec<f64>>, received: Vec<f64>, sliced: usize) -> Self {
        let symbols = columns.len();
        columns.push(received);
        let mut rows = Vec::new();
        for i in 0..symbols {
            let norm = dot(&columns[i], &columns[i]).sqrt().max(1e-30);
            let q: Vec<f64> = columns[i].iter().map(|entry| entry / norm).collect();
            let mut row = vec![norm];
            for later in &mut columns[i + 1..] {
                let projection = dot(&q, later);
                add_scaled(later, -projection, &q);
                row.push(projection);
            }
            rows.push(row);
        }
        Self { pam, rows, sliced, x: vec![0.0; symbols], squared_radius: f64::INFINITY }
    }

    /// Adds its work to `total`, and returns the least metric.
    fn run(mut self, total: &mut Complexity) -> f64 {
        self.descend(self.x.len(), 0.0, total);
        self.squared_radius
    }

    /// Each value of symbol `i` after what it adds to the metric, least first, given the later symbols.
    fn branches(&self, i: usize) -> Vec<(f64, f64)> {
        let row = &self.rows[i];
        let target = row[row.len() - 1] - dot(&row[1..], &self.x[i + 1..]);
        let values = (0..self.pam.levels).map(|rank| f64::from(self.pam.level(rank)));
        let mut branches: Vec<_> = values.map(|x| ((target - row[0] * x).powi(2), x)).collect();
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        branches
    }

    /// Searches the first `free` symbols. The others are fixed, at the cost `metric`.
    fn descend(&mut self, free: usize, metric: f64, total: &mut Complexity) {
        if free == self.sliced {
            let whole = metric + (0..free).map(|i| self.branches(i)[0].0).sum::<f64>();
            total.slicings += free as f64;
            total.vectors += 1.0;
            if whole < self.squared_radius {
                self.squared_radius = whole;
                total.vectors_kept += 1.0;
            }
            return;
        }
        let i = free - 1;
        for (increment, x) in self.branches(i) {
            total.nodes += 1.0;
            if metric + increment >= self.squared_radius {
                // A node that fixes the last free symbol is a whole vector.
                total.vectors += f64::from(i == 0);
                return;
            }
            self.x[i] = x;
            self.descend(i, metric + increment, total);
        }
    }
}

#[cfg(test)]
mod tests {
    use phy_core::Seed;

    use super::*;

    #[test]
    fn the_counted_search_equals_exhaustive_search() {
        let pam = Pam::new(2);
        let mut source = Gaussian::new(&mut Seed::new(1).stream(0));
        let mut draw = || {
            let mut samples = [Complex32::ZERO; 2];
            source.fill_complex(&mut samples);
            reals(&samples)
        };
        for _ in 0..50 {
            let columns = vec![draw(), draw(), draw(), draw()];
            let received = draw();
            let metric = |vector: usize| {
                let mut error = received.clone();
                for (i, column) in columns.iter().enumerate() {
                    add_scaled(&mut error, -f64::from(pam.level((vector >> (2 * i)) % 4)), column);
                }
                dot(&error, &error)
            };
            let least = (0..256).map(metric).fold(f64::INFINITY, f64::min);
            for sliced in [0, 1] {
                let search = Search::new(pam, columns.clone(), received.clone(), sliced);
                assert!((search.run(&mut Complexity::default()) - least).abs() < 1e-9);
            }
        }
    }
}
