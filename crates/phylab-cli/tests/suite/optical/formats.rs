//! Pictures that are large, or in other formats.

use image::{DynamicImage, GrayImage, imageops};
use optical_sdmt::screen::Camera;

use super::{bytes, count, jpeg, path, photograph, png, receive_with_mocks, run};
use crate::Folder;

/// The start of a HEIC file.
const HEIC: &[u8] = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic";

/// A folder in which a one-byte file was sent, and a picture of it.
fn sent() -> (Folder, DynamicImage) {
    let folder = Folder::new();
    folder.write("file", "a");
    folder.succeed("optical send file --out sent");
    let picture = photograph(&folder, "sent", 1, Camera::POOR);
    (folder, picture)
}

#[test]
fn a_large_picture_keeps_its_full_resolution() {
    let (folder, picture) = sent();
    // The frame spans 600 pixels, which would be too few if the picture were halved.
    let mut canvas = GrayImage::from_pixel(4200, 4100, [90].into());
    imageops::replace(&mut canvas, &picture.to_luma8(), 2900, 3300);
    let grey = DynamicImage::from(canvas);
    let colour = DynamicImage::from(grey.to_rgb8());
    folder.write("grey.png", png(&grey));
    folder.write("colour.png", png(&colour));
    folder.write("colour.jpg", jpeg(&colour, 85));
    let table = folder.succeed("optical receive grey.png colour.png colour.jpg --out back");
    assert_eq!((count(&table, "decoded"), count(&table, "duplicate")), (1, 2), "{table}");
}

#[test]
fn whatever_is_not_read_is_named() {
    let folder = Folder::new();
    std::fs::create_dir_all(path(&folder, "photos/2024")).unwrap();
    folder.write("photos/IMG_1.HEIC", HEIC);
    folder.write("photos/misnamed.jpg", HEIC);
    folder.write("photos/nameless", b"RIFF\0\0\0\0WEBP");
    folder.write("photos/notes.txt", "not a picture");
    let received = receive_with_mocks(&folder, "photos --out back");
    assert_eq!(count(&received.table, "it is HEIC and no converter is installed"), 2);
    assert_eq!(count(&received.table, "it is WEBP and no converter is installed"), 1);
    assert!(received.remarks.contains("picture nor video: 2024 (a folder), notes.txt"));
    assert!(!received.success && received.last_remark().starts_with("advice: install libheif"));
}

#[cfg(unix)]
#[test]
fn heic_goes_to_the_first_converter_that_works_under_a_plain_name() {
    let (folder, picture) = sent();
    folder.write("sent/converted", jpeg(&picture, 90));
    folder.write("-x @list [1].heic", HEIC);
    super::mock(&folder, "heif-convert", "exit 1");
    let failed = receive_with_mocks(&folder, ". --out back");
    assert_eq!(count(&failed.table, "it is HEIC and heif-convert could not convert it"), 1);

    let here = folder.0.path().display();
    super::mock(
        &folder,
        "magick",
        &format!("echo \"$@\" >'{here}/asked'; cp '{here}/sent/converted' out.jpg"),
    );
    assert!(receive_with_mocks(&folder, ". --out back").success);
    assert_eq!(bytes(&folder, "back"), b"a");
    assert_eq!(folder.read("asked"), "heic:in.heic[0] -quality 100 out.jpg\n");
}

#[test]
#[ignore = "needs libheif's heif-enc and heif-convert"]
fn a_real_heic_is_read() {
    let (folder, picture) = sent();
    folder.write("picture.png", png(&picture.to_rgb8().into()));
    run(&folder, "heif-enc", "-q 60 -p preset=ultrafast picture.png -o IMG.HEIC");
    folder.succeed("optical receive IMG.HEIC --out back");
    assert_eq!(bytes(&folder, "back"), b"a");
}

#[test]
fn a_sensors_values_in_a_16_bit_png_are_read() {
    let (folder, picture) = sent();
    for bits in [8, 10, 12] {
        let mut deep = picture.to_luma16();
        deep.iter_mut().for_each(|value| *value >>= 16 - bits);
        folder.write(&format!("{bits}.png"), png(&deep.into()));
    }
    let table = folder.succeed("optical receive 8.png 10.png 12.png --out back");
    assert_eq!((count(&table, "decoded"), count(&table, "duplicate")), (1, 2), "{table}");
}

#[test]
#[ignore = "needs libjpeg's cjpeg"]
fn the_rarer_kinds_of_jpeg_are_read() {
    let (folder, picture) = sent();
    let header = format!("P6 {} {} 255\n", picture.width(), picture.height());
    folder.write("in.ppm", [header.as_bytes(), &picture.to_rgb8()].concat());
    folder.write("scans", "0;1;2;");
    run(&folder, "cjpeg", "-quality 90 -sample 1x2 -scans scans -outfile scans.jpg in.ppm");
    run(&folder, "cjpeg", "-quality 90 -arithmetic -outfile arithmetic.jpg in.ppm");
    run(&folder, "cjpeg", "-quality 90 -outfile plain.jpg in.ppm");
    // A webcam leaves out the standard Huffman tables, which come just before the scan.
    let mut bare = bytes(&folder, "plain.jpg");
    let marker = |code| bare.windows(2).position(|pair| pair == [0xff, code]).unwrap();
    bare.drain(marker(0xc4)..marker(0xda));
    folder.write("bare.jpg", bare);
    let received = receive_with_mocks(&folder, "scans.jpg arithmetic.jpg bare.jpg --out back");
    let table = received.table;
    assert_eq!((count(&table, "decoded"), count(&table, "duplicate")), (1, 2), "{table}");
}

#[cfg(unix)]
#[test]
fn a_converter_that_complains_or_gives_one_tile_is_named() {
    let folder = Folder::new();
    let extent =
        |side: u32| [&b"\0\0\0\x14ispe\0\0\0\0"[..], &side.to_be_bytes().repeat(2)].concat();
    folder.write("a.heic", [HEIC, b"grid", &extent(64), &extent(128)].concat());
    folder.write("tile", jpeg(&GrayImage::new(64, 64).into(), 50));
    super::mock(&folder, "heif-convert", "echo No decoding plugin installed >&2; exit 1");
    super::mock(&folder, "ffmpeg", &format!("cp '{}' out.jpg", path(&folder, "tile").display()));
    let received = receive_with_mocks(&folder, "a.heic --out back");
    let causes =
        "heif-convert says: No decoding plugin installed; ffmpeg gives only one of its tiles";
    assert!(received.table.contains(causes), "{}", received.table);
    assert!(received.last_remark().starts_with("advice: install libheif"));
}
