//! The symbols that carry DM-RS: TS 38.211, tables 6.4.1.1.3-3 and -4, and 7.4.1.1.2-3 and -4.

use crate::error::require;
use crate::{Channel, Config, Mapping, Result};

/// The least and the most duration, and the positions after the first with 1, 2 and 3 additional ones.
type Row = (usize, usize, &'static [&'static [usize]]);

#[rustfmt::skip]
fn table(channel: Channel, mapping: Mapping, length: usize) -> &'static [Row] {
    use Channel::{Pdsch, Pusch};
    use Mapping::{A, B};
    match (channel, mapping, length) {
        (Pusch, A, 1) => &[
            (4, 7, &[&[], &[], &[]]),
            (8, 9, &[&[7], &[7], &[7]]),
            (10, 11, &[&[9], &[6, 9], &[6, 9]]),
            (12, 12, &[&[9], &[6, 9], &[5, 8, 11]]),
            (13, 14, &[&[11], &[7, 11], &[5, 8, 11]]),
        ],
        (Pusch, B, 1) => &[
            (1, 4, &[&[], &[], &[]]),
            (5, 7, &[&[4], &[4], &[4]]),
            (8, 9, &[&[6], &[3, 6], &[3, 6]]),
            (10, 11, &[&[8], &[4, 8], &[3, 6, 9]]),
            (12, 14, &[&[10], &[5, 10], &[3, 6, 9]]),
        ],
        (Pusch, A, _) => &[
            (4, 9, &[&[]]),
            (10, 12, &[&[8]]),
            (13, 14, &[&[10]]),
        ],
        (Pusch, B, _) => &[
            (5, 7, &[&[]]),
            (8, 9, &[&[5]]),
            (10, 11, &[&[7]]),
            (12, 14, &[&[9]]),
        ],
        (Pdsch, A, 1) => &[
            (3, 7, &[&[], &[], &[]]),
            (8, 9, &[&[7], &[7], &[7]]),
            (10, 11, &[&[9], &[6, 9], &[6, 9]]),
            (12, 12, &[&[9], &[6, 9], &[5, 8, 11]]),
            (13, 14, &[&[11], &[7, 11], &[5, 8, 11]]),
        ],
        (Pdsch, B, 1) => &[
            (2, 4, &[&[], &[], &[]]),
            (5, 7, &[&[4], &[4], &[4]]),
            (8, 8, &[&[6], &[3, 6], &[3, 6]]),
            (9, 10, &[&[7], &[4, 7], &[4, 7]]),
            (11, 11, &[&[8], &[4, 8], &[3, 6, 9]]),
            (12, 13, &[&[9], &[5, 9], &[3, 6, 9]]),
        ],
        (Pdsch, A, _) => &[
            (4, 9, &[&[]]),
            (10, 12, &[&[8]]),
            (13, 14, &[&[10]]),
        ],
        (Pdsch, B, _) => &[
            (5, 7, &[&[]]),
            (8, 9, &[&[5]]),
            (10, 11, &[&[7]]),
            (12, 13, &[&[8]]),
        ],
    }
}

/// The symbols, counted from the start of the slot.
pub(crate) fn symbols(config: &Config) -> Result<Vec<usize>> {
    let Config { channel, mapping, start_symbol, ref dmrs, .. } = *config;
    let end = start_symbol + config.length();
    let (origin, first) = match mapping {
        Mapping::A => (0, dmrs.type_a_position),
        Mapping::B => (start_symbol, 0),
    };
    let rows = table(channel, mapping, dmrs.length);
    let row = rows.iter().find(|row| (row.0..=row.1).contains(&(end - origin)));
    let too_short = || {
        let allowed = format_args!(
            "1, as two adjacent DM-RS symbols need more than symbols = {}",
            config.length()
        );
        phy_core::Error::invalid("dmrs_length", dmrs.length, allowed)
    };
    let later = row.ok_or_else(too_short)?.2;
    let later = dmrs.additional_position.checked_sub(1).map_or(&[][..], |index| later[index]);
    let starts = std::iter::once(&first).chain(later).map(|position| origin + position);
    let symbols: Vec<usize> = starts.flat_map(|start| start..start + dmrs.length).collect();
    let is_within = symbols.iter().all(|symbol| (start_symbol..end).contains(symbol));
    let allowed = format_args!(
        "one that puts the DM-RS within the allocation, symbols {start_symbol} to {}",
        end - 1
    );
    require(is_within, "dmrs_type_a_position", dmrs.type_a_position, allowed)?;
    Ok(symbols)
}
