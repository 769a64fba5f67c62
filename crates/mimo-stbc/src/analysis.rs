//! How good a code is in Rayleigh block fading, from the differences D = X − X′ of its words,
//! and how much work a sphere decoder has with it.
//!
//! A call enumerates at most 2²⁴ difference vectors, and refuses more at once.
//!
//! ```
//! use mimo_stbc::{Catalogue, analysis};
//! let found = analysis::diversity(&Catalogue::Osb3.code()?, phy_core::Modulation::QPSK)?;
//! assert_eq!((found.rank, found.kissing_number), (4, 16));
//! assert!((found.diversity_product - 0.3536).abs() < 1e-4);
//! # Ok::<(), mimo_stbc::Error>(())
//! ```

use std::f64::consts::FRAC_PI_2;

use phy_core::{Complex64, EsN0, Modulation};

pub use crate::complexity::{Complexity, complexity};
use crate::difference::{Differences, factor, gram};
use crate::{Code, MimoChannel, Result, Structure, Variation};
use phy_core::pam::Pam;

/// The rank and determinant criteria of a code, with symbols of unit energy.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Diversity {
    /// The least rank of D. The diversity order is this times the receive antennas.
    pub rank: usize,
    /// The least det(DDᴴ); 0 unless the rank is Nt.
    pub min_determinant: f64,
    /// ζ = min det(DDᴴ)^(1/2Nt) / (2√T).
    pub diversity_product: f64,
    /// The symbol difference vectors whose determinant is the least, to one part in 10⁶.
    pub kissing_number: u64,
}

/// The rank, minimum determinant, diversity product and kissing number with a square QAM.
///
/// # Errors
/// The modulation is not a square QAM, or the code has too many differences to enumerate.
pub fn diversity(code: &Code, modulation: Modulation) -> Result<Diversity> {
    let pam = axis_of(modulation)?;
    // DDᴴ is a sum of positive terms, one from each group, so a group alone attains the minimum.
    let structure = Structure::new(code, Variation::PerWord);
    let groups =
        structure.groups().iter().map(|group| Differences::new(pam, group.members.clone()));
    let found = worst(code, &groups.collect::<Result<Vec<_>>>()?);
    if found.rank < code.tx() && structure.groups().len() > 1 {
        // A sum of singular terms can be singular too, and then it counts.
        return Ok(worst(code, &[all_differences(code, pam)?]));
    }
    Ok(found)
}

pub(crate) fn all_differences(code: &Code, pam: Pam) -> Result<Differences> {
    Differences::new(pam, (0..2 * code.symbols()).collect())
}

fn worst(code: &Code, sets: &[Differences]) -> Diversity {
    const TIE: f64 = 1e-6;
    let tx = code.tx();
    let mut g = vec![Complex64::ZERO; tx * tx];
    let mut rank = tx;
    let mut least = f64::INFINITY;
    let mut kissing_number = 0;
    for set in sets {
        set.for_each(code.entries(), code.word_len(), |difference| {
            gram(difference.matrix, tx, &mut g);
            let (determinant, its_rank) = factor(&mut g, tx, 0.0);
            rank = rank.min(its_rank);
            if determinant < least * (1.0 - TIE) {
                kissing_number = 0;
            }
            least = least.min(determinant);
            kissing_number += 2 * u64::from(determinant <= least * (1.0 + TIE));
        });
    }
    let diversity_product =
        libm::pow(least, 0.5 / tx as f64) / (2.0 * (code.slots() as f64).sqrt());
    Diversity { rank, min_determinant: least, diversity_product, kissing_number }
}

/// The union bound on the bit error rate of ML detection with `rx` antennas. It may exceed 1.
///
/// It sums the exact pairwise error probabilities, (1/π)∫ det(I + DDᴴ/(4·N0·sin²θ))^(−rx) dθ over a
/// quarter turn, weighted by their bit errors. `snr` is as in [`Code::noise_variance`].
///
/// # Errors
/// The modulation is not a square QAM, `rx` is out of range, or the code has too many differences
/// to enumerate.
pub fn union_bound(code: &Code, modulation: Modulation, rx: usize, snr: EsN0) -> Result<f64> {
    // The integrand is smooth and periodic, so the midpoint rule converges geometrically.
    const NODES: usize = 24;
    phy_core::Error::check_range("rx", rx, 1..=MimoChannel::MAX_RX)?;
    let tx = code.tx();
    let n0 = code.noise_variance(snr)?.get();
    let gains: [f64; NODES] = std::array::from_fn(|node| {
        0.25 / (n0 * libm::sin((node as f64 + 0.5) * FRAC_PI_2 / NODES as f64).powi(2))
    });
    let mut g = vec![Complex64::ZERO; tx * tx];
    let mut scaled = vec![Complex64::ZERO; tx * tx];
    let mut errors = 0.0;
    let differences = all_differences(code, axis_of(modulation)?)?;
    differences.for_each(code.entries(), code.word_len(), |difference| {
        gram(difference.matrix, tx, &mut g);
        for gain in gains {
            scaled.iter_mut().zip(&g).for_each(|(scaled, g)| *scaled = g * gain);
            errors += difference.bit_errors / factor(&mut scaled, tx, 1.0).0.powi(rx as i32);
        }
    });
    Ok(errors / (2 * NODES * code.symbols() * modulation.bits_per_symbol()) as f64)
}

/// One axis of a square QAM.
pub(crate) fn axis_of(modulation: Modulation) -> Result<Pam> {
    if !modulation.is_square_qam() {
        let allowed = "a square QAM, such as qpsk or 16qam, to be analysed";
        return Err(phy_core::Error::invalid("modulation", modulation, allowed).into());
    }
    Ok(Pam::new(modulation.bits_per_symbol() / 2))
}
