//! The limits of a scenario's links: what the best code of the same size could do in their place.
//!
//! A link on the Gaussian channel has every [`Bound`]. One that fades has its outage probability,
//! which is exact where each codeword meets one draw of independent branches, and else is counted.

mod gains;
mod gram;
mod model;
mod outage;
mod points;
mod results;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

pub use phy_bounds::Bound;
use phy_core::{Efficiency, EsN0, Setup};
use phy_sim::{Curve, Event, Link, Output, Progress, Study, StudyResults, Sweep, Target, Variant};

use self::model::{Channel, Model, scaled};
use self::outage::OutageLink;
use self::points::{Computed, Question};
pub use self::results::{BoundCurve, BoundPoint, BoundResults, Limit};
use crate::{AnyLink, Error, Result};

const COUNTING: &str = "counting outages";

/// The limits of each curve of a scenario, at its SNRs or at a target.
///
/// ```
/// use phy_links::bound::{Bound, Limit};
/// let text = "ebn0_db = 2\nlink = { kind = 'coded', code = { kind = 'polar', n = 128, k = 64 } }";
/// let study = text.parse::<phy_links::Scenario>()?.into_bounds()?;
/// let results = study.find(phy_sim::Target::fer(1e-4)?)?.run(&phy_core::Setup::default())?;
/// let points = &results.curves[0].points;
/// let normal = points.iter().find(|point| point.limit == Limit::Gaussian(Bound::Normal)).unwrap();
/// assert!((normal.ebn0_db.unwrap() - 2.919).abs() < 1e-3);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct BoundStudy {
    sweep: Sweep,
    curves: Vec<(Variant, Efficiency, Model)>,
    /// The curves whose outages are counted.
    drawn: Vec<Curve<OutageLink>>,
    find: Option<Target>,
    file: Option<PathBuf>,
}

impl BoundStudy {
    pub(crate) fn new(sweep: Sweep) -> Self {
        Self { sweep, curves: Vec::new(), drawn: Vec::new(), find: None, file: None }
    }

    pub(crate) fn add(&mut self, variant: &Variant, link: AnyLink) -> Result<()> {
        let model = Model::of(&link).map_err(|error| on_curve(error, variant))?;
        let efficiency = link.efficiency();
        if let Channel::Drawn(gains) = &model.channel {
            let outage = OutageLink::new(link, (**gains).clone(), &model.limits);
            self.drawn.push(Curve::new(variant.clone(), outage));
        }
        self.curves.push((variant.clone(), efficiency, model));
        Ok(())
    }

    /// Finds the SNR at which each limit falls to a frame error rate.
    ///
    /// # Errors
    /// The target is of another kind.
    pub fn find(self, target: Target) -> Result<Self> {
        if target.column() != "fer" {
            let allowed = "a frame error rate, as in fer=1e-6: the limits are on that alone";
            return Err(phy_core::Error::invalid("find", target, allowed).into());
        }
        Ok(Self { find: Some(target), ..self })
    }

    /// Sets the number of threads that count outages. The counts do not depend on it.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { sweep: self.sweep.with_threads(threads), ..self }
    }

    /// Writes the results to this CSV file at the end.
    pub fn with_file(self, csv: impl Into<PathBuf>) -> Self {
        Self { file: Some(csv.into()), ..self }
    }

    /// Computes the limits, and reports its progress to `setup`. Outages are counted under the
    /// scenario's seed and stop rule, with an outage as a frame error.
    ///
    /// # Errors
    /// The file cannot be written or holds a run's results, the stop rule allows too few frames to
    /// count outages at the target, or `setup` stops the work.
    pub fn run(&self, setup: &Setup) -> Result<BoundResults> {
        self.file.as_deref().map(check_file).transpose()?;
        let counted = self.count(setup)?;
        let mut results = BoundResults {
            curves: Vec::new(),
            is_search: self.find.is_some(),
            warnings: counted.warnings(),
        };
        for (index, (variant, efficiency, model)) in self.curves.iter().enumerate() {
            let snrs = self.sweep.snrs(*efficiency)?;
            let question = self
                .find
                .map_or(Question::Rates(&snrs), |target| Question::Threshold(target.rate()));
            let done = index as f64 / self.curves.len() as f64;
            let report = || setup.report("computing the limits", done);
            let Computed { mut points, warnings, .. } =
                Computed::new(model, *efficiency, question, &report)?;
            let own = counted.curves.iter().filter(|curve| curve.variant == *variant);
            points.extend(own.flat_map(points::counted));
            for warning in warnings {
                if !results.warnings.contains(&warning) {
                    results.warnings.push(warning);
                }
            }
            let (uses, bits) = (model.limits.uses(), model.limits.bits());
            results.curves.push(BoundCurve { variant: variant.clone(), uses, bits, points });
        }
        if let Some(file) = &self.file {
            phy_sim::write_atomically(file, results.to_csv().as_bytes())?;
        }
        Ok(results)
    }

    fn count(&self, setup: &Setup) -> Result<StudyResults> {
        if self.drawn.is_empty() {
            return Ok(StudyResults::default());
        }
        let mut study = Study::new(self.sweep.clone(), self.drawn.clone())?;
        if let Some(target) = self.find {
            study = study.find(target);
        }
        let results = study.run_with(|event: Event<Progress>| match event {
            Event::Progress(report) if setup.report(COUNTING, report.fraction).is_err() => {
                ControlFlow::Break(())
            }
            _ => ControlFlow::Continue(()),
        })?;
        if !results.is_complete() {
            return Err(phy_core::Error::Interrupted { task: COUNTING.into() }.into());
        }
        Ok(results)
    }
}

/// The link's own SNR at which the normal approximation gives `fer`, if the link is a code and a
/// constellation with some redundancy, on the Gaussian channel.
pub(crate) fn normal_threshold(link: &AnyLink, fer: f64) -> Option<EsN0> {
    let Model { limits, channel: Channel::Gaussian { gain } } = Model::of(link).ok()? else {
        return None;
    };
    limits.shannon_limit()?;
    scaled(limits.threshold(Bound::Normal, fer).ok()??, gain.recip()).ok()
}

/// The error for a link with `what`, to which no limit applies.
fn refusal(what: &str, remedy: &str) -> Error {
    let allowed = format_args!("one that has a known limit; {remedy}");
    phy_core::Error::invalid("link", format_args!("one with {what}"), allowed).into()
}

fn on_curve(mut error: Error, variant: &Variant) -> Error {
    if let Error::Input(phy_core::Error::Invalid { allowed, .. }) = &mut error
        && !variant.is_empty()
    {
        *allowed += &format!(" (on the curve {variant})");
    }
    error
}

fn check_file(csv: &Path) -> Result<()> {
    if Output::new(csv, ()).checkpoint().exists() {
        let allowed = "another file, as this one has the results of a run and their checkpoint";
        return Err(phy_core::Error::invalid("out", csv.display(), allowed).into());
    }
    Ok(phy_sim::check_writable(csv)?)
}
