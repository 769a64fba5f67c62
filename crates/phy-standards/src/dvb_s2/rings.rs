//! The radii of DVB-S2's APSK, which depend on the code's rate (EN 302 307-1, tables 9 and 10).

use crate::Rate;

/// The bits in a symbol, the rate, and the radii of the outer rings over that of the innermost.
const RATIOS: [(usize, (usize, usize), &[f64]); 11] = [
    (4, (2, 3), &[3.15]),
    (4, (3, 4), &[2.85]),
    (4, (4, 5), &[2.75]),
    (4, (5, 6), &[2.70]),
    (4, (8, 9), &[2.60]),
    (4, (9, 10), &[2.57]),
    (5, (3, 4), &[2.84, 5.27]),
    (5, (4, 5), &[2.72, 4.87]),
    (5, (5, 6), &[2.64, 4.64]),
    (5, (8, 9), &[2.54, 4.33]),
    (5, (9, 10), &[2.53, 4.30]),
];

/// What `Constellation::apsk` takes for 16-APSK or 32-APSK at this rate, if the standard pairs them.
///
/// ```
/// use phy_standards::dvb_s2::ring_ratios;
/// assert_eq!(ring_ratios(5, "4/5".parse()?), Some(&[2.72, 4.87][..]));
/// assert_eq!(ring_ratios(4, "1/2".parse()?), None);
/// # Ok::<(), phy_standards::Error>(())
/// ```
pub fn ring_ratios(bits_per_symbol: usize, rate: Rate) -> Option<&'static [f64]> {
    let is_asked =
        |&&(bits, (k, n), _): &&_| bits == bits_per_symbol && Rate::new(k, n) == Ok(rate);
    RATIOS.iter().find(is_asked).map(|&(.., ratios)| ratios)
}
