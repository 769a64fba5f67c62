//! The carriers of a 20 MHz channel, and the training and the pilots on them.

use phy_core::Complex32;
use phy_ofdm::{Dc, Layout};

use crate::Result;
use crate::coding::scrambler;

pub(crate) const FFT_SIZE: usize = 64;
/// The samples of the long guard interval, and of a symbol that has it.
pub(crate) const PREFIX: usize = 16;
pub(crate) const SYMBOL: usize = FFT_SIZE + PREFIX;
/// The samples in each of the two legacy training fields, L-STF and L-LTF.
pub(crate) const TRAINING_FIELD: usize = 2 * SYMBOL;
pub(crate) const PILOTS: [i32; 4] = [-21, -7, 7, 21];

/// The matrix P by which each stream's HT-LTFs are multiplied, by stream and symbol.
pub(crate) const TRAINING_SIGNS: [[f32; 2]; 2] = [[1.0, -1.0], [1.0, 1.0]];

/// The long training symbol on the carriers from −28 to 28 without DC. The legacy one lacks two at
/// each end.
const LONG_TRAINING: &[u8; 56] = b"++++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++--";
/// The short one, on every fourth carrier from −24 to 24.
const SHORT_TRAINING: &[u8; 13] = b"+-+--+0--++++";
/// The pilots Ψ of one space-time stream, and of the first and the second of two.
const PILOT_PATTERNS: [&[u8; 4]; 3] = [b"+++-", b"++--", b"+--+"];

/// Which carriers a symbol uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    /// The 52 of 802.11a, which every packet's headers have too.
    Legacy,
    /// The 56 of 802.11n.
    Ht,
}

impl Format {
    pub(crate) const fn data_carriers(self) -> usize {
        self.carriers() - PILOTS.len()
    }

    pub(crate) const fn carriers(self) -> usize {
        match self {
            Self::Legacy => 52,
            Self::Ht => 56,
        }
    }

    pub(crate) fn layout(self) -> Result<Layout> {
        let lower = (FFT_SIZE - self.carriers()) / 2;
        Ok(Layout::guarded(FFT_SIZE, lower, lower - 1, Dc::Null)?.with_pilots(&PILOTS)?)
    }

    /// The value of the long training symbol on each carrier.
    pub(crate) fn long_training(self) -> impl Iterator<Item = f32> + Clone {
        let unused = (LONG_TRAINING.len() - self.carriers()) / 2;
        LONG_TRAINING[unused..][..self.carriers()].iter().copied().map(sign)
    }

    /// The value of the short training symbol on a carrier, at the power of a long one.
    pub(crate) fn short_training(self, carrier: i32) -> Complex32 {
        let place = usize::try_from(carrier / 4 + 6).ok().filter(|_| carrier % 4 == 0);
        let value = place.and_then(|place| SHORT_TRAINING.get(place)).copied().map_or(0.0, sign);
        Complex32::new(value, value) * (self.carriers() as f32 / 24.0).sqrt()
    }

    /// The places of the pilots among the carriers.
    pub(crate) fn pilot_places(self) -> [usize; 4] {
        PILOTS
            .map(|carrier| (carrier + self.carriers() as i32 / 2 - i32::from(carrier > 0)) as usize)
    }

    /// The places of the data among the carriers.
    pub(crate) fn data_places(self) -> impl Iterator<Item = usize> + Clone {
        let pilots = self.pilot_places();
        (0..self.carriers()).filter(move |place| !pilots.contains(place))
    }

    /// The pilots of one of `tx` space-time streams. Legacy symbols count from the L-SIG, and HT
    /// symbols from the first of the data.
    pub(crate) fn pilots(self, symbol: usize, stream: usize, tx: usize) -> [f32; 4] {
        let (shift, earlier) = match self {
            Self::Legacy => (0, symbol),
            Self::Ht => (symbol, symbol + 3),
        };
        let pattern = PILOT_PATTERNS[if self == Self::Ht && tx == 2 { 1 + stream } else { 0 }];
        let polarity = scrambler::OF_ONES[earlier % scrambler::PERIOD].sign();
        std::array::from_fn(|pilot| polarity * sign(pattern[(pilot + shift) % 4]))
    }

    /// The samples by which the second antenna is cyclically advanced.
    pub(crate) fn cyclic_shift(self) -> i32 {
        match self {
            Self::Legacy => 4,
            Self::Ht => 8,
        }
    }
}

fn sign(character: u8) -> f32 {
    match character {
        b'+' => 1.0,
        b'-' => -1.0,
        _ => 0.0,
    }
}
