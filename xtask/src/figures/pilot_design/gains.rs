//! What the paper says of Figs. 3 to 8.

use anyhow::Result;
use phy_core::special::to_db;

use super::experiments::{Curves, POWERS};
use super::{NAMES, Report, config};
use crate::figures::decibels::Decibels;

const WHERE: &str = "at BER 1e-3, rates 1/4, 1/3, 1/2, 2/3";
const POSITIVE: &str = "positive (read as beyond our 95% interval at every rate)";

/// `under_jakes` is the largest gain of optimal power at any Doppler shift.
pub(super) fn make(report: &mut Report, curves: &Curves, under_jakes: Decibels) -> Result<()> {
    let needed = |setting| curves.get(setting).crossing(1e-3);
    let gains = [0, 1].map(|design| {
        [0, 1, 2, 3].map(|rate| needed([design, rate, 0]) - needed([design, rate, 1]))
    });
    let limits = [high_snr_gain_db(0)?, high_snr_gain_db(1)?];
    for ((name, gains), limit) in NAMES.into_iter().zip(&gains).zip(limits) {
        let claim = format!("{name}: gain of optimal over equal power {WHERE}");
        let holds = gains.iter().all(|gain| gain.is_positive());
        report.claim(&claim, POSITIVE, &Decibels::list(gains), holds).because(format!(
            "The gain is too small for these curves to show, which is not to say that there is none. Equal \
             power is already near the best: the closed form for least squares leaves {limit:.2} dB to gain \
             at high SNR. We tried the paper's search at all four rates, and the closed form's share under \
             Jakes fading, which has a figure of its own."
        ));
    }

    let largest = gains
        .into_iter()
        .flatten()
        .fold(gains[0][0], |largest, gain| if gain.value > largest.value { gain } else { largest });
    report
        .claim(
            "Largest gain of optimal over equal power, in either design and at any rate",
            "substantial (read as 1 dB)",
            &format!("{largest} dB"),
            largest.value >= 1.0,
        )
        .because(format!(
            "The paper's text gives no number, so the 1 dB is our reading. We tried both designs, all four \
             rates, a new channel for each block, and Jakes fading at several Doppler shifts, where the \
             largest gain is {under_jakes} dB. The closed form for least squares, which needs no \
             simulation, gives {:.2} and {:.2} dB at high SNR. The curves are steep, though, so in Fig. 3 that gain \
             about halves the error rate for Nt = 2, which may be what the authors meant.",
            limits[0], limits[1]
        ));

    for (power, name) in POWERS.iter().enumerate() {
        let gains = [0, 1, 2, 3].map(|rate| needed([0, rate, power]) - needed([1, rate, power]));
        let claim = format!("Gain in SNR of Nt = 4 over Nt = 2, with {name} power, {WHERE}");
        let holds = gains.iter().all(|gain| gain.is_positive());
        report.claim(&claim, POSITIVE, &Decibels::list(&gains), holds);
    }
    Ok(())
}

/// With least squares the noise grows as 1/(1 − θ) + a/θ, for a = L·Nt/(data carriers). Its least
/// value is (1 + √a)².
fn high_snr_gain_db(design: usize) -> Result<f64> {
    let design = config(design)?.design()?;
    let a = (design.taps() * design.tx()) as f64 / design.data().len() as f64;
    let equal = design.fraction();
    Ok(to_db((1.0 / (1.0 - equal) + a / equal) / (1.0 + a.sqrt()).powi(2)))
}
