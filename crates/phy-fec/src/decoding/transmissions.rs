//! Several transmissions of the same frames, taken as one longer code.

use phy_core::{Bit, Llr};

use super::{ChannelDecoder, Frames, LlrRange, Outcome, SuccessTest};

/// A decoder of several transmissions, each of n bits a frame.
pub trait Combining: ChannelDecoder {
    /// What tells one kind of transmission from another.
    type Version: Copy;

    /// Decodes at face value. The buffers have been checked.
    ///
    /// # Errors
    /// Whatever the decoder refuses.
    fn decode_versions(
        &mut self,
        transmissions: &[(Self::Version, &[Llr])],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), Self::Error>;

    /// [`ChannelDecoder::reencode`] in one version.
    ///
    /// # Errors
    /// Those of the encoder.
    fn reencode_version(
        &mut self,
        version: Self::Version,
        messages: &[Bit],
    ) -> Result<Option<Vec<Bit>>, Self::Error> {
        let _ = (version, messages);
        Ok(None)
    }
}

/// [`ChannelDecoder::decode`] from several transmissions.
///
/// # Errors
/// As for that, and unless there are from 1 to 1024 transmissions.
pub fn decode_combined<D: Combining>(
    decoder: &mut D,
    transmissions: &[(D::Version, &[Llr])],
    messages: &mut [Bit],
    outcomes: &mut [Outcome],
) -> Result<(), D::Error> {
    phy_core::Error::check_range("transmissions", transmissions.len(), 1..=1024)?;
    let (versions, parts): (Vec<_>, Vec<_>) = transmissions.iter().copied().unzip();
    for llrs in &parts {
        let frames = phy_core::Error::check_frames("llrs", llrs.len(), decoder.n())?;
        phy_core::Error::check_length("outcomes", outcomes.len(), frames)?;
        Llr::check(llrs)?;
    }
    let llrs = side_by_side(&parts, decoder.n());
    Joined { decoder, versions }.decode(&llrs, messages, outcomes)
}

/// Each frame's `n` values of every part in turn.
fn side_by_side<T: Copy>(parts: &[impl AsRef<[T]>], n: usize) -> Vec<T> {
    let mut joined = Vec::new();
    for start in (0..parts[0].as_ref().len()).step_by(n) {
        parts.iter().for_each(|part| joined.extend_from_slice(&part.as_ref()[start..][..n]));
    }
    joined
}

/// The decoder of the code whose word is all transmissions side by side.
struct Joined<'a, D: Combining> {
    decoder: &'a mut D,
    versions: Vec<D::Version>,
}

impl<D: Combining> ChannelDecoder for Joined<'_, D> {
    type Error = D::Error;

    fn k(&self) -> usize {
        self.decoder.k()
    }

    fn n(&self) -> usize {
        self.versions.len() * self.decoder.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<(), D::Error> {
        let mut parts = vec![Vec::new(); self.versions.len()];
        for (index, llrs) in frames.llrs().chunks(self.decoder.n()).enumerate() {
            parts[index % self.versions.len()].extend_from_slice(llrs);
        }
        let transmissions: Vec<_> =
            self.versions.iter().copied().zip(parts.iter().map(Vec::as_slice)).collect();
        self.decoder.decode_versions(&transmissions, frames.messages, frames.outcomes)
    }

    fn success_test(&self) -> SuccessTest {
        self.decoder.success_test()
    }

    fn range(&self) -> LlrRange {
        self.decoder.range()
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>, D::Error> {
        let encode = |&version| self.decoder.reencode_version(version, messages);
        let parts: Option<Vec<_>> = self.versions.iter().map(encode).collect::<Result<_, _>>()?;
        Ok(parts.map(|parts| side_by_side(&parts, self.decoder.n())))
    }
}
