//! A frame as a small PNG.
//!
//! A frame is smooth noise: its pixels are predictable from their neighbours, and nothing in it
//! repeats. So Paeth's filter and a Huffman code alone beat a search for matches, in a tenth of its time.

use anyhow::{Result, ensure};
use miniz_oxide::deflate::core::{
    CompressionStrategy, CompressorOxide, TDEFLFlush, TDEFLStatus, compress_to_output,
    create_comp_flags_from_zip_params,
};
use optical_sdmt::screen::FRAME;

/// The filter's number in PNG, and the window of a zlib stream.
const PAETH: u8 = 4;
const WINDOW_BITS: i32 = 15;

/// An 8-bit grey PNG of [`FRAME`]'s pixels.
pub(super) fn encode(frame: &[u8]) -> Result<Vec<u8>> {
    let flags =
        create_comp_flags_from_zip_params(2, WINDOW_BITS, CompressionStrategy::HuffmanOnly as i32);
    let mut stream = Vec::new();
    let keep = |bytes: &[u8]| {
        stream.extend_from_slice(bytes);
        true
    };
    let mut compressor = CompressorOxide::new(flags);
    let (status, _) = compress_to_output(&mut compressor, &filter(frame), TDEFLFlush::Finish, keep);
    ensure!(status == TDEFLStatus::Done, "cannot compress a frame: {status:?}");

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, FRAME.width as u32, FRAME.height as u32);
    encoder.set_color(png::ColorType::Grayscale);
    let mut writer = encoder.write_header()?;
    writer.write_chunk(png::chunk::IDAT, &stream)?;
    writer.finish()?;
    Ok(file)
}

fn filter(frame: &[u8]) -> Vec<u8> {
    let mut filtered = Vec::with_capacity(frame.len() + FRAME.height);
    let mut above = &[0; FRAME.width][..];
    for row in frame.chunks(FRAME.width) {
        filtered.extend([PAETH, row[0].wrapping_sub(above[0])]);
        let residual =
            |(own, upper): (&[u8], &[u8])| own[1].wrapping_sub(paeth(own[0], upper[1], upper[0]));
        filtered.extend(row.windows(2).zip(above.windows(2)).map(residual));
        above = row;
    }
    filtered
}

/// The neighbour nearest to the plane through all three. A tie goes to the first.
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let plane = i16::from(left) + i16::from(above) - i16::from(corner);
    let miss = |neighbour: u8| (plane - i16::from(neighbour)).abs();
    let nearer = if miss(above) <= miss(corner) { above } else { corner };
    if miss(left) <= miss(nearer) { left } else { nearer }
}
