//! The scenario file: a sweep and a link, in TOML. Each kind of link has its own reader.

mod bounds;
mod case;
mod code;
mod deferred;
mod draws;
mod edit;
mod examples;
mod kept_events;
mod link;
mod migrate;
mod own;
mod reading;
mod recording;
mod section;
mod setting;
mod source;
mod spec;
mod top;

use std::path::{Path, PathBuf};

use phy_core::Setup;
use phy_fec::distance::ErrorEvent;
use phy_sim::rare::{Populations, RareStudy};
use phy_sim::{Output, Study, Sweep};

pub use self::examples::Example;
use self::kept_events::KeptEvents;
use self::reading::Contents;
pub use self::reading::Reading;
pub use self::recording::{RecordingLink, Sending};
use self::section::Section;
pub use self::spec::LinkSpec;
use self::top::Need;
use crate::rare::GaussianChain;
use crate::{AnyLink, Codec, Error, Result};

/// A checked scenario, ready to run.
///
/// ```
/// let scenario: phy_links::Scenario = r#"
///     ebn0_db = [2, 4]
///     link.kind = "coded"
///     vary.modulation = ["qpsk", "16-QAM"]
/// "#.parse()?;
/// let results = scenario.into_study()?.run()?;
/// assert_eq!(results.curves[1].variant.get("modulation"), Some("16-QAM"));
/// assert_eq!(results.curves[1].results.points.len(), 2);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scenario {
    sweep: Sweep,
    populations: Populations,
    curves: Vec<LinkSpec>,
}

impl Scenario {
    /// The version of the format, which a file may state as `version`.
    pub const VERSION: u64 = 1;
    /// The largest file.
    pub const MAX_BYTES: u64 = 1 << 20;

    /// Reads a file. Paths in it are relative to its folder.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is too large or is not TOML, or if a key is unknown, missing or
    /// has a value that is not allowed. The error names the line and the key.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path, &Reading::default())
    }

    /// [`read`](Self::read), with keys changed or the slow work watched.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), and if the watcher stops the work.
    pub fn read_with(path: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        reading.file(path.as_ref(), Need::Sweep).map(Self::new)
    }

    /// [`read_with`](Self::read_with) from a scenario's text. Paths in it are relative to the
    /// working directory.
    ///
    /// # Errors
    ///
    /// As [`read_with`](Self::read_with).
    pub fn parse_with(text: &str, reading: &Reading) -> Result<Self> {
        reading.text(text, Need::Sweep).map(Self::new)
    }

    fn new(Contents { sweep, populations, curves }: Contents) -> Self {
        Self { sweep, populations, curves }
    }

    /// The points, stop rule and seed.
    pub fn sweep(&self) -> Sweep {
        self.sweep.clone()
    }

    /// The link, or in a study that of the first curve.
    pub fn link(&self) -> &AnyLink {
        self.curves[0].link()
    }

    /// A link for each `[[case]]` and each combination under `[vary]`, or else just one.
    pub fn curves(&self) -> &[LinkSpec] {
        &self.curves
    }

    /// A result file, whose checkpoint records every setting of each link, defaults included.
    pub fn output(&self, csv: impl Into<PathBuf>) -> Output {
        self.curves[0].output(csv)
    }

    /// The study that counts the errors of every curve.
    ///
    /// # Errors
    ///
    /// If two curves have the same values.
    pub fn into_study(self) -> Result<Study<AnyLink>> {
        let curves = self.curves.into_iter().map(|curve| curve.into_curve(|link| link));
        Ok(Study::new(self.sweep, curves)?)
    }

    /// The study that estimates the rare errors of every curve. On the Gaussian channel it first
    /// searches each code for its error events, which reports to `setup`.
    ///
    /// # Errors
    ///
    /// As [`GaussianChain::of`].
    pub fn into_rare(self, setup: &Setup) -> Result<RareStudy<GaussianChain>> {
        self.into_rare_by(|_, codec| codec.error_events(setup))
    }

    /// [`into_rare`](Self::into_rare), with a result file and a checkpoint. Each curve's error events
    /// are kept beside them as soon as they are found, and a run that resumes does not search again.
    ///
    /// ```no_run
    /// let scenario = phy_links::Scenario::read("study.toml")?;
    /// let output = scenario.output("r.csv").resume();
    /// scenario.into_rare_with_output(&phy_core::Setup::default(), output)?.run()?;
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`into_rare`](Self::into_rare), and if the files cannot be written.
    pub fn into_rare_with_output(
        self,
        setup: &Setup,
        output: Output,
    ) -> Result<RareStudy<GaussianChain>> {
        let mut kept = KeptEvents::open(&output)?;
        let study = self.into_rare_by(|spec, codec| kept.find(spec.identity(), codec, setup))?;
        Ok(study.with_output(output))
    }

    fn into_rare_by(
        self,
        mut events: impl FnMut(&LinkSpec, &Codec) -> Result<Vec<ErrorEvent>>,
    ) -> Result<RareStudy<GaussianChain>> {
        let curve = |spec: LinkSpec| {
            let chain = GaussianChain::of_with(&spec.built()?, |codec| events(&spec, codec))?;
            Ok(spec.into_curve(|_| chain))
        };
        let curves = self.curves.into_iter().map(curve).collect::<Result<Vec<_>>>()?;
        Ok(RareStudy::new(self.sweep, curves)?.with_populations(self.populations))
    }
}

impl std::str::FromStr for Scenario {
    type Err = Error;

    /// Reads a scenario's text. Paths in it are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        Self::parse_with(text, &Reading::default())
    }
}
