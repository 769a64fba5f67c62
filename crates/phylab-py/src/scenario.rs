//! Reading and running a scenario.

use std::path::PathBuf;

use phy_core::AnyError;
use phy_links::{Example, LinkSpec, Reading, RecordingLink};
use phy_sim::serde_json::Value;
use phy_sim::{Output, StudyResults, Target};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::released;
use crate::code::{Codec, Matrix};
use crate::ends::{Layout, OwnChannel, OwnReceiver, training_set};
use crate::laws::Broken;
use crate::own::Callback;
use crate::propagation::PathArrays;
use crate::watch::Watch;

/// A scenario that is yet to be read: a file, or a text whose paths start from the folder `path`.
#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Scenario {
    path: PathBuf,
    text: Option<String>,
    reading: Reading,
}

/// How a run is made.
#[derive(Default, FromPyObject)]
struct Options {
    out: Option<PathBuf>,
    resume: bool,
    threads: Option<usize>,
}

/// What a run has measured.
#[pyclass(frozen, get_all, module = "phylab._native")]
pub(crate) struct Report {
    csv: String,
    /// After a search, the points that it took.
    points_csv: Option<String>,
    complete: bool,
}

impl Report {
    pub(crate) fn of(results: &StudyResults) -> Self {
        let is_search = results.curves.iter().any(|curve| curve.threshold.is_some());
        let points_csv = is_search.then(|| results.points_csv());
        Self { csv: results.to_csv(), points_csv, complete: results.is_complete() }
    }
}

/// The most bytes in a training set.
const MAX_DRAWN: usize = 4 << 30;

/// A Python function, with its socket and its name.
type Part = (String, String, Py<PyAny>);

#[pymethods]
impl Scenario {
    #[new]
    fn new(
        path: PathBuf,
        text: Option<String>,
        assignments: Vec<String>,
        functions: Vec<Part>,
        matrices: Vec<(String, Matrix)>,
        paths: Vec<(String, PathArrays)>,
    ) -> PyResult<Self> {
        let mut reading = assignments.into_iter().fold(Reading::default(), Reading::set);
        for (socket, name, function) in functions {
            reading = with_function(reading, &socket, name, Callback::new(function))?;
        }
        for (name, matrix) in matrices {
            let matrix = matrix
                .parity_check()
                .map_err(|error| PyValueError::new_err(format!("h: {error}")))?;
            reading = reading.with_matrix(name, matrix);
        }
        for (name, arrays) in paths {
            let listed = arrays
                .listed()
                .map_err(|error| PyValueError::new_err(format!("channel: {error}")))?;
            reading = reading.with_model(name, listed);
        }
        Ok(Self { reading: reading.in_folder(&path).building_on_demand(), path, text })
    }

    fn sim(
        &self,
        py: Python<'_>,
        watch: &Watch,
        options: Options,
        find: Option<String>,
    ) -> PyResult<Report> {
        released(py, || {
            let target: Option<Target> = find.map(|find| find.parse()).transpose()?;
            let (scenario, output) = self.prepare(watch, &options)?;
            let mut study = scenario.into_study()?;
            if let Some(threads) = options.threads {
                study = study.with_threads(threads);
            }
            if let Some(output) = output {
                study = study.with_output(output);
            }
            if let Some(target) = target {
                study = study.find(target);
            }
            let results = study.run_with(|event| watch.answer(event, |report| report.fraction))?;
            watch.add_notes(results.warnings());
            Ok(Report::of(&results))
        })
    }

    fn rare(
        &self,
        py: Python<'_>,
        watch: &Watch,
        options: Options,
        find: Option<String>,
    ) -> PyResult<Report> {
        released(py, || {
            let target: Option<Target> = find.map(|find| find.parse()).transpose()?;
            let (scenario, output) = self.prepare(watch, &options)?;
            let mut study = match output {
                Some(output) => scenario.into_rare_with_output(&watch.setup(), output)?,
                None => scenario.into_rare(&watch.setup())?,
            };
            if let Some(threads) = options.threads {
                study = study.with_threads(threads);
            }
            if let Some(target) = target {
                study = study.find(target);
            }
            let results = study.run_with(|event| watch.answer(event, |report| report.fraction))?;
            watch.add_notes(results.warnings());
            let points_csv = target.map(|_| results.points_csv());
            Ok(Report { csv: results.to_csv(), points_csv, complete: results.is_complete() })
        })
    }

    fn bound(
        &self,
        py: Python<'_>,
        watch: &Watch,
        options: Options,
        find: Option<String>,
    ) -> PyResult<Report> {
        released(py, || {
            let mut study = self.prepare(watch, &options)?.0.into_bounds()?;
            if let Some(find) = find {
                study = study.find(find.parse()?)?;
            }
            if let Some(threads) = options.threads {
                study = study.with_threads(threads);
            }
            if let Some(out) = options.out {
                study = study.with_file(out);
            }
            let results = study.run(&watch.setup())?;
            watch.add_notes(&results.warnings);
            Ok(Report { csv: results.to_csv(), points_csv: None, complete: true })
        })
    }

    /// The flat arrays of so many frames of the only curve, by name.
    fn draw<'py>(
        &self,
        py: Python<'py>,
        watch: &Watch,
        frames: usize,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (drawn, layout) = released(py, || {
            let (scenario, _) = self.prepare(watch, &Options::default())?;
            let setup = watch.setup();
            let mut drawn = Vec::new();
            for frame in scenario.draws()?.take(frames) {
                let frame = frame?;
                let values =
                    frame.sent.len() + frame.received.cells.len() + frame.received.response.len();
                let fit = MAX_DRAWN / (8 * values + frame.bits.len() + frame.messages.len());
                if frames > fit {
                    let limit = MAX_DRAWN >> 30;
                    let remedy = format!("draw fewer, at most {fit}, and again with another seed");
                    return Err(format!("{frames} frames take over {limit} GiB: {remedy}").into());
                }
                drawn.push(frame);
                setup.report("drawing frames", drawn.len() as f64 / frames as f64)?;
            }
            let modem = scenario.link().chain().and_then(phy_links::Chain::modem);
            let modem = modem.ok_or("the link has no cells")?;
            Ok((drawn, Layout::new(modem.format(), modem.rx())))
        })?;
        training_set(py, &drawn, layout)
    }

    /// A JSON list, with what is known of each curve.
    fn info(&self, py: Python<'_>, watch: &Watch) -> PyResult<String> {
        released(py, || {
            Ok(Value::from_iter(self.links(watch)?.iter().map(LinkSpec::info)).to_string())
        })
    }

    /// The first law of a link that the only curve breaks.
    fn check_laws(&self, py: Python<'_>) -> PyResult<Option<Broken>> {
        released(py, || {
            let read = |reading: &Reading| match &self.text {
                Some(text) => phy_links::Scenario::parse_with(text, reading),
                None => phy_links::Scenario::read_with(&self.path, reading),
            };
            Ok(phy_links::laws::all(&self.reading, read).err().map(Broken::from))
        })
    }

    /// The code of the only curve.
    fn codec(&self, py: Python<'_>, watch: &Watch) -> PyResult<Codec> {
        released(py, || match &self.links(watch)?[..] {
            [only] => Codec::of(only),
            all => {
                Err(format!("the scenario has {} curves: choose one with `set`", all.len()).into())
            }
        })
    }
}

impl Scenario {
    pub(crate) fn recording_link(&self, watch: &Watch) -> Result<RecordingLink, AnyError> {
        let reading = self.reading.clone().with_setup(watch.setup());
        match &self.text {
            Some(text) => RecordingLink::parse(text, &reading).map_err(without_line),
            None => Ok(RecordingLink::read(&self.path, &reading)?),
        }
    }

    fn links(&self, watch: &Watch) -> Result<Vec<LinkSpec>, AnyError> {
        let reading = self.reading.clone().with_setup(watch.setup());
        match &self.text {
            Some(text) => LinkSpec::parse_all(text, &reading).map_err(without_line),
            None => Ok(LinkSpec::read_all(&self.path, &reading)?),
        }
    }

    fn prepare(
        &self,
        watch: &Watch,
        options: &Options,
    ) -> Result<(phy_links::Scenario, Option<Output>), AnyError> {
        let mut reading = self.reading.clone().with_setup(watch.setup());
        if let Some(out) = options.out.as_ref().filter(|_| options.resume) {
            reading = reading.resuming(Output::new(out, ()).checkpoint());
        }
        let scenario = match &self.text {
            Some(text) => phy_links::Scenario::parse_with(text, &reading).map_err(without_line)?,
            None => phy_links::Scenario::read_with(&self.path, &reading)?,
        };
        watch.add_notes(LinkSpec::distinct_notes(scenario.curves()));
        let Some(out) = &options.out else { return Ok((scenario, None)) };
        let output = scenario.output(out);
        if self.text.is_none() && output.would_replace(&self.path) {
            return Err(format!("out = {} is the scenario itself", out.display()).into());
        }
        let output = if options.resume { output.resume() } else { output };
        watch.add_notes(output.note("resume=True"));
        Ok((scenario, Some(output)))
    }
}

/// Puts a function in the socket that its key names.
fn with_function(
    reading: Reading,
    socket: &str,
    name: String,
    callback: Callback,
) -> PyResult<Reading> {
    Ok(match socket {
        "encoder" => reading.with_encoder(name, callback),
        "decoder" => reading.with_decoder(name, callback),
        "detector" => reading.with_detector(name, callback),
        "estimator" => reading.with_estimator(name, callback),
        "channel" => reading
            .with_medium(name, move |format, rx| OwnChannel::new(callback.clone(), format, rx)),
        "receiver" => reading.with_receiver(name, move |format, rx| {
            Ok(OwnReceiver { callback: callback.clone(), format: format.clone(), rx })
        }),
        _ => return Err(PyValueError::new_err(format!("{socket} cannot be a function"))),
    })
}

/// A text was made from a dict, so its lines mean nothing to the user.
fn without_line(error: phy_links::Error) -> AnyError {
    match error {
        phy_links::Error::Scenario { cause, .. } => cause.into(),
        other => other.into(),
    }
}

/// The text of a built-in scenario.
#[pyfunction]
pub(crate) fn example(py: Python<'_>, name: &str) -> PyResult<&'static str> {
    released(py, || Ok(Example::find(name)?.text))
}
