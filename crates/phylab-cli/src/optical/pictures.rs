//! Picture files.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use optical_sdmt::Size;
use optical_sdmt::screen::Picture;

/// The largest file, which holds the largest picture as 16-bit colour without compression.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// The files given, with each folder replaced by its PNG and JPEG files in order of name.
pub(super) fn list(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for input in inputs {
        let context = || format!("cannot read {}", input.display());
        if !input.metadata().with_context(context)?.is_dir() {
            files.push(input.clone());
            continue;
        }
        let start = files.len();
        for entry in input.read_dir().with_context(context)? {
            let path = entry.with_context(context)?.path();
            if matches!(ImageFormat::from_path(&path), Ok(ImageFormat::Png | ImageFormat::Jpeg))
                && path.is_file()
            {
                files.push(path);
            }
        }
        ensure!(
            files.len() > start,
            "{} has no PNG or JPEG files; convert a video or HEIC pictures first",
            input.display()
        );
        files[start..].sort();
    }
    Ok(files)
}

/// A file's luma. A frame is read at any turn or mirrored, so EXIF orientation needs no undoing.
pub(super) fn load(path: &Path) -> Result<Picture> {
    ensure!(path.metadata()?.len() <= MAX_FILE_BYTES, "the file is over {MAX_FILE_BYTES} bytes");
    // The contents decide the format, whatever the name says.
    let mut reader = ImageReader::new(BufReader::new(File::open(path)?)).with_guessed_format()?;
    let known = matches!(reader.format(), Some(ImageFormat::Png | ImageFormat::Jpeg));
    ensure!(known, "it is not PNG or JPEG");
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_FILE_BYTES);
    reader.limits(limits);
    let decoder = reader.into_decoder()?;
    let (width, height) = decoder.dimensions();
    let size = Size::new(width as usize, height as usize);
    Picture::check_size(size)?;

    let values = match DynamicImage::from_decoder(decoder)? {
        DynamicImage::ImageLuma8(grey) => return Ok(Picture::from_grey8(size, &grey)?),
        DynamicImage::ImageLuma16(grey) => grey.into_raw(),
        DynamicImage::ImageRgb8(colour) => luma::<_, 3>(&colour, 257),
        DynamicImage::ImageRgba8(colour) => luma::<_, 4>(&colour, 257),
        other => luma::<_, 3>(&other.into_rgb16(), 1),
    };
    Ok(Picture::from_grey16(size, values)?)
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
