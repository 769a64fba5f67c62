//! The turbo code of LTE (3GPP TS 36.212, section 5.1.3.2).

use phy_fec::{Interleaver, Octal, Trellis};

use crate::{Code, Ensemble, Result};

/// The interleaver's (f₁, f₂) for each size.
#[rustfmt::skip]
const COEFFICIENTS: [(usize, usize); 188] = [
    (3, 10), (7, 12), (19, 42), (7, 16), (7, 18), (11, 20), (5, 22), (11, 24),
    (7, 26), (41, 84), (103, 90), (15, 32), (9, 34), (17, 108), (9, 38), (21, 120),
    (101, 84), (21, 44), (57, 46), (23, 48), (13, 50), (27, 52), (11, 36), (27, 56),
    (85, 58), (29, 60), (33, 62), (15, 32), (17, 198), (33, 68), (103, 210), (19, 36),
    (19, 74), (37, 76), (19, 78), (21, 120), (21, 82), (115, 84), (193, 86), (21, 44),
    (133, 90), (81, 46), (45, 94), (23, 48), (243, 98), (151, 40), (155, 102), (25, 52),
    (51, 106), (47, 72), (91, 110), (29, 168), (29, 114), (247, 58), (29, 118), (89, 180),
    (91, 122), (157, 62), (55, 84), (31, 64), (17, 66), (35, 68), (227, 420), (65, 96),
    (19, 74), (37, 76), (41, 234), (39, 80), (185, 82), (43, 252), (21, 86), (155, 44),
    (79, 120), (139, 92), (23, 94), (217, 48), (25, 98), (17, 80), (127, 102), (25, 52),
    (239, 106), (17, 48), (137, 110), (215, 112), (29, 114), (15, 58), (147, 118), (29, 60),
    (59, 122), (65, 124), (55, 84), (31, 64), (17, 66), (171, 204), (67, 140), (35, 72),
    (19, 74), (39, 76), (19, 78), (199, 240), (21, 82), (211, 252), (21, 86), (43, 88),
    (149, 60), (45, 92), (49, 846), (71, 48), (13, 28), (17, 80), (25, 102), (183, 104),
    (55, 954), (127, 96), (27, 110), (29, 112), (29, 114), (57, 116), (45, 354), (31, 120),
    (59, 610), (185, 124), (113, 420), (31, 64), (17, 66), (171, 136), (209, 420), (253, 216),
    (367, 444), (265, 456), (181, 468), (39, 80), (27, 164), (127, 504), (143, 172), (43, 88),
    (29, 300), (45, 92), (157, 188), (47, 96), (13, 28), (111, 240), (443, 204), (51, 104),
    (51, 212), (451, 192), (257, 220), (57, 336), (313, 228), (271, 232), (179, 236), (331, 120),
    (363, 244), (375, 248), (127, 168), (31, 64), (33, 130), (43, 264), (33, 134), (477, 408),
    (35, 138), (233, 280), (357, 142), (337, 480), (37, 146), (71, 444), (71, 120), (37, 152),
    (39, 462), (127, 234), (39, 158), (39, 80), (31, 96), (113, 902), (41, 166), (251, 336),
    (43, 170), (21, 86), (43, 174), (45, 176), (45, 178), (161, 120), (89, 182), (323, 184),
    (47, 186), (23, 94), (47, 190), (263, 480),
];

impl Code {
    /// The 188 message lengths of LTE.
    pub fn lte_sizes() -> impl Iterator<Item = usize> + Clone {
        let short = (40..512).step_by(8).chain((512..1024).step_by(16));
        short.chain((1024..2048).step_by(32)).chain((2048..=6144).step_by(64))
    }

    /// LTE's turbo code, before rate matching: N = 3K + 12.
    ///
    /// The codeword is the standard's three streams, a bit of each in turn: d₀⁽⁰⁾ d₀⁽¹⁾ d₀⁽²⁾ d₁⁽⁰⁾ …
    ///
    /// ```
    /// assert_eq!(turbo_hcc::Code::lte(6144)?.n(), 18_444);
    /// # Ok::<(), turbo_hcc::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `k` is not one of the [`lte_sizes`](Self::lte_sizes). The error names the nearest.
    pub fn lte(k: usize) -> Result<Self> {
        let Some((_, (f1, f2))) = Self::lte_sizes().zip(COEFFICIENTS).find(|&(size, _)| size == k)
        else {
            let kind = "one of LTE's 188 sizes from 40 to 6144";
            return Err(phy_fec::Error::not_among("k", k, kind, Self::lte_sizes()).into());
        };
        Self::lte_with_interleaver(Interleaver::quadratic(k, f1, f2)?)
    }

    /// [`lte`](Self::lte) with any interleaver, whose length is K.
    ///
    /// # Errors
    /// If K is above [`Ensemble::MAX_K`].
    pub fn lte_with_interleaver(interleaver: Interleaver) -> Result<Self> {
        let k = interleaver.length();
        let ensemble = Ensemble::parallel(&Trellis::recursive(Octal(13), &[Octal(15)])?, k)?;
        // A branch's word is 3 tail inputs, K parity bits and 3 tail parity bits.
        let [first, second] = [k, 2 * k + 6];
        let body = (0..k).flat_map(|i| [i, first + 3 + i, second + 3 + i]);
        let tail = |word: usize| (0..3).flat_map(move |i| [word + i, word + 3 + k + i]);
        let sent: Vec<usize> = body.chain(tail(first)).chain(tail(second)).collect();
        Self::from_parts(&ensemble, vec![interleaver], &sent)
    }
}
