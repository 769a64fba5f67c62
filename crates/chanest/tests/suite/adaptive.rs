//! `Adaptive` against `Lmmse`, which is told everything.

use std::f64::consts::TAU;

use chanest::mimo::SoftSymbols;
use chanest::slot::{Adaptive, Estimate, Findings, Lmmse, Slot, SlotEstimator, Statistics};
use chanest::{DelayProfile, Error, Method, Settings, laws};
use phy_core::special::{from_db, to_db};
use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, RngExt, Seed};
use phy_ofdm::{Dc, Layout, Pilot, ResourceGrid};

type Result<T = ()> = std::result::Result<T, AnyError>;

/// Rayleigh paths, each a sum of tones at random angles of arrival.
#[derive(Clone)]
struct Channel {
    profile: DelayProfile,
    doppler: f64,
    offset: f64,
    rx: usize,
}

/// One slot, with QPSK data by antenna and data cell.
struct Drawn {
    received: Vec<Complex32>,
    truth: Vec<Complex32>,
    data: Vec<Complex32>,
}

impl Channel {
    /// Twelve paths that decay from `first` on, over `length` samples.
    fn exponential(first: f64, length: f64) -> Result<Self> {
        let paths = (0..12).map(|i| (first + length * f64::from(i) / 11.0, 0.7f64.powi(i)));
        Ok(Self { profile: DelayProfile::new(paths)?, doppler: 0.0, offset: 0.0, rx: 2 })
    }

    fn moving(self, doppler: f64, offset: f64) -> Self {
        Self { doppler, offset, ..self }
    }

    fn statistics(&self) -> Result<Statistics> {
        Ok(Statistics::new(self.profile.clone()).with_motion(self.doppler, self.offset)?)
    }

    fn draw(&self, grid: &ResourceGrid, noise: NoiseVariance, index: u64) -> Drawn {
        const TONES: usize = 8;
        let rng = &mut Seed::new(3).stream(index);
        let cis = |cycles: f64| Complex32::cis((TAU * cycles.fract()) as f32);
        let cells = grid.cells().len();
        let mut truth = vec![Complex32::ZERO; self.rx * grid.tx() * cells];
        for &(delay, power) in self.profile.paths() {
            let turn = -delay / grid.layout().fft_size() as f64;
            let carriers = grid.layout().carriers().iter();
            let across: Vec<_> = carriers.map(|&k| cis(turn * f64::from(k))).collect();
            for response in truth.chunks_mut(cells) {
                let mut gains = [Complex32::ZERO; TONES];
                Gaussian::new(rng).fill_complex(&mut gains);
                let shifts = gains.map(|_| self.doppler * rng.random_range(0.0..TAU).cos());
                for (symbol, row) in response.chunks_mut(grid.carriers()).enumerate() {
                    let tone = |(gain, shift)| gain * cis((shift + self.offset) * symbol as f64);
                    let sum: Complex32 = gains.into_iter().zip(shifts).map(tone).sum();
                    let gain = sum * (power / TONES as f64).sqrt() as f32;
                    row.iter_mut().zip(&across).for_each(|(h, a)| *h += gain * a);
                }
            }
        }
        let (mut sent, mut data) = (grid.pilots().to_vec(), Vec::new());
        for sent in sent.chunks_mut(cells) {
            for cell in grid.data_runs().iter().cloned().flatten() {
                sent[cell] =
                    cis(f64::from(rng.random_range(0..4)) / 4.0) / (grid.tx() as f32).sqrt();
                data.push(sent[cell]);
            }
        }
        let mut received = vec![Complex32::ZERO; self.rx * cells];
        for (i, gain) in truth.iter().enumerate() {
            received[i / sent.len() * cells + i % cells] += gain * sent[i % sent.len()];
        }
        Gaussian::new(rng).add_complex(&mut received, noise);
        Drawn { received, truth, data }
    }
}

/// Means over some slots. The errors are in units of the noise.
#[derive(Debug, Default)]
struct Measured {
    error: f64,
    stated: f64,
    /// The error on the outermost two carriers.
    at_edges: f64,
    findings: Vec<Findings>,
}

struct Trial<'a> {
    grid: &'a ResourceGrid,
    channel: &'a Channel,
    snr_db: f64,
    slots: u64,
    /// The share of the data's power that a decoder knows, if there is one.
    known: Option<f32>,
}

impl<'a> Trial<'a> {
    fn new(grid: &'a ResourceGrid, channel: &'a Channel, snr_db: f64, slots: u64) -> Self {
        Self { grid, channel, snr_db, slots, known: None }
    }

    fn run(&self, estimator: &mut dyn SlotEstimator) -> Result<Measured> {
        let noise = NoiseVariance::new(from_db(-self.snr_db))?;
        let unit = noise.get() * self.slots as f64;
        let mean = |values: &[f32]| values.iter().sum::<f32>() as f64 / values.len() as f64 / unit;
        let mut estimate = Estimate::new(self.grid, self.channel.rx);
        let mut measured = Measured::default();
        for index in 0..self.slots {
            let drawn = self.channel.draw(self.grid, noise, index);
            let mut slot = Slot::new(self.grid, &drawn.received, noise)?;
            // The decoder knows some symbols for certain, and nothing of the others.
            let rng = &mut Seed::new(4).stream(index);
            let soft = |x: &Complex32| match Some(rng.random_range(0.0..1.0)) < self.known {
                true => (*x, 0.0),
                false => (Complex32::ZERO, x.norm_sqr()),
            };
            let (means, variances): (Vec<_>, Vec<_>) = drawn.data.iter().map(soft).unzip();
            slot.data = self.known.map(|_| SoftSymbols::new(&means, &variances)).transpose()?;
            estimator.estimate(&slot, &mut estimate)?;
            let pairs = estimate.response.iter().zip(&drawn.truth);
            let errors: Vec<f32> = pairs.map(|(a, b)| (a - b).norm_sqr()).collect();
            let rows = errors.chunks(self.grid.carriers());
            measured.at_edges +=
                mean(&rows.flat_map(|e| [e[0], e[e.len() - 1]]).collect::<Vec<_>>());
            measured.error += mean(&errors);
            measured.stated += mean(&estimate.variance);
            measured.findings.extend(estimate.findings);
        }
        Ok(measured)
    }

    fn adaptive(&self) -> Result<Measured> {
        self.run(&mut Adaptive::new(self.grid)?)
    }

    fn lmmse(&self) -> Result<Measured> {
        self.run(&mut Lmmse::new(self.grid, &self.channel.statistics()?)?)
    }

    /// How much more noise and error data see with `Adaptive`.
    fn loss_db(&self) -> Result<f64> {
        Ok(to_db((1.0 + self.adaptive()?.error) / (1.0 + self.lmmse()?.error)))
    }
}

fn band(fft_size: usize, carriers: i32) -> Result<Layout> {
    Ok(Layout::new(fft_size, &(-carriers / 2..carriers / 2).collect::<Vec<_>>())?)
}

fn combs(layout: &Layout, tx: usize, symbols: &[usize], spacing: usize) -> Result<ResourceGrid> {
    Ok(ResourceGrid::new(layout, 14, tx)?.with_pilot_symbols(symbols, spacing)?)
}

/// Grids on an FFT of 128 points.
fn patterns() -> Result<Vec<(&'static str, ResourceGrid)>> {
    let plain = band(128, 96)?;
    let holed = Layout::guarded(128, 16, 15, Dc::Null)?;
    let apart: Vec<i32> = (-60..-20).chain(10..60).collect();
    let reversed: Vec<i32> = (-48..48).rev().collect();
    let staggered = [(0, 0), (4, 3), (7, 0), (11, 3)].into_iter().flat_map(|(symbol, shift)| {
        (0..32).map(move |i| (i as usize % 2, symbol, (3 * i + shift) % 96 - 48))
    });
    let scattered = (0..84).map(|i| (0, i / 6, (i * 37 % 96) as i32 - 48));
    let tracking = (1..14).flat_map(|symbol| [-35, -11, 11, 35].map(|k| (0, symbol, k)));
    let empty = |tx| ResourceGrid::new(&plain, 14, tx);
    Ok(vec![
        ("two antennas", combs(&plain, 2, &[2, 7, 11], 2)?),
        ("a null at DC", combs(&holed, 1, &[2, 7, 11], 2)?),
        ("two bands", combs(&Layout::new(128, &apart)?, 1, &[2, 7, 11], 2)?),
        ("falling carriers", combs(&Layout::new(128, &reversed)?, 1, &[2, 7, 11], 2)?),
        ("boosted", combs(&plain, 1, &[2, 7, 11], 4)?.with_amplitudes(2.0, 1.0)?),
        ("staggered", empty(2)?.with_pilot_cells(staggered)?),
        ("scattered", empty(1)?.with_pilot_cells(scattered)?),
        ("a preamble and tracking", combs(&plain, 1, &[0], 1)?.with_pilot_cells(tracking)?),
    ])
}

#[test]
fn it_loses_at_most_about_half_a_decibel_to_lmmse_on_any_pattern() -> Result {
    let channel = Channel::exponential(0.0, 7.0)?.moving(0.01, 0.0);
    for (name, grid) in patterns()? {
        for snr_db in [3.0, 18.0] {
            let loss_db = Trial::new(&grid, &channel, snr_db, 16).loss_db()?;
            assert!((0.0..0.6).contains(&loss_db), "{name} at {snr_db} dB: {loss_db}");
        }
    }
    Ok(())
}

#[test]
fn it_has_no_floor_even_at_the_edges_with_early_paths_and_an_offset() -> Result {
    let channel = Channel::exponential(-2.6, 7.0)?.moving(0.0, 0.013);
    for (name, grid) in patterns()? {
        let Measured { error, at_edges, .. } = Trial::new(&grid, &channel, 60.0, 6).adaptive()?;
        // Scattered pilots are fewer, and most symbols have none near an edge.
        let most = if name == "scattered" { 10.0 } else { 1.0 };
        assert!(error < most && at_edges < 10.0 * most, "{name}: {error}, {at_edges} at the edges");
    }
    Ok(())
}

#[test]
fn a_wide_band_with_more_paths_than_a_model_holds_is_cut_into_sub_bands() -> Result {
    let grid = combs(&band(4096, 3276)?, 1, &[2, 11], 2)?;
    let paths = (0..200).map(|i| (1.41 * f64::from(i), 0.99f64.powi(i)));
    let channel =
        Channel { profile: DelayProfile::new(paths)?, rx: 1, ..Channel::exponential(0.0, 1.0)? };
    // Least squares on the 200 true delays would leave 200/3276 of the noise.
    let Measured { error, stated, .. } = Trial::new(&grid, &channel, 50.0, 1).adaptive()?;
    assert!(error < 2.0 * 200.0 / 3276.0, "{error}");
    assert!(to_db(stated / error).abs() < 2.0, "{stated} against {error}");
    Ok(())
}

#[test]
fn its_findings_are_those_of_the_channel() -> Result {
    let grid = combs(&band(512, 300)?, 2, &[2, 5, 8, 11], 1)?;
    let profile = DelayProfile::new([(-9.0, 1.0), (3.0, 1.0), (15.0, 1.0), (27.0, 1.0)])?;
    let channel = Channel { profile, doppler: 0.015, offset: -0.04, rx: 4 };
    let findings = Trial::new(&grid, &channel, 20.0, 16).adaptive()?.findings;
    let mean = |of: fn(&Findings) -> f64| findings.iter().map(of).sum::<f64>() / 16.0;
    // Each mean is over 512 gains, or over 75,000 samples of noise.
    for (found, expected, tolerance) in [
        (mean(|found| found.noise.get()), 0.01, 3e-4),
        (mean(|found| found.signal_power), 1.0, 0.15),
        (mean(|found| found.mean_delay), 9.0, 2.0),
        (mean(|found| found.delay_spread), 180f64.sqrt(), 1.0),
        (mean(|found| found.doppler.unwrap()), 0.015, 0.003),
        (mean(|found| found.frequency_offset.unwrap()), -0.04, 0.002),
    ] {
        assert!((found - expected).abs() < tolerance, "{found} for {expected}");
    }
    Ok(())
}

#[test]
fn one_pilot_symbol_gives_the_noise_and_no_motion() -> Result {
    let grid = combs(&Layout::guarded(64, 6, 5, Dc::Null)?, 1, &[0], 1)?;
    let channel = Channel { rx: 1, ..Channel::exponential(1.0, 10.0)? };
    let trial = Trial::new(&grid, &channel, 15.0, 64);
    let loss_db = trial.loss_db()?;
    assert!(loss_db < 0.5, "{loss_db}");
    assert!(trial.adaptive()?.findings.iter().all(|found| found.doppler.is_none()));
    Ok(laws::all(&mut Adaptive::new(&grid)?, &grid, &channel.statistics()?)?)
}

#[test]
fn it_obeys_the_laws() -> Result {
    let statistics = Channel::exponential(0.0, 3.0)?.moving(0.008, 0.0).statistics()?;
    let grid = combs(&Layout::guarded(64, 8, 7, Dc::Null)?, 2, &[2, 7, 11], 1)?;
    Ok(laws::all(&mut Adaptive::with_prefix(&grid, 5)?, &grid, &statistics)?)
}

#[test]
fn an_estimator_that_is_told_breaks_the_law_of_those_that_are_not() -> Result {
    /// It finds the noise, and then filters by what it is told.
    #[derive(Debug, Clone)]
    struct Told(Adaptive, Lmmse);
    impl SlotEstimator for Told {
        fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result {
            self.0.estimate(slot, estimate)?;
            let found = estimate.noise;
            self.1.estimate(slot, estimate)?;
            estimate.noise = found;
            Ok(())
        }
    }
    let grid = combs(&band(32, 24)?, 1, &[2, 11], 1)?;
    let statistics = Statistics::new(DelayProfile::uniform(2)?);
    let mut told = Told(Adaptive::new(&grid)?, Lmmse::new(&grid, &statistics)?);
    let violation = laws::needs_to_be_told_nothing(&mut told, &grid, &statistics).unwrap_err();
    assert!(violation.reason.contains("depends on what it is told"), "{violation}");
    Ok(())
}

#[test]
fn soft_data_lower_its_error_and_useless_ones_do_not_raise_it() -> Result {
    let grid = combs(&band(128, 72)?, 2, &[2, 11], 2)?;
    let channel = Channel::exponential(0.0, 7.0)?.moving(0.01, 0.0);
    let with = |known| Trial { known, ..Trial::new(&grid, &channel, 10.0, 12) }.adaptive();
    let [alone, useless, most, all] =
        [with(None)?, with(Some(0.0))?, with(Some(0.8))?, with(Some(1.0))?];
    assert!(useless.error < 1.02 * alone.error, "{} against {}", useless.error, alone.error);
    assert!(most.error < 0.6 * alone.error, "{} against {}", most.error, alone.error);
    assert!(all.error < 0.4 * alone.error, "{} against {}", all.error, alone.error);
    assert!(to_db(all.stated / all.error).abs() < 3.0, "{} against {}", all.stated, all.error);
    Ok(())
}

#[test]
fn a_data_cell_is_left_out_of_its_own_estimate() -> Result {
    let grid = combs(&band(64, 48)?, 1, &[2, 11], 2)?;
    let noise = NoiseVariance::new(0.01)?;
    let mut drawn = Channel { rx: 1, ..Channel::exponential(0.0, 3.0)? }.draw(&grid, noise, 0);
    let certain = vec![0.0; drawn.data.len()];
    let mut estimates = [(); 2].map(|()| Estimate::new(&grid, 1));
    for estimate in &mut estimates {
        let mut slot = Slot::new(&grid, &drawn.received, noise)?;
        slot.data = Some(SoftSymbols::new(&drawn.data, &certain)?);
        Adaptive::new(&grid)?.estimate(&slot, estimate)?;
        drawn.received[20] += 10.0;
    }
    let change = |cell: usize| (estimates[0].response[cell] - estimates[1].response[cell]).norm();
    assert!(change(20) < 1e-4 && change(21) > 1e-2, "{} and {}", change(20), change(21));
    Ok(())
}

#[test]
fn very_few_pilots_give_a_flat_channel_its_gain() -> Result {
    let channel = Channel::exponential(0.0, 0.0)?;
    for cells in [
        &[(0, 3, 0)][..],
        &[(0, 0, -4), (0, 0, 4)],
        &[(0, 1, 2), (0, 9, 2)],
        &[(0, 0, -5), (0, 6, 0), (0, 13, 5)],
    ] {
        let grid = ResourceGrid::new(&band(64, 12)?, 14, 1)?.with_pilot_cells(cells.to_vec())?;
        let Measured { error, stated, .. } = Trial::new(&grid, &channel, 20.0, 32).adaptive()?;
        // The channel has 100 times the noise's power.
        assert!(error < 5.0 && stated.is_finite(), "{cells:?}: {error}");
    }
    Ok(())
}

#[test]
fn pilots_may_change_their_phases_and_nothing_else() -> Result {
    let planned = combs(&band(64, 48)?, 1, &[2], 2)?;
    let mut adaptive = Adaptive::new(&planned)?;
    let mut estimate = Estimate::new(&planned, 1);
    let mut on = |grid: &ResourceGrid| -> Result<Complex32> {
        adaptive.estimate(&Slot::new(grid, grid.pilots(), NoiseVariance::ZERO)?, &mut estimate)?;
        Ok(estimate.response[500])
    };
    let pilot = |carrier| Pilot { antenna: 0, symbol: 2, carrier, value: Complex32::I };
    assert!(
        (on(&planned.clone().with_pilots((-24..24).step_by(2).map(pilot))?)? - 1.0).norm() < 1e-4
    );
    let error = on(&combs(&band(64, 48)?, 1, &[3], 2)?).unwrap_err();
    assert!(error.to_string().contains("not those that it was planned for"), "{error}");

    let shared = ResourceGrid::new(&band(64, 48)?, 1, 2)?.with_pilot_cells([(0, 0, 1)])?;
    assert!(matches!(Adaptive::new(&shared), Err(Error::Pattern { antenna: 1, .. })));
    let error = Adaptive::new(&shared.with_pilot_cells([(1, 0, 1)])?).unwrap_err();
    assert!(error.to_string().contains("despread"), "{error}");
    Ok(())
}

#[test]
fn every_method_estimates_or_says_what_it_lacks() -> Result {
    let grid = combs(&Layout::full(32)?, 1, &[2, 11], 1)?;
    let channel = Channel { profile: DelayProfile::uniform(3)?, ..Channel::exponential(0.0, 0.0)? };
    let bare = Settings::default().with_prefix(4);
    let told = bare.clone().with_statistics(channel.statistics()?);
    for method in Method::all().filter(|&method| method != Method::Perfect) {
        assert_eq!(method.to_string().parse::<Method>()?, method);
        if method.needs_design() {
            assert_eq!(method.plan(&grid, &told).unwrap_err(), Error::NoDesign(method));
            continue;
        }
        assert_eq!(
            method.plan(&grid, &bare).err(),
            method.needs_statistics().then_some(Error::NoStatistics(method))
        );
        let mut estimator = method.plan(&grid, &told)?;
        let error = Trial::new(&grid, &channel, 20.0, 4).run(&mut *estimator)?.error;
        assert!(error < 1.5, "{method}: {error}");
        assert_eq!(estimator.is_told_nothing(), method == Method::Adaptive);
        assert!(!estimator.reads_truth());
    }
    Ok(())
}
