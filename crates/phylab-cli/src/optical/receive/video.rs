//! The pictures of a video or a stream, through the user's ffmpeg.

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

use super::log::Remediable;
use super::y4m;
use crate::interrupt;

/// The containers that ffmpeg may read. Playlists and patterns, which name other files, are not among them.
pub(super) const FORMATS: &str = "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,asf,ogg,nut,ivf,obu,h264,hevc,m4v,\
    yuv4mpegpipe,mjpeg,mpjpeg,gif,apng,jpeg_pipe,png_pipe,pgm_pipe,ppm_pipe,bmp_pipe,tiff_pipe,webp_pipe";
/// Every picture once, whatever its time, as luma.
const OUTPUT: &str = "-map 0:v:0 -vf settb=1/30,setpts=N,format=yuv420p,extractplanes=y -r 30 -f yuv4mpegpipe pipe:1";
const INSTALL: &str = "install ffmpeg, which reads videos: apt install ffmpeg, brew install ffmpeg, or winget install ffmpeg";
/// The pictures that ffmpeg may be ahead.
const AHEAD: usize = 6;
/// A stream that is silent for this long has its pictures so far read.
const PATIENCE: Duration = Duration::from_millis(500);
/// The largest piped MP4 that is copied to a temporary file.
const MAX_COPY_BYTES: u64 = 16 << 30;

pub(super) enum Source {
    File(PathBuf),
    /// A named pipe, or another file that can be read only once.
    Pipe(PathBuf),
    StandardInput,
}

impl Source {
    pub(super) fn name(&self) -> String {
        match self {
            Self::File(path) | Self::Pipe(path) => path.display().to_string(),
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

/// A running ffmpeg, which is stopped when this is dropped.
pub(super) struct Video {
    ffmpeg: Child,
    pictures: Receiver<Result<Picture>>,
    complaint: Option<JoinHandle<Option<String>>>,
    _copy: Option<NamedTempFile>,
}

impl Video {
    pub(super) fn open(source: &Source, threads: Option<u16>) -> Result<Self> {
        match source {
            Source::File(path) => Self::from_file(path, threads),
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

    fn from_file(path: &Path, threads: Option<u16>) -> Result<Self> {
        // After this prefix, no name is an option or a URL.
        let mut input = OsString::from("file:");
        input.push(std::path::absolute(path)?);
        Self::start(
            ffmpeg(threads)
                .args(["-protocol_whitelist", "file", "-i"])
                .arg(input)
                .stdin(Stdio::null()),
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
            let mut video = Self::from_file(copy.path(), threads)?;
            video._copy = Some(copy);
            return Ok(video);
        }
        let input = "-analyzeduration 200000 -fpsprobesize 0 -protocol_whitelist pipe -i pipe:0";
        let mut video = Self::start(ffmpeg(threads).args(input.split(' ')).stdin(Stdio::piped()))?;
        let mut pipe = video.ffmpeg.stdin.take().context("ffmpeg has no input")?;
        spawn(move || std::io::copy(&mut stream, &mut pipe));
        Ok(video)
    }

    fn start(command: &mut Command) -> Result<Self> {
        command.args(OUTPUT.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut ffmpeg = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                Remediable { problem: "ffmpeg is not installed".into(), remedy: INSTALL }.into()
            }
            _ => anyhow!("cannot run ffmpeg: {error}"),
        })?;
        let output = ffmpeg.stdout.take().context("ffmpeg has no output")?;
        let errors = ffmpeg.stderr.take().context("ffmpeg has no output")?;
        let (sender, pictures) = sync_channel(AHEAD);
        spawn(move || {
            forward(BufReader::new(output), &sender)
                .map_err(|error| sender.send(Err(error)).is_ok())
        });
        let complaint = Some(spawn(move || first_complaint(BufReader::new(errors))));
        Ok(Self { ffmpeg, pictures, complaint, _copy: None })
    }

    pub(super) fn next(&mut self) -> Result<Event> {
        match self.pictures.recv_timeout(PATIENCE) {
            Ok(picture) => picture.map(Event::Picture),
            Err(RecvTimeoutError::Timeout) => Ok(Event::Lull),
            Err(RecvTimeoutError::Disconnected) => {
                let status = self.ffmpeg.wait()?;
                let complaint = self.complaint.take().and_then(|thread| thread.join().ok()?);
                ensure!(
                    status.success(),
                    "ffmpeg cannot read it: {}",
                    complaint.unwrap_or(status.to_string())
                );
                Ok(Event::End)
            }
        }
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.ffmpeg.kill();
        let _ = self.ffmpeg.wait();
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
        ensure!(!interrupt::is_requested(), "interrupted");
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
    command
}

/// Sends on the pictures, until they end or are no longer wanted.
fn forward(mut output: impl BufRead, sender: &SyncSender<Result<Picture>>) -> Result<()> {
    let Some(header) = y4m::read_header(&mut output)? else { return Ok(()) };
    while let Some(picture) = y4m::read_picture(&mut output, header)? {
        if sender.send(Ok(picture)).is_err() {
            break;
        }
    }
    Ok(())
}

/// The first line, without the `[demuxer @ address]` before it. The rest is read so that ffmpeg never waits.
fn first_complaint(mut errors: impl BufRead) -> Option<String> {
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
