//! PNG and JPEG files, as luma. A frame is read at any turn or mirrored, so EXIF orientation needs no undoing.

use std::fs::File;
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use image::{DynamicImage, ImageFormat, ImageReader, Limits};
use optical_sdmt::Size;
use optical_sdmt::screen::Picture;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

/// The largest file, which holds the largest picture as 16-bit colour without compression.
pub(super) const MAX_FILE_BYTES: u64 = 1 << 30;
/// Pictures with more pixels are in memory one at a time, however many threads there are.
const LARGE: usize = 1 << 24;
static TURN: Mutex<()> = Mutex::new(());

/// Runs a decoder so that its panic on one file is only that file's error.
pub(super) fn contained<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(anyhow!("its decoder failed on it: save it again as PNG")))
}

/// Decodes a file, lends the picture to `work`, and frees it.
pub(super) fn with_picture<T>(path: &Path, work: impl FnOnce(&Picture) -> Result<T>) -> Result<T> {
    ensure!(path.metadata()?.len() <= MAX_FILE_BYTES, "the file is over {MAX_FILE_BYTES} bytes");
    let take_turn = |size: Size| -> Result<_> {
        Picture::check_size(size)?;
        Ok((size.pixels() > LARGE).then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner)))
    };
    // The contents decide the format, whatever the name says.
    match ImageReader::new(open(path)?).with_guessed_format()?.format() {
        Some(ImageFormat::Jpeg) => {
            let options = DecoderOptions::default()
                .set_strict_mode(false)
                .set_max_width(usize::MAX)
                .set_max_height(usize::MAX)
                .jpeg_set_out_colorspace(ColorSpace::Luma);
            let mut decoder = JpegDecoder::new_with_options(open(path)?, options);
            decoder.decode_headers()?;
            let (width, height) = decoder.dimensions().context("the JPEG has no size")?;
            let size = Size::new(width, height);
            let _turn = take_turn(size)?;
            let picture = match decoder.input_colorspace() {
                Some(ColorSpace::YCbCr | ColorSpace::Luma) => {
                    Picture::from_grey8_vec(size, decoder.decode()?)?
                }
                _ => decode_whole(path, size)?,
            };
            drop(decoder);
            work(&picture)
        }
        Some(ImageFormat::Png) => {
            let mut decoder = png::Decoder::new(open(path)?);
            let header = decoder.read_header_info()?;
            let size = Size::new(header.width as usize, header.height as usize);
            let by_rows = size.pixels() > LARGE && !header.interlaced;
            let _turn = take_turn(size)?;
            let narrow = if by_rows { decode_rows(decoder, size)? } else { None };
            work(&narrow.map_or_else(|| decode_whole(path, size), Ok)?)
        }
        _ => bail!("it is not PNG or JPEG"),
    }
}

pub(super) fn open(path: &Path) -> Result<BufReader<File>> {
    Ok(BufReader::new(File::open(path)?))
}

/// Any PNG or JPEG, at its full depth. All its colours are in memory at once.
fn decode_whole(path: &Path, size: Size) -> Result<Picture> {
    let mut reader = ImageReader::new(open(path)?).with_guessed_format()?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_FILE_BYTES);
    reader.limits(limits);
    from_image(reader.decode()?, size)
}

/// The luma of a decoded picture.
pub(super) fn from_image(image: DynamicImage, size: Size) -> Result<Picture> {
    let is_deep = image.color().bytes_per_pixel() > image.color().channel_count();
    let mut values = match image {
        DynamicImage::ImageLuma8(grey) => {
            return Ok(Picture::from_grey8_vec(size, grey.into_raw())?);
        }
        DynamicImage::ImageLuma16(grey) => grey.into_raw(),
        DynamicImage::ImageRgb8(colour) => luma::<_, 3>(&colour, 257),
        DynamicImage::ImageRgba8(colour) => luma::<_, 4>(&colour, 257),
        DynamicImage::ImageRgb16(colour) => luma::<_, 3>(&colour, 1),
        DynamicImage::ImageRgba16(colour) => luma::<_, 4>(&colour, 1),
        DynamicImage::ImageLumaA8(grey) => grey.pixels().map(|x| 257 * u16::from(x[0])).collect(),
        DynamicImage::ImageLumaA16(grey) => grey.pixels().map(|x| x[0]).collect(),
        other => luma::<_, 3>(&other.into_rgb16(), 1),
    };
    if is_deep {
        fill_the_range(&mut values);
    }
    Ok(Picture::from_grey16(size, values)?)
}

/// Scales up the values of a sensor of 8 to 14 bits that were saved as 16 without scaling.
fn fill_the_range(values: &mut [u16]) {
    let spare_bits = values.iter().max().map_or(0, |most| most.leading_zeros().min(8));
    if spare_bits >= 2 {
        values.iter_mut().for_each(|value| *value <<= spare_bits);
    }
}

/// A PNG in one byte a pixel, with only a row of its colours in memory. It gives nothing if
/// the lower bytes are needed, as [`fill_the_range`] would scale them up.
fn decode_rows(mut decoder: png::Decoder<BufReader<File>>, size: Size) -> Result<Option<Picture>> {
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    let is_deep = reader.info().bit_depth == png::BitDepth::Sixteen;
    let channels = reader.output_color_type().0.samples();
    let high_byte = |value: u16| (value >> 8) as u8;
    let mut values = Vec::with_capacity(size.pixels());
    while let Some(row) = reader.next_row()? {
        match channels {
            3 => values.extend(luma::<_, 3>(row.data(), 257).into_iter().map(high_byte)),
            4 => values.extend(luma::<_, 4>(row.data(), 257).into_iter().map(high_byte)),
            _ => values.extend(row.data().iter().step_by(channels)),
        }
    }
    if is_deep && values.iter().all(|value| value.leading_zeros() >= 2) {
        return Ok(None);
    }
    Ok(Some(Picture::from_grey8_vec(size, values)?))
}

/// JPEG's own weights, so that the coarser coding of its colours drops out.
fn luma<T: Copy + Into<u32>, const CHANNELS: usize>(samples: &[T], scale: u32) -> Vec<u16> {
    let weigh = |pixel: &[T; CHANNELS]| {
        let sum = 77 * pixel[0].into() + 150 * pixel[1].into() + 29 * pixel[2].into();
        (sum * scale / 256) as u16
    };
    let (pixels, mut values) = (samples.as_chunks().0, vec![0; samples.len() / CHANNELS]);
    phy_core::vectorize!(_ => for (value, pixel) in values.iter_mut().zip(pixels) {
        *value = weigh(pixel);
    });
    values
}
