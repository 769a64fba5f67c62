use std::f64::consts::TAU;

use channels::{
    Cdl, CdlConfig, CdlModel, CorrelationLevel, DelayLine, DelayLineConfig, Delays, Direction,
    Fading, ListedPaths, Panel, PathModel, Pattern, Profile, StandardProfile, Tdl, Users, laws,
};
use phy_core::{AnyError, Complex32, Rng, Seed};

fn gains(model: &mut dyn PathModel, seconds: f64) -> Vec<Complex32> {
    let mut gains = vec![Complex32::ZERO; model.rx() * model.tx() * model.delays().len()];
    model.gains(seconds, &mut gains).unwrap();
    gains
}

fn sector(rows: usize, slants: [f64; 2], [bearing, tilt, roll]: [f64; 3]) -> Panel {
    let panel = Panel::new(rows, 2).unwrap().with_slants(&slants).unwrap();
    panel.with_pattern(Pattern::Sector).with_orientation(bearing, tilt, roll).unwrap()
}

/// The first and the last of the responses on which Sionna and NeoRadium agree, for given phases.
#[test]
fn a_draw_with_fixed_phases_equals_other_programs() {
    let known = [
        (CdlModel::A, [-0.79186, 0.54043], [0.81182, -0.86375]),
        (CdlModel::C, [-0.35692, -2.49717], [0.15445, 2.1628]),
        (CdlModel::D, [2.9884, -0.37054], [-2.13312, 2.05727]),
    ];
    for (model, first, last) in known {
        let base = sector(2, [-45.0, 45.0], [20.0, 10.0, 5.0]);
        let terminal = sector(1, [0.0, 90.0], [150.0, -5.0, 30.0]);
        let mut cdl =
            Cdl::new(&CdlConfig::new(model, base, terminal).with_velocity([8.0, 6.0, 0.0]))
                .unwrap();
        cdl.set_phases(|cluster, ray| {
            let (n, m) = (cluster + 1, ray + 1);
            [0, 1, 2, 3].map(|k| {
                (((37 * n * m + 11 * m * m * (k + 1) + 71 * k * n) % 360) as f64).to_radians()
            })
        });
        let delays = cdl.delays();
        for (pair, seconds, hertz, [re, im]) in [(0, 0.0, 0.0, first), (31, 2e-3, -3e6, last)] {
            let paths = gains(&mut cdl, seconds).into_iter().skip(pair * delays.len()).zip(&delays);
            let sum: Complex32 = paths
                .map(|(gain, delay)| gain * Complex32::cis((-TAU * hertz * delay) as f32))
                .sum();
            let found = sum * cdl.panel_gain().sqrt() as f32;
            assert!((found - Complex32::new(re, im)).norm() < 2e-5, "{model}: {found}");
        }
    }
}

#[test]
fn each_paths_power_is_what_the_profile_says() {
    const DRAWS: usize = 600;
    let base = sector(1, [-45.0, 45.0], [10.0, 5.0, 0.0]);
    for model in CdlModel::all() {
        let config = CdlConfig::new(model, Panel::new(1, 1).unwrap(), base.clone());
        let mut cdl =
            Cdl::new(&config.with_direction(Direction::Uplink).with_bearing(30.0)).unwrap();
        let delays = cdl.delays();
        let (mut power, mut moment) = (0.0, 0.0);
        for draw in 0..DRAWS {
            cdl.draw(&mut Seed::new(1).stream(draw as u64));
            for (gain, delay) in gains(&mut cdl, 0.0).iter().zip(delays.iter().cycle()) {
                let share = f64::from(gain.norm_sqr()) / (4 * DRAWS) as f64;
                power += share;
                moment += share * delay;
            }
        }
        // A path's power is at most as scattered as an exponential's.
        let tolerance = 4.0 / (DRAWS as f64).sqrt();
        assert!((power - 1.0).abs() < tolerance / 2.0, "{model}: {power}");
        assert!((moment / cdl.profile().mean_delay() - 1.0).abs() < tolerance, "{model}");
    }
}

fn moving_cdl() -> Cdl {
    let config = CdlConfig::new(CdlModel::B, Panel::new(1, 2).unwrap(), Panel::new(1, 1).unwrap());
    Cdl::new(&config.with_doppler(2000.0)).unwrap()
}

#[test]
fn a_line_follows_its_model_between_the_instants_at_which_it_asks() {
    let mut cdl = moving_cdl();
    let mut line = DelayLine::from_model(Box::new(cdl.clone()), 1e6, Delays::Rounded).unwrap();
    line.redraw(&mut Seed::new(2).stream(0));
    cdl.draw(&mut Seed::new(2).stream(0));
    for time in [0, 5, 9, 10, 777, 3, 4_000_000_000] {
        let exact: Complex32 = gains(&mut cdl, time as f64 / 1e6).iter().sum();
        let found: Complex32 = line.impulse_response_vec(time).iter().sum();
        assert!((found - exact).norm() < 2e-4, "{time}: {found}, not {exact}");
    }
}

#[test]
fn lines_of_models_obey() {
    let config = DelayLineConfig::new(StandardProfile::Tdlb100.profile(), 1e7);
    let tdl: Box<dyn PathModel> =
        Box::new(Tdl::new(&config.with_fading(Fading::Jakes { doppler_hz: 3e3 })).unwrap());
    let users = Users::new([(tdl.clone(), 1.0), (Box::new(moving_cdl()), 1.0)]).unwrap();
    for model in [tdl, Box::new(users)] {
        laws::all(&mut DelayLine::from_model(model, 1e7, Delays::FRACTIONAL).unwrap()).unwrap();
    }
}

#[test]
fn a_line_takes_the_delays_of_each_listed_channel() {
    let gains = [1.0, 0.0, 0.6, 0.8].map(Complex32::from);
    let listed = ListedPaths::new([1, 1, 2], &gains, &[7e-6, -1.0, 2e-6, 5e-6], None).unwrap();
    let mut line = DelayLine::from_model(Box::new(listed), 1e6, Delays::Rounded).unwrap();
    let mut seen = std::collections::BTreeSet::new();
    for draw in 0..20 {
        line.redraw(&mut Seed::new(1).stream(draw));
        let output = line.apply_vec(&[1.0, 0.0, 0.0, 0.0].map(Complex32::from)).unwrap();
        seen.insert(output.iter().map(|y| (10.0 * y.re).round() as i32).collect::<Vec<_>>());
    }
    assert!(seen.into_iter().eq([[6, 0, 0, 8], [10, 0, 0, 0]]));
}

#[test]
fn a_model_that_fails_later_is_named() {
    #[derive(Debug, Clone)]
    struct Failing(Profile);

    impl PathModel for Failing {
        fn profile(&self) -> &Profile {
            &self.0
        }
        fn max_doppler_hz(&self) -> f64 {
            100.0
        }
        fn draw(&mut self, _: &mut dyn Rng) {}
        fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
            gains.fill(Complex32::from(if seconds < 1e-3 { 1.0 } else { f32::NAN }));
            Ok(())
        }
    }

    let model = Box::new(Failing(StandardProfile::Flat.profile()));
    let mut line = DelayLine::from_model(model, 1e6, Delays::Rounded).unwrap();
    let error = line.apply_vec(&[Complex32::ONE; 2000]).unwrap_err().to_string();
    assert!(error.starts_with("the channel's model failed: gains["), "{error}");
}

#[test]
fn the_conformance_profiles_have_their_spreads_and_correlations() {
    for (name, spread) in [("tdla30", 30e-9), ("TDLB100", 100e-9), ("tdl-c300", 300e-9)] {
        let profile = name.parse::<StandardProfile>().unwrap().profile();
        assert!((profile.delay_spread() / spread - 1.0).abs() < 0.01, "{name}");
    }
    const DRAWS: u64 = 4000;
    let (tx, rx) = CorrelationLevel::Medium.antennas(Direction::Uplink, 4, 1).unwrap();
    let config = DelayLineConfig::new(StandardProfile::Flat.profile(), 1e6).with_antennas(tx, rx);
    let mut tdl = Tdl::new(&config).unwrap();
    let mut sums = [0.0; 4];
    for draw in 0..DRAWS {
        tdl.draw(&mut Seed::new(1).stream(draw));
        let h = gains(&mut tdl, 0.0);
        sums.iter_mut()
            .zip(&h)
            .for_each(|(sum, other)| *sum += (h[0] * other.conj()).re / DRAWS as f32);
    }
    for (found, published) in sums.into_iter().zip([1.0, 0.8748, 0.5856, 0.3]) {
        assert!((found - published).abs() < 4.0 / (DRAWS as f32).sqrt(), "{sums:?}");
    }
}
