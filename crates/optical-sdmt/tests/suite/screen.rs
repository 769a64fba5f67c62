use optical_sdmt::screen::{
    Camera, Collector, FRAME, FrameReader, FrameWriter, Greys, Packet, Picture, Profile, Sender,
    Transfer,
};
use optical_sdmt::{Error, Gamma, Result, Size};
use phy_core::simd::SimdLevel;
use phy_core::strategies::{config, seed};
use phy_core::{Rng, Seed};
use phy_fec::Interleaver;
use proptest::prelude::*;

fn random_bytes(count: usize, rng: &mut impl Rng) -> Vec<u8> {
    let mut bytes = vec![0; count];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// A file that depends on no generator.
pub(crate) fn squares(count: usize) -> Vec<u8> {
    (0..count as u64).map(|i| (i * i % 251) as u8).collect()
}

/// A repair packet, and its frame.
pub(crate) fn sample(profile: Profile) -> Result<(Packet, Vec<u8>)> {
    let packet = Sender::new(&squares(100_000), profile)?.packet(20)?;
    let frame = FrameWriter::new()?.draw_vec(&packet)?;
    Ok((packet, frame))
}

/// A collector with the packet of a stored picture, and its transfer.
pub(crate) fn collect(jpeg: &[u8]) -> Result<(Collector, Transfer)> {
    let grey = image::load_from_memory(jpeg).unwrap().into_luma8();
    let picture = Picture::from_grey8(Size::square(grey.width() as usize), &grey)?;
    let packet = FrameReader::new()?.read(&picture)?.packet;
    let transfer = packet.transfer();
    let mut collector = Collector::default();
    collector.add(packet);
    Ok((collector, transfer))
}

/// Each picture is packet 2 of a file that fills one packet, shrunk and compressed. They stand for
/// the frames that people have stored, so they are never drawn again.
#[test]
fn stored_frames_of_version_1_still_open() -> Result<()> {
    for (jpeg, bytes) in [
        (&include_bytes!("../data/version-1-robust.jpg")[..], 9442),
        (&include_bytes!("../data/version-1-dense.jpg")[..], 35_092),
    ] {
        let (collector, transfer) = collect(jpeg)?;
        assert!(collector.restore(transfer)? == squares(bytes));
    }
    Ok(())
}

/// Each picture is the last packet of a file that compresses into one, as c06b386 drew it. It was
/// then shrunk and saved as JPEG, and is never drawn again.
#[test]
fn stored_frames_of_version_2_still_open() -> Result<()> {
    for (jpeg, profile) in [
        (&include_bytes!("../data/version-2-robust.jpg")[..], Profile::Robust),
        (&include_bytes!("../data/version-2-dense.jpg")[..], Profile::Dense),
    ] {
        let (collector, transfer) = collect(jpeg)?;
        assert!(transfer.profile() == profile && transfer.compressed_bytes().is_some());
        assert!(collector.restore(transfer)? == squares(100_000));
    }
    Ok(())
}

#[test]
fn both_profiles_carry_their_payload_at_every_turn() -> Result<()> {
    assert!(Profile::Robust.payload_bytes() >= 7500 && Profile::Dense.payload_bytes() >= 30_000);
    let mut reader = FrameReader::new()?;
    let mut rng = Seed::new(1).stream(0);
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
    let mut reader = FrameReader::new()?;
    let mut rng = Seed::new(2).stream(0);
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
        assert!(
            reading.as_ref().is_ok_and(|reading| reading.packet == packet),
            "{camera:?}: {:?}",
            reading.err()
        );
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
fn a_close_picture_that_shows_the_screens_own_pixels_is_read() -> Result<()> {
    let (packet, frame) = sample(Profile::Dense)?;
    // Each of the screen's pixels spans 2.7 of the picture's, and has a dark stripe.
    let size = Size::square(2764);
    let pixel = |i: usize| {
        let [x, y] = [i % size.width, i / size.width].map(|x| (x as f32 + 0.5) / 2.7);
        let lit = 0.65 + 0.35 * (std::f32::consts::TAU * x).cos();
        (f32::from(frame[y as usize * 1024 + x as usize]) * lit) as u8
    };
    let picture = Picture::from_grey8(size, &(0..size.pixels()).map(pixel).collect::<Vec<_>>())?;
    assert_eq!(FrameReader::new()?.read(&picture)?.packet, packet);
    Ok(())
}

#[test]
fn light_that_falls_fourfold_across_the_frame_costs_little() -> Result<()> {
    let (mut reader, (_, frame)) = (FrameReader::new()?, sample(Profile::Dense)?);
    let shade = |(i, &code): (usize, &u8)| {
        Gamma::SRGB.code(Gamma::SRGB.light(code) * 0.25f64.powf((i % 1024) as f64 / 1024.0))
    };
    let shaded: Vec<u8> = frame.iter().enumerate().map(shade).collect();
    let even = reader.read(&Picture::from_grey8(FRAME, &frame)?)?.snr_db;
    let uneven = reader.read(&Picture::from_grey8(FRAME, &shaded)?)?.snr_db;
    // The darker tiles have fewer levels, which costs about 2 dB.
    assert!(uneven > even - 3.0, "{uneven} and {even}");
    Ok(())
}

#[test]
fn a_failure_says_how_far_the_reader_came() -> Result<()> {
    let mut reader = FrameReader::new()?;
    let mut rng = Seed::new(3).stream(0);
    let (_, mut frame) = sample(Profile::Dense)?;
    let blurred = reader.read(&Camera::POOR.with_blur(1.5).photograph(&frame, &mut rng)?);
    assert!(
        matches!(blurred, Err(Error::UnreadPayload { snr_db, .. }) if snr_db < 12.0),
        "{blurred:?}"
    );

    for fill in [0, 128] {
        frame[128 * 1024..896 * 1024].fill(fill);
        assert_eq!(reader.read(&Picture::from_grey8(FRAME, &frame)?), Err(Error::UnreadHeader));
    }
    for size in [Size::new(1, 1), Size::new(3, 900), Size::new(900, 2), Size::new(640, 480)] {
        for values in [random_bytes(size.pixels(), &mut rng), vec![0; size.pixels()]] {
            assert_eq!(reader.read(&Picture::from_grey8(size, &values)?), Err(Error::NoFrame));
        }
    }
    assert!(
        Picture::check_size(Size::square(1 << 40)).is_err()
            && Picture::from_grey8(FRAME, &[0]).is_err()
    );
    Ok(())
}

#[test]
fn halves_of_two_frames_give_no_packet() -> Result<()> {
    let sender = Sender::new(&squares(50_000), Profile::Robust)?;
    let mut writer = FrameWriter::new()?;
    let mut torn = writer.draw_vec(&sender.packet(0)?)?;
    let next = writer.draw_vec(&sender.packet(1)?)?;
    torn[512 * 1024..].copy_from_slice(&next[512 * 1024..]);
    let reading = FrameReader::new()?.read(&Picture::from_grey8(FRAME, &torn)?);
    assert!(matches!(reading, Err(Error::UnreadPayload { .. })), "{reading:?}");
    Ok(())
}

#[test]
fn a_file_is_compressed_only_if_that_saves_a_frame() -> Result<()> {
    let noise = random_bytes(30_000, &mut Seed::new(4).stream(0));
    for file in [&noise[..], &[0; 9000], &[]] {
        let transfer = Sender::compressed(file, Profile::Robust)?.transfer();
        assert_eq!(transfer, Sender::new(file, Profile::Robust)?.transfer());
    }
    let file = [noise, squares(500_000)].concat();
    let sender = Sender::compressed(&file, Profile::Robust)?;
    let transfer = sender.transfer();
    assert_eq!((transfer.bytes(), transfer.source_packets()), (530_000, 4));
    let mut writer = FrameWriter::new()?;
    let mut reader = FrameReader::new()?;
    let mut collector = Collector::default();
    for index in 1..sender.packets() {
        let frame = writer.draw_vec(&sender.packet(index)?)?;
        collector.add(reader.read(&Picture::from_grey8(FRAME, &frame)?)?.packet);
    }
    assert!(collector.restore(transfer)? == file);
    Ok(())
}

#[test]
fn few_greys_cost_little() -> Result<()> {
    let mut reader = FrameReader::new()?;
    for (profile, camera) in [(Profile::Robust, Camera::POOR), (Profile::Dense, Camera::GOOD)] {
        let (packet, all) = sample(profile)?;
        let few = FrameWriter::new()?.with_greys(Greys::Few).draw_vec(&packet)?;
        let greys: std::collections::BTreeSet<_> = few[128 * 1024..896 * 1024].iter().collect();
        assert!(greys.len() <= 26, "{}", greys.len());
        let mut snr_db = |frame: &[u8]| -> Result<f64> {
            Ok(reader.read(&camera.photograph(frame, &mut Seed::new(5).stream(0))?)?.snr_db)
        };
        let noise = |snr_db: f64| 10f64.powf(-snr_db / 10.0);
        let added = noise(snr_db(&few)?) - noise(snr_db(&all)?);
        // Where decoding ends, this much would cost 0.3 dB.
        assert!(added < 0.07 * noise(12.0), "{profile}: {added}");
    }
    Ok(())
}

#[test]
fn a_picture_has_the_same_values_in_either_depth() -> Result<()> {
    let bytes = Picture::from_grey8_vec(Size::new(3, 1), vec![0, 1, 255])?;
    assert_eq!(bytes.values(), [0, 257, 65_535]);
    assert_eq!(bytes, Picture::from_grey16(Size::new(3, 1), vec![0, 257, 65_535])?);
    assert_ne!(bytes, Picture::from_grey16(Size::new(3, 1), vec![0, 256, 65_535])?);
    Ok(())
}

#[test]
fn bad_cameras_and_indices_are_refused_by_name() -> Result<()> {
    let camera = Camera::POOR;
    let frame = vec![0; FRAME.pixels()];
    for (camera, words) in [
        (camera.with_view(Size::square(9000), 600.0), "9000"),
        (camera.with_view(Size::square(99), 0.0), "span = 0"),
        (camera.with_turn(f64::NAN), "turn = NaN"),
        (camera.with_lens(1.0), "lens = 1"),
        (camera.with_blur(-1.0), "blur = -1"),
        (camera.with_gamma(0.0), "gamma = 0"),
        (camera.with_noise(-1.0), "noise = -1"),
        (camera.with_offset(0.0, f64::INFINITY), "down = inf"),
        (camera.with_ripple(0.01, 0.0), "the ripple's period = 0"),
        (camera.with_flicker(2.0, 0.2), "the flicker's depth = 2"),
        (camera.with_exposure(11.0), "stops = 11"),
        (camera.with_contrast(-1.0), "contrast = -1"),
        (camera.with_local_tone(2.0), "strength = 2"),
        (camera.with_change(0.5, 0.0), "blend = 0"),
    ] {
        let error = camera.photograph(&frame, &mut Seed::new(1).stream(0)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let sender = Sender::new(b"a", Profile::Dense)?;
    assert!(sender.packet(Packet::MAX_INDEX + 1).is_err());
    assert!(FrameWriter::new()?.draw(&sender.packet(Packet::MAX_INDEX)?, &mut [0; 9]).is_err());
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
        let transfer = sender.transfer();
        let mut collector = Collector::default();
        let source = transfer.source_packets();
        let packets = sender.packets() as usize;
        prop_assert!(4 * packets >= 5 * source && packets >= source + 2);
        collector.add(Sender::new(b"another", Profile::Robust)?.packet(0)?);
        for (count, &index) in Interleaver::random(3 * packets, &mut rng)?.sources()[..source + 2].iter().enumerate() {
            if count < source {
                let needed = match collector.restore(transfer) {
                    Err(Error::Incomplete { needed, .. }) => needed,
                    _ => 0,
                };
                prop_assert_eq!(needed, source - count);
            }
            prop_assert!(collector.add(sender.packet(index)?) && !collector.add(sender.packet(index)?));
        }
        prop_assert_eq!(collector.restore(transfer)?, file);
    }
}

/// A negative is not linear in light, so a lens's blur distorts it more than a dense frame can bear.
#[test]
fn the_negative_that_a_dark_mode_shows_is_read() -> Result<()> {
    let mut reader = FrameReader::new()?;
    for (profile, camera) in [(Profile::Robust, Some(Camera::GOOD)), (Profile::Dense, None)] {
        let (packet, frame) = sample(profile)?;
        let negative: Vec<u8> = frame.iter().map(|grey| 255 - grey).collect();
        let picture = match camera {
            Some(camera) => camera.photograph(&negative, &mut Seed::new(1).stream(0))?,
            None => Picture::from_grey8(FRAME, &negative)?,
        };
        assert_eq!(reader.read(&picture)?.packet, packet, "{profile}");
        assert_eq!(reader.glance(&picture)?.frame().transfer, packet.transfer());
    }
    Ok(())
}
