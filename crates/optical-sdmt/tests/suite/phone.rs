//! The screen link through a phone's faults.

use optical_sdmt::screen::{
    Assembler, Camera, Cause, FRAME, FrameReader, FrameWriter, Outcome, Picture, Profile, Sender,
};
use optical_sdmt::{Error, Result, Size};
use phy_core::{RngExt, Seed};

use crate::screen::{sample, squares};

fn close() -> Camera {
    Camera::GOOD.with_view(Size::new(1120, 1060), 900.0).with_blur(0.8)
}

fn photograph(camera: Camera, frame: &[u8]) -> Result<Picture> {
    camera.photograph(frame, &mut Seed::new(1).stream(0))
}

fn transposed(picture: &Picture) -> Result<Picture> {
    let Size { width, height } = picture.size();
    let values = (0..width * height).map(|i| picture.values()[i % height * width + i / height]);
    Picture::from_grey16(Size::new(height, width), values.collect())
}

/// A transfer's first frames.
fn frames(profile: Profile, count: u32) -> Result<Vec<Vec<u8>>> {
    let sender = Sender::new(&squares(300_000), profile)?;
    let mut writer = FrameWriter::new()?;
    (0..count).map(|index| writer.draw_vec(&sender.packet(index)?)).collect()
}

/// What comes of each picture, when they are given in turn.
fn outcomes(pictures: &[Picture]) -> Result<Vec<Outcome>> {
    let mut reader = FrameReader::new()?;
    let mut assembler = Assembler::new()?;
    let add = |picture| match reader.glance(picture) {
        Err(Error::Unread { cause, .. }) => Ok(Outcome::Unread(cause)),
        glance => assembler.add(reader.capture(glance?)?),
    };
    pictures.iter().map(add).collect()
}

/// Were one picture in ten lost, all 24 would decode with a chance of 8%.
#[test]
fn dense_frames_pass_through_random_phones() -> Result<()> {
    let (packet, frame) = sample(Profile::Dense)?;
    let mut reader = FrameReader::new()?;
    for seed in 0..24 {
        let mut rng = Seed::new(seed).stream(0);
        let phone = close()
            .with_turn(90.0 * (seed % 4) as f64 + rng.random_range(-2.0..2.0))
            .with_lens(rng.random_range(-0.01..0.02))
            .with_ripple(rng.random_range(-0.015..0.015), rng.random_range(0.8..2.0))
            .with_flicker(rng.random_range(0.0..0.15), rng.random_range(0.05..0.4))
            .with_contrast(rng.random_range(0.0..0.6))
            .with_local_tone(rng.random_range(0.0..0.3))
            .with_exposure(-0.5);
        let reading = reader.read(&phone.photograph(&frame, &mut rng)?);
        assert_eq!(reading.map(|reading| reading.packet).as_ref(), Ok(&packet), "{phone:?}");
    }
    Ok(())
}

/// The SNR is a mean over 10,000 pilots, so its own error is under 0.1 dB.
#[test]
fn each_fault_alone_costs_little() -> Result<()> {
    let (_, frame) = sample(Profile::Dense)?;
    let mut reader = FrameReader::new()?;
    let camera = close().with_exposure(-0.6).with_noise(4.0);
    let clean = reader.read(&photograph(camera, &frame)?)?.snr_db;
    let narrow_bands = photograph(camera.with_flicker(0.3, 0.04), &frame)?;
    for (fault, picture) in [
        ("ripple", photograph(camera.with_ripple(0.02, 0.9), &frame)?),
        ("barrel", photograph(camera.with_lens(0.06), &frame)?),
        ("wide bands", photograph(camera.with_flicker(0.4, 0.2), &frame)?),
        ("narrow bands along the columns", transposed(&narrow_bands)?),
        ("narrow bands", narrow_bands),
        ("S-curve", photograph(camera.with_contrast(1.0), &frame)?),
        ("local tone", photograph(camera.with_local_tone(0.6), &frame)?),
        ("gamma", photograph(camera.with_gamma(1.2), &frame)?),
    ] {
        let snr_db = reader.read(&picture).map(|reading| reading.snr_db);
        // Narrow bands fall on bins that are in use, and their removal takes some of the signal.
        let allowed = if fault.starts_with("narrow") { 2.5 } else { 1.5 };
        assert!(
            snr_db.as_ref().is_ok_and(|&db| db > clean - allowed),
            "{fault}: {snr_db:?}, not {clean}"
        );
    }
    Ok(())
}

#[test]
fn a_frame_with_a_bullseye_covered_is_read() -> Result<()> {
    let (packet, mut frame) = sample(Profile::Robust)?;
    frame.chunks_mut(FRAME.width).take(128).for_each(|row| row[..128].fill(255));
    assert_eq!(FrameReader::new()?.read(&photograph(Camera::POOR, &frame)?)?.packet, packet);
    Ok(())
}

#[test]
fn each_failure_is_put_down_to_its_cause() -> Result<()> {
    let frames = frames(Profile::Dense, 2)?;
    let mut covered = frames[0].clone();
    covered[300 * FRAME.width..700 * FRAME.width].fill(40);
    // A reflection, beside which the camera's exposure leaves the rest dark and noisy.
    let mut glared: Vec<u8> = frames[0].iter().map(|grey| grey / 2).collect();
    glared.chunks_mut(FRAME.width).skip(300).take(200).for_each(|row| row[400..600].fill(255));
    let through = |camera: Camera| photograph(camera, &frames[0]);
    for (cause, picture) in [
        (Cause::TooSmall, through(close().with_view(Size::square(700), 520.0))?),
        (Cause::TooSmall, through(close().with_view(Size::square(700), 230.0))?),
        (Cause::Overexposed, through(close().with_exposure(1.6))?),
        (Cause::Underexposed, through(close().with_exposure(-5.0).with_noise(3.0))?),
        (Cause::Blurred, through(close().with_blur(1.8))?),
        (Cause::Blurred, through(close().with_blur(3.0))?),
        (Cause::Noisy, through(close().with_blur(0.5).with_noise(20.0))?),
        (Cause::CutOff, through(close().with_offset(450.0, 0.0))?),
        (Cause::CutOff, through(close().with_offset(450.0, 450.0))?),
        (Cause::CutOff, through(close().with_view(Size::new(1120, 800), 1200.0))?),
        (Cause::PartlyHidden, photograph(close(), &covered)?),
        (Cause::PartlyHidden, photograph(close().with_blur(0.5).with_noise(12.0), &glared)?),
        (
            Cause::Torn,
            close().photograph_change(&frames[0], &frames[1], &mut Seed::new(1).stream(0))?,
        ),
        (Cause::NoFrame, photograph(close(), &vec![128; FRAME.pixels()])?),
    ] {
        assert_eq!(outcomes(&[picture])?, [Outcome::Unread(cause)]);
    }
    Ok(())
}

#[test]
fn a_picture_torn_near_an_edge_gives_its_main_frame() -> Result<()> {
    let frames = frames(Profile::Robust, 8)?;
    let mut reader = FrameReader::new()?;
    let mut rng = Seed::new(2).stream(0);
    // The next frame is told by its header, and a later one only by not being this one.
    for (after, row, turn, main) in
        [(1, 0.18, 0.0, 1), (1, 0.86, 0.0, 0), (1, 0.15, 90.0, 1), (7, 0.86, 0.0, 0)]
    {
        let camera = close().with_turn(turn).with_change(row, 0.1);
        let picture = camera.photograph_change(&frames[0], &frames[after], &mut rng)?;
        assert_eq!(
            reader.read(&picture).map(|reading| reading.packet.index()),
            Ok(main),
            "{camera:?}"
        );
    }
    Ok(())
}

#[test]
fn the_halves_of_torn_pictures_are_joined_at_any_turn() -> Result<()> {
    let frames = frames(Profile::Dense, 3)?;
    let mut rng = Seed::new(3).stream(0);
    for turn in [0.0, 90.0, 180.0] {
        let camera = close().with_turn(turn);
        let first = camera.photograph_change(&frames[0], &frames[1], &mut rng)?;
        let second = camera.photograph_change(&frames[1], &frames[2], &mut rng)?;
        assert_eq!(
            outcomes(&[first, second])?,
            [Outcome::Unread(Cause::Torn), Outcome::Combined],
            "{turn}"
        );
    }
    Ok(())
}

#[test]
fn a_known_frame_is_cancelled_from_a_blend() -> Result<()> {
    let frames = frames(Profile::Robust, 2)?;
    let camera = close().with_change(0.3, 2.0);
    let blend = camera.photograph_change(&frames[0], &frames[1], &mut Seed::new(4).stream(0))?;
    let mut reader = FrameReader::new()?;
    let mut assembler = Assembler::new()?;
    let glance = reader.glance(&blend)?;
    let second = glance.frame();
    assert_eq!(glance.frames().map(|frame| frame.index).collect::<Vec<_>>(), [1, 0]);
    assert_eq!(assembler.add(reader.capture(glance)?)?, Outcome::Unread(Cause::Torn));
    assert!(!assembler.has(second));

    let glance = reader.glance(&photograph(camera, &frames[0])?)?;
    assert_eq!(assembler.add(reader.capture(glance)?)?, Outcome::Decoded);
    assert!(assembler.has(second));
    Ok(())
}

#[test]
fn noisy_pictures_of_one_frame_add_up() -> Result<()> {
    let (_, frame) = sample(Profile::Robust)?;
    let mut rng = Seed::new(5).stream(0);
    let camera = Camera::POOR.with_blur(0.6).with_noise(24.0);
    let pictures = [camera.photograph(&frame, &mut rng)?, camera.photograph(&frame, &mut rng)?];
    assert_eq!(outcomes(&pictures)?, [Outcome::Unread(Cause::Noisy), Outcome::Combined]);
    Ok(())
}
