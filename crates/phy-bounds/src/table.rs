//! The capacity at any SNR, quickly.

use phy_core::EsN0;
use phy_core::special::{from_db, to_db};

use crate::GaussianChannel;

const FIRST_DB: f64 = -40.0;
const STEP_DB: f64 = 0.5;
/// The table ends where the capacity is within so many bits of a whole symbol.
const SATURATED: f64 = 1e-10;

/// A [`GaussianChannel`]'s capacity, interpolated to about 10⁻⁴ bits. It is for sums over the many
/// gains of a fading channel.
///
/// ```
/// use phy_bounds::{CapacityTable, GaussianChannel};
/// let table = CapacityTable::new(&GaussianChannel::new(&phy_core::Modulation::QPSK.into()));
/// let bits: f64 = [0.1, 1.0, 100.0].iter().map(|&snr| table.capacity(snr)).sum();
/// assert!((bits - 3.109).abs() < 1e-3);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CapacityTable {
    /// At even steps in dB, from one step before the first.
    values: Vec<f64>,
}

impl CapacityTable {
    /// Computes the table.
    pub fn new(channel: &GaussianChannel) -> Self {
        let most = channel.bits_per_symbol() as f64;
        let snrs =
            (-1..).map_while(|step| EsN0::from_db(FIRST_DB + STEP_DB * f64::from(step)).ok());
        let rising = snrs.map(|snr| channel.capacity(snr)).take_while(|c| most - c > SATURATED);
        Self { values: rising.chain([most; 3]).collect() }
    }

    /// The capacity in bits for each use, at an Es/N0 that is a ratio of powers, and not in dB.
    pub fn capacity(&self, snr: f64) -> f64 {
        let position = (to_db(snr) - FIRST_DB) / STEP_DB;
        if position.is_nan() || position < 0.0 {
            return self.values[1] * snr.max(0.0) / from_db(FIRST_DB);
        }
        let Some(&[before, left, right, after]) =
            self.values.get(position as usize..).and_then(<[f64]>::first_chunk)
        else {
            return self.values[self.values.len() - 1];
        };
        // Lagrange's cubic through the four values.
        let t = position.fract();
        let bend =
            (2.0 - t) * (before - 2.0 * left + right) + (1.0 + t) * (left - 2.0 * right + after);
        (left + t * (right - left) - t * (1.0 - t) * bend / 6.0).clamp(left.min(right), right)
    }
}
