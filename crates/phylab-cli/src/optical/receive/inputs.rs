//! What each argument, and each file of a folder, is.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::convert::Format;
use super::video::Source;
use crate::print;

const VIDEO_EXTENSIONS: &str = "3gp avi flv gif h264 h265 hevc m2ts m4v mjpeg mjpg mkv mov mp4 mpeg mpg mts nut ogv ts webm wmv y4m";
/// The most files that are named as left out.
const MAX_NAMED: usize = 8;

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
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(12).read_to_end(&mut start));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    by_contents(&start, &extension).or_else(|| by_extension(&extension))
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
    } else if VIDEO_EXTENSIONS.split(' ').any(|known| known == extension) {
        Some(Kind::Video)
    } else {
        Format::from_extension(extension).map(Kind::Foreign)
    }
}
