//! A peak's time and frequency, between the points that the filter tries.

use std::f64::consts::{PI, TAU};

use phy_core::{Complex32, Complex64};

use super::{MatchedFilter, Peak};

impl MatchedFilter {
    /// Moves a peak of these samples to the best whole sample nearby, and measures its frequency
    /// there. A peak of another filter, or one too near the end of the samples, stays as it is.
    pub fn refine(&self, antennas: &[&[Complex32]], peak: Peak) -> Peak {
        let Some(body) = self.bodies.chunks_exact(self.fft_size).nth(peak.symbol) else {
            return peak;
        };
        let step = Complex64::cis(TAU * peak.frequency_offset / self.fft_size as f64);
        let turns = std::iter::successors(Some(Complex64::ONE), |turn| Some(turn * step));
        let turned = |(sample, turn): (&Complex32, Complex64)| {
            sample * Complex32::new(turn.re as f32, turn.im as f32)
        };
        let expected: Vec<Complex32> = body.iter().zip(turns).map(turned).collect();

        let reach = self.step().div_ceil(2);
        let trial = |position: usize| {
            let windows: Option<Vec<&[Complex32]>> =
                antennas.iter().map(|samples| samples.get(position..)?.get(..body.len())).collect();
            let windows = windows?;
            let height = windows.iter().map(|window| correlation(window, &expected).norm_sqr());
            Some((height.sum::<f64>(), position, windows))
        };
        let positions = peak.position.saturating_sub(reach)..=peak.position.saturating_add(reach);
        let best = positions.filter_map(trial).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, position, windows)) = best else { return peak };
        let error = frequency_error(windows.into_iter().map(|window| (window, &expected[..])));
        Peak { position, frequency_offset: peak.frequency_offset + error.clamp(-0.5, 0.5), ..peak }
    }
}

/// The carriers, from −1 to 1, by which some symbols lie above where they are expected.
///
/// Each pair is the received and the expected samples of one FFT window, and may have a gain of its
/// own. An error of ε carriers turns the correlation of the second half by πε against the first.
pub fn frequency_error<'a>(pairs: impl Iterator<Item = (&'a [Complex32], &'a [Complex32])>) -> f64 {
    let turn = |(received, expected): (&[Complex32], &[Complex32])| {
        let half = received.len().min(expected.len()) / 2;
        let first = correlation(&received[..half], expected);
        let second = correlation(&received[half..], &expected[half..]);
        second * first.conj()
    };
    pairs.map(turn).sum::<Complex64>().arg() / PI
}

/// Σ received·conj(expected).
fn correlation(received: &[Complex32], expected: &[Complex32]) -> Complex64 {
    let widen = |x: &Complex32| Complex64::new(x.re.into(), x.im.into());
    received.iter().zip(expected).map(|(x, known)| widen(x) * widen(known).conj()).sum()
}
