use std::ops::Range;
use std::sync::OnceLock;

use crate::{Error, Result, Size};

/// A grey photograph, in the camera's own tone. It takes one byte a pixel, or two if it was given 16 bits.
#[derive(Clone)]
pub struct Picture {
    size: Size,
    values: Values,
}

#[derive(Clone)]
enum Values {
    /// They are widened only if a caller asks for [`Picture::values`].
    Bytes {
        bytes: Vec<u8>,
        widened: OnceLock<Vec<u16>>,
    },
    Words(Vec<u16>),
}

fn widen(byte: &u8) -> u16 {
    u16::from(*byte) * 257
}

impl Picture {
    /// The most pixels: 128 million.
    pub const MAX_PIXELS: usize = 128_000_000;

    /// Checks a size against the limit, as a file's reader should before it decodes.
    ///
    /// # Errors
    /// A side is 0, or the picture has too many pixels.
    pub fn check_size(size: Size) -> Result<()> {
        if (1..=Self::MAX_PIXELS).contains(&size.pixels()) {
            return Ok(());
        }
        let allowed = format_args!("from 1 to {} pixels", Self::MAX_PIXELS);
        Err(Error::invalid("the picture's size", size, allowed))
    }

    /// Rows of 8-bit values, from the top left.
    ///
    /// # Errors
    /// The size is refused, or the values do not fill it.
    pub fn from_grey8(size: Size, values: &[u8]) -> Result<Self> {
        Self::check_size(size)?;
        Self::from_grey8_vec(size, values.to_vec())
    }

    /// [`from_grey8`](Self::from_grey8) without a copy.
    ///
    /// # Errors
    /// The size is refused, or the values do not fill it.
    pub fn from_grey8_vec(size: Size, values: Vec<u8>) -> Result<Self> {
        Self::check_size(size)?;
        phy_core::Error::check_length("values", values.len(), size.pixels())?;
        Ok(Self { size, values: Values::Bytes { bytes: values, widened: OnceLock::new() } })
    }

    /// Rows of 16-bit values.
    ///
    /// # Errors
    /// The size is refused, or the values do not fill it.
    pub fn from_grey16(size: Size, values: Vec<u16>) -> Result<Self> {
        Self::check_size(size)?;
        phy_core::Error::check_length("values", values.len(), size.pixels())?;
        Ok(Self { size, values: Values::Words(values) })
    }

    /// The size.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The values, with white at 65,535.
    pub fn values(&self) -> &[u16] {
        match &self.values {
            Values::Bytes { bytes, widened } => {
                widened.get_or_init(|| bytes.iter().map(widen).collect())
            }
            Values::Words(words) => words,
        }
    }

    /// Puts some columns of a row into `line`.
    pub(super) fn read_row(&self, y: usize, columns: Range<usize>, line: &mut Vec<u16>) {
        let start = y * self.size.width;
        let range = start + columns.start..start + columns.end;
        line.clear();
        match &self.values {
            Values::Bytes { bytes, .. } => line.extend(bytes[range].iter().map(widen)),
            Values::Words(words) => line.extend_from_slice(&words[range]),
        }
    }

    /// The picture with black and white exchanged.
    pub(super) fn negative(&self) -> Self {
        let values = match &self.values {
            Values::Bytes { bytes, .. } => Values::Bytes {
                bytes: bytes.iter().map(|byte| u8::MAX - byte).collect(),
                widened: OnceLock::new(),
            },
            Values::Words(words) => {
                Values::Words(words.iter().map(|word| u16::MAX - word).collect())
            }
        };
        Self { size: self.size, values }
    }

    /// The means of squares of four pixels. Both sides must be at least 2.
    pub(super) fn halved(&self) -> Self {
        let size = Size::new(self.size.width / 2, self.size.height / 2);
        let mut values = Vec::with_capacity(size.pixels());
        let mut upper = Vec::new();
        let mut lower = Vec::new();
        for y in 0..size.height {
            self.read_row(2 * y, 0..self.size.width, &mut upper);
            self.read_row(2 * y + 1, 0..self.size.width, &mut lower);
            let squares = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
            values.extend(squares.map(|(&[a, b], &[c, d])| a.midpoint(b).midpoint(c.midpoint(d))));
        }
        Self { size, values: Values::Words(values) }
    }

    #[inline]
    pub(super) fn pixel(&self, x: usize, y: usize) -> u16 {
        let index = y * self.size.width + x;
        match &self.values {
            Values::Bytes { bytes, .. } => widen(&bytes[index]),
            Values::Words(words) => words[index],
        }
    }

    /// The pixel that covers a place, if it is in the picture.
    #[inline]
    pub(super) fn at(&self, [x, y]: [f64; 2]) -> Option<u16> {
        let inside =
            x >= 0.0 && y >= 0.0 && x < self.size.width as f64 && y < self.size.height as f64;
        inside.then(|| self.pixel(x as usize, y as usize))
    }
}

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        let same_row = |y| (0..self.size.width).all(|x| self.pixel(x, y) == other.pixel(x, y));
        self.size == other.size && (0..self.size.height).all(same_row)
    }
}

impl Eq for Picture {}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Picture({})", self.size)
    }
}
