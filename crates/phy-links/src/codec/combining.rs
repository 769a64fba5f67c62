//! Several transmissions of a message, outside a link.

use phy_core::{Bit, Llr};
use phy_fec::decoding::{Combining, check_encoding, decode_combined};
use phy_fec::{ChannelDecoder, Frames, LlrRange, Outcome, SuccessTest};
use phy_standards::RedundancyVersion;

use super::Codec;
use super::coding::SoftBuffer;
use crate::{Error, Result};

/// The highest number of a transmission.
const LAST: usize = 1023;

impl Codec {
    /// The number of the first transmission of hybrid ARQ that is in this redundancy version.
    ///
    /// # Errors
    /// If the code has no versions. NR's LDPC chain has, and a scenario's `lte-turbo` with `n`.
    pub fn transmission_of(&self, version: RedundancyVersion) -> Result<usize> {
        let found =
            self.traits.version.and_then(|first| (0..4).find(|&i| first.after(i) == version));
        let allowed = "left out, as this code repeats its word and has no redundancy versions";
        Ok(found.ok_or_else(|| phy_core::Error::invalid("rv", version.get(), allowed))?)
    }

    /// Writes what hybrid ARQ sends of each message in a `transmission`, counted from 0.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        check_encoding(self.traits.k, self.traits.n, messages, codewords)?;
        self.coding.encode_transmission(transmission, messages, codewords)
    }

    /// Decodes from any transmissions of the same frames, each given with its number.
    ///
    /// ```
    /// use phy_core::{Bit, Llr};
    /// use phy_standards::nr::ldpc::{Code, Config};
    ///
    /// // One transmission is shorter than the message.
    /// let mut codec = phy_links::Codec::nr_ldpc(&Code::new(Config::new(100, 90))?, Default::default())?;
    /// let message = [Bit::One; 100];
    /// let mut words = [[Bit::Zero; 90]; 2];
    /// codec.encode_transmission(0, &message, &mut words[0])?;
    /// codec.encode_transmission(1, &message, &mut words[1])?;
    /// let [first, second] = words.map(|word| word.map(|bit| Llr::from_bit(bit, 5.0)));
    /// let (mut decided, mut outcomes) = ([Bit::Zero; 100], [Default::default()]);
    /// codec.decode_combined(&[(0, &first), (1, &second)], &mut decided, &mut outcomes)?;
    /// assert_eq!(decided, message);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), if there is no transmission, and if a number is above 1023.
    pub fn decode_combined(
        &mut self,
        transmissions: &[(usize, &[Llr])],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        for &(number, _) in transmissions {
            phy_core::Error::check_range("transmission", number, 0..=LAST)?;
        }
        decode_combined(self, transmissions, messages, outcomes)
    }

    /// The LLRs in a frame's soft buffer, for a code whose transmissions differ. The buffer has the
    /// sum of all that was received of each bit: of NR's circular buffers, block after block, or of
    /// the mother word of [`rate_matched`](Self::rate_matched). Fillers are certain zeros in it.
    pub fn buffer_length(&self) -> Option<usize> {
        self.traits.buffer
    }

    /// Decodes the soft buffers that hybrid ARQ hands to a [`Decode`](super::Decode).
    ///
    /// # Errors
    /// If the code has no [soft buffer](Self::buffer_length), and as for [`decode`](Self::decode).
    pub fn decode_buffers(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        // Only the fillers are known of a frame that is all erased.
        let known = self.buffers(&[&vec![Llr::ERASURE; self.traits.n]], 1)?;
        phy_core::Error::check_frames("llrs", llrs.len(), known.len())?;
        Llr::check(llrs)?;
        let unknown = (0..known.len()).filter(|&place| known[place] == Llr::ERASURE).collect();
        let mut decoder = Buffers { codec: self, known, unknown };
        let received = decoder.without_fillers(llrs);
        decoder.decode(&received, messages, outcomes)
    }

    /// The buffers of `messages` after a transmission without noise in each redundancy version.
    pub(super) fn clean_buffers(&mut self, messages: &[Bit]) -> Result<Vec<Llr>> {
        let frames = messages.len() / self.traits.k;
        let mut words = vec![Bit::Zero; frames * self.traits.n];
        let mut transmissions: Vec<Vec<Llr>> = Vec::new();
        for number in 0..4 {
            self.encode_transmission(number, messages, &mut words)?;
            transmissions.push(words.iter().map(|&bit| Llr::from_bit(bit, 8.0)).collect());
        }
        self.buffers(&transmissions.iter().map(Vec::as_slice).collect::<Vec<_>>(), frames)
    }

    /// The buffers of so many `frames` after these transmissions, which have been checked.
    pub(super) fn buffers(&mut self, transmissions: &[&[Llr]], frames: usize) -> Result<Vec<Llr>> {
        let (length, buffer) = self.soft_buffer()?;
        let mut buffers = vec![Llr::ERASURE; frames * length];
        buffer.fill(transmissions, &mut buffers)?;
        Ok(buffers)
    }

    /// Says that its transmissions are the redundancy versions from `first` on.
    #[cfg(feature = "turbo-hcc")]
    pub(crate) fn with_first_version(mut self, first: RedundancyVersion) -> Self {
        self.traits.version = Some(first);
        self
    }

    fn soft_buffer(&mut self) -> Result<(usize, &mut dyn SoftBuffer)> {
        let refusal =
            || phy_core::Error::invalid("code", "this one", "one whose transmissions differ");
        Ok(self.traits.buffer.zip(self.coding.soft_buffer()).ok_or_else(refusal)?)
    }
}

/// The decoder of the code whose word is a soft buffer without its fillers.
struct Buffers<'a> {
    codec: &'a mut Codec,
    /// A buffer with only its fillers, and its other places.
    known: Vec<Llr>,
    unknown: Vec<usize>,
}

impl Buffers<'_> {
    fn without_fillers(&self, buffers: &[Llr]) -> Vec<Llr> {
        let buffers = buffers.chunks(self.known.len());
        buffers.flat_map(|buffer| self.unknown.iter().map(|&place| buffer[place])).collect()
    }
}

impl ChannelDecoder for Buffers<'_> {
    type Error = Error;

    fn k(&self) -> usize {
        self.codec.traits.k
    }

    fn n(&self) -> usize {
        self.unknown.len()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let mut buffers = self.known.repeat(frames.outcomes.len());
        for (buffer, llrs) in
            buffers.chunks_mut(self.known.len()).zip(frames.llrs().chunks(self.unknown.len()))
        {
            self.unknown.iter().zip(llrs).for_each(|(&place, &llr)| buffer[place] = llr);
        }
        let (_, decoder) = self.codec.soft_buffer()?;
        decoder.decode(Frames::new(&buffers[..], frames.messages, frames.outcomes))
    }

    fn success_test(&self) -> SuccessTest {
        self.codec.success_test()
    }

    fn range(&self) -> LlrRange {
        self.codec.range()
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        let buffers = self.codec.clean_buffers(messages)?;
        Ok(Some(self.without_fillers(&buffers).into_iter().map(Llr::decide).collect()))
    }
}

impl Combining for Codec {
    type Version = usize;

    /// A transmission that is missing counts as erased.
    fn decode_versions(
        &mut self,
        transmissions: &[(usize, &[Llr])],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), Error> {
        let count = transmissions.iter().map(|&(number, _)| number + 1).max().unwrap_or(0);
        let mut sums = vec![vec![Llr::ERASURE; outcomes.len() * self.traits.n]; count];
        for &(number, llrs) in transmissions {
            for (sum, llr) in sums[number].iter_mut().zip(llrs) {
                sum.0 += Llr::saturating(llr.0).0;
            }
        }
        let sums: Vec<&[Llr]> = sums.iter().map(Vec::as_slice).collect();
        self.coding.decode_transmissions(&sums, messages, outcomes)
    }

    fn reencode_version(&mut self, number: usize, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        let mut codewords = vec![Bit::Zero; messages.len() / self.traits.k * self.traits.n];
        self.encode_transmission(number, messages, &mut codewords)?;
        Ok(Some(codewords))
    }
}
