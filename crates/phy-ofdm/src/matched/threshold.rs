//! The threshold of a detector that adds powers.

/// The x that a sum of n independent powers of noise, each of mean 1, exceeds with this chance. It
/// solves e⁻ˣ·Σ xᵏ/k! = chance, with k from 0 to n − 1, for a chance of at most 0.1.
///
/// ```
/// assert!((phy_ofdm::noise_threshold(1, 1e-3) - 6.908).abs() < 1e-3);
/// // Half the 99.9% point of χ² with 8 degrees of freedom, which is 26.12.
/// assert!((phy_ofdm::noise_threshold(4, 1e-3) - 13.06).abs() < 1e-2);
/// ```
pub fn noise_threshold(terms: usize, chance: f64) -> f64 {
    let last = terms.saturating_sub(1);
    let log_factorial: f64 = (1..=last).map(|k| (k as f64).ln()).sum();
    let mut x = terms as f64 - chance.ln();
    // Newton's method on the logarithm of the chance, whose slope is −1/ratio.
    for _ in 0..8 {
        // The sum over its last term.
        let ratio = (1..=last).fold(1.0, |ratio, k| 1.0 + ratio * k as f64 / x);
        let log_chance = last as f64 * x.ln() - log_factorial + ratio.ln() - x;
        x += (log_chance - chance.ln()) * ratio;
    }
    x
}
