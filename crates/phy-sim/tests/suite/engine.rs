use phy_core::Efficiency;
use phy_core::strategies::config;
use phy_sim::strategies::{points, stop_rule};
use phy_sim::*;
use proptest::prelude::*;

use crate::Bursts;

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn counts_do_not_depend_on_the_threads(points in points(), stop in stop_rule(5000), seed in any::<u64>()) {
        let sweep = Sweep::new(points).with_stop(stop).with_seed(seed);
        let one = sweep.clone().with_threads(1).run(&Bursts::PLAIN)?;
        for threads in [2, 3] {
            prop_assert_eq!(&sweep.clone().with_threads(threads).run(&Bursts::PLAIN)?, &one);
        }
        prop_assert_ne!(sweep.with_seed(seed ^ 1).run(&Bursts::PLAIN)?, one);
    }
}

#[test]
fn a_point_does_not_depend_on_its_neighbours() -> Result<()> {
    let all = Sweep::new(Points::ebn0_db(Points::range(0.0, 0.4, 0.1)?)?).run(&Bursts::PLAIN)?;
    assert_eq!(Sweep::new(Points::ebn0_db([0.3])?).run(&Bursts::PLAIN)?.points[0], all.points[3]);
    assert_ne!(all.points[2].measures, all.points[3].measures);
    Ok(())
}

#[test]
fn each_limit_stops_a_point_and_says_so() -> Result<()> {
    let run = |stop| {
        Ok::<_, Error>(
            Sweep::new(Points::single()).with_stop(stop).run(&Bursts::PLAIN)?.points.remove(0),
        )
    };
    let endless = StopRule::max_frames(StopRule::MAX_FRAMES)?;
    let point = run(StopRule::max_frames(1001)?)?;
    assert_eq!((point.stop, point.frames, point.bits), (Stop::MaxFrames, 1001, 1_001_000));
    let point = run(endless.or_frame_errors(50)?)?;
    assert!(point.stop == Stop::FrameErrors && (50..66).contains(&point.frame_errors));
    let shared = Bursts { fer: 0.5, blocking: Blocking::Shared { frames: 64 }, ..Bursts::PLAIN };
    assert_eq!(
        Sweep::new(Points::single()).with_stop(endless.or_frame_errors(1)?).run(&shared)?.points[0]
            .frames,
        256
    );
    let point = run(endless.or_relative_error(0.05)?)?;
    let half_width = (point.ber.high - point.ber.low) / 2.0 / point.ber.value;
    assert!(
        point.stop == Stop::RelativeError && (0.049..0.052).contains(&half_width),
        "{half_width}"
    );
    assert_eq!(run(endless.or_max_seconds(0.01)?)?.stop, Stop::MaxSeconds);
    Ok(())
}

#[derive(Clone)]
struct Faulty(fn(&mut Block) -> Result<(), LinkError>);

impl Link for Faulty {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        self.0(block)
    }
}

#[test]
fn a_faulty_link_ends_the_sweep_with_its_fault() {
    let message = |link| {
        Sweep::new(Points::single()).with_threads(3).run(&Faulty(link)).unwrap_err().to_string()
    };
    assert_eq!(message(|_| Err("no antenna".into())), "the link failed: no antenna");
    assert!(message(|_| Ok(())).contains("recorded 0 of a block's 64 frames"));
    let too_many = |block: &mut Block| {
        block.record(1, 2);
        Ok(())
    };
    assert!(message(too_many).contains("2 errors in a frame of 1 bits"));
    assert!(std::panic::catch_unwind(|| message(|_| panic!("a bug in the link"))).is_err());
}

#[test]
fn bad_sweeps_are_named() {
    assert!(Points::ebn0_db([]).unwrap_err().to_string().starts_with("ebn0_db = []"));
    assert!(Points::snr_db([f64::NAN]).unwrap_err().to_string().starts_with("snr_db = NaN"));
    assert!(
        Points::snr_db((0..1u64 << 40).map(|i| i as f64 * 1e-3)).is_err()
            && Points::snr_db([1.0, 1.0]).is_err()
    );
    for step in [0.0, -1.0, 1e-12, f64::NAN, f64::INFINITY] {
        assert!(Points::range(0.0, 1.0, step).unwrap_err().to_string().starts_with("step = "));
    }
    assert!(Sweep::new(Points::single()).with_threads(0).run(&Bursts::PLAIN).is_err());
}
