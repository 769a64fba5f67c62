use chanest::mimo::{DataAided, Feedback, PilotDesign, PilotEstimator};
use chanest::slot::*;
use chanest::*;
use phy_core::laws::check;
use phy_core::{AnyError, Complex32, NoiseVariance};
use phy_ofdm::strategies::resource_grid;
use phy_ofdm::{Dc, Layout, ResourceGrid};
use proptest::collection::vec;
use proptest::prelude::*;

type Result<T = ()> = std::result::Result<T, AnyError>;

const TAPS: usize = 3;

fn separable<E: Estimator + Clone + 'static>(
    grid: &ResourceGrid,
    statistics: &Statistics,
    plan: impl Fn(&Grid) -> chanest::Result<E>,
) -> Result<Box<dyn SlotEstimator>> {
    Ok(Box::new(Separable::new(grid, statistics, TimeInterpolation::Linear, plan)?))
}

fn plan(name: &str, grid: &ResourceGrid, known: &Statistics) -> Result<Box<dyn SlotEstimator>> {
    let noise = NoiseVariance::new(0.01)?;
    match name {
        "lmmse" => Ok(Box::new(Lmmse::new(grid, known)?)),
        "perfect" => Ok(Box::new(Perfect)),
        "nearest" => {
            Ok(Box::new(Separable::new(grid, known, TimeInterpolation::Nearest, |band| {
                Ok(Interpolator::constant(band))
            })?))
        }
        "linear" => separable(grid, known, |band| Ok(Interpolator::linear(band))),
        "dft" => separable(grid, known, |band| DftEstimator::new(band, TAPS)),
        "mmse" => separable(grid, known, |band| Mmse::new(band, known.profile())),
        "low-rank" => separable(grid, known, |band| Mmse::low_rank(band, known.profile(), 1)),
        "fixed" => separable(grid, known, |band| FixedMmse::new(band, TAPS)),
        "sliding" => {
            separable(grid, known, |band| SlidingMmse::new(band, known.profile(), noise, 2))
        }
        _ => separable(grid, known, |band| Sparse::new(band, TAPS)),
    }
}

#[test]
fn every_estimator_obeys_the_laws_on_random_grids() {
    let cases = std::env::var("PROPTEST_CASES").map_or(3, |cases| cases.parse().unwrap());
    let mut faults = Vec::new();
    for name in [
        "lmmse", "perfect", "nearest", "linear", "dft", "mmse", "low-rank", "fixed", "sliding",
        "sparse",
    ] {
        let paths = vec((0.0..2.0, 0.1..1.0), 1..6);
        let channels = (resource_grid(2), paths, prop_oneof![Just(0.0), 0.0..0.02]).no_shrink();
        let outcome = check(name, cases, channels, |(grid, paths, doppler)| {
            let known = Statistics::new(DelayProfile::new(paths)?).with_motion(doppler, 0.0)?;
            Ok(laws::all(&mut *plan(name, &grid, &known)?, &grid, &known)?)
        });
        faults.extend(outcome.err().map(|fault| format!("{name}: {}", fault.reason)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_estimators_of_a_pilot_design_obey_the_laws() -> Result {
    let design = PilotDesign::new(32, 4, 2, &[0, 4])?.with_fraction(0.4)?;
    let profile = DelayProfile::new([(0.0, 2.0), (1.0, 1.0), (3.0, 0.5)])?;
    let (grid, known) = (design.grid()?, Statistics::new(profile.clone()));
    laws::all(&mut PilotEstimator::least_squares(&design), &grid, &known)?;
    laws::all(&mut PilotEstimator::lmmse(&design, &profile)?, &grid, &known)?;
    Ok(laws::all(&mut DataAided::new(&design, &profile, Feedback::Extrinsic)?, &grid, &known)?)
}

/// One of ours, with a fault before or after it.
#[derive(Debug, Clone)]
struct Planted {
    inner: Box<dyn SlotEstimator>,
    before: fn(&mut Slot<'_>) -> Result,
    after: fn(&mut Estimate),
}

impl SlotEstimator for Planted {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result {
        let mut slot = *slot;
        (self.before)(&mut slot)?;
        self.inner.estimate(&slot, estimate)?;
        (self.after)(estimate);
        Ok(())
    }
}

fn two_antennas() -> Result<(ResourceGrid, Statistics)> {
    let grid = ResourceGrid::new(&Layout::guarded(64, 14, 14, Dc::Used)?, 3, 2)?;
    let paths = (0..12).map(|path| (0.21 * f64::from(path), 0.7f64.powi(path)));
    Ok((grid.with_pilot_symbols(&[1], 1)?, Statistics::new(DelayProfile::new(paths)?)))
}

#[test]
fn a_wrong_variance_breaks_its_law() -> Result {
    let (grid, known) = two_antennas()?;
    let faults: [fn(&mut Estimate); 3] = [
        |estimate| estimate.variance.iter_mut().for_each(|variance| *variance /= 3.0),
        |estimate| estimate.variance.iter_mut().for_each(|variance| *variance *= 3.0),
        |estimate| estimate.response[0] = Complex32::new(f32::NAN, 0.0),
    ];
    for after in faults {
        let mut planted =
            Planted { inner: plan("lmmse", &grid, &known)?, before: |_| Ok(()), after };
        let violation = laws::variance_is_error(&mut planted, &grid, &known).unwrap_err();
        assert!(violation.input.contains("snr_db: 0"), "{violation}");
    }
    // Sparse alone cannot see its error at the band's edge.
    let sparse =
        Separable::new(&grid, &known, TimeInterpolation::Linear, |band| Sparse::new(band, 6))?;
    laws::variance_is_error(&mut sparse.clone(), &grid, &known)?;
    assert!(laws::variance_is_error(&mut sparse.without_calibration(), &grid, &known).is_err());
    Ok(())
}

#[test]
fn taking_any_cells_for_unit_power_breaks_the_law_of_scale_and_refusing_them_does_not() -> Result {
    let (grid, known) = two_antennas()?;
    let inner = plan("lmmse", &grid, &known)?;
    let before = |slot: &mut Slot<'_>| {
        slot.channel_power = Some(1.0);
        Ok(())
    };
    let mut assuming = Planted { inner, before, after: |_| {} };
    let violation = laws::scale_changes_nothing(&mut assuming, &grid, &known).unwrap_err();
    assert!(violation.input.contains("scale: 2000"), "{violation}");
    let before = |slot: &mut Slot<'_>| match slot.received.iter().map(|y| y.norm()).sum::<f32>() {
        1.0..1e4 => Ok(()),
        _ => Err("scale the cells".into()),
    };
    Ok(laws::scale_changes_nothing(&mut Planted { before, ..assuming }, &grid, &known)?)
}

#[test]
fn a_stated_channel_power_gives_exactly_the_estimate_of_unit_scale() -> Result {
    let (grid, known) = two_antennas()?;
    let mut cells = vec![Complex32::ZERO; grid.cells().len()];
    phy_core::Gaussian::new(&mut phy_core::Seed::new(1).stream(0)).fill_complex(&mut cells);
    let doubled: Vec<_> = cells.iter().map(|y| y * 2.0).collect();
    for name in ["lmmse", "linear", "fixed", "sparse"] {
        let mut estimator = plan(name, &grid, &known)?;
        let [mut unit, mut scaled] = [(); 2].map(|()| Estimate::new(&grid, 1));
        estimator.estimate(&Slot::new(&grid, &cells, NoiseVariance::new(0.5)?)?, &mut unit)?;
        let mut slot = Slot::new(&grid, &doubled, NoiseVariance::new(2.0)?)?;
        slot.channel_power = Some(4.0);
        estimator.estimate(&slot, &mut scaled)?;
        assert!(
            unit.response.iter().map(|h| h * 2.0).eq(scaled.response.iter().copied()),
            "{name}"
        );
        assert!(
            unit.variance.iter().map(|v| v * 4.0).eq(scaled.variance.iter().copied()),
            "{name}"
        );
        slot.channel_power = Some(f64::NAN);
        assert!(estimator.estimate(&slot, &mut scaled).is_err());
    }
    Ok(())
}
