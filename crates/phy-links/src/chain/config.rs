use phy_core::{Bit, Seed};
use phy_fec::Interleaver;

use crate::{Framing, Result};

/// The order in which a frame's bits are sent.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Interleaving {
    /// That of the codeword.
    #[default]
    None,
    /// One random permutation of the whole frame, with its padding.
    Random {
        /// The seed of the permutation.
        seed: u64,
    },
    /// Each codeword is written row by row and read column by column. The last row may be short.
    Block {
        /// The number of rows.
        rows: usize,
    },
    /// This permutation of each codeword.
    Given(Interleaver),
}

impl Interleaving {
    /// The permutation of a frame that holds words of `n` bits. Where users take turns with their
    /// words, it also takes each user's to that user's layers.
    pub(super) fn of_frame(&self, n: usize, framing: Framing) -> Result<Option<Interleaver>> {
        let Framing { users, words, bits, turn_bits, .. } = framing;
        if users == 1 {
            return self.of_user(n, framing);
        }
        let own =
            self.of_user(n, Framing { words: words / users, bits: bits / users, ..framing })?;
        let own_word_bits = words / users * n;
        let source = |sent: usize| {
            let turn = sent / turn_bits;
            let user = turn % users;
            let place = turn / users * turn_bits + sent % turn_bits;
            let bit = own.as_ref().map_or(place, |own| own.sources()[place] as usize);
            match bit.checked_sub(own_word_bits) {
                None => (bit / n * users + user) * n + bit % n,
                Some(padding) => words * n + padding * users + user,
            }
        };
        Ok(Some(Interleaver::from_permutation(&(0..bits).map(source).collect::<Vec<_>>())?))
    }

    fn of_user(&self, n: usize, framing: Framing) -> Result<Option<Interleaver>> {
        let of_word: Vec<usize> = match self {
            Self::None => return Ok(None),
            Self::Random { seed } => {
                return Ok(Some(Interleaver::random(
                    framing.bits,
                    &mut Seed::new(*seed).stream(0),
                )?));
            }
            Self::Block { rows } => {
                let columns =
                    n.div_ceil(phy_core::Error::check_range("interleaver_rows", *rows, 1..=n)?);
                (0..columns).flat_map(|column| (column..n).step_by(columns)).collect()
            }
            Self::Given(given) => {
                if given.length() != n {
                    let found = format_args!("a permutation of {}", given.length());
                    return Err(phy_core::Error::invalid(
                        "interleaver_file",
                        found,
                        format_args!("one of the codeword's {n} bits"),
                    )
                    .into());
                }
                given.sources().iter().map(|&source| source as usize).collect()
            }
        };
        let words =
            (0..framing.words).flat_map(|word| of_word.iter().map(move |source| word * n + source));
        let sources: Vec<usize> = words.chain(framing.words * n..framing.bits).collect();
        Ok(Some(Interleaver::from_permutation(&sources)?))
    }
}

/// How the channels of a message's transmissions are related, in hybrid ARQ.
///
/// It matters where the channel outlasts a frame: under Doppler in OFDM, and in flat fading whose
/// coherence is longer than a codeword. Otherwise each transmission has a draw of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HarqInterval {
    /// Each transmission draws a new channel.
    Independent,
    /// The channel runs on, and a transmission starts so many slots after the one before it did, up
    /// to 10⁹. It never starts before that one has ended. In flat fading a slot is one codeword.
    Slots(u64),
}

/// What a [`Chain`](crate::Chain) does between its code and its transport. Making it checks this.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct ChainConfig {
    pub(crate) interleaving: Interleaving,
    /// Empty if there is none.
    pub(crate) scrambling: Vec<Bit>,
    pub(crate) receiver_iterations: usize,
    pub(crate) harq: Option<usize>,
    /// By default, the transport's.
    pub(crate) harq_interval: Option<HarqInterval>,
    /// Whether `throughput` is for each symbol's time. Older checkpoints have it for its energy.
    pub(crate) per_time: bool,
    /// Whether later passes leave alone the words that the decoder has accepted, and the LLRs that
    /// hybrid ARQ combines. In older checkpoints they did not.
    pub(crate) keeps_accepted: bool,
    /// Whether `raw_ber` and `implied_ber` are measured.
    pub(crate) measures_llrs: bool,
    /// The frames in a block, if they are not the code's.
    pub(crate) block_frames: Option<usize>,
}

impl Default for ChainConfig {
    /// No interleaver, one pass of the receiver, and one transmission.
    fn default() -> Self {
        Self {
            interleaving: Interleaving::None,
            scrambling: Vec::new(),
            receiver_iterations: 1,
            harq: None,
            harq_interval: None,
            per_time: true,
            keeps_accepted: true,
            measures_llrs: false,
            block_frames: None,
        }
    }
}

impl ChainConfig {
    /// Sets the bit interleaver.
    pub fn with_interleaving(self, interleaving: Interleaving) -> Self {
        Self { interleaving, ..self }
    }

    /// Adds `sequence` to the codewords of each frame, modulo 2, before they are interleaved. It
    /// repeats if it is the shorter. Several users' words take turns, so each can have its own part.
    pub fn with_scrambling(self, sequence: Vec<Bit>) -> Self {
        Self { scrambling: sequence, ..self }
    }

    /// Sets the most passes through the receiver and the decoder, from 1 to 101. Each later pass has
    /// the decoder's extrinsic LLRs as priors. A frame stops once it passes the test of a decoder
    /// that iterates or has no soft output, or once its message stops changing.
    pub fn with_receiver_iterations(self, receiver_iterations: usize) -> Self {
        Self { receiver_iterations, ..self }
    }

    /// Allows up to `transmissions` of each message, from 1 to 32: hybrid ARQ with a perfect
    /// acknowledgement. Only the first is received iteratively, and it is its first pass that is
    /// combined with the others.
    ///
    /// The error rates are then those after the last, and Eb/N0 counts the first. It adds the measures
    /// `mean_transmissions` and `throughput`: the message bits delivered in the time of one symbol,
    /// counting the time of pilots, prefixes and padding. `throughput_fraction` is the share of the
    /// transmissions that deliver a message, `throughput_mbps` is there if the sample rate is known, and
    /// `fer_1`, `fer_2` and so on are the error rates after each transmission.
    pub fn with_harq(self, transmissions: usize) -> Self {
        Self { harq: Some(transmissions), ..self }
    }

    /// Sets the time between the transmissions of a message. By default it is 8 slots in OFDM, and
    /// in flat fading they follow each other at once.
    pub fn with_harq_interval(self, interval: HarqInterval) -> Self {
        Self { harq_interval: Some(interval), ..self }
    }

    /// Adds the measures `raw_ber`, the error rate before decoding, and `implied_ber`, the mean error
    /// probability of the LLRs.
    pub fn with_llr_measures(self) -> Self {
        Self { measures_llrs: true, ..self }
    }

    /// Sets the codewords in a block, from 1 to 2¹⁶, in place of the code's choice. A sweep checks
    /// its stop rule after each block.
    pub fn with_block_frames(self, frames: usize) -> Self {
        Self { block_frames: Some(frames), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        phy_core::Error::check_range("receiver_iterations", self.receiver_iterations, 1..=101)?;
        phy_core::Error::check_range("harq", self.harq.unwrap_or(1), 1..=32)?;
        phy_core::Error::check_range("block_frames", self.block_frames.unwrap_or(1), 1..=1 << 16)?;
        if let Some(HarqInterval::Slots(slots)) = self.harq_interval {
            phy_core::Error::check_range("harq_interval", slots, 0..=1_000_000_000)?;
        }
        Ok(())
    }
}
