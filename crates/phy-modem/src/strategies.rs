//! [`proptest`](mod@proptest) strategies for valid formats.

use phy_core::strategies::modulation;
use phy_ofdm::strategies::resource_grid;
use proptest::prelude::*;

use crate::Format;

/// OFDM formats with a layer from each of 1 to `max_tx` antennas (at most 4), any standard
/// modulation, and a prefix of up to 8 samples.
///
/// ```
/// use proptest::prelude::*;
/// proptest!(phy_core::strategies::config(8), |(format in phy_modem::strategies::format(2))| {
///     prop_assert!(format.bits_per_slot() > 0);
/// });
/// ```
pub fn format(max_tx: usize) -> impl Strategy<Value = Format> {
    (resource_grid(max_tx), 0..=8usize, modulation())
        .prop_filter_map("valid", |(grid, prefix, modulation)| {
            Format::ofdm(grid, prefix, modulation).ok()
        })
}
