//! Result files as curves with their confidence bars.

use phy_core::names::fold;
use phy_core::text::csv_field;
use phy_sim::Table;

use crate::envelope::with_envelope;
use crate::limits::{self, Limits};
use crate::{Axis, Error, Figure, Line, Markers, Plot, Point, Result, Series};

/// More markers than this would hide their line.
const MAX_MARKERS: usize = 100;

/// The plot of one column of some result files against another. A file of a study gives a curve for
/// each setting. Estimates of rare errors are dashed, in the colour of their counted curve. Limits
/// are thin lines, and one that several curves share is drawn once.
///
/// ```
/// use phy_plot::ResultPlot;
/// let table = phy_sim::Table::parse("run.csv", "ebn0_db,fer\n1,0.1\n2,0.01\n3,0\n")?;
/// let mut notes = Vec::new();
/// let figure = ResultPlot::new("fer").table(&table, "A run").draw(|note| notes.push(note))?;
/// assert!(figure.svg().contains("Frame error rate"));
/// assert_eq!(notes, ["run.csv: 1 of 3 rows have no errors or no value, and are not drawn"]);
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ResultPlot<'a> {
    title: &'a str,
    x: Option<&'a str>,
    y: &'a str,
    by: Option<&'a str>,
    has_envelope: bool,
    tables: Vec<(&'a Table, String)>,
}

/// How a file's rates were measured.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Counted,
    Estimated,
}

/// The rows of a file that make one curve.
struct Curve {
    /// The values of the varied keys, if any.
    setting: String,
    label: String,
    method: Method,
    points: Vec<Point>,
}

impl<'a> ResultPlot<'a> {
    /// An empty plot of the column `y`. An error rate gets a logarithmic axis.
    pub fn new(y: &'a str) -> Self {
        Self { title: "", x: None, y, by: None, has_envelope: false, tables: Vec::new() }
    }

    /// Sets the title.
    pub fn with_title(self, title: &'a str) -> Self {
        Self { title, ..self }
    }

    /// Sets the column of the x axis. By default it is `ebn0_db`, or `snr_db` for a throughput and if
    /// a file lacks that.
    pub fn with_x(self, x: &'a str) -> Self {
        Self { x: Some(x), ..self }
    }

    /// Sets the column that tells a file's curves apart. By default it is `curve`, if there is one.
    pub fn with_curves_by(self, by: &'a str) -> Self {
        Self { by: Some(by), ..self }
    }

    /// Adds the best of the curves at each x, in black: the lowest error rate, or else the highest value.
    /// Of throughputs, it is what a link reaches that always picks the best scheme for its SNR.
    pub fn with_envelope(self) -> Self {
        Self { has_envelope: true, ..self }
    }

    /// Adds a file. In the legend, `label` goes before each curve's setting; it may be empty.
    pub fn table(mut self, table: &'a Table, label: impl Into<String>) -> Self {
        self.tables.push((table, label.into()));
        self
    }

    /// Draws the plot, and tells `note` of rows that are left out or look like another curve's.
    ///
    /// # Errors
    /// A column is missing or holds text, a rate is not from 0 to 1, or no point can be shown.
    pub fn draw(&self, mut note: impl FnMut(String)) -> Result<Figure> {
        let all_have_ebn0 = self.tables.iter().all(|(table, _)| has_ebn0(table));
        let is_for_each_bit = all_have_ebn0 && !fold(self.y).starts_with("throughput");
        let x = self.x.unwrap_or(if is_for_each_bit { "ebn0_db" } else { "snr_db" });
        let mut curves = Vec::new();
        let mut limits = Limits::default();
        for (table, label) in &self.tables {
            match limits::kinds(table) {
                Some(kinds) => {
                    let settings = self.settings(table, kinds.len())?;
                    let rows: Vec<_> = kinds.into_iter().zip(settings).collect();
                    limits.add(table, label, &rows, [x, self.y])?;
                }
                None => curves.extend(self.curves(table, label, x, &mut note)?),
            }
        }
        let y_label = axis_label(self.y);
        let y_axis = if is_rate(self.y) { Axis::log(y_label) } else { Axis::linear(y_label) };
        let plot = Plot::new(self.title, Axis::linear(axis_label(x)), y_axis);
        let (mut all, looks) = series(curves);
        if self.has_envelope {
            all = with_envelope(all, if is_rate(self.y) { f64::min } else { f64::max });
        }
        all.extend(limits.into_series(looks));
        all.into_iter().fold(plot, Plot::series).draw()
    }

    /// Whether a file is one of limits, as `phylab bound` writes them.
    pub fn has_limits(table: &Table) -> bool {
        limits::kinds(table).is_some()
    }

    /// What tells the curves apart, for each of a file's rows.
    fn settings(&self, table: &Table, rows: usize) -> Result<Vec<String>> {
        Ok(match self.by {
            Some(by) => table.text(by)?.iter().map(|value| format!("{by} = {value}")).collect(),
            None if table.has("curve") => {
                table.text("curve")?.iter().map(|cell| unescaped(cell)).collect()
            }
            None => vec![String::new(); rows],
        })
    }

    /// The curves of one file, in the order of their first rows.
    fn curves(
        &self,
        table: &Table,
        name: &str,
        x: &str,
        note: &mut impl FnMut(String),
    ) -> Result<Vec<Curve>> {
        let points = points(table, x, self.y, note)?;
        let settings = self.settings(table, points.len())?;
        let method = if table.has("decodes") { Method::Estimated } else { Method::Counted };
        let mut curves: Vec<Curve> = Vec::new();
        for setting in &settings {
            if curves.iter().any(|curve| curve.setting == *setting) {
                continue;
            }
            let own = points.iter().zip(&settings).filter(|(_, other)| *other == setting);
            let mut rows: Vec<_> = own.filter_map(|(point, _)| point.clone()).collect();
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            if rows.array_windows().any(|[a, b]| a.0 == b.0) {
                let advice = "if the rows are of several curves, the option `by` names the column that tells them apart";
                note(format!("{}: a value of {x} comes twice; {advice}", table.path().display()));
            }
            curves.push(Curve {
                setting: setting.clone(),
                label: joined(name, ": ", setting),
                method,
                points: rows.into_iter().map(|(_, point)| point).collect(),
            });
        }
        Ok(curves)
    }
}

impl From<phy_sim::Error> for Error {
    fn from(error: phy_sim::Error) -> Self {
        Self::Table(error.to_string())
    }
}

/// Estimates are dashed with open marks. Each takes the colour of a counted curve of its setting.
/// The second list has the setting of each colour.
fn series(curves: Vec<Curve>) -> (Vec<Series>, Vec<String>) {
    let mut looks: Vec<(&str, Vec<Method>)> = Vec::new();
    let mut all = Vec::new();
    for curve in &curves {
        let is_partner = |(setting, methods): &(&str, Vec<Method>)| {
            *setting == curve.setting && !methods.contains(&curve.method)
        };
        let look = looks.iter().position(is_partner).unwrap_or(looks.len());
        if look == looks.len() {
            looks.push((&curve.setting, Vec::new()));
        }
        looks[look].1.push(curve.method);
        let points = curve.points.clone();
        all.push(match curve.method {
            Method::Counted if points.len() > MAX_MARKERS => {
                Series::new(&curve.label, points).look(look).markers(Markers::None)
            }
            Method::Counted => Series::new(&curve.label, points).look(look),
            Method::Estimated => Series::new(joined(&curve.label, ", ", "estimated"), points)
                .look(look)
                .line(Line::Dashed)
                .markers(Markers::Open),
        });
    }
    (all, looks.into_iter().map(|(setting, _)| setting.into()).collect())
}

/// Each row's point with its x, if it has both values. A rate of 0 stays, as it breaks the line.
pub(crate) fn points(
    table: &Table,
    x: &str,
    y: &str,
    note: &mut impl FnMut(String),
) -> Result<Vec<Option<(f64, Point)>>> {
    let path = table.path().display();
    let xs = table.column(x)?;
    let ys = table.column(y)?;
    let bound = |name: String| {
        if table.has(&name) { table.column(&name) } else { Ok(vec![None; xs.len()]) }
    };
    let lows = bound(format!("{y}_low"))?;
    let highs = bound(format!("{y}_high"))?;
    if let Some(rate) = ys.iter().flatten().find(|rate| is_rate(y) && !(0.0..=1.0).contains(*rate))
    {
        let cause = format!("{path}: {y} = {rate} is not allowed: it must be from 0 to 1");
        return Err(Error::Table(cause));
    }
    let is_drawn = |row: &usize| {
        xs[*row].is_some() && ys[*row].is_some_and(|value| value > 0.0 || !is_rate(y))
    };
    let left_out = xs.len() - (0..xs.len()).filter(is_drawn).count();
    if left_out > 0 {
        let rows = format!("{left_out} of {} rows", xs.len());
        note(format!("{path}: {rows} have no errors or no value, and are not drawn"));
    }
    let point = |row: usize| {
        let point = Point::new(xs[row]?, ys[row]?);
        let ends = lows[row].zip(highs[row]);
        Some((
            xs[row]?,
            ends.into_iter().fold(point, |point, (low, high)| point.interval(low, high)),
        ))
    };
    Ok((0..xs.len()).map(point).collect())
}

/// A name without the apostrophe that kept a spreadsheet from taking it for a formula.
fn unescaped(cell: &str) -> String {
    cell.strip_prefix('\'').filter(|name| csv_field(name) == csv_field(cell)).unwrap_or(cell).into()
}

/// Two texts, with `joint` between them unless one is empty.
pub(crate) fn joined(first: &str, joint: &str, second: &str) -> String {
    let joint = if first.is_empty() || second.is_empty() { "" } else { joint };
    [first, joint, second].concat()
}

fn has_ebn0(table: &Table) -> bool {
    let is_empty = |cells: Vec<Option<f64>>| cells.iter().all(Option::is_none);
    table.has("ebn0_db") && !table.column("ebn0_db").is_ok_and(is_empty)
}

pub(crate) fn is_rate(column: &str) -> bool {
    ["ber", "fer", "ferknown", "ferml", "errorrate"].iter().any(|end| fold(column).ends_with(end))
}

fn axis_label(column: &str) -> &str {
    match fold(column).as_str() {
        "ebn0db" => "Eb/N0 (dB)",
        "snrdb" => "SNR (dB)",
        "ber" => "Bit error rate",
        "fer" => "Frame error rate",
        "throughputmbps" => "Throughput (Mbit/s)",
        "throughputfraction" => "Share of the highest throughput",
        "msedb" => "MSE (dB)",
        _ => column,
    }
}
