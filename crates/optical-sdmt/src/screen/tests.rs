//! The format, and packets and frames that no sender makes.

use phy_core::simd::SimdLevel;
use sha2::{Digest, Sha256};

use super::frame::codes::WORD_BITS;
use super::frame::layout::{self, Layout};
use super::frame::marks;
use super::frame::transfer::Stream;
use super::{
    Collector, FRAME, FrameId, FrameReader, FrameWriter, Label, Packet, Picture, Profile, Sender,
    Transfer,
};
use crate::{Error, Result};

fn sender(profile: Profile) -> Result<Sender> {
    Sender::new(&(0..100_000u64).map(|i| (i * i % 251) as u8).collect::<Vec<_>>(), profile)
}

fn digest(bytes: &[u8]) -> u64 {
    Sha256::digest(bytes)[..8].iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The digests cover the fountain code, the header, both codes, the interleaving, the whitening and
/// the loading. A change to any of them needs a new version of the frame, and no new digest.
#[test]
fn the_symbols_and_marks_of_version_1_never_change() -> Result<()> {
    let pinned = [0x3196_6b67_983a_f252, 0xfebf_7922_cb89_be73, 0x1763_47b9_7093_75aa];
    let symbols = |profile: Profile| -> Result<u64> {
        let packet = sender(profile)?.packet(20)?;
        let tiles = FrameWriter::new()?.encode(&packet, &packet.header())?;
        let parts = tiles.iter().flatten().flat_map(|point| [point.re, point.im]);
        // At this scale no level of a constellation is near a tie.
        Ok(digest(&parts.map(|x| (13.0 * x).round() as i8 as u8).collect::<Vec<_>>()))
    };
    let mut frame = vec![0; FRAME.pixels()];
    marks::draw(&mut frame);
    for level in SimdLevel::available() {
        let [robust, dense] = Profile::ALL.map(|profile| level.scope(|| symbols(profile)));
        assert_eq!([robust?, dense?, digest(&frame)], pinned, "{level:?}");
    }
    Ok(())
}

#[test]
fn the_words_fill_the_data_bins_once_each() -> Result<()> {
    for profile in Profile::ALL {
        let mut places: Vec<_> = Layout::new(profile, layout::geometry()?).interleaving().collect();
        places.sort_unstable();
        assert!(places.into_iter().eq(0..profile.words() * WORD_BITS));
    }
    Ok(())
}

#[test]
fn a_header_that_is_absurd_or_from_the_future_is_refused() -> Result<()> {
    let mut writer = FrameWriter::new()?;
    let mut reader = FrameReader::new()?;
    let packet = sender(Profile::Robust)?.packet(0)?;
    let mut frame = vec![0; FRAME.pixels()];
    for (place, byte, words) in [
        (0, 4, "has version 4, and this release reads only versions 1 to 3"),
        (1, 2, "profile = 2"),
        (2, 0x10, "from 0 to 268435456"),
        (10, 1, "index = 16777216"),
        // A header in range is still under the payload's check.
        (13, 1, "payload unreadable"),
    ] {
        let mut header = packet.header();
        header[place] = byte;
        let tiles = writer.encode(&packet, &header)?;
        writer.paint(&tiles, Profile::Robust, &mut frame)?;
        let error = reader.read(&Picture::from_grey8(FRAME, &frame)?).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    Ok(())
}

#[test]
fn a_forged_packet_fails_the_files_hash() -> Result<()> {
    let sender = sender(Profile::Robust)?;
    let mut collector = Collector::default();
    for index in 1..sender.transfer().source_packets() as u32 {
        collector.add(sender.packet(index)?);
    }
    let mut forged = sender.packet(Packet::MAX_INDEX)?;
    forged.data[5] ^= 1;
    collector.add(forged);
    assert_eq!(collector.restore(sender.transfer()), Err(Error::WrongHash));
    Ok(())
}

/// The stream is written out from RFC 1951, so the test depends on no compressor.
#[test]
fn a_header_of_version_2_gives_both_lengths() -> Result<()> {
    let file = [b"abc".as_slice(), &[b'c'; 258]].concat();
    let numbers = [2, 0, 0, 0, 0, 12, 0, 0, 1, 5, 0, 0, 0, 0];
    let header = [&numbers[..], &Sha256::digest(&file)].concat();
    // "abc" stored, and then a block of fixed codes with one match of length 258 at distance 1.
    let stream = [0, 3, 0, 0xfc, 0xff, b'a', b'b', b'c', 0x1b, 0x05, 0, 0];
    let frame = FrameId::parse(&header)?;
    assert_eq!((frame.transfer.bytes(), frame.transfer.compressed_bytes()), (261, Some(12)));
    assert_eq!(frame.header(), header);
    let mut collector = Collector::default();
    collector.add(Sender::encode(frame.transfer, stream.to_vec()).packet(0)?);
    assert_eq!(collector.restore(frame.transfer)?, file);

    for (place, words) in [(6, "from 0 to 268435456"), (4, "from 0 to 261")] {
        let mut header = header.clone();
        header[place] = 0x20;
        assert!(FrameId::parse(&header).unwrap_err().to_string().contains(words));
    }
    Ok(())
}

#[test]
fn a_stream_that_does_not_expand_to_its_stated_size_is_refused() -> Result<()> {
    let file = vec![7; 1_000_000];
    let stream = miniz_oxide::deflate::compress_to_vec(&file, 6);
    for (stated, restores) in
        [(1_000_000, true), (999_999, false), (5000, false), (1_000_001, false)]
    {
        let transfer = Transfer::new(Sha256::digest(&file).into(), stated, Profile::Robust)?;
        let deflated = Stream { bytes: stream.len() as u64, is_deflated: true, tag: None };
        let transfer = transfer.with_stream(deflated)?;
        let mut collector = Collector::default();
        collector.add(Sender::encode(transfer, stream.clone()).packet(0)?);
        assert_eq!(collector.restore(transfer).err(), (!restores).then_some(Error::WrongHash));
    }
    Ok(())
}

/// The bytes are written out from the manual's tables.
#[test]
fn the_header_and_the_label_of_version_3_never_change() -> Result<()> {
    let texts = b"\0\x05a.txt\0\x0atext/plain";
    let check = &Sha256::digest(texts)[..8];
    let stream = [texts, check, b"hello"].concat();
    // Dense, not deflated, 32 bytes sent of a file of 5; then the tag and the index.
    let numbers = [3, 0x08, 0, 0, 0x04, 0, 0, 0, 5, check[0], check[1], 1, 2, 3];
    let sender = Sender::labelled(b"hello", &Label::new("a.txt", "text/plain")?, Profile::Dense)?;
    let packet = sender.packet(0x01_0203)?;
    assert_eq!(packet.header(), [&numbers[..], &Sha256::digest(b"hello")].concat());
    assert_eq!(FrameId::parse(&packet.header())?, packet.frame());
    assert!(sender.packet(0)?.data().starts_with(&stream));
    Ok(())
}

#[test]
fn a_label_with_any_byte_changed_is_refused() -> Result<()> {
    let label = Label::new("a.txt", "text/plain")?;
    let sender = Sender::labelled(b"hello", &label, Profile::Robust)?;
    let restore = |packet: Packet| {
        let mut collector = Collector::default();
        collector.add(packet);
        collector.restore(sender.transfer())
    };
    for place in 0..label.encode().len() {
        let mut packet = sender.packet(0)?;
        packet.data[place] ^= 0x21;
        assert_eq!(restore(packet), Err(Error::WrongHash), "{place}");
    }
    // A sound label of another transfer is not the one in the header.
    let other = Sender::labelled(b"hello", &Label::new("b.txt", "text/plain")?, Profile::Robust)?;
    let swapped = Packet::new(sender.transfer(), 0, other.packet(0)?.data)?;
    assert_eq!(restore(swapped), Err(Error::WrongHash));
    Ok(())
}
