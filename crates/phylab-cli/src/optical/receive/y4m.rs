//! Grey YUV4MPEG2, in which ffmpeg hands over a video's pictures.

use std::io::{BufRead, Read};

use anyhow::{Context, Result, ensure};
use optical_sdmt::Size;
use optical_sdmt::screen::Picture;

const MAX_LINE: u64 = 1024;

#[derive(Clone, Copy)]
pub(super) struct Header {
    size: Size,
    /// Whether black and white are 0 and 255, and not video's 16 and 235.
    full_range: bool,
}

/// The header, unless the stream is empty.
pub(super) fn read_header(stream: &mut impl BufRead) -> Result<Option<Header>> {
    let Some(header) = read_line(stream)? else { return Ok(None) };
    let field =
        |tag: char| header.split_whitespace().skip(1).find_map(|word| word.strip_prefix(tag));
    let is_grey = header.starts_with("YUV4MPEG2 ") && field('C') == Some("mono");
    ensure!(is_grey, "ffmpeg did not write grey YUV4MPEG2");
    let side =
        |tag: char| field(tag).and_then(|side| side.parse().ok()).context("ffmpeg gave no size");
    let size = Size::new(side('W')?, side('H')?);
    Picture::check_size(size)?;
    Ok(Some(Header { size, full_range: header.contains("XCOLORRANGE=FULL") }))
}

/// The next picture, unless the stream has ended.
pub(super) fn read_picture(stream: &mut impl BufRead, header: Header) -> Result<Option<Picture>> {
    let Some(mark) = read_line(stream)? else { return Ok(None) };
    ensure!(mark.starts_with("FRAME"), "ffmpeg's pictures are out of step");
    let mut values = vec![0; header.size.pixels()];
    stream.read_exact(&mut values).context("ffmpeg stopped within a picture")?;
    if !header.full_range {
        // 298/256 is 255/219. ffmpeg's own conversion takes a third as long as its decoding.
        let stretch = |value: u8| ((u16::from(value.clamp(16, 235) - 16) * 298 + 128) >> 8) as u8;
        values.iter_mut().for_each(|value| *value = stretch(*value));
    }
    Ok(Some(Picture::from_grey8_vec(header.size, values)?))
}

fn read_line(stream: &mut impl BufRead) -> Result<Option<String>> {
    let mut line = Vec::new();
    stream.take(MAX_LINE).read_until(b'\n', &mut line)?;
    Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).into_owned()))
}
