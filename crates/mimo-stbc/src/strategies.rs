//! [`proptest`](mod@proptest) strategies for valid inputs.
//!
//! ```
//! use proptest::prelude::*;
//! proptest!(phy_core::strategies::config(8), |(code in mimo_stbc::strategies::code(3))| {
//!     prop_assert_eq!(code.to_string().parse(), Ok(code));
//! });
//! ```

use phy_core::strategies::samples;
use phy_core::{Complex32, Complex64, Modulation};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Catalogue, Code, MimoChannel, Variation};

/// Codes of up to `max_symbols` symbols (at least 1): from the catalogue, random, or a catalogue
/// code with a random last symbol, which keeps some structure.
pub fn code(max_symbols: usize) -> impl Strategy<Value = Code> {
    let max_symbols = max_symbols.clamp(1, Code::MAX_SYMBOLS);
    let widen = |x: &Complex32| Complex64::new(x.re.into(), x.im.into());
    let all = Catalogue::all().map(Catalogue::code).chain([Code::spatial_multiplexing(1)]);
    let known = select(all.flatten().filter(|c| c.symbols() <= max_symbols).collect::<Vec<_>>());
    let altered =
        known.clone().prop_flat_map(|code| (samples(2 * code.word_len(), 1.0), Just(code)));
    let altered = altered.prop_filter_map("independent", move |(last, code)| {
        let kept = &code.entries()[..code.entries().len() - last.len()];
        let entries: Vec<_> = kept.iter().copied().chain(last.iter().map(widen)).collect();
        Code::new("altered", code.tx(), code.slots(), &entries).ok()
    });
    let random = (1..=4usize, 1..=4usize, 1..=max_symbols).prop_flat_map(|(tx, slots, symbols)| {
        (Just((tx, slots)), samples(2 * symbols.min(tx * slots) * tx * slots, 1.0))
    });
    let random = random.prop_filter_map("independent", move |((tx, slots), entries)| {
        Code::new("random", tx, slots, &entries.iter().map(widen).collect::<Vec<_>>()).ok()
    });
    prop_oneof![known, altered, random]
}

/// A code, a square QAM and a channel with enough receive antennas, for words of up to `max_bits`
/// bits (at least 2).
pub fn system(max_bits: usize) -> impl Strategy<Value = (Code, Modulation, MimoChannel)> {
    let fits = move |m: &Modulation| m.is_square_qam() && m.bits_per_symbol() <= max_bits.max(2);
    let mut modulations: Vec<_> = Modulation::all().filter(fits).collect();
    // The small constellations leave room for the most codes, so they are drawn more often.
    modulations
        .extend([Modulation::QPSK, Modulation::QPSK, Modulation::QAM16].into_iter().filter(fits));
    let variation = select(vec![Variation::PerWord, Variation::PerSlot]);
    let parts = select(modulations).prop_flat_map(move |modulation| {
        (code(max_bits / modulation.bits_per_symbol()), Just(modulation))
    });
    (parts, 0..3usize, variation).prop_filter_map(
        "valid",
        |((code, modulation), spare, variation)| {
            let rx = code.symbols().div_ceil(code.slots()) + spare;
            MimoChannel::new(&code, rx, variation).ok().map(|channel| (code, modulation, channel))
        },
    )
}

/// The gains of one word: general, or with matrices of rank one, with a dead antenna, all ones or
/// all zeros.
pub fn gains(channel: MimoChannel) -> impl Strategy<Value = Vec<Complex32>> {
    (samples(channel.gains_len(), 1.5), 0..10).prop_map(move |(h, kind)| {
        let gain = |i: usize| match (kind, i % channel.tx) {
            (0 | 1, antenna) => h[i - antenna] * h[antenna],
            (2, 0) | (3, _) => Complex32::ZERO,
            (4, _) => Complex32::ONE,
            _ => h[i],
        };
        (0..h.len()).map(gain).collect()
    })
}
