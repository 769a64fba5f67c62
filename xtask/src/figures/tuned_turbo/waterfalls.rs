//! Figs. 5 and 6: simulated bit error rates.

use anyhow::Result;
use phy_core::Modulation;
use phy_links::{Codec, CodedLink};
use phy_plot::Plot;
use phy_sim::{Points, StopRule};
use turbo_hcc::{DecoderConfig, Ensemble, Lambda, Tuned};

use super::Report;
use crate::figures::curves::{Over, Plan, ber_axis, ebn0_axis};

const K: usize = 1024;

pub(super) fn make(report: &mut Report) -> Result<()> {
    let two = figure(report, "fig5", Tuned::A2)?;
    let four = figure(report, "fig6", Tuned::B4)?;
    for (tuned, waterfalls) in [(Tuned::A2, &two), (Tuned::B4, &four)] {
        let measured =
            waterfalls.iter().map(|db| format!("{db:.2}")).collect::<Vec<_>>().join(", ");
        let claim = format!("{tuned}: Eb/N0 at BER 1e-3 for λ = 0, 0.2 … 1");
        report.claim(&claim, "rises with λ", &format!("{measured} dB"), waterfalls.is_sorted());
    }
    for (i, lambda) in Lambda::grid(5).enumerate().filter(|&(i, _)| i != 2) {
        let (claim, loss) =
            (format!("Loss of B4 against A2 at BER 1e-3, λ = {}", lambda.get()), four[i] - two[i]);
        let (stated, range) = if i < 2 {
            ("similar (read as within 0.2 dB)", -0.2..0.2)
        } else {
            ("0.4 to 0.6 dB", 0.35..0.65)
        };
        report.claim(&claim, stated, &format!("{loss:.2} dB"), range.contains(&loss));
    }
    Ok(())
}

/// Draws one ensemble, and returns each λ's Eb/N0 at BER 10⁻³.
fn figure(report: &mut Report, name: &str, tuned: Tuned) -> Result<Vec<f64>> {
    let plan = Plan {
        over: Over::EbN0,
        points: Points::range(0.0, 4.4, report.pick(0.4, 0.2, 0.2))?,
        stop: StopRule::max_frames(report.pick(256, 24_000, 20_000_000))?
            .or_frame_errors(report.pick(20, 150, 200))?,
        floor: report.pick(1e-4, 1e-6, 1e-7),
    };
    let title = format!("Type {}, {} states", tuned.kind(), tuned.states());
    let mut plot = Plot::new(
        &title,
        ebn0_axis(),
        ber_axis().range(report.pick(1e-7, 1e-8, 1e-9), 1.0),
    )
    .note(report.note(
        "K = 1024, rate 1/4, BPSK, exact BCJR, at most 20 iterations, a new code every 64 frames",
    ));
    let mut waterfalls = Vec::new();
    for (look, lambda) in Lambda::grid(5).enumerate() {
        let ensemble = Ensemble::tuned(tuned, lambda, K)?;
        let link = CodedLink::new(
            Codec::turbo_ensemble(&ensemble, DecoderConfig::default())?,
            Modulation::BPSK,
        )?;
        let curve = report.simulate(&format!("{tuned} lambda {}", lambda.get()), &link, &plan)?;
        plot = plot.series(curve.ber(format!("λ = {}", lambda.get())).look(look));
        waterfalls.push(curve.db_at(1e-3));
    }
    report.figure(name, &format!("{title}: bit error rate for each λ."), &plot.draw()?)?;
    Ok(waterfalls)
}
