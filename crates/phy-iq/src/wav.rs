//! WAV files, and RF64 (EBU Tech 3306) for those beyond 4 GB.

use std::io::{self, Read};

use phy_core::npy::{Element, Kind};

use crate::contents::Contents;
use crate::{Error, Result, SampleType};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
/// The real code is then at the start of a GUID, at byte 24 of the format.
const EXTENSIBLE: u16 = 0xfffe;
/// The bytes of a chunk that are looked at.
const CHUNK_START: usize = 40;
/// The size of the `ds64` chunk, which holds RF64's lengths.
const DS64_BYTES: u32 = 28;

pub(crate) fn is_announced_by(start: &[u8]) -> bool {
    let is_riff = [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic));
    is_riff && start.get(8..12) == Some(b"WAVE")
}

/// Whether these bytes can be the name of a chunk.
pub(crate) fn is_chunk_name(name: &[u8]) -> bool {
    name.len() == 4
        && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _".contains(&byte))
}

/// Reads up to the first sample. It also gives the bytes of samples, if the header knows them.
pub(crate) fn read_header(file: &mut impl Read) -> Result<(Contents, Option<u64>)> {
    if !is_announced_by(&take::<12>(file)?) {
        return Err(Error::contents("it is not a WAV file"));
    }
    let mut contents = None;
    let mut long_size = None;
    loop {
        let name = take::<4>(file)?;
        let size = u32::from_le_bytes(take(file)?);
        if &name == b"data" {
            let contents = contents.ok_or_else(|| Error::contents("it has no fmt chunk"))?;
            let bytes = long_size.or((!is_placeholder(size)).then_some(size.into()));
            return Ok((contents, bytes.filter(|&bytes| bytes != 0 && bytes < 1 << 62)));
        }
        let mut chunk = file.take(u64::from(size).next_multiple_of(2));
        let mut start = Vec::new();
        chunk.by_ref().take(CHUNK_START as u64).read_to_end(&mut start)?;
        io::copy(&mut chunk, &mut io::sink())?;
        start.resize(CHUNK_START, 0);
        match &name {
            b"fmt " => contents = Some(parse_format(&start)?),
            b"ds64" => long_size = Some(u64::from_le_bytes(take(&mut &start[8..])?)),
            _ => {}
        }
    }
}

/// A recorder that cannot go back to its header writes a size near 2³¹ or 2³².
fn is_placeholder(size: u32) -> bool {
    matches!(size, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..)
}

fn parse_format(chunk: &[u8]) -> Result<Contents> {
    let word = |at: usize| u16::from_le_bytes([chunk[at], chunk[at + 1]]);
    let code = if word(0) == EXTENSIBLE { word(24) } else { word(0) };
    let channels = usize::from(word(2));
    let rate = u32::from_le_bytes(take(&mut &chunk[4..])?);
    if channels == 0 || channels % 2 == 1 {
        return Err(Error::contents(format_args!(
            "it has {channels} channel(s), and I and Q take two: record the baseband, not the audio"
        )));
    }
    let bytes = usize::from(word(12)) / channels;
    let is_whole = bytes * channels == usize::from(word(12)) && usize::from(word(14)) <= 8 * bytes;
    let mut part = Element::parse(match (code, bytes) {
        (PCM, 1) if is_whole => "u1",
        (PCM, 2..=4) if is_whole => "i4",
        (FLOAT, 4 | 8) if is_whole => "f4",
        _ => {
            return Err(Error::contents(format_args!(
                "its samples have the code {code} and {} bits: they must be PCM of 8 to 32 bits, \
                 or floats",
                word(14)
            )));
        }
    })?;
    part.bytes = bytes;
    let mut contents = Contents::interleaved(part, crate::check_antennas(channels / 2)?);
    contents.rate = (rate > 0).then_some(rate.into());
    Ok(contents)
}

fn take<const N: usize>(file: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::contents("it ends within its WAV header"),
        _ => cause.into(),
    })?;
    Ok(bytes)
}

/// The header for so many samples, or for a stream. Its size is always the same: a chunk of junk
/// keeps the place for RF64's lengths.
pub(crate) fn header(
    sample_type: SampleType,
    antennas: usize,
    rate: f64,
    length: Option<u64>,
) -> Result<Vec<u8>> {
    let part = sample_type.part()?;
    let code = match (part.kind, part.bytes) {
        (Kind::Float, _) => FLOAT,
        (Kind::Unsigned, 1) | (Kind::Signed, 2..) => PCM,
        _ => {
            let allowed = "cu8, cs16, cs32, cf32 or cf64 in a WAV file";
            return Err(phy_core::Error::invalid("the sample type", sample_type, allowed).into());
        }
    };
    let whole_rate = rate.round() as u32;
    if (f64::from(whole_rate) / rate - 1.0).abs() > 1e-6 {
        let allowed = "a whole number below 2³² in a WAV file; SigMF holds any";
        return Err(phy_core::Error::invalid("the sample rate in Hz", rate, allowed).into());
    }
    let instant = (2 * antennas * part.bytes) as u16;
    let format = [
        &code.to_le_bytes()[..],
        &(2 * antennas as u16).to_le_bytes(),
        &whole_rate.to_le_bytes(),
        &whole_rate.saturating_mul(instant.into()).to_le_bytes(),
        &instant.to_le_bytes(),
        &(8 * part.bytes as u16).to_le_bytes(),
    ]
    .concat();

    let data_bytes = length.map(|length| length * u64::from(instant));
    let other_bytes = 4 + (8 + DS64_BYTES) + (8 + format.len() as u32) + 8;
    let short = data_bytes.and_then(|bytes| u32::try_from(bytes).ok());
    let short = short.filter(|&bytes| !is_placeholder(bytes));
    let mut long_sizes = Vec::new();
    let (magic, first_chunk) = match (data_bytes, length) {
        (Some(bytes), Some(length)) if short.is_none() => {
            long_sizes =
                [bytes + u64::from(other_bytes), bytes, length].map(u64::to_le_bytes).concat();
            (b"RF64", b"ds64")
        }
        _ => (b"RIFF", b"JUNK"),
    };
    long_sizes.resize(DS64_BYTES as usize, 0);
    Ok([
        &magic[..],
        &short.map_or(u32::MAX, |bytes| bytes + other_bytes).to_le_bytes(),
        b"WAVE",
        first_chunk,
        &DS64_BYTES.to_le_bytes(),
        &long_sizes,
        b"fmt ",
        &(format.len() as u32).to_le_bytes(),
        &format,
        b"data",
        &short.unwrap_or(u32::MAX).to_le_bytes(),
    ]
    .concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_states_any_length_in_the_same_room() {
        for length in [1, (1 << 29) - 1, 1 << 30, 1 << 40] {
            let header = header(SampleType::Cs16, 1, 48e3, Some(length)).unwrap();
            assert_eq!(header.len(), 80);
            assert_eq!(read_header(&mut &header[..]).unwrap().1, Some(4 * length));
        }
    }
}
