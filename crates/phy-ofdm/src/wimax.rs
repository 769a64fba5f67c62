use phy_core::Complex32;
use phy_core::special::from_db;

use crate::{Layout, Preamble, PreambleSequence, Result};

/// The carriers of the IEEE 802.16e downlink preamble, which has a pilot on every third.
///
/// ```
/// use phy_core::Seed;
/// use phy_ofdm::{PreambleSequence, WimaxLayout};
/// let layout = WimaxLayout::Standard { segment: 1 };
/// let series = PreambleSequence::generated(layout.series_length()?, Seed::new(0))?;
/// assert_eq!(layout.preamble(&series, WimaxLayout::BOOST_DB)?.pilots().len(), 284);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WimaxLayout {
    /// As in Yücek, Özdemir, Arslan and Retnasothie's study. At 1024 points, carriers −420 to 420
    /// are used without DC, and 280 pilots start at −419. Other sizes are in proportion.
    Paper {
        /// A multiple of 256, up to 8192.
        fft_size: usize,
    },
    /// The standard's, at 1024 points: 284 pilots from carrier −426 + `segment`. The one that
    /// would fall on DC is left out, with its bit of the series.
    Standard {
        /// 0, 1 or 2.
        segment: usize,
    },
}

impl WimaxLayout {
    /// The usual power of a pilot over a data carrier: an amplitude of 2√2.
    pub const BOOST_DB: f64 = 9.030_899_869_919_436;

    /// The used carriers and the pilots.
    ///
    /// # Errors
    /// The FFT's size or the segment is not one that the variant allows.
    pub fn layout(self) -> Result<Layout> {
        let (size, band, first) = self.geometry()?;
        Layout::new(size, &band.filter(|&k| k != 0).collect::<Vec<_>>())?.with_comb(first, 3)
    }

    /// The number of bits that a preamble takes.
    ///
    /// # Errors
    /// As for [`layout`](Self::layout).
    pub fn series_length(self) -> Result<usize> {
        Ok(self.comb()?.count())
    }

    /// The BPSK preamble of a series, with pilots `boost_db` above unit power.
    ///
    /// # Errors
    /// As for [`layout`](Self::layout); also a series of another length, or a boost beyond ±100 dB.
    pub fn preamble(self, series: &PreambleSequence, boost_db: f64) -> Result<Preamble> {
        let amplitude =
            from_db(phy_core::Error::check_range("boost_db", boost_db, -100.0..=100.0)?).sqrt();
        phy_core::Error::check_length("series", series.bits().len(), self.series_length()?)?;
        let sent = self.comb()?.zip(series.bits()).filter(|&(k, _)| k != 0);
        let pilots: Vec<_> =
            sent.map(|(_, bit)| Complex32::from(bit.sign() * amplitude as f32)).collect();
        Preamble::new(self.layout()?, &pilots)
    }

    fn comb(self) -> Result<impl Iterator<Item = i32>> {
        let (_, band, first) = self.geometry()?;
        Ok((first..=*band.end()).step_by(3))
    }

    /// The FFT size, the band and the first pilot.
    fn geometry(self) -> Result<(usize, std::ops::RangeInclusive<i32>, i32)> {
        match self {
            Self::Paper { fft_size } => {
                if !(256..=8192).contains(&fft_size) || !fft_size.is_multiple_of(256) {
                    return Err(phy_core::Error::invalid(
                        "fft_size",
                        fft_size,
                        "a multiple of 256, up to 8192",
                    )
                    .into());
                }
                let edge = fft_size as i32 / 256 * 105;
                Ok((fft_size, -edge..=edge, 1 - edge))
            }
            Self::Standard { segment } => Ok((
                1024,
                -426..=425,
                phy_core::Error::check_range("segment", segment, 0..=2)? as i32 - 426,
            )),
        }
    }
}
