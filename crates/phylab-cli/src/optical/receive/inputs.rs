//! What each argument, and each file of a folder, is.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::animation::Animation;
use super::convert::Format;
use super::video::Source;
use crate::print;

const VIDEO_EXTENSIONS: &str = "3gp avi flv gif h264 h265 hevc m2ts m4v mjpeg mjpg mkv mov mp4 mpeg mpg mts nut ogv ts webm wmv y4m";
/// The most files that are named as left out.
const MAX_NAMED: usize = 8;
/// How much of a JPEG is searched for further pictures.
const SEARCHED_BYTES: u64 = 16 << 20;

#[derive(Default)]
pub(super) struct Inputs {
    pub stills: Vec<Still>,
    pub videos: Vec<Source>,
}

pub(super) struct Still {
    pub path: PathBuf,
    /// Its format, if another program must convert it.
    pub foreign: Option<Format>,
}

enum Kind {
    PngOrJpeg,
    Foreign(Format),
    Video,
    /// JPEG pictures back to back, as a webcam gives them.
    MotionJpeg,
    Animation(Animation),
}

/// The arguments, with each folder replaced by its pictures and videos in order of name.
pub(super) fn list(arguments: &[PathBuf]) -> Result<Inputs> {
    let mut inputs = Inputs::default();
    for path in arguments {
        if path.as_os_str() == "-" {
            inputs.videos.push(Source::StandardInput);
            continue;
        }
        let metadata =
            path.metadata().with_context(|| format!("cannot read {}", path.display()))?;
        if metadata.is_dir() {
            inputs.add_folder(path)?;
        } else if metadata.is_file() {
            // It was named on purpose, and ffmpeg knows more formats than are told apart here.
            inputs.add(path.clone(), kind(path).unwrap_or(Kind::Video));
        } else {
            inputs.videos.push(Source::Pipe(path.clone()));
        }
    }
    Ok(inputs)
}

impl Inputs {
    fn add(&mut self, path: PathBuf, kind: Kind) {
        match kind {
            Kind::PngOrJpeg => self.stills.push(Still { path, foreign: None }),
            Kind::Foreign(format) => self.stills.push(Still { path, foreign: Some(format) }),
            Kind::Video => self.videos.push(Source::File(path)),
            Kind::MotionJpeg => self.videos.push(Source::MotionJpeg(path)),
            Kind::Animation(format) => self.videos.push(Source::Animation(path, format)),
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let entries =
            folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> =
            entries.with_context(|| format!("cannot read {}", folder.display()))?;
        paths.sort();
        let mut left_out = Vec::new();
        for path in &paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            match path.is_file().then(|| kind(path)).flatten() {
                Some(kind) => self.add(path.clone(), kind),
                None if path.is_dir() => left_out.push(format!("{name} (a folder)")),
                None => left_out.push(name.into_owned()),
            }
        }
        let folder = folder.display();
        if !left_out.is_empty() {
            let named = left_out[..left_out.len().min(MAX_NAMED)].join(", ");
            let more = left_out.len().saturating_sub(MAX_NAMED);
            let more = if more > 0 { format!(", and {more} more") } else { String::new() };
            print::note(format_args!(
                "left out of {folder}, as neither picture nor video: {named}{more}"
            ));
        }
        ensure!(
            left_out.len() < paths.len(),
            "{folder} has no PNG or JPEG files, nor any other picture or video"
        );
        Ok(())
    }
}

/// By a file's first bytes, or else by its name. One that cannot be opened fails later, in its own row.
fn kind(path: &Path) -> Option<Kind> {
    let start = first_bytes(path, 12);
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    of_several_pictures(path, &start, &extension)
        .or_else(|| by_contents(&start, &extension))
        .or_else(|| by_extension(&extension))
}

fn first_bytes(path: &Path, count: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(count).read_to_end(&mut bytes));
    bytes
}

/// The kind of a file that starts like one picture, if it holds more.
fn of_several_pictures(path: &Path, start: &[u8], extension: &str) -> Option<Kind> {
    // The further pages of a camera's raw file are its previews.
    let is_raw = Format::from_extension(extension).is_some() && !extension.starts_with("tif");
    let format = match start {
        [0xff, 0xd8, 0xff, ..] => {
            return is_motion_jpeg(path, extension).then_some(Kind::MotionJpeg);
        }
        [0x89, b'P', b'N', b'G', ..] => Animation::Png,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P'] => Animation::WebP,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] if !is_raw => Animation::Tiff,
        _ => return None,
    };
    if !format.is_in(path) {
        return None;
    }
    if format.can_decode(path) {
        return Some(Kind::Animation(format));
    }
    print::note(format_args!(
        "note: {} holds several pictures of a rare variety, and only the first is read: save them as PNG files",
        path.display()
    ));
    None
}

/// A photograph may be followed by a preview, a depth map and a gain map. So unless its name says
/// that it is a video, a file must hold more pictures than that.
fn is_motion_jpeg(path: &Path, extension: &str) -> bool {
    let bytes = first_bytes(path, SEARCHED_BYTES);
    let starts = (1..bytes.len()).filter(|&at| bytes[at..].starts_with(&[0xff, 0xd8, 0xff]));
    if is_of_video(extension) {
        return starts.count() > 0;
    }
    // A thumbnail lies within a segment. A further picture follows the end of one, and any padding.
    let follows_an_end = |&at: &usize| {
        let last = bytes[..at].iter().rposition(|&byte| byte != 0);
        last.is_some_and(|last| bytes[..=last].ends_with(&[0xff, 0xd9]))
    };
    starts.filter(follows_an_end).count() > 3
}

fn is_of_video(extension: &str) -> bool {
    VIDEO_EXTENSIONS.split(' ').any(|known| known == extension)
}

fn by_contents(start: &[u8], extension: &str) -> Option<Kind> {
    let foreign = |extension: &str| Format::from_extension(extension).map(Kind::Foreign);
    match start {
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => Some(Kind::PngOrJpeg),
        [_, _, _, _, b'f', b't', b'y', b'p', brand @ ..] => match brand {
            [b'h', b'e', ..] | b"mif1" | b"msf1" => foreign("heic"),
            b"avif" | b"avis" => foreign("avif"),
            _ => foreign(extension).or(Some(Kind::Video)),
        },
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P'] => foreign("webp"),
        // Raw formats are TIFF inside.
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => foreign(extension).or(foreign("tiff")),
        _ => None,
    }
}

fn by_extension(extension: &str) -> Option<Kind> {
    if matches!(extension, "png" | "jpg" | "jpeg") {
        Some(Kind::PngOrJpeg)
    } else if is_of_video(extension) {
        Some(Kind::Video)
    } else {
        Format::from_extension(extension).map(Kind::Foreign)
    }
}
