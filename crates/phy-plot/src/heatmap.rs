use crate::axis::{Frame, Scale, check_values};
use crate::canvas::{Anchor, Canvas, FONT_SIZE, HEADER, INK};
use crate::{Axis, Figure, Result};

const LEFT: f64 = 82.0;
const SIDE: f64 = 480.0;
/// The shades that a map is drawn in.
const SHADES: usize = 64;

/// The colours of a [`Heatmap`]. Both grow lighter with the value, so both print in grey.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Palette {
    /// Dark blue through green to yellow.
    #[default]
    Colour,
    /// Black to white, for pictures.
    Grey,
}

impl Palette {
    fn colour(self, shade: usize) -> String {
        let stops: &[[f64; 3]] = match self {
            Self::Colour => &[
                [30.0, 15.0, 80.0],
                [45.0, 100.0, 145.0],
                [60.0, 175.0, 125.0],
                [250.0, 235.0, 70.0],
            ],
            Self::Grey => &[[0.0; 3], [255.0; 3]],
        };
        let position = shade as f64 / (SHADES - 1) as f64 * (stops.len() - 1) as f64;
        let below = (position as usize).min(stops.len() - 2);
        let mix = |c: usize| {
            (stops[below][c] + (position - below as f64) * (stops[below + 1][c] - stops[below][c]))
                as u8
        };
        format!("#{:02x}{:02x}{:02x}", mix(0), mix(1), mix(2))
    }
}

/// A grid of values drawn as colours, with a colour bar.
///
/// ```
/// use phy_plot::{Axis, Heatmap};
/// let axes = [Axis::linear("u").range(0.0, 3.0), Axis::linear("v").range(0.0, 2.0), Axis::linear("Bits")];
/// let figure = Heatmap::new("Loading", axes, 3, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).draw()?;
/// assert_eq!(figure.csv(), Some("x,y,value\n0.5,0.5,1\n1.5,0.5,2\n2.5,0.5,3\n0.5,1.5,4\n1.5,1.5,5\n2.5,1.5,6\n"));
/// # Ok::<(), phy_plot::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Heatmap {
    title: String,
    note: String,
    axes: [Axis; 3],
    columns: usize,
    values: Vec<f64>,
    palette: Palette,
}

impl Heatmap {
    /// The most cells.
    pub const MAX_CELLS: usize = 1 << 22;

    /// `values` holds rows of `columns` cells, from the bottom row up. The axes are x, y and the
    /// colour bar. The cells span the ranges of x and y, which by default count them. Values beyond
    /// the colour bar's range take the colour of its end.
    pub fn new(
        title: impl Into<String>,
        axes: [Axis; 3],
        columns: usize,
        values: Vec<f64>,
    ) -> Self {
        Self {
            title: title.into(),
            note: String::new(),
            axes,
            columns,
            values,
            palette: Palette::Colour,
        }
    }

    /// Sets the line of small print under the title.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Sets the colours.
    pub fn palette(self, palette: Palette) -> Self {
        Self { palette, ..self }
    }

    /// Draws the map. Its CSV has the columns `x,y,value`, at the centres of the cells.
    ///
    /// # Errors
    ///
    /// If the values do not fill the grid or are not finite, or an axis's range is empty.
    pub fn draw(&self) -> Result<Figure> {
        phy_core::Error::check_range("number of cells", self.values.len(), 1..=Self::MAX_CELLS)?;
        let columns = self.columns;
        let rows = phy_core::Error::check_frames("values", self.values.len(), self.columns)?;
        check_values(self.values.iter().copied())?;
        let [x, y, z] = &self.axes;
        let spanning = |axis: &Axis, cells: usize, pixels| {
            axis.clone().or_range(0.0, cells as f64).scale(std::iter::empty(), pixels)
        };
        let frame = Frame {
            x: spanning(x, columns, (LEFT, LEFT + SIDE))?,
            y: spanning(y, rows, (HEADER + SIDE, HEADER))?,
        };
        let bar = z.scale(self.values.iter().copied(), frame.y.pixels)?;

        let mut canvas = Canvas::default();
        let shade = |&value: &f64| {
            (bar.fraction(value).clamp(0.0, 1.0) * (SHADES - 1) as f64).round() as usize
        };
        self.draw_cells(
            &mut canvas,
            (LEFT, SIDE),
            columns,
            &self.values.iter().map(shade).collect::<Vec<_>>(),
        );
        frame.draw_axes(&mut canvas, &x.label, &y.label);
        self.draw_bar(&mut canvas, &bar);

        let mut csv = String::from("x,y,value\n");
        csv.extend(self.values.iter().enumerate().map(|(i, &value)| {
            let centre = |scale: &Scale, cell: usize, cells: usize| {
                scale.value((cell as f64 + 0.5) / cells as f64) as f32
            };
            format!(
                "{},{},{}\n",
                centre(&frame.x, i % columns, columns),
                centre(&frame.y, i / columns, rows),
                value as f32
            )
        }));
        Ok(canvas.finish(
            (LEFT + SIDE + 124.0, HEADER + SIDE + 56.0),
            &self.title,
            &self.note,
            Some(csv),
        ))
    }

    /// One path for each shade, made of its runs along the rows.
    fn draw_cells(
        &self,
        canvas: &mut Canvas,
        (left, width): (f64, f64),
        columns: usize,
        shades: &[usize],
    ) {
        let mut paths = vec![String::new(); SHADES];
        for (y, row) in shades.chunks(columns).rev().enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                paths[run[0]] += &format!("M{x} {y}h{0}v1h-{0}", run.len());
                x += run.len();
            }
        }
        let scale = (width / columns as f64, SIDE / (shades.len() / columns) as f64);
        canvas.raw(&format!(r#"<g transform="translate({left} {HEADER}) scale({} {})" shape-rendering="crispEdges">"#, scale.0, scale.1));
        for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
            canvas.raw(&format!(r#"<path fill="{}" d="{path}"/>"#, self.palette.colour(shade)));
        }
        canvas.raw("</g>");
    }

    fn draw_bar(&self, canvas: &mut Canvas, bar: &Scale) {
        let left = LEFT + SIDE + 20.0;
        self.draw_cells(canvas, (left, 16.0), 1, &(0..SHADES).collect::<Vec<_>>());
        canvas.rectangle((left, HEADER), (left + 16.0, HEADER + SIDE), "none", INK);
        for (y, label) in bar.ticks().into_iter().filter_map(|(y, label)| Some((y, label?))) {
            canvas.text((left + 22.0, y), Anchor::Start, FONT_SIZE, &label);
        }
        canvas.upright_text((left + 84.0, HEADER + SIDE / 2.0), &self.axes[2].label);
    }
}
