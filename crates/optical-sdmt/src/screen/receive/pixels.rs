//! Pictures from the pixels that cameras and browsers deliver.

use crate::screen::Picture;
use crate::{Result, Size};

/// How the pixels of a picture lie in memory, row after row with no gaps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// A byte of luma, from 0 to 255.
    Luma,
    /// A byte of luma in video's range, from 16 to 235.
    VideoLuma,
    /// Bytes of red, green and blue, and a fourth that is ignored.
    Rgba,
    /// Bytes of blue, green and red, and a fourth that is ignored.
    Bgra,
}

phy_core::named!(PixelFormat, "pixel format", "luma" => Luma, "video-luma" => VideoLuma, "rgba" => Rgba, "bgra" => Bgra);

impl Picture {
    /// The grey of pixels in any of these formats. Colours are weighted as in JPEG.
    ///
    /// ```
    /// use optical_sdmt::Size;
    /// use optical_sdmt::screen::{Picture, PixelFormat};
    /// let picture = Picture::from_pixels(Size::new(2, 1), PixelFormat::VideoLuma, &[16, 235])?;
    /// assert_eq!(picture.values(), [0, 65_535]);
    /// # Ok::<(), optical_sdmt::Error>(())
    /// ```
    ///
    /// # Errors
    /// The size is refused, or the pixels do not fill it.
    pub fn from_pixels(size: Size, format: PixelFormat, pixels: &[u8]) -> Result<Self> {
        Self::check_size(size)?;
        let depth = if matches!(format, PixelFormat::Rgba | PixelFormat::Bgra) { 4 } else { 1 };
        phy_core::Error::check_length("pixels", pixels.len(), depth * size.pixels())?;
        let colours = pixels.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
        let values = match format {
            PixelFormat::Luma => pixels.to_vec(),
            PixelFormat::VideoLuma => pixels.iter().copied().map(expand).collect(),
            PixelFormat::Rgba => colours.map(|colour| luma(colour, [77, 150, 29])).collect(),
            PixelFormat::Bgra => colours.map(|colour| luma(colour, [29, 150, 77])).collect(),
        };
        Self::from_grey8_vec(size, values)
    }
}

/// (luma − 16)·255/219, in arithmetic of 16 bits.
fn expand(luma: u8) -> u8 {
    ((u16::from(luma.clamp(16, 235) - 16) * 149 + 64) >> 7) as u8
}

/// The sum of a word's three lowest bytes, under weights in units of 1/256.
fn luma(colour: u32, weights: [u32; 3]) -> u8 {
    let term = |byte: usize| (colour >> (8 * byte) & 0xff) * weights[byte];
    ((term(0) + term(1) + term(2) + 128) >> 8) as u8
}
