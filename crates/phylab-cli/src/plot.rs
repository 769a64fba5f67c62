use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use phy_plot::{Figure, ResultPlot};
use phy_sim::Table;

use crate::print;

/// Draw result files as curves with their confidence bars.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The result files of `sim`, `rare` or `bound`. That of a study gives a curve for each setting.
    #[arg(required = true, value_name = "CSV")]
    files: Vec<PathBuf>,
    /// The figure to write: an .svg or .png file.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The column for the x axis [default: ebn0_db; snr_db for a throughput, or if there is no other].
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// The column for the y axis: ber, fer, or a link's own measure [default: ber, or fer beside limits].
    #[arg(long, value_name = "COLUMN")]
    y: Option<String>,
    /// The column that tells a file's curves apart [default: curve, if it has one].
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// The legend's entry for each file in turn [default: its name].
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// The title.
    #[arg(long, value_name = "TEXT", default_value = "", allow_hyphen_values = true)]
    title: String,
    /// Also draw the best of the curves at each x, as link adaptation would choose it.
    #[arg(long)]
    envelope: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { files, label, .. } = &arguments;
    ensure!(
        label.len() <= files.len(),
        "there are {} labels for {} files",
        label.len(),
        files.len()
    );
    let read = |file| Table::read_with_column(file, arguments.x.as_deref().unwrap_or("snr_db"));
    let tables: Vec<Table> = files.iter().map(read).collect::<Result<_, _>>()?;
    let files_of_limits = tables.iter().filter(|table| ResultPlot::has_limits(table)).count();
    let y = arguments.y.as_deref().unwrap_or(if files_of_limits > 0 { "fer" } else { "ber" });
    let mut plot = ResultPlot::new(y).with_title(&arguments.title);
    if let Some(x) = &arguments.x {
        plot = plot.with_x(x);
    }
    if let Some(by) = &arguments.by {
        plot = plot.with_curves_by(by);
    }
    if arguments.envelope {
        plot = plot.with_envelope();
    }
    for (index, table) in tables.iter().enumerate() {
        plot = plot.table(table, arguments.label(index, table, files_of_limits));
    }
    write(&plot.draw(print::note)?, &arguments.out)
}

impl Arguments {
    /// What the legend calls a file. The curves of a single study need only their settings, and
    /// the limits of a single file only their names.
    fn label(&self, index: usize, table: &Table, files_of_limits: usize) -> String {
        let is_study = self.by.is_some() || table.has("curve");
        let needs_no_name = match ResultPlot::has_limits(table) {
            true => files_of_limits == 1,
            false => is_study && self.files.len() - files_of_limits == 1,
        };
        match self.label.get(index) {
            Some(label) => label.clone(),
            None if needs_no_name => String::new(),
            None => default_label(table.path(), &self.files),
        }
    }
}

/// The figure that `sim` or `rare` draws of its results.
#[derive(clap::Args)]
pub(crate) struct OfResults {
    /// Draw the results in this .svg or .png file.
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The column to draw [default: throughput_mbps if there is one, or else fer].
    #[arg(long, value_name = "COLUMN", requires = "plot")]
    y: Option<String>,
    /// Also draw the best of the curves at each SNR, as link adaptation would choose it.
    #[arg(long, requires = "plot")]
    envelope: bool,
}

impl OfResults {
    /// Refuses before a run what could not be written after it.
    pub(crate) fn check(&self) -> Result<()> {
        let Some(out) = &self.plot else { return Ok(()) };
        is_png(out)?;
        let folder = out.parent().filter(|folder| !folder.as_os_str().is_empty());
        ensure!(
            folder.is_none_or(Path::is_dir),
            "--plot {}: there is no such folder",
            out.display()
        );
        Ok(())
    }

    /// Whether a figure of the frame error rate was asked for, where that is the usual one.
    pub(crate) fn draws_fer(&self) -> bool {
        self.plot.is_some() && self.y.as_ref().is_none_or(|y| y.eq_ignore_ascii_case("fer"))
    }

    /// Draws a result file's text, and that of any limits, if a figure was asked for.
    pub(crate) fn draw(&self, csv: &str, limits: Option<&str>) -> Result<()> {
        let Some(out) = &self.plot else { return Ok(()) };
        let table = Table::parse("the results", csv)?;
        let limits = limits.map(|csv| Table::parse("the limits", csv)).transpose()?;
        let usual = if table.has("throughput_mbps") { "throughput_mbps" } else { "fer" };
        let mut plot = ResultPlot::new(self.y.as_deref().unwrap_or(usual)).table(&table, "");
        if let Some(limits) = &limits {
            plot = plot.table(limits, "");
        }
        if self.envelope {
            plot = plot.with_envelope();
        }
        write(&plot.draw(print::note)?, out)
    }
}

fn is_png(out: &Path) -> Result<bool> {
    match out.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" || extension == "png" => Ok(extension == "png"),
        _ => bail!("{} is not allowed: a figure's name must end in .svg or .png", out.display()),
    }
}

fn write(figure: &Figure, out: &Path) -> Result<()> {
    if !is_png(out)? {
        return Ok(phy_sim::write_atomically(out, figure.svg().as_bytes())?);
    }
    if let Some(warning) = figure.png_warning() {
        print::note(format_args!("warning: {warning}"));
    }
    Ok(phy_sim::write_atomically(out, &figure.png()?)?)
}

/// A file's name, or its whole path if another file has the same name.
fn default_label(path: &Path, all: &[PathBuf]) -> String {
    let shared = all.iter().filter(|other| other.file_stem() == path.file_stem()).count() > 1;
    path.file_stem().filter(|_| !shared).unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
