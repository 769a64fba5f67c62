use chanest::mimo::{DataAided, Feedback, PilotDesign, SoftSymbols};
use chanest::slot::*;
use chanest::{
    DelayProfile, DftEstimator, Estimator, FixedMmse, Grid, Interpolator, Pilots, Sparse,
};
use channels::{
    Correlation, DelayLine, DelayLineConfig, Delays, Fading, FrequencyResponse, StandardProfile,
};
use phy_core::special::to_db;
use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, RngExt, Seed};
use phy_ofdm::{Dc, Layout, Ofdm, Preamble, ResourceGrid, Synchronizer};

type Result<T = ()> = std::result::Result<T, AnyError>;

/// The measured and the reported error in dB, on cells drawn from the model itself.
fn errors_db(
    grid: &ResourceGrid,
    plan: impl Fn(&Statistics) -> Result<Box<dyn SlotEstimator>>,
) -> Result<[f64; 2]> {
    const SLOTS: u64 = 400;
    const DOPPLER: f64 = 0.01;
    let profile = StandardProfile::ItuVehicularA.profile();
    let config = DelayLineConfig::new(profile, 2e6)
        .with_delays(Delays::Polyphase { steps: 8 })
        .with_fading(Fading::Jakes { doppler_hz: DOPPLER * 2e6 / 100.0 })
        .with_antennas(Correlation::independent(grid.tx())?, Correlation::independent(1)?);
    let mut line = DelayLine::new(&config)?;
    let statistics = Statistics::new(DelayProfile::new(line.paths())?).with_motion(DOPPLER, 0.0)?;
    let response = FrequencyResponse::new(&line, 64, grid.layout().carriers())?;
    let mut estimator = plan(&statistics)?;
    let mut estimate = Estimate::new(grid, 1);
    let noise = NoiseVariance::new(0.02)?;
    let cells = grid.cells().len();
    let mut sums = [0.0; 2];
    for index in 0..SLOTS {
        let rng = &mut Seed::new(1).stream(index);
        line.redraw(rng);
        let mut truth = vec![Complex32::ZERO; grid.pilots().len()];
        for symbol in 0..grid.symbols() {
            for (antenna, row) in
                response.at_vec(&mut line, 100 * symbol as u64)?.chunks(grid.carriers()).enumerate()
            {
                truth[antenna * cells + symbol * grid.carriers()..][..row.len()]
                    .copy_from_slice(row);
            }
        }
        let mut received = vec![Complex32::ZERO; cells];
        for (i, (h, x)) in truth.iter().zip(grid.pilots()).enumerate() {
            received[i % cells] += h * x;
        }
        Gaussian::new(rng).add_complex(&mut received, noise);
        estimator.estimate(&Slot::new(grid, &received, noise)?, &mut estimate)?;
        sums[0] += truth
            .iter()
            .zip(&estimate.response)
            .map(|(a, b)| f64::from((a - b).norm_sqr()))
            .sum::<f64>();
        sums[1] += estimate.variance.iter().map(|&v| f64::from(v)).sum::<f64>();
    }
    Ok(sums.map(|sum| to_db(sum / (SLOTS as usize * grid.pilots().len()) as f64)))
}

#[test]
fn each_estimator_reports_the_error_that_it_makes_and_lmmse_makes_least() -> Result {
    let empty = ResourceGrid::new(&Layout::guarded(64, 8, 8, Dc::Used)?, 14, 2)?;
    let scattered = (0..56).map(|i| (i % 2, i / 4, (i * 11 % 48) as i32 - 24));
    let combs = empty.clone().with_pilot_symbols(&[2, 11], 1)?;
    for grid in [&combs, &empty.with_pilot_cells(scattered)?] {
        let [measured, reported] = errors_db(grid, |known| Ok(Box::new(Lmmse::new(grid, known)?)))?;
        assert!((measured - reported).abs() < 0.3, "{measured} against {reported}");
    }
    let [least, _] = errors_db(&combs, |known| Ok(Box::new(Lmmse::new(&combs, known)?)))?;
    let linear = TimeInterpolation::Linear;
    for ([measured, reported], tolerance) in [
        (
            errors_db(&combs, |known| {
                Ok(Box::new(Separable::new(&combs, known, TimeInterpolation::Nearest, |grid| {
                    Ok(Interpolator::constant(grid))
                })?))
            })?,
            0.5,
        ),
        (
            errors_db(&combs, |known| {
                Ok(Box::new(Separable::new(&combs, known, linear, |grid| {
                    Ok(Interpolator::linear(grid))
                })?))
            })?,
            0.5,
        ),
        (
            errors_db(&combs, |known| {
                Ok(Box::new(Separable::new(&combs, known, linear, |grid| {
                    DftEstimator::new(grid, 8)
                })?))
            })?,
            0.5,
        ),
        // It has no closed form, and judges its error from the paths that it found.
        (
            errors_db(&combs, |known| {
                Ok(Box::new(Separable::new(&combs, known, linear, |grid| Sparse::new(grid, 8))?))
            })?,
            2.0,
        ),
    ] {
        assert!(
            (measured - reported).abs() < tolerance && measured > least,
            "{measured} against {reported}"
        );
    }
    Ok(())
}

#[test]
fn lmmse_with_soft_data_equals_the_block_estimator() -> Result {
    let design = PilotDesign::new(32, 4, 2, &[0, 4])?.with_fraction(0.4)?;
    let profile = DelayProfile::new([(0.0, 2.0), (1.0, 1.0), (3.0, 0.5)])?;
    let grid = design.grid()?;
    let rng = &mut Seed::new(1).stream(0);
    let mut values = vec![Complex32::ZERO; 64 + 48];
    Gaussian::new(rng).fill_complex(&mut values);
    let variances: Vec<f32> = (0..48).map(|_| rng.random_range(0.0..0.5)).collect();
    let mut slot = Slot::new(&grid, &values[..64], NoiseVariance::new(0.1)?)?;
    let mut general = Lmmse::new(&grid, &Statistics::new(profile.clone()))?;
    let mut block = DataAided::new(&design, &profile, Feedback::Extrinsic)?;
    for data in [None, Some(SoftSymbols::new(&values[64..], &variances)?), None] {
        slot.data = data;
        let [mut a, mut b] = [(); 2].map(|()| Estimate::new(&grid, 2));
        general.estimate(&slot, &mut a)?;
        SlotEstimator::estimate(&mut block, &slot, &mut b)?;
        assert!(a.response.iter().zip(&b.response).all(|(a, b)| (a - b).norm() < 1e-4));
        assert!(a.variance.iter().zip(&b.variance).all(|(a, b)| (a / b - 1.0).abs() < 1e-3));
    }
    Ok(())
}

#[test]
fn the_dft_estimator_keeps_no_more_taps_than_its_pilots_resolve() -> Result {
    for taps in 1..=8 {
        let mut dft = DftEstimator::new(&Grid::new(8, &[0, 4], &[0, 1, 2, 3, 4])?, taps)?;
        let response = dft.estimate_vec(&[Complex32::ONE; 2], NoiseVariance::ZERO)?;
        assert!(response.iter().all(|h| (h - 1.0).norm() < 1e-6), "{taps}: {response:?}");
    }
    Ok(())
}

/// A preamble of 64 points between data, on HIPERLAN/2 A at 40 dB.
#[test]
fn the_synchronizers_start_costs_fixed_mmse_under_3_db() -> Result {
    const START: usize = 120;
    let layout = Layout::guarded(64, 6, 5, Dc::Null)?.with_comb(0, 1)?;
    let signs = phy_ofdm::Series::generated(52, Seed::new(1))?;
    let preamble = Preamble::new(
        layout.clone(),
        &signs.bits().iter().map(|bit| bit.sign().into()).collect::<Vec<_>>(),
    )?;
    let mut synchronizer = Synchronizer::new(&preamble, 16, 1.0, 400)?;
    let mut ofdm = Ofdm::new(&layout, 16)?;
    let mut line = DelayLine::new(&DelayLineConfig::new(
        "hiperlan2-a".parse::<StandardProfile>()?.profile(),
        20e6,
    ))?;
    let response = FrequencyResponse::new(&line, 64, layout.carriers())?;
    let mut fixed = FixedMmse::new(&Grid::new(64, layout.pilots(), layout.carriers())?, 16)?;
    let pilots = Pilots::new(preamble.pilots())?;
    let noise = NoiseVariance::new(1e-4)?;
    let mut errors = [0.0; 2];
    for trial in 0..4000 {
        let rng = &mut Seed::new(1).stream(trial);
        let mut sent = vec![Complex32::ZERO; 400];
        Gaussian::new(rng).fill(bytemuck::cast_slice_mut(&mut sent[START..]), 0.64);
        ofdm.modulate(preamble.symbol(), &mut sent[START..START + 80])?;
        line.redraw(rng);
        let mut capture = line.apply_vec(&sent)?;
        Gaussian::new(rng).add_complex(&mut capture, noise);
        let truth = response.at_vec(&mut line, 0)?;
        let Some(found) = synchronizer.acquire(&capture)? else {
            panic!("trial {trial} is missed")
        };
        for (error, start) in errors.iter_mut().zip([START, found.start]) {
            let observed =
                pilots.observe_vec(&ofdm.demodulate_vec(&capture[start..start + 80])?)?;
            let turn = std::f32::consts::TAU * (start as f32 - START as f32) / 64.0;
            for ((h, truth), &k) in
                fixed.estimate_vec(&observed, noise)?.iter().zip(&truth).zip(layout.carriers())
            {
                *error += f64::from((h - truth * Complex32::cis(turn * k as f32)).norm_sqr());
            }
        }
    }
    let cost_db = to_db(errors[1] / errors[0]);
    println!("the start costs {cost_db:.2} dB");
    assert!(cost_db < 3.0, "{cost_db}");
    Ok(())
}
