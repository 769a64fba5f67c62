use std::ops::ControlFlow;

use phy_core::special::{ln_binomial, q};
use phy_core::{Efficiency, EsN0, Stream};
use phy_sim::rare::*;
use phy_sim::*;

use crate::cluster::Threads;

/// A link with a closed form. Its frame is two words of BPSK side by side. The first has `LENGTH`
/// bits and fails with more than `CORRECTED` wrong ones, which makes a waterfall. The second repeats
/// one bit `repeats` times and is decoded by its sum, which makes a floor.
#[derive(Clone)]
struct Planted {
    repeats: usize,
    /// How many times the link lists the floor's event.
    listed: usize,
    /// Whether it also lists each bit of the first word, though no one bit makes it fail.
    has_decoys: bool,
}

const LENGTH: usize = 63;
const CORRECTED: usize = 7;

impl Planted {
    /// So many repeats leave no floor.
    const STEEP: Self = Self::new(20, 0);

    const fn new(repeats: usize, listed: usize) -> Self {
        Self { repeats, listed, has_decoys: false }
    }

    fn floor(&self, db: f64) -> f64 {
        q((2.0 * self.repeats as f64 * 10f64.powf(db / 10.0)).sqrt())
    }

    fn fer(&self, db: f64) -> f64 {
        let p = q((2.0 * 10f64.powf(db / 10.0)).sqrt());
        let exactly = |wrong: usize| {
            (ln_binomial(LENGTH, wrong)
                + wrong as f64 * p.ln()
                + (LENGTH - wrong) as f64 * (-p).ln_1p())
            .exp()
        };
        let waterfall: f64 = (CORRECTED + 1..=LENGTH).map(exactly).sum();
        waterfall + (1.0 - waterfall) * self.floor(db)
    }
}

impl GaussianLink for Planted {
    type Sent = ();

    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn bits(&self) -> usize {
        LENGTH + 1
    }

    fn draws(&self) -> usize {
        LENGTH + self.repeats
    }

    fn send(&mut self, _: &mut Stream) -> Result<(), LinkError> {
        Ok(())
    }

    fn receive(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<()>],
        wrong: &mut [u64],
    ) -> Result<(), LinkError> {
        let boundary = -1.0 / snr.noise_variance().real_deviation();
        for (frame, wrong) in frames.iter().zip(wrong) {
            let (word, repeated) = frame.noise.split_at(LENGTH);
            let flipped = word.iter().filter(|&&draw| draw < boundary).count();
            let is_turned = repeated.iter().sum::<f32>() < boundary * self.repeats as f32;
            *wrong = if flipped > CORRECTED { flipped as u64 } else { 0 } + u64::from(is_turned);
        }
        Ok(())
    }

    fn error_events(&self, _: &(), snr: EsN0, events: &mut ErrorEvents) {
        let boundary = -1.0 / snr.noise_variance().real_deviation();
        for class in 0..self.listed {
            events.push(class, (LENGTH..self.draws()).map(|draw| (draw, boundary)));
        }
        if self.has_decoys {
            (0..LENGTH).for_each(|draw| events.push(self.listed, [(draw, boundary)]));
        }
    }
}

fn study(link: &Planted, points: &[f64], seed: u64) -> Result<RareStudy<Planted>> {
    let sweep = Sweep::new(Points::ebn0_db(points.to_vec())?).with_seed(seed);
    RareStudy::new(sweep, [Curve::new(Variant::default(), link.clone())])
}

/// Checks a point against the closed form, within twice its interval: four standard errors.
fn assert_exact(link: &Planted, point: &RarePoint) {
    let truth = link.fer(point.ebn0_db);
    let width = (point.fer.high / point.fer.low).ln();
    assert!(
        width < 0.41 && (point.fer.value / truth).ln().abs() < width,
        "{point:?}, not {truth:e}"
    );
}

#[test]
fn the_ladder_follows_a_binomial_tail_from_certain_failure_to_1e_minus_18() -> Result<()> {
    let results = study(&Planted::STEEP, &[-10.0, 3.0, 5.0, 7.5], 1)?.run()?;
    let points = &results.curves[0].points;
    points.iter().for_each(|point| assert_exact(&Planted::STEEP, point));
    assert!(points[3].fer.value < 1e-17 && points[3].fer_known == 0.0);
    // A failure that rare has the fewest wrong bits that it can.
    assert!((points[3].ber.value / points[3].fer.value / 0.125 - 1.0).abs() < 0.01);
    Ok(())
}

#[test]
fn the_interval_covers_the_truth_nine_times_in_ten() -> Result<()> {
    let small = Populations::default().with_size(64)?.with_count(16..=16)?;
    let mut covered = 0;
    for seed in 0..100 {
        let results = study(&Planted::STEEP, &[3.0], seed)?.with_populations(small).run()?;
        let fer = results.curves[0].points[0].fer;
        covered += usize::from((fer.low..fer.high).contains(&Planted::STEEP.fer(3.0)));
    }
    println!("{covered} of 100");
    assert!(covered >= 90, "{covered}");
    Ok(())
}

#[test]
fn small_populations_gather_no_bias_over_many_steps() -> Result<()> {
    let link = Planted::new(1, 0);
    let many = Populations::default().with_size(64)?.with_count(2048..=2048)?;
    let results = study(&link, &[16.0], 1)?.with_populations(many).run()?;
    let fer = results.curves[0].points[0].fer;
    // Three standard errors, where the interval spans four.
    let allowed = 0.75 * (fer.high / fer.low).ln();
    assert!((fer.value / link.fer(16.0)).ln().abs() < allowed, "{fer:?}, not {:e}", link.fer(16.0));
    Ok(())
}

#[test]
fn a_known_floor_is_counted_once_whether_or_not_the_ladder_finds_it() -> Result<()> {
    // The floor takes over near 1e-3 with 2 repeats, and near 1e-12 with 6. Listing its event twice
    // must change nothing.
    for (repeats, listed) in [(2, 1), (4, 2), (6, 1)] {
        let link = Planted::new(repeats, listed);
        let results = study(&link, &[3.0, 5.0, 6.5, 8.0], 1)?.run()?;
        let points = &results.curves[0].points;
        points.iter().for_each(|point| assert_exact(&link, point));
        assert!((points[3].fer_known / link.floor(8.0) - 1.0).abs() < 0.2, "{:?}", points[3]);
    }
    Ok(())
}

#[test]
fn a_point_at_which_every_failure_is_near_an_event_does_not_end_the_ladder() -> Result<()> {
    let link = Planted { has_decoys: true, ..Planted::STEEP };
    let results = study(&link, &[-5.0, 6.0], 1)?.run()?;
    let points = &results.curves[0].points;
    assert_eq!(points[0].fer_known, points[0].fer.value);
    assert_exact(&link, &points[1]);
    Ok(())
}

#[test]
fn the_smallest_populations_still_find_a_known_floor() -> Result<()> {
    // The event is spread over many classes, so that each gets few of the tuning draws.
    let link = Planted::new(6, 40);
    let small = Populations::default().with_size(32)?;
    assert_exact(
        &link,
        &study(&link, &[9.0], 1)?.with_populations(small).run()?.curves[0].points[0],
    );
    Ok(())
}

#[test]
fn the_row_says_when_a_floor_is_missed_or_found_by_chance() -> Result<()> {
    let doubts = |link, db| {
        Ok::<_, Error>(study(&link, &[db], 1)?.run()?.curves[0].points[0].doubts.clone())
    };
    assert_eq!(doubts(Planted::STEEP, 6.0)?, []);
    assert_eq!(doubts(Planted::new(6, 1), 8.0)?, [Doubt::LadderMissedFloor]);
    let unlisted = doubts(Planted::new(5, 0), 7.5)?;
    assert!(
        unlisted.contains(&Doubt::OneFamily) || unlisted.contains(&Doubt::PopulationsDisagree),
        "{unlisted:?}"
    );
    Ok(())
}

#[test]
fn a_point_out_of_reach_gets_only_an_upper_end() -> Result<()> {
    let few = Populations::default().with_size(32)?.with_count(2..=2)?;
    let results = study(&Planted::STEEP, &[30.0], 1)?.with_populations(few).run()?;
    let point = &results.curves[0].points[0];
    assert!(point.fer.value == 0.0 && (1e-40..1e-30).contains(&point.fer.high), "{point:?}");
    assert_eq!(point.doubts, [Doubt::FewPopulations, Doubt::Unreached]);
    assert_eq!(point.stop, Stop::Unreached);
    Ok(())
}

#[test]
fn estimates_are_the_same_on_any_threads_and_ranks_and_after_a_resume() -> Result<()> {
    let link = Planted::new(4, 1);
    let with = |count, seed| {
        let populations = Populations::default().with_size(64)?.with_count(count..=count)?;
        Ok::<_, Error>(study(&link, &[4.0, 6.0], seed)?.with_populations(populations))
    };
    let whole = with(9, 1)?;
    let alone = whole.clone().with_threads(1).run()?;
    assert_ne!(with(9, 2)?.run()?, alone);

    let folder = tempfile::tempdir().unwrap();
    let output = Output::new(folder.path().join("r.csv"), "planted").resume();
    with(4, 1)?.with_output(output.clone()).run()?;
    assert_eq!(whole.clone().with_threads(3).with_output(output.clone()).run()?, alone);
    let refusal = study(&link, &[4.0], 1)?.with_output(output).run().unwrap_err().to_string();
    assert!(refusal.contains("ebn0_db was [4.0,6.0] and is now [4.0]"), "{refusal}");

    let on_ranks = std::thread::scope(|scope| {
        let whole = &whole;
        let run = |mut rank: Threads| {
            scope.spawn(move || whole.run_on(&mut rank, |_| ControlFlow::Continue(())))
        };
        Threads::cluster(3).map(run).collect::<Vec<_>>().remove(0).join().unwrap()
    });
    assert_eq!(on_ranks?, Some(alone));
    Ok(())
}
