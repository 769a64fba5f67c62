//! How likely noise is to look like a frame.

use phy_core::special::{ln_add, ln_binomial};

use super::{MARKER_BITS, Settings};

/// ln of the probability that random bits come as near to a marker of either polarity, and as near to
/// a codeword each.
pub(super) fn ln_chance(settings: &Settings, marker_errors: u32, corrections: &[usize]) -> f64 {
    let of_marker = ln_volume(MARKER_BITS, 2.0, marker_errors as usize) - 31.0 * 2f64.ln();
    let n = settings.k + settings.parity;
    let syndromes = settings.parity as f64 * 256f64.ln();
    let of_word = |&count: &usize| ln_volume(n, 256.0, count) - syndromes;
    of_marker + corrections.iter().map(of_word).sum::<f64>()
}

/// ln of the words of this length, over an alphabet of this size, within a Hamming distance of one.
fn ln_volume(length: usize, alphabet: f64, radius: usize) -> f64 {
    let shell = |distance| ln_binomial(length, distance) + distance as f64 * (alphabet - 1.0).ln();
    (0..=radius).map(shell).fold(f64::NEG_INFINITY, ln_add)
}
