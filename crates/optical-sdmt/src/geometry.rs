use crate::Result;

/// The size of an image, in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Size {
    /// The pixels in a row.
    pub width: usize,
    /// The rows.
    pub height: usize,
}

impl Size {
    /// A size.
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// A square.
    pub const fn square(side: usize) -> Self {
        Self::new(side, side)
    }

    /// Width times height, saturating.
    pub const fn pixels(self) -> usize {
        self.width.saturating_mul(self.height)
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} × {}", self.width, self.height)
    }
}

/// A spatial frequency, in cycles across the core of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bin {
    /// Cycles from left to right.
    pub u: i32,
    /// Cycles from top to bottom.
    pub v: i32,
}

/// A display's core, its cyclic extension, and the camera pixels that span exactly the core.
///
/// ```
/// let paper = optical_sdmt::Geometry::PAPER;
/// assert_eq!((paper.frame().width, paper.bins().len()), (532, 11_704));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Geometry {
    display: Size,
    camera: Size,
    extension: usize,
}

impl Geometry {
    /// 512 × 512 display pixels, extended by 10 on each side, and 154 × 154 camera pixels.
    pub const PAPER: Self =
        Self { display: Size::square(512), camera: Size::square(154), extension: 10 };
    /// The longest side of a core or a camera.
    pub const MAX_SIDE: usize = 8192;

    /// Sides are from 3 pixels. The `extension` goes on each side, and is at most the core's side.
    ///
    /// # Errors
    /// A side or the extension is out of range.
    pub fn new(display: Size, camera: Size, extension: usize) -> Result<Self> {
        for (name, size) in [("display", display), ("camera", camera)] {
            phy_core::Error::check_range(name, size.width, 3..=Self::MAX_SIDE)?;
            phy_core::Error::check_range(name, size.height, 3..=Self::MAX_SIDE)?;
        }
        phy_core::Error::check_range(
            "extension",
            extension,
            0..=display.width.min(display.height),
        )?;
        Ok(Self { display, camera, extension })
    }

    /// The core.
    pub fn display(self) -> Size {
        self.display
    }

    /// A picture.
    pub fn camera(self) -> Size {
        self.camera
    }

    /// The pixels added on each side of the core.
    pub fn extension(self) -> usize {
        self.extension
    }

    /// The core with its extension.
    pub fn frame(self) -> Size {
        Size::new(self.display.width + 2 * self.extension, self.display.height + 2 * self.extension)
    }

    /// The highest frequencies below the Nyquist limits of both the display and the camera.
    pub fn highest_bin(self) -> Bin {
        let highest = |a: usize, b: usize| (a.min(b) as i32 - 1) / 2;
        Bin {
            u: highest(self.display.width, self.camera.width),
            v: highest(self.display.height, self.camera.height),
        }
    }

    /// The independent bins of a real image, in the order of a frame's symbols: by u and then by v,
    /// for u > 0, and for u = 0 with v > 0.
    pub fn bins(self) -> impl ExactSizeIterator<Item = Bin> + Clone {
        let top = self.highest_bin();
        let rows = 2 * top.v + 1;
        (top.v + 1..(top.u + 1) * rows).map(move |i| Bin { u: i / rows, v: i % rows - top.v })
    }

    /// The place in [`bins`](Self::bins) of a bin or of its mirror image, if it is in the band.
    pub fn index(self, bin: Bin) -> Option<usize> {
        let top = self.highest_bin();
        let u = i64::from(bin.u);
        let v = i64::from(bin.v);
        let place = (u * i64::from(2 * top.v + 1) + v).unsigned_abs() as usize;
        place.checked_sub(1).filter(|_| u.abs() <= top.u.into() && v.abs() <= top.v.into())
    }
}
