use crate::{Error, Result, Size};

/// A grey photograph, in the camera's own tone.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    size: Size,
    values: Vec<u16>,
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
        Self::from_grey16(size, values.iter().map(|&value| u16::from(value) * 257).collect())
    }

    /// Rows of 16-bit values.
    ///
    /// # Errors
    /// The size is refused, or the values do not fill it.
    pub fn from_grey16(size: Size, values: Vec<u16>) -> Result<Self> {
        Self::check_size(size)?;
        phy_core::Error::check_length("values", values.len(), size.pixels())?;
        Ok(Self { size, values })
    }

    /// The size.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The values, with white at 65,535.
    pub fn values(&self) -> &[u16] {
        &self.values
    }

    /// The means of squares of four pixels. Both sides must be at least 2.
    pub(super) fn halved(&self) -> Self {
        let size = Size::new(self.size.width / 2, self.size.height / 2);
        let mut values = Vec::with_capacity(size.pixels());
        for rows in self.values.chunks_exact(2 * self.size.width) {
            let (upper, lower) = rows.split_at(self.size.width);
            let squares = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
            values.extend(squares.map(|(&[a, b], &[c, d])| a.midpoint(b).midpoint(c.midpoint(d))));
        }
        Self { size, values }
    }

    /// The pixel that covers a place, if it is in the picture.
    #[inline]
    pub(super) fn at(&self, [x, y]: [f64; 2]) -> Option<u16> {
        let inside =
            x >= 0.0 && y >= 0.0 && x < self.size.width as f64 && y < self.size.height as f64;
        inside.then(|| self.values[y as usize * self.size.width + x as usize])
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Picture({})", self.size)
    }
}
