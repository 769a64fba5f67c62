//! The calls that the pages' workers make, on the native processor.

use optical_sdmt::screen::{Camera, FRAME, FrameWriter, Packet, Picture, Profile, Sender};
use phy_core::{Rng, Seed};
use phylab_web::{Inbox, Outbox, Painter, Reader, Refusal, Reply};

type Result<T = ()> = std::result::Result<T, Refusal>;

fn random_bytes(count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    Seed::new(count as u64).stream(0).fill_bytes(&mut bytes);
    bytes
}

fn key(outbox: &Outbox) -> String {
    outbox.describe().json["transfer"]["key"].as_str().unwrap().into()
}

fn greys(outbox: &Outbox, index: u32) -> Result<Vec<u8>> {
    let packet = Packet::from_bytes(&outbox.packet(index)?.bytes)?;
    Ok(FrameWriter::new()?.draw_vec(&packet)?)
}

fn glance(reader: &mut Reader, picture: &Picture) -> Result<Reply> {
    let pixels: Vec<u8> = picture.values().iter().map(|value| (value >> 8) as u8).collect();
    reader.glance(picture.size().width, picture.size().height, "luma", &pixels)
}

#[test]
fn torn_pictures_from_different_readers_combine_and_their_packets_can_be_stored() -> Result {
    let outbox = Outbox::new(b"torn", "../a.txt", "not a type", "robust")?;
    let frames = [greys(&outbox, 10)?, greys(&outbox, 11)?, greys(&outbox, 12)?];
    let mut rng = Seed::new(1).stream(0);
    let mut inbox = Inbox::new()?;
    let mut add = |before: &[u8], after: &[u8]| {
        let mut reader = Reader::new()?;
        glance(&mut reader, &Camera::POOR.photograph_change(before, after, &mut rng)?)?;
        inbox.add_capture(&reader.capture()?.bytes)
    };
    let first = add(&frames[0], &frames[1])?;
    assert!(first.json["cause"] == "torn" && first.bytes.is_empty());
    let second = add(&frames[1], &frames[2])?;
    assert!(second.json["isCombined"] == true && second.json["arrivals"][0]["index"] == 11);

    let mut later = Inbox::new()?;
    assert_eq!(later.add_packet(&second.bytes)?.json["index"], 11);
    let file = later.restore(&key(&outbox))?;
    assert_eq!(file.bytes, b"torn");
    assert_eq!(file.json["name"], ".._a.txt");
    assert_eq!(file.json["type"], "application/octet-stream");
    Ok(())
}

#[test]
fn two_transfers_never_add_up_to_a_file() -> Result {
    let files = [random_bytes(15_000), random_bytes(15_001)];
    let outboxes = files.each_ref().map(|file| Outbox::new(file, "same", "", "robust").unwrap());
    let mut inbox = Inbox::new()?;
    for (index, outbox) in (0..).zip(&outboxes) {
        inbox.add_packet(&outbox.packet(index)?.bytes)?;
    }
    for outbox in &outboxes {
        let partial = inbox.restore(&key(outbox))?;
        assert!(partial.json["name"].is_null() && partial.bytes.is_empty());
    }
    for (outbox, file) in outboxes.iter().zip(&files) {
        inbox.add_packet(&outbox.packet(7)?.bytes)?;
        assert!(inbox.restore(&key(outbox))?.bytes == *file);
        inbox.forget(&key(outbox));
        assert!(inbox.restore(&key(outbox)).is_err());
    }
    Ok(())
}

#[test]
fn a_file_without_a_label_is_named_after_its_transfer() -> Result {
    let sender = Sender::new(b"a", Profile::Robust)?;
    let mut inbox = Inbox::new()?;
    inbox.add_packet(&sender.packet(0)?.to_bytes())?;
    assert_eq!(inbox.restore(&sender.transfer().key())?.json["name"], "transfer-ca978112ca1b");
    Ok(())
}

#[test]
fn a_frame_is_outlined_where_it_lies_in_every_pixel_format() -> Result {
    const WIDTH: usize = 1280;
    let frame = greys(&Outbox::new(b"", "", "", "dense")?, 4)?;
    let rows = frame.chunks(FRAME.width).map(|row| [&[34; WIDTH - FRAME.width], row].concat());
    let picture: Vec<u8> = rows.flatten().collect();
    let narrow = |&grey: &u8| (16 + usize::from(grey) * 219 / 255) as u8;
    let mut reader = Reader::new()?;
    for (format, pixels) in [
        ("video-luma", picture.iter().map(narrow).collect()),
        ("rgba", picture.iter().flat_map(|&grey| [grey, grey, 0, 255]).collect()),
        ("bgra", picture.iter().flat_map(|&grey| [0, grey, grey, 255]).collect()),
        ("luma", picture),
    ] {
        let seen = reader.glance(WIDTH, FRAME.height, format, &pixels)?.json;
        let outline: [[f64; 2]; 4] = serde_json::from_value(seen["outline"].clone())?;
        let corners = [[0.2, 0.0], [1.0, 0.0], [1.0, 1.0], [0.2, 1.0]];
        let mut pairs = outline.as_flattened().iter().zip(corners.as_flattened());
        assert!(pairs.all(|(found, truth)| (found - truth).abs() < 0.002), "{format}: {seen}");
        let added = Inbox::new()?.add_capture(&reader.capture()?.bytes)?;
        assert_eq!(added.json["arrivals"][0]["index"], 4, "{format}");
    }
    Ok(())
}

#[test]
fn bad_calls_are_refused_with_their_cause() -> Result {
    let outbox = Outbox::new(b"", "", "", "robust")?;
    let mut reader = Reader::new()?;
    glance(&mut reader, &Picture::from_grey8(FRAME, &greys(&outbox, 0)?)?)?;
    let capture = reader.capture()?.bytes;
    let mut inbox = Inbox::new()?;
    assert_eq!(reader.glance(2, 2, "luma", &[0; 4])?.json["cause"], "no frame found");
    for (refused, words) in [
        (reader.capture(), "no glance has found a frame"),
        (reader.glance(2, 2, "rgba", &[0; 4]), "pixels"),
        (reader.glance(2, 2, "yuv", &[0; 4]), "pixel format"),
        (reader.glance(1 << 15, 1 << 15, "luma", &[]), "128000000"),
        (outbox.packet(1 << 24), "index"),
        (Outbox::new(b"", "", "", "dence").map(|outbox| outbox.describe()), "did you mean dense"),
        (Painter::new()?.paint(b"short"), "the packet"),
        (inbox.add_packet(&[]), "the packet"),
        (inbox.add_capture(&capture[..capture.len() - 1]), "the capture"),
        (inbox.add_capture(&[]), "the capture"),
    ] {
        let message = refused.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    Ok(())
}
