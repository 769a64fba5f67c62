use phy_core::text::csv_field;

use crate::axis::{Frame, check_values};
use crate::canvas::{Anchor, Canvas, FONT_SIZE, HEADER, text_width};
use crate::{Axis, Figure, Line, Point, Result, Series};

const LEFT: f64 = 82.0;
const RIGHT: f64 = LEFT + 540.0;
const BOTTOM: f64 = HEADER + 400.0;
const LEGEND_ROW: f64 = 21.0;
/// A joined series with more points than this marks only some, evenly.
const MAX_MARKERS: usize = 32;

/// Curves on two axes.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Plot {
    title: String,
    note: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), note: String::new(), x, y, series: Vec::new() }
    }

    /// Sets the line of small print under the title.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Adds a series.
    pub fn series(mut self, mut series: Series) -> Self {
        series.look.get_or_insert(self.series.len());
        self.series.push(series);
        self
    }

    /// Draws the plot. Its CSV has the columns `series,x,y,y_low,y_high`. A line breaks at a point
    /// that a logarithmic axis cannot show.
    ///
    /// # Errors
    ///
    /// If a value is not finite, an axis's range is empty, or no point can be shown.
    pub fn draw(&self) -> Result<Figure> {
        let all = self.series.iter().flat_map(|series| &series.points);
        let numbers = all.flat_map(|point| {
            [point.x, point.y]
                .into_iter()
                .chain(point.interval.into_iter().flat_map(<[f64; 2]>::from))
        });
        check_values(numbers)?;
        let shown = || self.series.iter().flat_map(|series| self.shown(series));
        let frame = Frame {
            x: self.x.scale(shown().map(|point| point.x), (LEFT, RIGHT))?,
            y: self.y.scale(self.heights().into_iter(), (BOTTOM, HEADER))?,
        };
        let mut canvas = Canvas::default();
        frame.draw_grid(&mut canvas);
        frame.draw_axes(&mut canvas, &self.x.label, &self.y.label);
        let width = RIGHT - LEFT;
        let height = BOTTOM - HEADER;
        canvas.raw(&format!(r#"<clipPath id="area"><rect x="{LEFT}" y="{HEADER}" width="{width}" height="{height}"/></clipPath>"#));
        for (row, series) in self.series.iter().enumerate() {
            self.draw_series(&mut canvas, &frame, series);
            let y = HEADER + 10.0 + LEGEND_ROW * row as f64;
            series.draw_line(&mut canvas, &[(RIGHT + 18.0, y), (RIGHT + 54.0, y)]);
            series.draw_marker(&mut canvas, (RIGHT + 36.0, y));
            canvas.text((RIGHT + 61.0, y), Anchor::Start, FONT_SIZE, &series.label);
        }
        let legend = self
            .series
            .iter()
            .map(|series| text_width(&series.label, FONT_SIZE))
            .fold(0.0, f64::max);
        let size = (
            RIGHT + 74.0 + legend,
            (BOTTOM + 56.0).max(HEADER + 12.0 + LEGEND_ROW * self.series.len() as f64),
        );
        Ok(canvas.finish(size, &self.title, &self.note, Some(self.csv())))
    }

    /// The values that the y axis must reach.
    fn heights(&self) -> Vec<f64> {
        let is_shown_curve =
            |series: &Series| series.reference.is_none() && self.shown(series).next().is_some();
        let crops_references = !self.y.can_show(0.0) && self.series.iter().any(is_shown_curve);
        let mut heights = Vec::new();
        for series in self.series.iter().filter(|series| !series.is_vertical()) {
            let values = self.shown(series).map(|point| point.y);
            if series.reference.is_some() && crops_references {
                heights.extend(values.reduce(f64::max));
                continue;
            }
            heights.extend(values);
            // A bar's lower end may be near 0, and must not stretch a logarithmic axis to reach it.
            heights.extend(self.shown(series).filter_map(|point| Some(point.interval?.1)));
        }
        heights
    }

    fn shown<'a>(&self, series: &'a Series) -> impl Iterator<Item = &'a Point> {
        series.points.iter().filter(|point| self.can_show(point))
    }

    fn can_show(&self, point: &Point) -> bool {
        self.x.can_show(point.x) && self.y.can_show(point.y)
    }

    fn draw_series(&self, canvas: &mut Canvas, frame: &Frame, series: &Series) {
        if series.is_vertical() {
            for x in series.points.iter().map(|point| frame.x.pixel(point.x)) {
                series.draw_line(canvas, &[(x, HEADER), (x, BOTTOM)]);
            }
            return;
        }
        canvas.raw(r#"<g clip-path="url(#area)">"#);
        // A line across a point with no errors would look like a floor.
        for run in series.points.split(|point| !self.can_show(point)).filter(|run| !run.is_empty())
        {
            let pixels: Vec<_> = run.iter().map(|point| frame.pixel(point.x, point.y)).collect();
            series.draw_line(canvas, &pixels);
        }
        let inside: Vec<&Point> = self
            .shown(series)
            .filter(|point| frame.x.contains(point.x) && frame.y.contains(point.y))
            .collect();
        for (x, (low, high)) in
            inside.iter().filter_map(|point| Some((frame.x.pixel(point.x), point.interval?)))
        {
            let low = frame.y.pixel(low);
            let high = frame.y.pixel(high);
            let bar = [
                (x - 3.0, low),
                (x + 3.0, low),
                (x, low),
                (x, high),
                (x - 3.0, high),
                (x + 3.0, high),
            ];
            canvas.line(&bar, series.colour(), 1.0, "none");
        }
        canvas.raw("</g>");
        let stride = if series.line != Line::None && inside.len() > MAX_MARKERS {
            inside.len().div_ceil(10)
        } else {
            1
        };
        for (i, point) in inside.iter().enumerate() {
            let (x, y) = frame.pixel(point.x, point.y);
            if i % stride == stride / 2 {
                series.draw_marker(canvas, (x, y));
            }
            if let Some(label) = &point.label {
                let fits = x + 8.0 + text_width(label, 11.0) < RIGHT;
                let (x, anchor) =
                    if fits { (x + 7.0, Anchor::Start) } else { (x - 7.0, Anchor::End) };
                canvas.raw(&format!(r#"<g fill="{}">"#, series.colour()));
                canvas.text(
                    (x, if y + 18.0 < BOTTOM { y + 9.0 } else { y - 10.0 }),
                    anchor,
                    11.0,
                    label,
                );
                canvas.raw("</g>");
            }
        }
    }

    fn csv(&self) -> String {
        let mut csv = String::from("series,x,y,y_low,y_high\n");
        for series in &self.series {
            csv.extend(self.shown(series).map(|point| {
                let interval = point
                    .interval
                    .map_or(",".into(), |(low, high)| format!("{low:.6e},{high:.6e}"));
                format!("{},{:?},{:.6e},{interval}\n", csv_field(&series.label), point.x, point.y)
            }));
        }
        csv
    }
}
