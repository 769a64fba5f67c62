use std::ops::ControlFlow;

use phy_core::special::q;
use phy_core::{Efficiency, RngExt};
use phy_sim::*;

use crate::cluster::Threads;

/// A waterfall whose frame error rate is Q((dB − `centre`)/0.5), with bursts of 5 in 100 bits.
#[derive(Clone)]
struct Waterfall {
    centre: f64,
}

impl Link for Waterfall {
    fn efficiency(&self) -> Efficiency {
        Efficiency::new(1, 2).unwrap()
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let rate = q((block.snr().db() - self.centre) / 0.5);
        let mut rng = block.shared_stream();
        (0..block.frames()).for_each(|_| block.record(100, 5 * u64::from(rng.random_bool(rate))));
        Ok(())
    }
}

/// Q⁻¹(0.01)/2: how far past its centre a waterfall has a rate of 0.01.
const PAST_CENTRE: f64 = 1.163_174;

fn sweep(stop: StopRule) -> Result<Sweep> {
    Ok(Sweep::new(Points::snr_db(Points::range(0.0, 4.0, 1.0)?)?).with_stop(stop))
}

fn study(sweep: Sweep, centres: &[f64]) -> Result<Study<Waterfall>> {
    let curve =
        |&centre: &f64| Curve::new(Variant::default().with("centre", centre), Waterfall { centre });
    Study::new(sweep, centres.iter().map(curve))
}

fn short() -> Result<StopRule> {
    StopRule::max_frames(20_001)?.or_frame_errors(100)
}

#[test]
fn each_curve_counts_what_its_own_sweep_does() -> Result<()> {
    let results = study(sweep(short()?)?, &[0.0, 1.5])?.with_threads(3).run()?;
    for (curve, centre) in results.curves.iter().zip([0.0, 1.5]) {
        assert_eq!(curve.results, sweep(short()?)?.run(&Waterfall { centre })?);
    }
    let csv = results.to_csv();
    assert!(csv.lines().next().unwrap().ends_with(",stop,centre,curve"));
    assert!(csv.ends_with(",1.5,centre = 1.5\n"));
    assert!(study(sweep(short()?)?, &[1.0, 1.0]).is_err() && study(sweep(short()?)?, &[]).is_err());
    Ok(())
}

#[test]
fn a_varied_key_neither_hides_a_column_nor_becomes_a_formula() -> Result<()> {
    let curve = Curve::new(Variant::default().with("frames", "=a,b"), Waterfall { centre: 0.0 });
    let csv = Study::new(sweep(short()?)?, [curve])?.run()?.to_csv();
    assert!(csv.contains(",stop,link.frames,curve\n") && csv.contains(",\"'=a,b\","), "{csv}");
    Ok(())
}

#[test]
fn a_curve_ends_after_its_first_point_below_the_lowest_rate() -> Result<()> {
    // At 0, 1 and 2 dB past the centre the frame error rates are 0.5, 0.023 and 3e-5.
    for (stop, points) in
        [(short()?.with_lowest_fer(0.1)?, 2), (short()?.with_lowest_ber(1e-4)?, 3)]
    {
        for threads in [1, 8] {
            let results = study(sweep(stop)?, &[0.0, 1.0])?.with_threads(threads).run()?;
            let lengths: Vec<_> =
                results.curves.iter().map(|curve| curve.results.points.len()).collect();
            assert!(results.is_complete() && lengths == [points, points + 1], "{lengths:?}");
        }
    }
    Ok(())
}

#[test]
fn a_study_resumes_with_more_curves_and_a_lower_end_but_not_with_fewer() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let output = Output::new(folder.path().join("r.csv"), "waterfall").resume();
    let run = |lowest, centres: &[f64]| study(sweep(short()?.with_lowest_fer(lowest)?)?, centres);
    run(0.1, &[1.0])?.with_output(output.clone()).run()?;
    let larger = run(1e-3, &[0.0, 1.0])?;
    assert_eq!(larger.clone().with_output(output.clone()).run()?, larger.run()?);
    for (changed, cause) in [
        (run(1e-3, &[0.0])?, "\"centre = 1\" was removed"),
        (run(0.1, &[0.0, 1.0])?, "stop.lowest_fer now stops sooner"),
        (larger.find(Target::fer(0.1)?), "not a threshold search"),
    ] {
        let refusal = changed.with_output(output.clone()).run().unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    Ok(())
}

#[test]
fn a_thresholds_interval_is_narrow_and_covers_the_truth() -> Result<()> {
    // The centres put the crossing below, within and above the given points.
    let centres: Vec<f64> = (0..200).map(|index| -4.0 + 0.0613 * f64::from(index)).collect();
    for target in [Target::fer(1e-2)?, Target::ber(5e-4)?] {
        let results = study(sweep(StopRule::default())?, &centres)?.find(target).run()?;
        let mut covered = 0;
        for (curve, centre) in results.curves.iter().zip(&centres) {
            let threshold = curve.threshold.unwrap();
            let found = threshold.snr_db.unwrap();
            let interval = found.low.unwrap()..found.high.unwrap();
            // 100 errors give ±20%, which on this slope is ±0.04 dB.
            assert!(interval.end - interval.start < 0.25, "{centre}: {found:?}");
            assert!((threshold.ebn0_db.unwrap().value - found.value - 3.0103).abs() < 1e-4);
            covered += usize::from(interval.contains(&(centre + PAST_CENTRE)));
        }
        // Three standard errors below 95%.
        println!("{target}: {covered} of 200");
        assert!(covered >= 181, "{target}: {covered}");
    }
    Ok(())
}

#[test]
fn a_search_says_when_it_cannot_find_its_target() -> Result<()> {
    let search = |stop, centre| study(sweep(stop)?, &[centre])?.find(Target::fer(1e-2)?).run();
    assert!(search(short()?, 100.0)?.to_csv().contains("\n,,,,,,1.000000e-2,"));
    assert!(search(short()?, -100.0)?.to_csv().contains(",not_found,"));
    let refusal = search(StopRule::max_frames(500)?, 0.0).unwrap_err().to_string();
    assert!(refusal.starts_with("max_frames = 500"), "{refusal}");
    for text in ["fer", "fer=0", "fer=nan", "ser=1e-2", "ber=0.5"] {
        assert!(text.parse::<Target>().is_err(), "{text}");
    }
    Ok(())
}

#[test]
fn a_search_finds_the_same_on_any_threads_and_ranks_and_after_an_interruption() -> Result<()> {
    let stop = StopRule::max_frames(100_000_000)?.or_frame_errors(3000)?;
    let search = study(sweep(stop)?, &[0.3, 1.0])?.find(Target::fer(1e-3)?);
    let alone = search.clone().with_threads(1).run()?;

    let folder = tempfile::tempdir().unwrap();
    let kept = search.clone().with_output(Output::new(folder.path().join("r.csv"), "").resume());
    kept.run_with(|event| match event {
        Event::Progress(_) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })?;
    assert_eq!(kept.run()?, alone);

    let on_ranks = std::thread::scope(|scope| {
        let search = &search;
        let run = |mut rank: Threads| {
            scope.spawn(move || search.run_on(&mut rank, |_| ControlFlow::Continue(())))
        };
        Threads::cluster(3).map(run).collect::<Vec<_>>().remove(0).join().unwrap()
    });
    assert_eq!(on_ranks?, Some(alone));
    Ok(())
}

#[test]
fn a_search_resumed_under_a_stricter_rule_is_as_tight_as_a_fresh_one() -> Result<()> {
    let centres: Vec<f64> = (0..8).map(|index| 0.37 * f64::from(index)).collect();
    let most = StopRule::max_frames(10_000_000)?;
    for (loose, strict) in [
        (most.or_frame_errors(20)?, most.or_frame_errors(3000)?),
        (most.or_relative_error(0.5)?, most.or_relative_error(0.04)?),
        (StopRule::max_frames(500)?.or_frame_errors(3000)?, most.or_frame_errors(3000)?),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let output = Output::new(folder.path().join("r.csv"), "").resume();
        let search = |stop| Ok::<_, Error>(study(sweep(stop)?, &centres)?.find(Target::fer(3e-2)?));
        search(loose)?.with_output(output.clone()).run()?;
        let resumed = search(strict)?.with_output(output.clone()).run()?;
        for curve in &resumed.curves {
            let found = curve.threshold.unwrap().snr_db.unwrap();
            // 2400 errors or more give ±4%, which on this slope is ±0.009 dB. 20 give ±0.1 dB.
            assert!(found.high.unwrap() - found.low.unwrap() < 0.025, "{found:?}");
        }
        assert_eq!(search(strict)?.with_output(output).run()?, resumed);
    }
    Ok(())
}

#[test]
fn a_search_reaches_30_db_past_its_points_and_says_how_far_it_went() -> Result<()> {
    let search = |centre| study(sweep(short()?)?, &[centre])?.find(Target::fer(1e-2)?).run();
    for centre in [-30.5, -20.0, 22.0, 32.0] {
        let found = search(centre)?.curves[0].threshold.unwrap().snr_db.unwrap();
        // 100 errors give a standard error of 0.02 dB.
        assert!((found.value - centre - PAST_CENTRE).abs() < 0.1, "{centre}: {found:?}");
    }
    let warnings = search(40.0)?.warnings();
    assert!(warnings[0].contains("between an Eb/N0 of 3.01 and 37.01 dB"), "{warnings:?}");
    Ok(())
}
