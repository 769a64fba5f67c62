//! Videos and streams: through a mock of ffmpeg, and through the real one.

use std::io::Write;
use std::process::Stdio;

use optical_sdmt::Size;
use optical_sdmt::screen::Camera;
use phy_core::Seed;

use super::{Received, bytes, count, path, random_file, receive_with_mocks, run};
use crate::Folder;

const SIZE: Size = Size::new(960, 720);
const FRAMES: usize = 8;

/// Sends a file of eight frames, and writes `film.y4m`: a whole picture of each, and a torn one
/// as it changes, as when the page runs at half the video's rate.
fn film(folder: &Folder) -> Vec<u8> {
    let file = random_file(folder, "file", super::filling(FRAMES));
    folder.succeed("optical send file --out sent");
    let open =
        |index: usize| image::open(path(folder, &format!("sent/frame-{index:04}.png"))).unwrap();
    let frames: Vec<_> = (0..FRAMES + 2).map(|index| open(index).into_bytes()).collect();
    let phone = Camera::POOR.with_view(SIZE, 620.0).with_blur(0.8).with_ripple(0.012, 1.3);
    let phone = phone.with_contrast(0.4).with_flicker(0.1, 0.2).with_change(0.4, 0.5);
    let header = format!(
        "YUV4MPEG2 W{} H{} F30:1 Ip A1:1 Cmono XCOLORRANGE=FULL\n",
        SIZE.width, SIZE.height
    );
    let mut film = header.into_bytes();
    for number in 0..2 * FRAMES + 2 {
        let mut rng = Seed::new(1).stream(number as u64);
        let picture = phone
            .photograph_change(&frames[number / 2], &frames[number.div_ceil(2)], &mut rng)
            .unwrap();
        film.extend(b"FRAME\n");
        film.extend(picture.values().iter().map(|value| (value >> 8) as u8));
    }
    folder.write("film.y4m", film);
    file
}

/// Pipes a video in. Unless it `ends`, the pipe stays open, so the program must stop by itself.
fn pipe(mut command: std::process::Command, video: &[u8], ends: bool) -> Received {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    // The program may leave before it has read everything.
    let _ = input.write_all(video);
    let _held = (!ends).then_some(input);
    Received::from(child.wait_with_output().unwrap())
}

#[test]
fn without_ffmpeg_the_advice_is_to_install_it() {
    let folder = Folder::new();
    folder.write("clip.mp4", b"\0\0\0\x18ftypmp42");
    let received = receive_with_mocks(&folder, "clip.mp4 --out back");
    assert!(received.table.contains("clip.mp4,ffmpeg is not installed"));
    assert!(!received.success && received.last_remark().starts_with("advice: install ffmpeg"));
}

#[cfg(unix)]
#[test]
fn a_video_is_read_only_as_far_as_needed() {
    let folder = Folder::new();
    let file = film(&folder);
    // This one never ends.
    super::mock(&folder, "ffmpeg", "cat film.y4m; exec sleep 600");
    folder.write("clip.mp4", "");
    let received = receive_with_mocks(&folder, "clip.mp4 clip.mp4 --out back");
    assert!(received.success && bytes(&folder, "back") == file, "{}", received.remarks);
    let table = received.table;
    assert!(
        count(&table, "decoded") >= FRAMES && count(&table, "repeated") >= FRAMES - 1,
        "{table}"
    );
    // Only the last torn picture has no whole one after it.
    assert!(count(&table, "duplicate") + count(&table, "torn") <= 1, "{table}");
    assert!(table.contains("\nclip.mp4#1,decoded,") && table.ends_with("clip.mp4,not needed,,,\n"));

    super::mock(&folder, "ffmpeg", "exec cat");
    let mut command = folder.command("optical receive - --out piped");
    command.env("PATH", path(&folder, "bin"));
    assert!(
        pipe(command, &bytes(&folder, "film.y4m"), false).success
            && bytes(&folder, "piped") == file
    );

    // A video that breaks off still gives its frames, and no file.
    super::mock(&folder, "ffmpeg", "head -c 4000000 film.y4m");
    let broken = receive_with_mocks(&folder, "clip.mp4 --out part");
    assert!(
        broken.table.contains("stopped within a picture")
            && broken.remarks.contains("needs at least 5 more")
    );
    assert!(!broken.success && !path(&folder, "part").exists());
}

#[cfg(unix)]
#[test]
fn a_name_reaches_ffmpeg_as_a_file_and_its_complaint_comes_back() {
    let folder = Folder::new();
    super::mock(
        &folder,
        "ffmpeg",
        "printf '%s\\n' \"$@\" >asked; echo '[mov @ 0x1] moov atom not found' >&2; exit 1",
    );
    for name in ["-y", "concat:a|b.mp4", "pipe:0"] {
        folder.write(name, "");
        let received = receive_with_mocks(&folder, &format!("--out back -- {name}"));
        assert_eq!(count(&received.table, "ffmpeg cannot read it: moov atom not found"), 1);
        let file = path(&folder, name).canonicalize().unwrap();
        assert!(
            folder
                .read("asked")
                .contains(&format!("-protocol_whitelist\nfile\n-i\nfile:{}\n", file.display()))
        );
    }
    super::mock(&folder, "ffmpeg", "echo YUV4MPEG2 W60000 H60000 Cmono");
    assert!(receive_with_mocks(&folder, "pipe:0 --out back").table.contains("60000 × 60000"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn h264_is_read_from_any_name_and_from_pipes() {
    let folder = Folder::new();
    let file = film(&folder);
    run(
        &folder,
        "ffmpeg",
        "-i film.y4m -c:v libx264 -preset veryfast -pix_fmt yuv420p -b:v 12M clip.mp4",
    );
    run(&folder, "ffmpeg", "-stream_loop 2 -i clip.mp4 -c copy stream.ts");
    for name in ["clip.mp4", "-y", "concat:a|b%03d.mp4"] {
        folder.write(name, bytes(&folder, "clip.mp4"));
        folder.succeed(&format!("optical receive --force --out back -- {name}"));
        assert!(bytes(&folder, "back") == file, "{name}");
    }
    for (name, ends) in [("clip.mp4", true), ("stream.ts", false)] {
        let command = folder.command(&format!("optical receive - --out {name}.back"));
        let received = pipe(command, &bytes(&folder, name), ends);
        assert!(
            received.success && bytes(&folder, &format!("{name}.back")) == file,
            "{}",
            received.remarks
        );
    }
    // A playlist would lead ffmpeg to other files.
    folder.write("list.mp4", "ffconcat version 1.0\nfile clip.mp4\n");
    assert!(
        folder.fail("optical receive list.mp4 --out listed").contains("not a plain video file")
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_picture_is_read_though_the_rate_or_the_size_changes() {
    let folder = Folder::new();
    let film = |options: &str| {
        run(&folder, "ffmpeg", &format!("-f lavfi -i testsrc=rate=30 -frames:v 40 {options}"));
    };
    film("-vf settb=1/1000,setpts=N*N -fps_mode passthrough -enc_time_base 1/1000 varying.mp4");
    film("-s 320x240 first.h264");
    film("-s 160x120 second.h264");
    folder.write(
        "resized.h264",
        [bytes(&folder, "first.h264"), bytes(&folder, "second.h264")].concat(),
    );
    for (name, pictures) in [("varying.mp4", 40), ("resized.h264", 80)] {
        let command = folder.command(&format!("optical receive {name} --out back")).output();
        assert_eq!(Received::from(command.unwrap()).table.lines().count() - 1, pictures, "{name}");
    }
}
