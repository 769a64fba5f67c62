//! The pictures of a video or a stream, through the user's ffmpeg, and those of an animation.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::{JoinHandle, spawn};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use optical_sdmt::screen::Picture;
use tempfile::NamedTempFile;

use super::animation::Animation;
use super::log::Remediable;
use super::{pictures, y4m};
use crate::interrupt;

/// The containers that ffmpeg may read. Playlists and patterns, which name other files, are not among them.
pub(super) const FORMATS: &str = "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,asf,ogg,nut,ivf,obu,h264,hevc,m4v,\
    yuv4mpegpipe,mjpeg,mpjpeg,gif,apng,jpeg_pipe,png_pipe,pgm_pipe,ppm_pipe,bmp_pipe,tiff_pipe,webp_pipe";
/// Given for the input and the output, this passes every picture once, whatever its own time.
const RATE: [&str; 2] = ["-r", "30"];
/// The pictures' luma.
const OUTPUT: &str = "-map 0:v:0 -vf format=yuv420p,extractplanes=y -f yuv4mpegpipe pipe:1";
const INSTALL: &str = "install ffmpeg, which reads videos: apt install ffmpeg, brew install ffmpeg, or winget install ffmpeg";
/// The pictures that ffmpeg may be ahead.
const AHEAD: usize = 6;
/// A stream that is silent for this long has its pictures so far read.
const PATIENCE: Duration = Duration::from_millis(500);
/// The largest piped MP4 that is copied to a temporary file.
const MAX_COPY_BYTES: u64 = 16 << 30;

pub(super) enum Source {
    File(PathBuf),
    /// A file that ffmpeg might take by its name for one JPEG.
    MotionJpeg(PathBuf),
    Animation(PathBuf, Animation),
    /// A named pipe, or another file that can be read only once.
    Pipe(PathBuf),
    StandardInput,
}

impl Source {
    pub(super) fn name(&self) -> String {
        match self {
            Self::File(path)
            | Self::MotionJpeg(path)
            | Self::Animation(path, _)
            | Self::Pipe(path) => path.display().to_string(),
            Self::StandardInput => "-".into(),
        }
    }
}

pub(super) enum Event {
    Picture(Picture),
    /// Nothing has come for a while.
    Lull,
    End,
}

pub(super) struct Video {
    pictures: Receiver<Result<Picture>>,
    ffmpeg: Option<Ffmpeg>,
}

/// A running ffmpeg, which is stopped when this is dropped.
struct Ffmpeg {
    process: Child,
    complaint: Option<JoinHandle<Option<String>>>,
    /// The temporary file that it reads.
    input: Option<NamedTempFile>,
}

impl Video {
    pub(super) fn open(source: &Source, threads: Option<u16>) -> Result<Self> {
        match source {
            Source::File(path) => Self::from_file(path, &mut ffmpeg(threads)),
            Source::MotionJpeg(path) => {
                Self::from_file(path, ffmpeg(threads).args(["-f", "mjpeg"]))
            }
            Source::Animation(path, format) => Ok(Self::from_animation(path.clone(), *format)),
            Source::Pipe(path) => Self::from_stream(File::open(path)?, threads),
            Source::StandardInput => {
                ensure!(
                    !std::io::stdin().is_terminal(),
                    "standard input is a terminal: pipe a video into it"
                );
                Self::from_stream(std::io::stdin(), threads)
            }
        }
    }

    fn from_animation(path: PathBuf, format: Animation) -> Self {
        let pictures = in_background(move |sender| {
            pictures::contained(|| forward(format.pictures(&path)?, sender))
        });
        Self { pictures, ffmpeg: None }
    }

    fn from_file(path: &Path, ffmpeg: &mut Command) -> Result<Self> {
        // After this prefix, no name is an option or a URL.
        let mut input = OsString::from("file:");
        input.push(std::path::absolute(path)?);
        Self::start(
            ffmpeg.args(["-protocol_whitelist", "file", "-i"]).arg(input).stdin(Stdio::null()),
        )
    }

    fn from_stream(mut stream: impl Read + Send + 'static, threads: Option<u16>) -> Result<Self> {
        let mut start = Vec::new();
        stream.by_ref().take(256).read_to_end(&mut start)?;
        ensure!(!start.is_empty(), "the stream is empty");
        // A phone's MP4 has its index at the end, where ffmpeg cannot reach it in a pipe.
        let needs_seeking =
            start.get(4..8) == Some(b"ftyp") && !start.windows(4).any(|name| name == b"moov");
        let mut stream = std::io::Cursor::new(start).chain(stream);
        if needs_seeking {
            let copy = copy_whole(stream)?;
            let mut video = Self::from_file(copy.path(), &mut ffmpeg(threads))?;
            video.ffmpeg.as_mut().context("ffmpeg has not started")?.input = Some(copy);
            return Ok(video);
        }
        let input = "-analyzeduration 200000 -fpsprobesize 0 -protocol_whitelist pipe -i pipe:0";
        let mut video = Self::start(ffmpeg(threads).args(input.split(' ')).stdin(Stdio::piped()))?;
        let pipe = video.ffmpeg.as_mut().and_then(|ffmpeg| ffmpeg.process.stdin.take());
        let mut pipe = pipe.context("ffmpeg has no input")?;
        spawn(move || std::io::copy(&mut stream, &mut pipe));
        Ok(video)
    }

    fn start(command: &mut Command) -> Result<Self> {
        command.args(RATE).args(OUTPUT.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                Remediable { problem: "ffmpeg is not installed".into(), remedy: INSTALL }.into()
            }
            _ => anyhow!("cannot run ffmpeg: {error}"),
        })?;
        let output = process.stdout.take().context("ffmpeg has no output")?;
        let errors = process.stderr.take().context("ffmpeg has no output")?;
        let pictures = in_background(|sender| {
            let mut output = BufReader::new(output);
            let Some(header) = y4m::read_header(&mut output)? else { return Ok(()) };
            forward(
                std::iter::from_fn(|| y4m::read_picture(&mut output, header).transpose()),
                sender,
            )
        });
        let complaint = Some(spawn(move || first_complaint(BufReader::new(errors))));
        Ok(Self { pictures, ffmpeg: Some(Ffmpeg { process, complaint, input: None }) })
    }

    pub(super) fn next(&mut self) -> Result<Event> {
        match self.pictures.recv_timeout(PATIENCE) {
            Ok(picture) => picture.map(Event::Picture),
            Err(RecvTimeoutError::Timeout) => Ok(Event::Lull),
            Err(RecvTimeoutError::Disconnected) => {
                self.ffmpeg.iter_mut().try_for_each(Ffmpeg::check_end)?;
                Ok(Event::End)
            }
        }
    }
}

impl Ffmpeg {
    fn check_end(&mut self) -> Result<()> {
        let status = self.process.wait()?;
        let complaint = self.complaint.take().and_then(|thread| thread.join().ok()?);
        ensure!(
            status.success(),
            "ffmpeg cannot read it: {}",
            complaint.unwrap_or(status.to_string())
        );
        Ok(())
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Copies a stream to a temporary file. Another thread waits for it, so that Ctrl-C leaves no copy behind.
fn copy_whole(stream: impl Read + Send + 'static) -> Result<NamedTempFile> {
    interrupt::catch()?;
    let copy = NamedTempFile::new().context("cannot make a temporary file")?;
    let mut file = copy.as_file().try_clone()?;
    let (sender, copied) = sync_channel(1);
    spawn(move || sender.send(std::io::copy(&mut stream.take(MAX_COPY_BYTES + 1), &mut file)));
    let bytes = loop {
        interrupt::check()?;
        match copied.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => {}
            ended => break ended??,
        }
    };
    ensure!(bytes <= MAX_COPY_BYTES, "the piped MP4 is over {MAX_COPY_BYTES} bytes: give its name");
    Ok(copy)
}

/// The pictures stay as the sensor had them, since a frame is read at any turn.
fn ffmpeg(threads: Option<u16>) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-nostdin", "-noautorotate", "-format_whitelist", FORMATS]);
    command.args(["-threads", &threads.unwrap_or(0).min(16).to_string()]);
    command.args(RATE);
    command
}

/// The pictures that `decode` sends from a thread of its own, and then its error if it fails.
fn in_background(
    decode: impl FnOnce(&SyncSender<Result<Picture>>) -> Result<()> + Send + 'static,
) -> Receiver<Result<Picture>> {
    let (sender, pictures) = sync_channel(AHEAD);
    spawn(move || decode(&sender).map_err(|error| sender.send(Err(error)).is_ok()));
    pictures
}

/// Sends on the pictures, until they end or are no longer wanted.
fn forward(
    pictures: impl Iterator<Item = Result<Picture>>,
    sender: &SyncSender<Result<Picture>>,
) -> Result<()> {
    for picture in pictures {
        if sender.send(Ok(picture?)).is_err() {
            break;
        }
    }
    Ok(())
}

/// The first line, without the `[demuxer @ address]` before it. The rest is read so that ffmpeg never waits.
pub(super) fn first_complaint(mut errors: impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    errors.by_ref().take(4096).read_until(b'\n', &mut line).ok()?;
    let _ = std::io::copy(&mut errors, &mut std::io::sink());
    let line = String::from_utf8_lossy(&line);
    let text = line
        .strip_prefix('[')
        .and_then(|rest| rest.split_once("] "))
        .map_or(&*line, |(_, text)| text);
    let text = if text.starts_with("Format not on whitelist") {
        "it is not a plain video file"
    } else {
        text.trim()
    };
    (!text.is_empty()).then(|| text.to_owned())
}
