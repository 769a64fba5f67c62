//! Soft symbols of unknown scale and offset.

use phy_core::Llr;
use phy_core::special::to_db;

/// An offset is removed if it is above this share of the symbols' amplitude.
const LEAST_OFFSET: f64 = 0.15;
/// It is believed only if at least this share of the symbols lies on each side of it.
const LEAST_SHARE: f64 = 0.3;
/// And only if the symbols deviate from two levels by at most this share of the amplitude. Gaussian
/// noise does by 0.76, and a mixture of loud and quiet parts by more.
const MOST_DEVIATION: f64 = 0.72;
/// The mean magnitude that a decoder is given.
pub(super) const MAGNITUDE: f64 = 4.0;
/// The range of the SNRs that are reported.
const SNRS: [f64; 2] = [1e-3, 1e6];

/// The symbols at the scale of usual LLRs, without the offset that a demodulator of FSK leaves. That is
/// looked for only if they `are_balanced`, with about as many zeros as ones. Erasures stay erasures.
pub(super) fn normalise(symbols: &[f32], are_balanced: bool) -> Vec<Llr> {
    let offset = if are_balanced { offset(symbols) } else { 0.0 };
    let centred = |&symbol: &f32| if symbol == 0.0 { 0.0 } else { f64::from(symbol) - offset };
    let (magnitude, _) = mean(symbols.iter().map(centred).map(f64::abs).filter(|&size| size > 0.0));
    let scale = if magnitude > 0.0 { MAGNITUDE / magnitude } else { 0.0 };
    symbols.iter().map(|symbol| Llr((centred(symbol) * scale) as f32)).collect()
}

/// The middle between the two levels, by Lloyd's iteration; or 0 where that is near enough.
fn offset(symbols: &[f32]) -> f64 {
    let values =
        || symbols.iter().filter(|&&symbol| symbol != 0.0).map(|&symbol| f64::from(symbol));
    let (average, count) = mean(values());
    let mut middle = average;
    let mut amplitude = 0.0;
    for _ in 0..3 {
        let (high, above) = mean(values().filter(|&value| value > middle));
        let (low, below) = mean(values().filter(|&value| value <= middle));
        if (above.min(below) as f64) < LEAST_SHARE * count as f64 {
            return 0.0;
        }
        middle = high.midpoint(low);
        amplitude = high - middle;
    }
    let (variance, _) = mean(values().map(|value| ((value - middle).abs() - amplitude).powi(2)));
    let has_two_levels = variance.sqrt() < MOST_DEVIATION * amplitude;
    // An idle pattern moves only the average, and a quiet part among loud ones only the middle.
    let is_off = average.abs().min(middle.abs()) > LEAST_OFFSET * amplitude;
    if has_two_levels && is_off { middle } else { 0.0 }
}

/// Es/N0 of BPSK in dB, from the second and fourth moments (the M2M4 estimator, as in Pauluzzi and
/// Beaulieu, 2000). With the signal's power S and the noise's N, they are S + N and S² + 6SN + 3N².
pub(super) fn snr_db(symbols: &[Llr]) -> f64 {
    let moment = |order| mean(symbols.iter().map(|symbol| f64::from(symbol.0).powi(order))).0;
    let (second, fourth) = (moment(2), moment(4));
    let signal = ((3.0 * second * second - fourth) / 2.0).max(0.0).sqrt();
    let noise = (second - signal).max(f64::MIN_POSITIVE);
    to_db((signal / (2.0 * noise)).clamp(SNRS[0], SNRS[1]))
}

/// The mean, which is 0 of nothing, and the number of the values.
fn mean(values: impl Iterator<Item = f64>) -> (f64, usize) {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (sum / count.max(1) as f64, count)
}
