//! Result files and their plots.

use std::path::PathBuf;

use phy_core::{AnyError, Complex32};
use phy_plot::{ResultPlot, Scatter};
use phy_sim::Table;
use pyo3::prelude::*;

use crate::arrays::Input;
use crate::call::released;

/// A column's name, its cells as text, and its cells as numbers if they all are.
type Column = (String, Vec<String>, Option<Vec<Option<f64>>>);

/// The fault of a table is in what it holds, and not in the file system.
fn refusal(error: phy_sim::Error) -> AnyError {
    error.to_string().into()
}

/// The columns of a result file by name, from its `text` if that is given.
#[pyfunction]
pub(crate) fn columns(py: Python<'_>, path: PathBuf, text: Option<&str>) -> PyResult<Vec<Column>> {
    released(py, || {
        let table = text.map_or_else(|| Table::read(&path), |text| Table::parse(&path, text));
        let table = table.map_err(refusal)?;
        let column = |name: &String| {
            Ok((name.clone(), table.text(name).map_err(refusal)?, table.column(name).ok()))
        };
        table.header().iter().filter(|name| !name.is_empty()).map(column).collect()
    })
}

#[pyfunction]
pub(crate) fn csv_field(text: &str) -> String {
    phy_core::text::csv_field(text)
}

#[pyfunction]
pub(crate) fn write_atomically(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
    released(py, || Ok(phy_sim::write_atomically(&path, contents)?))
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Figure {
    figure: phy_plot::Figure,
    /// What was left out of it.
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pyfunction]
pub(crate) fn scatter(
    py: Python<'_>,
    symbols: Input<'_, Complex32>,
    title: &str,
) -> PyResult<Figure> {
    let symbols = symbols.as_slice()?;
    released(py, || Ok(Figure { figure: Scatter::new(title, symbols).draw()?, notes: Vec::new() }))
}

#[pymethods]
impl Figure {
    /// `tables` holds the label and the text of each result file.
    #[new]
    #[pyo3(signature = (tables, x, y, by, title, envelope = false))]
    fn new(
        py: Python<'_>,
        tables: Vec<(String, String)>,
        x: Option<&str>,
        y: &str,
        by: Option<&str>,
        title: &str,
        envelope: bool,
    ) -> PyResult<Self> {
        released(py, || {
            let parse = |(label, text): &(String, String)| {
                let name = if label.is_empty() { "the table" } else { label };
                Table::parse_with_column(name, text, x.unwrap_or("snr_db"))
            };
            let parsed =
                tables.iter().map(parse).collect::<Result<Vec<_>, _>>().map_err(refusal)?;
            let mut plot = ResultPlot::new(y).with_title(title);
            if let Some(x) = x {
                plot = plot.with_x(x);
            }
            if let Some(by) = by {
                plot = plot.with_curves_by(by);
            }
            if envelope {
                plot = plot.with_envelope();
            }
            for (table, (label, _)) in parsed.iter().zip(&tables) {
                plot = plot.table(table, label);
            }
            let mut notes = Vec::new();
            let figure = plot.draw(|note| notes.push(note))?;
            Ok(Self { figure, notes })
        })
    }

    fn svg(&self) -> &str {
        self.figure.svg()
    }

    /// The file, and a warning if it cannot show every letter.
    fn png(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Option<String>)> {
        released(py, || Ok((self.figure.png()?, self.figure.png_warning())))
    }
}
