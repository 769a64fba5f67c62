use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use phy_core::names::fold;
use phy_plot::{Axis, Plot, Point, Series};
use phy_sim::Table;

use crate::print;

/// Draw result files as curves with their confidence bars.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The result files, one curve each.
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
    /// The legend's entry for each file in turn [default: its name].
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// The title.
    #[arg(long, value_name = "TEXT", default_value = "", allow_hyphen_values = true)]
    title: String,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { files, out, x, y, label, title } = arguments;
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
    let x = x
        .unwrap_or_else(|| if tables.iter().any(lacks_ebn0) { "snr_db" } else { "ebn0_db" }.into());
    let is_rate = ["ber", "fer", "errorrate"].iter().any(|end| fold(&y).ends_with(end));
    let y_axis = if is_rate { Axis::log(axis_label(&y)) } else { Axis::linear(axis_label(&y)) };

    let mut plot = Plot::new(title, Axis::linear(axis_label(&x)), y_axis);
    for (i, (path, table)) in files.iter().zip(&tables).enumerate() {
        let label = label.get(i).cloned().unwrap_or_else(|| default_label(path, &files));
        plot = plot.series(Series::new(label, points(path, table, [&x, &y], is_rate)?));
    }
    let figure = plot.draw()?;
    let contents = match out.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => figure.svg().into(),
        Some(extension) if extension == "png" => figure.png()?,
        _ => bail!("--out {} is not allowed: its name must end in .svg or .png", out.display()),
    };
    Ok(phy_sim::write_atomically(&out, &contents)?)
}

fn points(path: &Path, table: &Table, [x, y]: [&str; 2], is_rate: bool) -> Result<Vec<Point>> {
    let (xs, ys) = (table.column(x)?, table.column(y)?);
    let bound = |name: String| {
        if table.has(&name) { table.column(&name) } else { Ok(vec![None; xs.len()]) }
    };
    let (lows, highs) = (bound(format!("{y}_low"))?, bound(format!("{y}_high"))?);
    if let Some(rate) = ys.iter().flatten().find(|rate| is_rate && !(0.0..=1.0).contains(*rate)) {
        bail!("{}: {y} = {rate} is not allowed: it must be from 0 to 1", path.display());
    }
    let row =
        |i: usize| Some((xs[i]?, ys[i].filter(|&y| !is_rate || y > 0.0)?, lows[i].zip(highs[i])));
    let mut rows: Vec<_> = (0..xs.len()).filter_map(row).collect();
    if rows.len() < xs.len() {
        print::note(format_args!(
            "{}: {} of {} rows have no errors or no value, and are not drawn",
            path.display(),
            xs.len() - rows.len(),
            xs.len()
        ));
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let point = |(x, y, interval): (f64, f64, Option<(f64, f64)>)| match interval {
        Some((low, high)) => Point::new(x, y).interval(low, high),
        None => Point::new(x, y),
    };
    Ok(rows.into_iter().map(point).collect())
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
