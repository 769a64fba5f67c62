use phy_core::{Efficiency, RngExt};
use phy_sim::*;

use crate::Bursts;

#[test]
fn binomial_intervals_equal_independent_values() -> Result<()> {
    // Clopper–Pearson as SciPy's beta quantiles give it, and then its Poisson and normal limits.
    for (errors, trials, low, high) in [
        (5, 20, 0.086_571, 0.491_046),
        (20, 20, 0.831_567, 1.0),
        (1500, 100_000, 0.01425572, 0.01577261),
        (10, 1_000_000_000_000, 4.795_39e-12, 18.390_36e-12),
        (500_000_000, 1_000_000_000, 0.499_969, 0.500_031),
    ] {
        let rate = Estimate::binomial(errors, trials)?;
        assert!(
            (rate.low / low - 1.0).abs() < 1e-5 && (rate.high / high - 1.0).abs() < 1e-5,
            "{rate:?}"
        );
    }
    Ok(())
}

#[test]
fn intervals_cover_the_truth_95_times_in_100() -> Result<()> {
    const RUNS: usize = 1000;
    let long = StopRule::max_frames(1_000_000)?;
    let shared = Blocking::Shared { frames: 32 };
    for (link, stop) in [
        (Bursts { burst: 1, ..Bursts::PLAIN }, StopRule::max_frames(1000)?),
        (Bursts { burst: 400, ..Bursts::PLAIN }, long.or_frame_errors(100)?),
        (Bursts { burst: 400, ..Bursts::PLAIN }, long.or_frame_errors(20)?),
        (Bursts::PLAIN, long.or_relative_error(0.2)?),
        (Bursts { blocking: shared, ..Bursts::PLAIN }, long.or_frame_errors(100)?),
        (Bursts { blocking: shared, fer: 0.45, burst: 200 }, long.or_frame_errors(100)?),
    ] {
        // Every point has its own seed.
        let points = Points::snr_db((0..RUNS).map(|i| i as f64 / 10.0))?;
        let results = Sweep::new(points).with_stop(stop).with_threads(1).run(&link)?;
        let coverage = |rate: fn(&PointResult) -> Estimate, truth: f64| {
            results
                .points
                .iter()
                .filter(|point| (rate(point).low..=rate(point).high).contains(&truth))
                .count() as f64
                / RUNS as f64
        };
        let found =
            [coverage(|point| point.ber, link.ber()), coverage(|point| point.fer, link.fer)];
        println!("{stop:?} {:?}: {found:?}", link.blocking);
        // An exact interval on counts errs on the safe side, by up to 1.5 points at these sizes.
        let deviation = (0.95 * 0.05 / RUNS as f64).sqrt();
        assert!(
            found
                .iter()
                .all(|found| (0.95 - 3.0 * deviation..0.965 + 3.0 * deviation).contains(found)),
            "{found:?}"
        );
    }
    Ok(())
}

/// Frames of `bits` bits, of which one in 100 fails: with 2 wrong bits nine times in ten, else 100.
#[derive(Clone)]
struct RareLongBursts {
    bits: u64,
}

impl Link for RareLongBursts {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let mut rng = block.shared_stream();
        for _ in 0..block.frames() {
            let errors = match rng.random_range(0..1000) {
                0 => 100,
                1..10 => 2,
                _ => 0,
            };
            block.record(self.bits, errors);
        }
        Ok(())
    }
}

#[test]
fn the_ber_interval_covers_rare_long_bursts_for_any_number_of_errors() -> Result<()> {
    // The standard error of a coverage is at most 0.6 points.
    const RUNS: usize = 2000;
    for bits in [200, 1024] {
        let truth = 0.01 * (0.9 * 2.0 + 0.1 * 100.0) / bits as f64;
        for expected in [1, 3, 10, 20, 30, 45, 60, 100] {
            let points = Points::snr_db((0..RUNS).map(|i| i as f64 / 10.0))?;
            let sweep = Sweep::new(points).with_stop(StopRule::max_frames(100 * expected)?);
            let results = sweep.with_threads(1).run(&RareLongBursts { bits })?;
            let covers = |point: &&PointResult| (point.ber.low..=point.ber.high).contains(&truth);
            let coverage = results.points.iter().filter(covers).count() as f64 / RUNS as f64;
            println!("{bits} bits, {expected} errors: {coverage}");
            assert!(coverage >= 0.93, "{bits} bits, {expected} errors: {coverage}");
        }
    }
    Ok(())
}
