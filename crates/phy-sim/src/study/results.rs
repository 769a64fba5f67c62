use super::search::Threshold;
use super::state::CurveState;
use crate::results::COLUMNS;
use crate::sheet::{self, Sheet};
use crate::{PointResult, Result, Results, Stop, Target, Variant};

/// What a study has measured.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct StudyResults {
    /// Every curve, in the study's order.
    pub curves: Vec<CurveResults>,
}

/// What a study has measured of one curve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurveResults {
    /// The values that tell it from the other curves.
    pub variant: Variant,
    /// Its points. Those of a search are in the order of their SNRs.
    pub results: Results,
    /// The outcome of the search, if there is one.
    pub threshold: Option<Threshold>,
}

impl CurveResults {
    fn new(state: &CurveState) -> Result<Self> {
        let settings = &state.settings;
        let mut wanted: Vec<_> = state.wanted_points().iter().collect();
        if settings.find.is_some() {
            wanted.sort_by(|a, b| a.db.total_cmp(&b.db));
        }
        let started = wanted.iter().filter(|point| point.total().frames.trials > 0);
        let results = Results {
            points: started.map(|point| PointResult::new(point, state)).collect::<Result<_>>()?,
            measures: settings.measures.iter().flat_map(crate::Measure::columns).collect(),
            complete: wanted.iter().all(|point| point.stop(settings) != Stop::Unfinished),
        };
        let threshold = settings.find.map(|target| Threshold::of(&results.points, target));
        Ok(Self { variant: state.variant.clone(), results, threshold })
    }
}

impl StudyResults {
    pub(super) fn new(states: &[CurveState]) -> Result<Self> {
        Ok(Self { curves: states.iter().map(CurveResults::new).collect::<Result<_>>()? })
    }

    /// Whether every curve has run to its end.
    pub fn is_complete(&self) -> bool {
        self.curves.iter().all(|curve| curve.results.complete)
    }

    /// The names of the measures that any of the links has.
    pub fn measures(&self) -> Vec<&str> {
        let all = self.curves.iter().flat_map(|curve| &curve.results.measures);
        sheet::distinct(all.map(String::as_str))
    }

    /// The result file: a row for each point or, after a search, for each curve.
    pub fn to_csv(&self) -> String {
        match self.curves.iter().find_map(|curve| curve.threshold) {
            Some(threshold) => self.thresholds_csv(threshold.target),
            None => self.points_csv(),
        }
    }

    /// A row for each point, even of a search. After the columns of [`Results::to_csv`] come the
    /// varied keys, and `curve`, which holds them all as a label.
    pub fn points_csv(&self) -> String {
        let measures = self.measures();
        let mut sheet = Sheet::new(COLUMNS.into_iter().chain(measures.clone()), self.variants());
        for curve in &self.curves {
            for point in &curve.results.points {
                sheet.add(&curve.variant, point.fields(&measures));
            }
        }
        sheet.finish()
    }

    fn thresholds_csv(&self, target: Target) -> String {
        let mut sheet = Sheet::new(Threshold::columns(target), self.variants());
        for curve in &self.curves {
            let Some(threshold) = curve.threshold else { continue };
            let frames = curve.results.points.iter().map(|point| point.frames).sum();
            sheet.add(&curve.variant, threshold.fields(frames, curve.results.complete));
        }
        sheet.finish()
    }

    fn variants(&self) -> impl Iterator<Item = &Variant> {
        self.curves.iter().map(|curve| &curve.variant)
    }
}
