use std::f64::consts::TAU;

use crate::canvas::{Canvas, Xy};

/// A plotted value.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) interval: Option<(f64, f64)>,
    pub(crate) label: Option<String>,
}

impl Point {
    /// A point.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, interval: None, label: None }
    }

    /// Adds a confidence bar on y.
    pub fn interval(self, low: f64, high: f64) -> Self {
        Self { interval: Some((low, high)), ..self }
    }

    /// Writes a few words beside the point.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self::new(x, y)
    }
}

/// How the points of a series are joined.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Line {
    /// A solid line.
    #[default]
    Solid,
    /// A dashed line.
    Dashed,
    /// A dotted line.
    Dotted,
    /// No line.
    None,
    /// A line of dashes and dots.
    DashDotted,
}

/// How the points of a series are marked. A long series marks only some of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Markers {
    /// Filled shapes.
    #[default]
    Filled,
    /// Outlines.
    Open,
    /// No marks.
    None,
}

/// A curve with its entry in the legend.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
    pub(crate) look: Option<usize>,
    pub(crate) line: Line,
    pub(crate) markers: Markers,
    pub(crate) reference: Option<Reference>,
}

/// A series that is only there to compare the others with. Its line is thin, and a logarithmic axis
/// does not stretch to reach its low values.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "results"), allow(dead_code))]
pub(crate) struct Reference {
    pub is_grey: bool,
    /// Whether each point stands for a line across the whole plot at its x.
    pub is_vertical: bool,
}

const GREY: &str = "#666666";

/// Okabe and Ito's colours, which readers with any colour vision can tell apart, without the yellow.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1a1a1a"];

/// Markers as regular polygons: corners, the first corner's angle in turns, radius, and the radius
/// of every second corner as a fraction of it.
const SHAPES: [(u32, f64, f64, f64); 8] = [
    (16, 0.0, 3.7, 1.0),
    (4, 0.125, 4.7, 1.0),
    (3, 0.75, 5.0, 1.0),
    (4, 0.0, 4.7, 1.0),
    (3, 0.25, 5.0, 1.0),
    (10, 0.75, 5.6, 0.45),
    (3, 0.5, 5.0, 1.0),
    (8, 0.125, 5.6, 0.35),
];

impl Series {
    /// A solid line through filled markers.
    pub fn new(
        label: impl Into<String>,
        points: impl IntoIterator<Item = impl Into<Point>>,
    ) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        Self {
            label: label.into(),
            points,
            look: None,
            line: Line::Solid,
            markers: Markers::Filled,
            reference: None,
        }
    }

    /// Takes the colour and the marker's shape of this number, so that related series can share
    /// them. By default a series takes those of its position in the plot.
    pub fn look(self, look: usize) -> Self {
        Self { look: Some(look), ..self }
    }

    /// Sets the line.
    pub fn line(self, line: Line) -> Self {
        Self { line, ..self }
    }

    /// Sets the markers.
    pub fn markers(self, markers: Markers) -> Self {
        Self { markers, ..self }
    }

    pub(crate) fn colour(&self) -> &'static str {
        if self.reference.is_some_and(|reference| reference.is_grey) {
            return GREY;
        }
        COLOURS[self.look.unwrap_or(0) % COLOURS.len()]
    }

    pub(crate) fn is_vertical(&self) -> bool {
        self.reference.is_some_and(|reference| reference.is_vertical)
    }

    pub(crate) fn draw_line(&self, canvas: &mut Canvas, pixels: &[Xy]) {
        let dashes = match self.line {
            Line::Solid => "none",
            Line::Dashed => "7 4",
            Line::Dotted => "2 3",
            Line::DashDotted => "9 3 2 3",
            Line::None => return,
        };
        let width = if self.reference.is_some() { 1.0 } else { 1.5 };
        canvas.line(pixels, self.colour(), width, dashes);
    }

    pub(crate) fn draw_marker(&self, canvas: &mut Canvas, (x, y): Xy) {
        let fill = match self.markers {
            Markers::Filled => self.colour(),
            Markers::Open => "white",
            Markers::None => return,
        };
        let (corners, first, radius, dent) = SHAPES[self.look.unwrap_or(0) % SHAPES.len()];
        let corner = |i: u32| {
            let (sin, cos) = (TAU * (first + f64::from(i) / f64::from(corners))).sin_cos();
            let radius = if i % 2 == 1 { radius * dent } else { radius };
            (x + radius * cos, y + radius * sin)
        };
        canvas.polygon(&(0..corners).map(corner).collect::<Vec<_>>(), fill, self.colour());
    }
}
