use crate::axis::check_values;
use crate::canvas::{Anchor, Canvas, FONT_SIZE, HEADER, INK, Xy};
use crate::{Figure, Result};

/// The inside of a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// White.
    Plain,
    /// A light tint.
    Light,
    /// A stronger tint.
    Strong,
}

/// A block diagram. Positions are in SVG units from the top left, and a line of text is 16 high.
///
/// ```
/// use phy_plot::{Diagram, Fill};
/// let mut diagram = Diagram::new("A link", (300.0, 60.0));
/// diagram.arrow(&[(20.0, 30.0), (100.0, 30.0)]).block((150.0, 30.0), (100.0, 40.0), Fill::Light, "Channel\ncoder");
/// assert!(diagram.draw()?.svg().contains("coder"));
/// # Ok::<(), phy_plot::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Diagram {
    title: String,
    note: String,
    size: Xy,
    canvas: Canvas,
    positions: Vec<Xy>,
}

impl Diagram {
    /// An empty diagram of this width and height.
    pub fn new(title: impl Into<String>, size: (f64, f64)) -> Self {
        let mut canvas = Canvas::default();
        canvas.raw(&format!(r#"<g transform="translate(0 {HEADER})">"#));
        Self { title: title.into(), note: String::new(), size, canvas, positions: Vec::new() }
    }

    /// Sets the line of small print under the title.
    pub fn note(&mut self, note: impl Into<String>) -> &mut Self {
        self.note = note.into();
        self
    }

    /// A box of this width and height, with lines of text inside.
    pub fn block(
        &mut self,
        centre: (f64, f64),
        size: (f64, f64),
        fill: Fill,
        text: &str,
    ) -> &mut Self {
        let corner = |sign: f64| (centre.0 + sign * size.0 / 2.0, centre.1 + sign * size.1 / 2.0);
        self.canvas.rectangle(
            corner(-1.0),
            corner(1.0),
            ["white", "#e4eff7", "#9fc8e4"][fill as usize],
            INK,
        );
        self.positions.push(size);
        self.text(centre, text)
    }

    /// Centred lines of text.
    pub fn text(&mut self, centre: (f64, f64), text: &str) -> &mut Self {
        let top = centre.1 - 8.0 * (text.lines().count() as f64 - 1.0);
        for (i, line) in text.lines().enumerate() {
            self.canvas.text((centre.0, top + 16.0 * i as f64), Anchor::Middle, FONT_SIZE, line);
        }
        self.positions.push(centre);
        self
    }

    /// A line through these corners.
    pub fn wire(&mut self, corners: &[(f64, f64)]) -> &mut Self {
        self.canvas.line(corners, INK, 1.2, "none");
        self.positions.extend(corners);
        self
    }

    /// A [`wire`](Self::wire) with a head at its end.
    pub fn arrow(&mut self, corners: &[(f64, f64)]) -> &mut Self {
        if let [.., from, tip] = *corners {
            let (sin, cos) = (tip.1 - from.1).atan2(tip.0 - from.0).sin_cos();
            let barb = |side: f64| (tip.0 - 8.0 * cos + side * sin, tip.1 - 8.0 * sin - side * cos);
            self.canvas.polygon(&[tip, barb(3.5), barb(-3.5)], INK, "none");
        }
        self.wire(corners)
    }

    /// Draws the diagram.
    ///
    /// # Errors
    ///
    /// If a size or a position is not finite, or out of range.
    pub fn draw(&self) -> Result<Figure> {
        check_values(self.positions.iter().flat_map(|&(x, y)| [x, y]))?;
        phy_core::Error::check_range("width", self.size.0, 1.0..=4000.0)?;
        phy_core::Error::check_range("height", self.size.1, 1.0..=4000.0)?;
        let mut canvas = self.canvas.clone();
        canvas.raw("</g>");
        Ok(canvas.finish((self.size.0, self.size.1 + HEADER), &self.title, &self.note, None))
    }
}
