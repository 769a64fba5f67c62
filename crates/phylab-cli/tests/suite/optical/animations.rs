//! Several frames in one file that is no video.

use std::io::Cursor;

use image::codecs::webp::WebPEncoder;
use image::{DynamicImage, GrayImage};
use tiff::encoder::{TiffEncoder, colortype};

use super::{bytes, jpeg, path, random_file, receive_with_mocks};
use crate::Folder;

const SIDE: u32 = 1024;

/// Sends a file that needs three frames, and gives its five.
fn sent(folder: &Folder) -> Vec<GrayImage> {
    random_file(folder, "file", super::filling(3));
    folder.succeed("optical send file --out sent");
    let open = |index| image::open(path(folder, &format!("sent/frame-{index:04}.png"))).unwrap();
    (0..5).map(|index| open(index).into_luma8()).collect()
}

fn apng(frames: &[GrayImage]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, SIDE, SIDE);
    encoder.set_compression(png::Compression::Fastest);
    encoder.set_animated(frames.len() as u32, 0).unwrap();
    let mut writer = encoder.write_header().unwrap();
    frames.iter().for_each(|frame| writer.write_image_data(frame).unwrap());
    writer.finish().unwrap();
    file
}

fn tiff(frames: &[GrayImage]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    for frame in frames {
        encoder.write_image::<colortype::Gray8>(SIDE, SIDE, frame).unwrap();
    }
    file.into_inner()
}

/// The library writes only still pictures, so their chunks are wrapped as the container's specification says.
fn webp(frames: &[GrayImage]) -> Vec<u8> {
    let chunk = |name: &[u8], parts: &[&[u8]]| {
        let body = parts.concat();
        [name, &(body.len() as u32).to_le_bytes(), &body, &[0][..body.len() % 2]].concat()
    };
    let size = (SIDE - 1).to_le_bytes()[..3].repeat(2);
    let mut chunks = [chunk(b"VP8X", &[&[2, 0, 0, 0], &size]), chunk(b"ANIM", &[&[0; 6]])].concat();
    for frame in frames {
        let mut still = Vec::new();
        frame.write_with_encoder(WebPEncoder::new_lossless(&mut still)).unwrap();
        chunks.extend(chunk(b"ANMF", &[&[0; 6], &size, &[100, 0, 0, 2], &still[12..]]));
    }
    chunk(b"RIFF", &[b"WEBP", &chunks])
}

#[test]
fn apng_webp_and_tiff_give_all_their_pictures_with_no_other_program() {
    let folder = Folder::new();
    let frames = sent(&folder);
    for (name, contents) in
        [("a.png", apng(&frames)), ("a.webp", webp(&frames)), ("a.tif", tiff(&frames))]
    {
        folder.write(name, contents);
        let received = receive_with_mocks(&folder, &format!("{name} --out back --force"));
        assert!(received.success, "{name}: {}", received.remarks);
        assert!(bytes(&folder, "back") == bytes(&folder, "file"), "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_recorded_webcam_gives_all_its_pictures_under_any_name() {
    let folder = Folder::new();
    let pictures = sent(&folder).into_iter().map(DynamicImage::from);
    let recording: Vec<u8> = pictures.flat_map(|picture| jpeg(&picture, 80)).collect();
    for name in ["rec.mjpeg", "rec.jpg"] {
        folder.write(name, &recording);
        folder.succeed(&format!("optical receive {name} --out back --force"));
        assert!(bytes(&folder, "back") == bytes(&folder, "file"), "{name}");
    }
}
