mod animations;
mod browser;
mod formats;
mod player;
mod server;
mod site;
mod transfer;
mod video;

use std::path::PathBuf;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ColorType, DynamicImage, GrayImage};
use optical_sdmt::screen::{Camera, Profile};
use phy_core::{Rng, Seed};

use crate::Folder;

#[test]
fn the_budget_is_the_reference_one_and_falls_with_blur() {
    let budget = |options: &str| {
        let text = Folder::new().succeed(&format!("optical budget --json{options}"));
        let json: serde_json::Value = serde_json::from_str(&text).unwrap();
        ["capacity_bits", "rate_bits"].map(|key| json[key].as_f64().unwrap())
    };
    let [capacity, rate] = budget("");
    assert!((capacity / 22_360.0 - 1.0).abs() < 0.01 && (rate / 17_950.0 - 1.0).abs() < 0.02);
    assert!(budget(" --psf-sigma 6")[0] < 0.6 * capacity);
    assert!(Folder::new().fail("optical budget --clip-ratio -1").contains("clip_ratio = -1"));
}

/// Random bytes, which are also written as `name`.
fn random_file(folder: &Folder, name: &str, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    Seed::new(count as u64).stream(0).fill_bytes(&mut bytes);
    folder.write(name, &bytes);
    bytes
}

/// The size of a file that, with its name, just fits into this many robust frames.
fn filling(frames: usize) -> usize {
    frames * Profile::Robust.payload_bytes() - 100
}

fn path(folder: &Folder, name: &str) -> PathBuf {
    folder.0.path().join(name)
}

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    std::fs::read(path(folder, name)).unwrap()
}

/// The names in a folder, in order.
fn names(folder: &Folder, name: &str) -> Vec<String> {
    let entries = path(folder, name).read_dir().unwrap();
    let mut names: Vec<_> =
        entries.map(|x| x.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// A picture of one of the frames that were sent to the folder `sent`.
fn photograph(folder: &Folder, sent: &str, index: usize, camera: Camera) -> DynamicImage {
    let frame = image::open(path(folder, &format!("{sent}/frame-{index:04}.png"))).unwrap();
    assert_eq!((frame.width(), frame.height(), frame.color()), (1024, 1024, ColorType::L8));
    let picture =
        camera.photograph(frame.as_bytes(), &mut Seed::new(7).stream(index as u64)).unwrap();
    let (size, values) = (picture.size(), picture.values().iter().map(|x| (x >> 8) as u8));
    GrayImage::from_raw(size.width as u32, size.height as u32, values.collect()).unwrap().into()
}

fn jpeg(picture: &DynamicImage, quality: u8) -> Vec<u8> {
    let mut file = Vec::new();
    picture.write_with_encoder(JpegEncoder::new_with_quality(&mut file, quality)).unwrap();
    file
}

fn png(picture: &DynamicImage) -> Vec<u8> {
    let mut file = Vec::new();
    picture.write_with_encoder(PngEncoder::new(&mut file)).unwrap();
    file
}

/// Writes a shell script as `bin/NAME`. It stands in for a program of the user's.
#[cfg(unix)]
fn mock(folder: &Folder, name: &str, script: &str) {
    std::fs::create_dir_all(path(folder, "bin")).unwrap();
    // A file that this process has held open may still be busy in another test's child.
    folder.write(
        "script",
        format!("#!/bin/sh\nPATH='{}'\n{script}\n", std::env::var("PATH").unwrap()),
    );
    run(folder, "install", &format!("-m 755 script bin/{name}"));
}

/// Runs another program, with arguments that are split at spaces.
fn run(folder: &Folder, program: &str, arguments: &str) {
    let mut command = std::process::Command::new(program);
    let output = command.args(arguments.split(' ')).current_dir(folder.0.path()).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

struct Received {
    success: bool,
    table: String,
    remarks: String,
}

impl Received {
    fn from(output: std::process::Output) -> Self {
        assert!(matches!(output.status.code(), Some(0 | 1 | 130)), "{}", output.status);
        Self {
            success: output.status.success(),
            table: String::from_utf8(output.stdout).unwrap(),
            remarks: String::from_utf8(output.stderr).unwrap(),
        }
    }

    fn last_remark(&self) -> &str {
        self.remarks.lines().last().unwrap()
    }
}

/// Receives on a machine whose only other programs are the mocks.
fn receive_with_mocks(folder: &Folder, arguments: &str) -> Received {
    let mut command = folder.command(&format!("optical receive {arguments}"));
    Received::from(command.env("PATH", path(folder, "bin")).output().unwrap())
}

/// The rows of the table of pictures that have this outcome.
fn count(table: &str, outcome: &str) -> usize {
    table.lines().filter(|row| row.split(',').nth(1) == Some(outcome)).count()
}
