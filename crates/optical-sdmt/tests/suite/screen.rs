use std::f64::consts::TAU;

use optical_sdmt::screen::{
    Camera, Collector, FRAME, FrameReader, FrameWriter, Packet, Picture, Profile, Sender,
};
use optical_sdmt::{Error, Gamma, Result, Size};
use phy_core::simd::SimdLevel;
use phy_core::strategies::{config, seed};
use phy_core::{Complex64, Rng, RngExt, Seed};
use phy_fec::Interleaver;
use proptest::prelude::*;
use sha2::{Digest, Sha256};

fn random_bytes(count: usize, rng: &mut impl Rng) -> Vec<u8> {
    let mut bytes = vec![0; count];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// A repair packet of a file that depends on no generator, and its frame.
fn sample(profile: Profile) -> Result<(Packet, Vec<u8>)> {
    let file: Vec<u8> = (0..100_000u64).map(|i| (i * i % 251) as u8).collect();
    let packet = Sender::new(&file, profile)?.packet(20)?;
    let frame = FrameWriter::new()?.draw_vec(&packet)?;
    Ok((packet, frame))
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A tile's bins with u from 0 to 32 and v from −32 to 32, by the definition of the DFT.
fn tile_bins(frame: &[u8], [left, top]: [usize; 2]) -> Vec<Vec<Complex64>> {
    let turns: Vec<Complex64> = (0..120).map(|i| Complex64::cis(-TAU * f64::from(i) / 120.0)).collect();
    let light: Vec<f64> = (0..=255).map(|code| Gamma::SRGB.light(code)).collect();
    let column = |u: usize| {
        let row = |y: usize| {
            let pixels = &frame[(top + 4 + y) * 1024 + left + 4..][..120];
            pixels.iter().enumerate().map(|(x, &code)| turns[u * x % 120] * light[usize::from(code)]).sum()
        };
        let rows: Vec<Complex64> = (0..120).map(row).collect();
        (88..=152).map(|v| rows.iter().enumerate().map(|(y, row)| row * turns[v * y % 120]).sum()).collect()
    };
    (0..=32).map(column).collect()
}

/// Pixels may differ by a level between FFTs, and senders may shape peaks as they like. The format
/// is the marks, and the point of the constellation in every bin, which this reads as the docs say.
#[test]
fn version_1_of_the_frame_never_changes() -> Result<()> {
    for (profile, rings, pinned) in [
        (Profile::Robust, [@RR@], ["@R0@", "@R1@", "@R2@"]),
        (Profile::Dense, [@DR@], ["@D0@", "@D1@", "@D2@"]),
    ] {
        let levels = SimdLevel::available();
        for level in [levels[0], levels[levels.len() - 1]] {
            let (packet, frame) = level.scope(|| sample(profile))?;
            let in_corner = |i: &usize| [i % 1024, i / 1024].iter().all(|x| !(128..896).contains(x));
            let marks: Vec<u8> = (0..1 << 20).filter(in_corner).map(|i| frame[i]).collect();
            let mut points = Vec::new();
            for cell in (0..64).filter(|cell| ![0, 7, 56, 63].contains(cell)) {
                let bins = tile_bins(&frame, [cell % 8 * 128, cell / 8 * 128]);
                let pilot = (1..=4).map(|i| bins[3 * i][32].norm()).sum::<f64>() / 4.0;
                for (u, v) in (0..=32).flat_map(|u| (-32..=32).map(move |v| (u, v))) {
                    let squared: i32 = u * u + v * v;
                    let Some(ring) = rings.iter().find(|ring| squared <= ring.0) else { continue };
                    let is_qpsk = squared <= 9 || (u % 3 == 0 && v % 3 == 0) || HEADER.contains(&(u, v));
                    let order: f64 = if is_qpsk { 4.0 } else { ring.1 };
                    if squared > 2 && (u, v) > (0, 0) {
                        let point = bins[u as usize][(v + 32) as usize] / pilot * ((order - 1.0) / 1.5).sqrt();
                        let limit = order.sqrt() / 2.0;
                        points.extend([point.re, point.im].map(|x| (x / 2.0).floor().clamp(-limit, limit - 1.0) as i8 as u8));
                    }
                }
            }
            assert_eq!([hash(packet.data()), hash(&marks), hash(&points)], pinned, "{profile}");
        }
    }
    Ok(())
}

/// The bins of the header beyond u² + v² = 9.
const HEADER: [(i32, i32); 4] = [(1, -3), (1, 3), (3, -1), (3, 1)];

#[test]
fn both_profiles_carry_their_payload_at_every_turn() -> Result<()> {
    assert!(Profile::Robust.payload_bytes() >= 7500 && Profile::Dense.payload_bytes() >= 30_000);
    let (mut reader, mut rng) = (FrameReader::new()?, Seed::new(1).stream(0));
    for (profile, camera) in [(Profile::Robust, Camera::POOR), (Profile::Dense, Camera::GOOD)] {
        let (packet, frame) = sample(profile)?;
        for turn in [0.0, 92.0, 180.0, 267.0] {
            let picture = camera.with_turn(turn).photograph(&frame, &mut rng)?;
            assert_eq!(reader.read(&picture)?.packet, packet, "{profile} at {turn}");
        }
    }
    Ok(())
}

#[test]
fn the_reader_copes_with_tilt_lens_tone_and_size() -> Result<()> {
    let (mut reader, mut rng) = (FrameReader::new()?, Seed::new(2).stream(0));
    let ((packet, frame), camera) = (sample(Profile::Robust)?, Camera::POOR);
    for camera in [
        camera.with_view(Size::square(1000), 640.0).with_turn(38.0),
        camera.with_lens(0.03),
        camera.with_lens(-0.03),
        camera.with_gamma(1.2),
        camera.with_gamma(2.8).with_noise(2.5),
        camera.with_view(Size::new(2000, 2400), 1800.0).with_blur(3.0).with_noise(8.0),
    ] {
        let reading = reader.read(&camera.photograph(&frame, &mut rng)?);
        assert!(reading.as_ref().is_ok_and(|reading| reading.packet == packet), "{camera:?}: {:?}", reading.err());
    }
    Ok(())
}

#[test]
fn a_mirrored_frame_with_hidden_tiles_is_read_at_every_simd_level() -> Result<()> {
    let (packet, mut frame) = sample(Profile::Dense)?;
    for (y, row) in frame.chunks_mut(1024).enumerate() {
        row.reverse();
        if (300..520).contains(&y) {
            row[400..600].fill(255);
        }
    }
    let picture = Picture::from_grey8(FRAME, &frame)?;
    for level in SimdLevel::available() {
        assert_eq!(level.scope(|| FrameReader::new()?.read(&picture))?.packet, packet);
    }
    Ok(())
}

#[test]
fn a_failure_says_how_far_the_reader_came() -> Result<()> {
    let (mut reader, mut rng) = (FrameReader::new()?, Seed::new(3).stream(0));
    let (_, mut frame) = sample(Profile::Dense)?;
    let blurred = reader.read(&Camera::POOR.with_blur(1.5).photograph(&frame, &mut rng)?);
    assert!(matches!(blurred, Err(Error::UnreadPayload { snr_db }) if snr_db < 12.0), "{blurred:?}");

    for fill in [0, 128] {
        frame[128 * 1024..896 * 1024].fill(fill);
        assert_eq!(reader.read(&Picture::from_grey8(FRAME, &frame)?), Err(Error::UnreadHeader));
    }
    for size in [Size::new(1, 1), Size::new(3, 900), Size::new(900, 2), Size::new(640, 480)] {
        for values in [random_bytes(size.pixels(), &mut rng), vec![0; size.pixels()]] {
            assert_eq!(reader.read(&Picture::from_grey8(size, &values)?), Err(Error::NoFrame));
        }
    }
    assert!(Picture::check_size(Size::square(1 << 40)).is_err() && Picture::from_grey8(FRAME, &[0]).is_err());
    Ok(())
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn any_large_enough_set_of_packets_restores_the_file(
        bytes in prop_oneof![0..2usize, 0..200_000usize, Just(2 * Profile::Robust.payload_bytes())], seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let file = random_bytes(bytes, &mut rng);
        let sender = Sender::new(&file, Profile::Robust)?;
        let (transfer, mut collector) = (sender.transfer(), Collector::default());
        let (source, packets) = (transfer.source_packets(), sender.packets() as usize);
        prop_assert!(4 * packets >= 5 * source && packets >= source + 2);
        collector.add(Sender::new(b"another", Profile::Robust)?.packet(0)?);
        for (count, &index) in Interleaver::random(3 * packets, &mut rng)?.sources()[..source + 2].iter().enumerate() {
            if count < source {
                prop_assert_eq!(collector.restore(transfer), Err(Error::Incomplete { needed: source - count }));
            }
            prop_assert!(collector.add(sender.packet(index)?) && !collector.add(sender.packet(index)?));
        }
        prop_assert_eq!(collector.restore(transfer)?, file);
    }
}

#[test]
fn a_forged_packet_fails_the_files_hash() -> Result<()> {
    let mut rng = Seed::new(4).stream(0);
    let sender = Sender::new(&random_bytes(30_000, &mut rng), Profile::Robust)?;
    let (transfer, mut collector) = (sender.transfer(), Collector::default());
    for index in 1..transfer.source_packets() as u32 {
        collector.add(sender.packet(index)?);
    }
    let forged = random_bytes(Profile::Robust.payload_bytes(), &mut rng);
    collector.add(Packet::new(transfer, Packet::MAX_INDEX - rng.random_range(0..9), forged)?);
    assert_eq!(collector.restore(transfer), Err(Error::WrongHash));
    Ok(())
}
