use phy_core::Modulation;

use super::codes::{CHECK_BYTES, MESSAGE_BITS};

/// How much a frame carries, and so how good its picture must be. A reader detects which it is.
///
/// ```
/// use optical_sdmt::screen::Profile;
/// assert_eq!(Profile::default().payload_bytes(), 9442);
/// assert_eq!("dense".parse::<Profile>()?.payload_bytes(), 35_092);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// For pictures in which the frame spans about 600 pixels or more.
    #[default]
    Robust,
    /// For sharp pictures in which the frame spans about 900 pixels or more.
    Dense,
}

impl Profile {
    /// In the order of their numbers in the header.
    pub(crate) const ALL: [Self; 2] = [Self::Robust, Self::Dense];

    /// The bytes of a file that one frame carries.
    pub const fn payload_bytes(self) -> usize {
        self.words() * MESSAGE_BITS / 8 - CHECK_BYTES
    }

    /// The frames a second that suit a camera of 30 pictures a second. It needs two for each frame,
    /// so that one misses the change. A dense frame needs a third, or a video's bit rate cannot
    /// hold its detail.
    pub const fn frames_per_second(self) -> u32 {
        match self {
            Self::Robust => 15,
            Self::Dense => 10,
        }
    }

    pub(crate) const fn words(self) -> usize {
        match self {
            Self::Robust => 7,
            Self::Dense => 26,
        }
    }

    /// From the centre outwards, each ring's greatest u² + v² and its constellation. The
    /// rings of all the tiles hold the LDPC words exactly.
    pub(crate) fn rings(self) -> &'static [(i32, Modulation)] {
        match self {
            Self::Robust => {
                &[(74, Modulation::QAM64), (218, Modulation::QAM16), (338, Modulation::QPSK)]
            }
            Self::Dense => {
                &[(490, Modulation::QAM64), (754, Modulation::QAM16), (1021, Modulation::QPSK)]
            }
        }
    }
}

phy_core::named!(Profile, "profile", "robust" => Robust, "dense" => Dense);
