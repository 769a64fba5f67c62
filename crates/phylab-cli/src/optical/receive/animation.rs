//! Files that hold several pictures, and need no ffmpeg: APNG, animated WebP, and TIFF with pages.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail};
use image::codecs::png::PngDecoder;
use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, DynamicImage, ImageBuffer, ImageDecoder, Luma, Pixel};
use optical_sdmt::Size;
use optical_sdmt::screen::Picture;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult};

use super::pictures::{MAX_FILE_BYTES, contained, from_image, open};

type Pictures = Box<dyn Iterator<Item = Result<Picture>>>;
type Tiff = Decoder<BufReader<File>>;

#[derive(Clone, Copy)]
pub(super) enum Animation {
    Png,
    WebP,
    Tiff,
}

impl Animation {
    /// Whether a file of this format has more than one picture.
    pub(super) fn is_in(self, path: &Path) -> bool {
        let has_several = || match self {
            Self::Png => {
                let reader = png::Decoder::new(open(path)?).read_info()?;
                Ok(reader.info().animation_control.is_some_and(|control| control.num_frames > 1))
            }
            Self::WebP => Ok(WebPDecoder::new(open(path)?)?.has_animation()),
            Self::Tiff => Ok(Tiff::new(open(path)?)?.more_images()),
        };
        contained(has_several).unwrap_or(false)
    }

    /// Whether the file is of a variety that is decoded here.
    pub(super) fn can_decode(self, path: &Path) -> bool {
        contained(|| self.pictures(path)?.next().context("it has no pictures")?).is_ok()
    }

    pub(super) fn pictures(self, path: &Path) -> Result<Pictures> {
        match self {
            Self::Png => {
                let decoder = PngDecoder::new(open(path)?)?;
                let size = checked(decoder.dimensions())?;
                Ok(frames(decoder.apng()?, size))
            }
            Self::WebP => {
                let decoder = WebPDecoder::new(open(path)?)?;
                let size = checked(decoder.dimensions())?;
                Ok(frames(decoder, size))
            }
            Self::Tiff => {
                let mut limits = tiff::decoder::Limits::default();
                limits.decoding_buffer_size = MAX_FILE_BYTES as usize;
                Ok(pages(Tiff::new(open(path)?)?.with_limits(limits)))
            }
        }
    }
}

fn checked((width, height): (u32, u32)) -> Result<Size> {
    let size = Size::new(width as usize, height as usize);
    Picture::check_size(size)?;
    Ok(size)
}

fn frames(decoder: impl AnimationDecoder<'static>, size: Size) -> Pictures {
    Box::new(decoder.into_frames().map(move |frame| from_image(frame?.into_buffer().into(), size)))
}

fn pages(mut tiff: Tiff) -> Pictures {
    let first = page(&mut tiff);
    let next = move || {
        tiff.more_images().then(|| {
            tiff.next_image()?;
            page(&mut tiff)
        })
    };
    Box::new(std::iter::once(first).chain(std::iter::from_fn(next)))
}

fn page(tiff: &mut Tiff) -> Result<Picture> {
    use ColorType::{Gray, GrayA, Multiband, RGB, RGBA, YCbCr};
    use DecodingResult::{U8, U16};
    let size = checked(tiff.dimensions()?)?;
    let image = match (tiff.colortype()?, tiff.read_image()?) {
        (RGB(8), U8(samples)) => buffer::<image::Rgb<_>>(size, samples)?.into(),
        (RGBA(8), U8(samples)) => buffer::<image::Rgba<_>>(size, samples)?.into(),
        (RGB(16), U16(samples)) => buffer::<image::Rgb<_>>(size, samples)?.into(),
        (RGBA(16), U16(samples)) => buffer::<image::Rgba<_>>(size, samples)?.into(),
        (Gray(8) | GrayA(8) | YCbCr(8) | Multiband { bit_depth: 8, .. }, U8(samples)) => {
            DynamicImage::ImageLuma8(buffer::<Luma<_>>(size, first_channel(size, samples))?)
        }
        (Gray(16) | GrayA(16) | Multiband { bit_depth: 16, .. }, U16(samples)) => {
            DynamicImage::ImageLuma16(buffer::<Luma<_>>(size, first_channel(size, samples))?)
        }
        (other, _) => bail!("a page has the colours {other:?}: save the pages as PNG files"),
    };
    from_image(image, size)
}

fn first_channel<T>(size: Size, samples: Vec<T>) -> Vec<T> {
    let channels = (samples.len() / size.pixels()).max(1);
    samples.into_iter().step_by(channels).collect()
}

fn buffer<P: Pixel>(
    size: Size,
    samples: Vec<P::Subpixel>,
) -> Result<ImageBuffer<P, Vec<P::Subpixel>>> {
    ImageBuffer::from_raw(size.width as u32, size.height as u32, samples)
        .context("a page has its colours in planes: save the pages as PNG files")
}
