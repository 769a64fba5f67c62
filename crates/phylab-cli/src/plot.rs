use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use phy_core::names::fold;
use phy_plot::{Axis, Figure, Line, Markers, Plot, Point, Series};
use phy_sim::Table;

use crate::print;

/// Draw result files as curves with their confidence bars.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The result files of `sim` or `rare`. That of a study gives a curve for each setting.
    #[arg(required = true, value_name = "CSV")]
    files: Vec<PathBuf>,
    /// The figure to write: an .svg or .png file.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The column for the x axis [default: ebn0_db, or else snr_db].
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// The column for the y axis: ber, fer, or a link's own measure.
    #[arg(long, value_name = "COLUMN", default_value = "ber")]
    y: String,
    /// The column that tells a file's curves apart [default: curve, if it has one].
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// The legend's entry for each file in turn [default: its name].
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// The title.
    #[arg(long, value_name = "TEXT", default_value = "", allow_hyphen_values = true)]
    title: String,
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

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { files, y, label, .. } = &arguments;
    ensure!(
        label.len() <= files.len(),
        "there are {} labels for {} files",
        label.len(),
        files.len()
    );
    let tables: Vec<Table> = files.iter().map(Table::read).collect::<Result<_, _>>()?;
    let lacks_ebn0 = |table: &Table| {
        !table.has("ebn0_db")
            || table.column("ebn0_db").is_ok_and(|cells| cells.iter().all(Option::is_none))
    };
    let usual_x = if tables.iter().any(lacks_ebn0) { "snr_db" } else { "ebn0_db" };
    let x = arguments.x.as_deref().unwrap_or(usual_x);
    let mut curves = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        curves.extend(arguments.curves(index, table, x)?);
    }
    let y_axis = if is_rate(y) { Axis::log(axis_label(y)) } else { Axis::linear(axis_label(y)) };
    let plot = Plot::new(&arguments.title, Axis::linear(axis_label(x)), y_axis);
    write(&series(curves).into_iter().fold(plot, Plot::series).draw()?, &arguments.out)
}

impl Arguments {
    /// The curves of one file, in the order of their first rows.
    fn curves(&self, index: usize, table: &Table, x: &str) -> Result<Vec<Curve>> {
        let path = &self.files[index];
        let points = points(path, table, x, &self.y)?;
        let settings = match &self.by {
            Some(by) => table.text(by)?.iter().map(|value| format!("{by} = {value}")).collect(),
            None if table.has("curve") => table.text("curve")?,
            None => vec![String::new(); points.len()],
        };
        let method = if table.has("decodes") { Method::Estimated } else { Method::Counted };
        let mut curves: Vec<Curve> = Vec::new();
        for setting in &settings {
            if curves.iter().any(|curve| curve.setting == *setting) {
                continue;
            }
            let name = self.label.get(index).cloned();
            let label = match name {
                _ if setting.is_empty() => name.unwrap_or_else(|| default_label(path, &self.files)),
                Some(name) => format!("{name}: {setting}"),
                None if self.files.len() > 1 => {
                    format!("{}: {setting}", default_label(path, &self.files))
                }
                None => setting.clone(),
            };
            let own = points.iter().zip(&settings).filter(|(_, other)| *other == setting);
            let mut rows: Vec<_> = own.filter_map(|(point, _)| point.clone()).collect();
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            if rows.array_windows().any(|[a, b]| a.0 == b.0) {
                let advice = "if the rows are of several curves, --by names the column that tells them apart";
                print::note(format_args!(
                    "{}: a value of {x} comes twice; {advice}",
                    path.display()
                ));
            }
            let points = rows.into_iter().map(|(_, point)| point).collect();
            curves.push(Curve { setting: setting.clone(), label, method, points });
        }
        Ok(curves)
    }
}

/// Estimates are dashed with open marks. Each takes the colour of a counted curve of its setting.
fn series(curves: Vec<Curve>) -> Vec<Series> {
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
            Method::Counted => Series::new(&curve.label, points).look(look),
            Method::Estimated => Series::new(format!("{}, estimated", curve.label), points)
                .look(look)
                .line(Line::Dashed)
                .markers(Markers::Open),
        });
    }
    all
}

/// Each row's point with its x, if it has both values. A rate of 0 stays, as it breaks the line.
fn points(path: &Path, table: &Table, x: &str, y: &str) -> Result<Vec<Option<(f64, Point)>>> {
    let xs = table.column(x)?;
    let ys = table.column(y)?;
    let bound = |name: String| {
        if table.has(&name) { table.column(&name) } else { Ok(vec![None; xs.len()]) }
    };
    let lows = bound(format!("{y}_low"))?;
    let highs = bound(format!("{y}_high"))?;
    if let Some(rate) = ys.iter().flatten().find(|rate| is_rate(y) && !(0.0..=1.0).contains(*rate))
    {
        bail!("{}: {y} = {rate} is not allowed: it must be from 0 to 1", path.display());
    }
    let is_drawn = |row: &usize| {
        xs[*row].is_some() && ys[*row].is_some_and(|value| value > 0.0 || !is_rate(y))
    };
    let left_out = xs.len() - (0..xs.len()).filter(is_drawn).count();
    if left_out > 0 {
        let rows = format!("{left_out} of {} rows", xs.len());
        print::note(format_args!(
            "{}: {rows} have no errors or no value, and are not drawn",
            path.display()
        ));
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

fn write(figure: &Figure, out: &Path) -> Result<()> {
    let contents = match out.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => figure.svg().into(),
        Some(extension) if extension == "png" => {
            let missing: String = figure.missing_letters().into_iter().collect();
            if !missing.is_empty() {
                let advice = "an .svg file shows them in the viewer's fonts";
                print::note(format_args!(
                    "warning: the PNG's font lacks {missing}, which show as boxes; {advice}"
                ));
            }
            figure.png()?
        }
        _ => bail!("--out {} is not allowed: its name must end in .svg or .png", out.display()),
    };
    Ok(phy_sim::write_atomically(out, &contents)?)
}

fn is_rate(column: &str) -> bool {
    ["ber", "fer", "ferknown", "errorrate"].iter().any(|end| fold(column).ends_with(end))
}

/// A file's name, or its whole path if another file has the same name.
fn default_label(path: &Path, all: &[PathBuf]) -> String {
    let shared = all.iter().filter(|other| other.file_stem() == path.file_stem()).count() > 1;
    path.file_stem().filter(|_| !shared).unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn axis_label(column: &str) -> &str {
    match fold(column).as_str() {
        "ebn0db" => "Eb/N0 (dB)",
        "snrdb" => "SNR (dB)",
        "ber" => "Bit error rate",
        "fer" => "Frame error rate",
        "msedb" => "MSE (dB)",
        _ => column,
    }
}
