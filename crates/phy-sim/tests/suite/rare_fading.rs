//! Rare events under fading, and the search for a threshold.

use std::ops::ControlFlow;

use phy_core::special::from_db;
use phy_core::theory::{self, Fading};
use phy_core::{Efficiency, EsN0, Modulation, Stream};
use phy_sim::rare::*;
use phy_sim::*;

use crate::cluster::Threads;

/// One bit of BPSK over Rayleigh branches, combined with maximal ratio. With many branches the noise
/// matters as much as the channel. `interference` is a part of the noise that the SNR does not lower.
#[derive(Clone)]
struct Combining {
    fading: Vec<FadingDraw>,
    interference: f64,
}

impl Combining {
    fn new(branches: usize) -> Self {
        Self { fading: vec![FadingDraw::new(1.0); 2 * branches], interference: 0.0 }
    }

    fn ber(&self, db: f64) -> f64 {
        let fading = Fading::Rayleigh { branches: self.fading.len() / 2 };
        theory::ber(Modulation::BPSK, fading, EsN0::from_db(db).unwrap()).unwrap()
    }

    fn study(&self, points: &[f64], seed: u64) -> Result<RareStudy<Self>> {
        let sweep = Sweep::new(Points::snr_db(points.to_vec())?).with_seed(seed);
        let effort = Populations::default().with_size(64)?.with_count(12..=12)?;
        Ok(RareStudy::new(sweep, [Curve::new(Variant::default(), self.clone())])?
            .with_populations(effort))
    }
}

impl GaussianLink for Combining {
    type Sent = ();

    fn efficiency(&self) -> Efficiency {
        Efficiency::new(1, 2).unwrap()
    }

    fn bits(&self) -> usize {
        1
    }

    fn draws(&self) -> usize {
        1 + self.fading.len()
    }

    fn fading(&self) -> &[FadingDraw] {
        &self.fading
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
        for (frame, wrong) in frames.iter().zip(wrong) {
            let energy: f64 = frame.noise[1..].iter().map(|&z| f64::from(z).powi(2)).sum();
            let margin = (energy / (from_db(-snr.db()) + self.interference)).sqrt()
                + f64::from(frame.noise[0]);
            *wrong = u64::from(margin < 0.0);
        }
        Ok(())
    }

    fn limit(&self, _: f64) -> Option<EsN0> {
        EsN0::from_db(10.0).ok()
    }
}

#[test]
fn intervals_cover_the_truth_with_little_diversity_and_with_much() -> Result<()> {
    for (branches, db) in [(2, 30.0), (24, -2.0)] {
        let link = Combining::new(branches);
        let truth = link.ber(db);
        let mut covered = 0;
        for seed in 0..20 {
            let fer = link.study(&[db], seed)?.run()?.curves[0].points[0].fer;
            covered += usize::from((fer.low..=fer.high).contains(&truth));
        }
        // With a coverage of 95%, fewer than 16 of 20 happen 3 times in 1000.
        assert!(
            truth < 1e-6 && covered >= 16,
            "{covered} of 20 with {branches} branches at {truth}"
        );
    }
    Ok(())
}

#[test]
fn powers_and_nulls_that_are_wrong_cost_only_time() -> Result<()> {
    let mut link = Combining::new(2);
    link.fading[0] = FadingDraw::new(1e-9).with_null(3.0);
    link.fading[1] = FadingDraw::new(0.0);
    let fer = link.study(&[20.0], 1)?.run()?.curves[0].points[0].fer;
    let width = (fer.high / fer.low).ln();
    assert!(width < 1.5 && (fer.value / link.ber(20.0)).ln().abs() < width, "{fer:?}");
    link.fading[1] = FadingDraw::new(f64::NAN);
    assert!(link.study(&[20.0], 1)?.run().unwrap_err().to_string().contains("power"));
    Ok(())
}

#[test]
fn a_search_finds_the_threshold_from_any_start() -> Result<()> {
    let link = Combining::new(4);
    let target = Target::fer(link.ber(21.0))?;
    for start in [-100.0, 10.0, 60.0] {
        let curve = link.study(&[start], 1)?.find(target).run()?.curves.remove(0);
        let threshold = curve.threshold.unwrap();
        let found = threshold.snr_db.unwrap();
        let width = found.high.unwrap() - found.low.unwrap();
        assert!(width < 1.0 && (found.value - 21.0).abs() < width, "{found:?}");
        assert!((threshold.ebn0_db.unwrap().value - found.value - 3.0103).abs() < 1e-3);
        assert!((curve.gap_db.unwrap() - (found.value - 10.0)).abs() < 1e-9);
        // The points that show the curve lie on it too.
        for point in &curve.points {
            let width = (point.fer.high / point.fer.low).ln().max(0.05);
            assert!(
                (point.fer.value / link.ber(point.snr_db)).ln().abs() < 2.0 * width,
                "{point:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_floor_that_no_snr_lowers_is_estimated_and_ends_a_search() -> Result<()> {
    let link = Combining { interference: 1e-3, ..Combining::new(2) };
    let results = link.study(&[0.0], 1)?.find(Target::fer(1e-9)?).run()?;
    let curve = &results.curves[0];
    assert!(curve.complete && curve.threshold.unwrap().snr_db.is_none());
    let fer = curve.points.last().unwrap().fer;
    let width = (fer.high / fer.low).ln();
    assert!(width < 0.5 && (fer.value / link.ber(30.0)).ln().abs() < width, "{fer:?}");
    assert!(results.warnings().iter().any(|warning| warning.contains("does not cross fer=1e-9")));
    assert!(results.to_csv().contains("not_found"));
    Ok(())
}

#[test]
fn a_search_is_the_same_on_any_threads_and_ranks_and_after_a_resume() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let output = || Output::new(folder.path().join("r.csv"), ());
    let plain = Combining::new(3).study(&[0.0], 1)?;
    let study = plain.clone().find(Target::ber(1e-6)?);
    let whole = study.clone().with_threads(1).run()?;
    let few = Populations::default().with_size(64)?.with_count(3..=3)?;
    study.clone().with_populations(few).with_output(output()).run()?;
    assert_eq!(study.clone().with_threads(3).with_output(output().resume()).run()?, whole);
    let on_ranks = std::thread::scope(|scope| {
        let study = &study;
        let run = |mut rank: Threads| {
            scope.spawn(move || study.run_on(&mut rank, |_| ControlFlow::Continue(())))
        };
        Threads::cluster(2).map(run).collect::<Vec<_>>().remove(0).join().unwrap()
    });
    assert_eq!(on_ranks?, Some(whole));

    let refusal = plain.clone().with_output(output().resume()).run().unwrap_err().to_string();
    assert!(refusal.contains("find was"), "{refusal}");
    let refusal = plain.find(Target::fer(0.1)?).run().unwrap_err().to_string();
    assert!(refusal.contains("count others with sim"), "{refusal}");
    Ok(())
}
