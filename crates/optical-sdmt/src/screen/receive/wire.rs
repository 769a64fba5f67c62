//! A [`Capture`] as bytes, for readers that share no memory with their assembler.
//!
//! Both ends are the same build, so this is no stored format.

use phy_core::Complex32;

use super::capture::Capture;
use super::equalise::Equalised;
use super::header::Contents;
use super::tear::{Share, Tear};
use crate::screen::frame::codes::HEADER_BYTES;
use crate::screen::frame::layout::TILES;
use crate::screen::{Cause, FrameId, Packet};
use crate::{Error, Result};

impl Capture {
    /// The capture as bytes, for [`from_bytes`](Self::from_bytes) of the same build.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { contents: Contents { frame, tear }, cause, equalised, snr_db, packet } = self;
        let other = tear.as_ref().and_then(|tear| tear.other);
        let shares = tear.iter().flat_map(|tear| &tear.shares);
        let shares: Vec<_> = shares.map(|share| [share.mean, share.variance]).collect();
        let parts: [&[u8]; _] = [
            &frame.header(),
            &other.map(FrameId::header).unwrap_or_default(),
            bytemuck::cast_slice(&shares),
            &[*cause as u8],
            bytemuck::cast_slice(&equalised.symbols),
            bytemuck::cast_slice(&equalised.variances),
            bytemuck::bytes_of(snr_db),
            &packet.as_ref().map(Packet::to_bytes).unwrap_or_default(),
        ];
        let mut bytes = Vec::with_capacity(parts.iter().map(|part| 4 + part.len()).sum());
        for part in parts {
            bytes.extend((part.len() as u32).to_ne_bytes());
            bytes.extend_from_slice(part);
        }
        bytes
    }

    /// The capture that gave these bytes.
    ///
    /// # Errors
    /// They are not a capture's.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let length = format_args!("{} bytes", bytes.len());
        parse(Parts(bytes)).ok_or_else(|| Error::invalid("the capture", length, "a whole one"))
    }
}

fn parse(mut parts: Parts) -> Option<Capture> {
    let header = |bytes: &[u8]| FrameId::parse(bytes.get(..HEADER_BYTES)?).ok();
    let frame = header(parts.next()?)?;
    let profile = frame.transfer.profile();
    let other = header(parts.next()?).filter(|other| other.transfer.profile() == profile);
    let shares =
        parts.values::<[f32; 2]>()?.into_iter().map(|[mean, variance]| Share { mean, variance });
    let tear = (shares.len() == TILES).then(|| Tear { other, shares: shares.collect() });
    let cause = *Cause::ALL.get(usize::from(*parts.next()?.first()?))?;
    let symbols: Vec<Complex32> = parts.values()?;
    let variances = parts.values()?;
    let snr_db = *parts.values()?.first()?;
    let packet = match parts.next()? {
        [] => None,
        bytes => Some(Packet::from_bytes(bytes).ok()?),
    };
    let equalised = Equalised { symbols, variances };
    Some(Capture { contents: Contents { frame, tear }, cause, equalised, snr_db, packet })
}

/// Runs of bytes, each after its length.
struct Parts<'a>(&'a [u8]);

impl<'a> Parts<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        let (length, rest) = self.0.split_first_chunk()?;
        let (part, rest) = rest.split_at_checked(u32::from_ne_bytes(*length) as usize)?;
        self.0 = rest;
        Some(part)
    }

    fn values<T: bytemuck::Pod>(&mut self) -> Option<Vec<T>> {
        let part = self.next()?;
        let mut values = vec![T::zeroed(); part.len() / size_of::<T>()];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        bytes.copy_from_slice(&part[..bytes.len()]);
        Some(values)
    }
}
