//! Files sent, photographed and received.

use image::{DynamicImage, GrayImage};
use optical_sdmt::Size;
use optical_sdmt::screen::{Camera, FRAME, FrameReader, Picture, Profile};
use phy_core::{Rng, Seed};

use super::{bytes, count, jpeg, names, path, photograph, png, random_file, receive_with_mocks};
use crate::Folder;

fn unrelated() -> DynamicImage {
    GrayImage::from_fn(640, 480, |x, y| [((x / 9 * 77) ^ (y / 13 * 131)) as u8].into()).into()
}

#[test]
fn a_megabyte_returns_from_missing_shuffled_repeated_and_foreign_pictures() {
    let folder = Folder::new();
    let file = random_file(&folder, "file", 1_000_000);
    random_file(&folder, "other", 40_000);
    folder.succeed("optical send file --out sent --profile dense");
    folder.succeed("optical send other --out foreign");
    let (frames, fewest) =
        (names(&folder, "sent").len() - 1, file.len().div_ceil(Profile::Dense.payload_bytes()));
    assert!(4 * frames >= 5 * fewest);

    std::fs::create_dir(path(&folder, "photos")).unwrap();
    let mut rng = Seed::new(1).stream(0);
    let mut keep = |jpeg: &[u8]| folder.write(&format!("photos/{}.jpg", rng.next_u64()), jpeg);
    let kept: Vec<usize> = (0..frames).filter(|index| index % 10 != 0).collect();
    for &index in &kept {
        let camera = Camera::GOOD.with_view(Size::square(1080), 900.0);
        let picture = photograph(&folder, "sent", index, camera.with_turn((index % 4 * 90) as f64));
        let picture = jpeg(&picture, 90);
        (0..if index < 4 { 2 } else { 1 }).for_each(|_| keep(&picture));
    }
    (0..3).for_each(|i| keep(&jpeg(&photograph(&folder, "foreign", i, Camera::POOR), 80)));
    keep(&jpeg(&unrelated(), 80));

    let table = folder.succeed("optical receive photos --out back");
    assert!(bytes(&folder, "back") == file);
    let counts = ["decoded", "duplicate", "no frame found"].map(|outcome| count(&table, outcome));
    assert_eq!(counts, [kept.len() + 3, 3, 1], "{table}");
}

#[test]
fn an_empty_and_a_one_byte_file_return_from_any_frame_and_are_told_apart() {
    let folder = Folder::new();
    // The SHA-256 of nothing, and of "a".
    for (name, contents, id) in [("empty", "", "e3b0c44298fc"), ("one", "a", "ca978112ca1b")] {
        folder.write(name, contents);
        assert!(folder.succeed(&format!("optical send {name} --out {name}-sent")).contains(id));
        let frames = ["frame-0000.png", "frame-0001.png", "frame-0002.png", "index.html"];
        assert_eq!(names(&folder, &format!("{name}-sent")), frames);
        let picture = photograph(&folder, &format!("{name}-sent"), 2, Camera::POOR);
        folder.write(&format!("{name}.jpg"), jpeg(&picture, 80));
        folder.succeed(&format!("optical receive {name}.jpg --out {name}-back"));
        assert_eq!(bytes(&folder, &format!("{name}-back")), contents.as_bytes());
    }
    let receive = |options: &str| format!("optical receive one.jpg empty.jpg --out back{options}");
    assert!(folder.fail(&receive("")).contains("--transfer: ca978112ca1b, e3b0c44298fc"));
    assert!(folder.fail(&receive(" --transfer 0123")).contains("has the ID 0123"));
    assert!(folder.fail(&receive(" --transfer one")).contains("hexadecimal"));
    assert!(!path(&folder, "back").exists());
    folder.succeed(&receive(" --transfer CA978112CA1BBDCA"));
    assert_eq!(bytes(&folder, "back"), b"a");
}

#[test]
fn pictures_are_read_in_any_colour_depth_turn_size_and_name() {
    let folder = Folder::new();
    folder.write("file", "a");
    folder.succeed("optical send file --out sent");
    let grey = photograph(&folder, "sent", 1, Camera::POOR);
    let mut colour = grey.to_rgb8();
    colour.pixels_mut().for_each(|pixel| pixel[2] -= pixel[2] / 4);
    let colour = DynamicImage::from(colour);
    // A phone held upright stores its rows turned, under an EXIF orientation of 6.
    let mut upright = jpeg(&colour.rotate270(), 85);
    let exif =
        b"\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    upright.splice(2..2, *exif);
    let large = Camera::GOOD.with_view(Size::new(4000, 3000), 2400.0).with_blur(2.5);

    std::fs::create_dir_all(path(&folder, "photos/folder.png")).unwrap();
    let pictures = [
        ("grey8.png", png(&grey)),
        ("grey16.PNG", png(&grey.to_luma16().into())),
        ("grey-alpha.png", png(&grey.to_luma_alpha8().into())),
        ("colour8.png", png(&colour)),
        ("colour16.png", png(&colour.to_rgb16().into())),
        ("colour-alpha.png", png(&colour.to_rgba8().into())),
        ("IMG 1.JPG", upright),
        ("misnamed.png", jpeg(&colour, 85)),
        ("12 megapixels.jpeg", jpeg(&photograph(&folder, "sent", 1, large), 85)),
    ];
    pictures.iter().for_each(|(name, file)| folder.write(&format!("photos/{name}"), file));
    folder.write("photos/notes.txt", "not a picture");
    folder.write("photos/._IMG 1.JPG", "not a picture");
    folder.write("photos/cut.png", &png(&grey)[..5000]);

    let table = folder.succeed("optical receive photos --out back");
    assert_eq!(count(&table, "decoded") + count(&table, "duplicate"), pictures.len(), "{table}");
    assert_eq!(count(&table, "it is not PNG or JPEG"), 1);
    assert_eq!(table.lines().count(), 1 + pictures.len() + 2);
    let snr_db = table.lines().last().unwrap().split(',').nth(2).unwrap();
    assert!((8.0..30.0).contains(&snr_db.parse::<f64>().unwrap()), "{table}");
}

#[test]
fn a_file_is_written_whole_and_replaced_only_by_force() {
    let folder = Folder::new();
    let file = random_file(&folder, "file", super::filling(3));
    folder.succeed("optical send file --out sent");
    folder.write("old", "old");
    for options in ["--out new", "--out old --force"] {
        let refusal = folder.fail(&format!("optical receive sent/frame-0004.png {options}"));
        assert!(refusal.contains("needs at least 2 more frames"), "{refusal}");
    }
    for (options, words) in [
        ("sent --out old", "give --force"),
        ("sent --out sent", "is a folder"),
        ("sent --out no/new", "there is no folder no"),
        ("gone --out new", "cannot read gone"),
        (". --out new", "has no PNG or JPEG files"),
        ("file --out new", "no picture held a readable frame"),
    ] {
        assert!(folder.fail(&format!("optical receive {options}")).contains(words), "{options}");
    }
    assert_eq!(folder.read("old"), "old");

    folder.succeed("optical receive sent --out old --force");
    // The table's reader has left, as with `| head`.
    let (_, closed) = std::io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
    let piped = folder.command("optical receive sent --out new").stdout(closed).output().unwrap();
    assert!(piped.status.success());
    assert!(bytes(&folder, "old") == file && bytes(&folder, "new") == file);
    assert_eq!(names(&folder, "."), ["file", "new", "old", "sent"]);
}

#[test]
fn sending_replaces_an_earlier_transfer_only_by_force() {
    let folder = Folder::new();
    random_file(&folder, "long", 20_000);
    folder.write("short", "a");
    folder.succeed("optical send long --out sent");
    folder.write("sent/notes.txt", "kept");
    assert!(folder.fail("optical send short --out sent").contains("give --force"));
    let own_page = folder.fail("optical send sent/index.html --out sent --force");
    assert!(own_page.contains("is the file to send") && names(&folder, "sent").len() == 5 + 2);

    folder.succeed("optical send short --out sent --force");
    assert_eq!(
        (names(&folder, "sent").len(), folder.read("sent/notes.txt")),
        (3 + 2, "kept".into())
    );
    let page = folder.read("sent/index.html");
    let has_placeholder = page.split('@').skip(1).any(|rest| rest.starts_with(char::is_uppercase));
    assert!(page.contains("data-frames=\"3\"") && !has_placeholder && !page.contains("://"));
    assert!(
        folder.fail("optical send short --out x --profile dence").contains("did you mean dense")
    );
}

#[test]
fn text_is_compressed_and_frames_are_small() {
    let folder = Folder::new();
    let text: String = (0..9000).map(|line| format!("line {line:>6} of a report\n")).collect();
    folder.write("text", &text);
    assert!(
        folder
            .succeed("optical send text --out sent")
            .contains("frames: 5, needed: 3, compressed: ")
    );
    let frames = names(&folder, "sent");
    assert!(frames.iter().all(|name| bytes(&folder, &format!("sent/{name}")).len() < 300_000));
    folder.succeed("optical receive sent --out back");
    assert!(folder.read("back") == text);
    let plain = folder.succeed("optical send text --out plain --no-compress --profile dense");
    assert!(plain.contains("needed: 7)"), "{plain}");
}

#[test]
fn the_name_travels_unless_an_earlier_version_is_asked_for() {
    let folder = Folder::new();
    std::fs::create_dir(path(&folder, "private")).unwrap();
    folder.write("private/día.txt", "to be or not to be ".repeat(600));
    let mut reader = FrameReader::new().unwrap();
    for (options, version) in [("", 3), (" --no-name", 2), (" --no-compress", 1)] {
        folder.succeed(&format!("optical send private/día.txt --out sent --force{options}"));
        let frame = image::open(path(&folder, "sent/frame-0000.png")).unwrap();
        let reading = reader.read(&Picture::from_grey8(FRAME, frame.as_bytes()).unwrap());
        assert_eq!(reading.unwrap().packet.to_bytes()[0], version);
        let remarks = folder.remarks("optical receive sent --out back --force");
        assert_eq!(remarks.contains("the sender calls it \"día.txt\""), version == 3, "{remarks}");
        assert_eq!(bytes(&folder, "back"), bytes(&folder, "private/día.txt"));
    }
    assert_eq!(names(&folder, "."), ["back", "private", "sent"]);
}

#[test]
fn each_picture_has_its_cause_and_the_commonest_gives_the_advice() {
    let folder = Folder::new();
    random_file(&folder, "file", 40_000);
    folder.succeed("optical send file --out sent --profile dense");
    let small = Camera::GOOD.with_view(Size::square(700), 520.0);
    let cut = Camera::GOOD.with_view(Size::square(1000), 900.0).with_offset(0.0, 400.0);
    for (index, camera) in [small, small, cut].into_iter().enumerate() {
        folder.write(&format!("{index}.png"), png(&photograph(&folder, "sent", index, camera)));
    }
    let received = receive_with_mocks(&folder, "0.png 1.png 2.png --out back");
    assert_eq!((count(&received.table, "too small"), count(&received.table, "cut off")), (2, 1));
    let advice = received.last_remark();
    assert!(
        advice.starts_with("advice: move closer") && advice.ends_with("--profile robust"),
        "{advice}"
    );
    let too_few = receive_with_mocks(&folder, "sent/frame-0001.png --out back");
    assert!(too_few.last_remark().starts_with("advice: film a whole loop"));
    assert!(!received.success && !too_few.success && !path(&folder, "back").exists());
}

#[test]
fn huge_files_and_pictures_are_refused_by_their_stated_size() {
    let folder = Folder::new();
    std::fs::File::create(path(&folder, "huge")).unwrap().set_len((1 << 28) + 1).unwrap();
    assert!(folder.fail("optical send huge --out sent").contains("limit of 268435456 bytes"));
    assert!(!path(&folder, "sent").exists());

    // Small files whose headers claim 60,000 pixels a side.
    let (mut jpeg, mut png) = (jpeg(&unrelated(), 50), png(&unrelated()));
    let start_of_frame = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    jpeg[start_of_frame + 5..][..4].copy_from_slice(&[60_000u16.to_be_bytes(); 2].concat());
    png[16..24].copy_from_slice(&[60_000u32.to_be_bytes(); 2].concat());
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    let crc = png[12..29].iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    png[29..33].copy_from_slice(&(!crc).to_be_bytes());
    for (name, file) in [("huge.jpg", jpeg), ("huge.png", png)] {
        folder.write(name, file);
        let refusal = folder.fail(&format!("optical receive {name} --out back"));
        assert!(refusal.contains("60000 × 60000") && refusal.contains("128000000"), "{refusal}");
    }
}

#[test]
fn frames_sent_at_one_simd_level_are_received_at_another() {
    let folder = Folder::new();
    let file = random_file(&folder, "file", 50_000);
    for (sender, receiver) in [(Some("scalar"), None), (None, Some("scalar"))] {
        let run = |arguments: &str, level: Option<&str>| {
            let mut command = folder.command(arguments);
            command.env_remove("PHYLAB_SIMD").envs(level.map(|level| ("PHYLAB_SIMD", level)));
            assert!(command.output().unwrap().status.success(), "{arguments} at {level:?}");
        };
        run("optical send file --out sent --profile dense --force", sender);
        run("optical receive sent/frame-0002.png sent/frame-0003.png --out back --force", receiver);
        assert!(bytes(&folder, "back") == file);
    }
}
