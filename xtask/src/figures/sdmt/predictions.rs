//! The paper's numbers: the two that were fitted, and those that the fit then predicts.

use anyhow::Result;
use optical_sdmt::{Design, pulse_bandwidth};
use phy_fec::reed_solomon;

use super::calibration::{Calibration, Parameters, ROUNDING, TARGETS, capacities};
use super::{Report, TABLE_1};

/// The paper's payload in bits a frame, and half a unit of its last digit.
const RATE: (f64, f64) = (17_100.0, 50.0);

/// `fitted` is the paper's design on the fitted channel, and `usual` the same at the library's defaults.
pub(super) fn make(
    report: &mut Report,
    calibration: &Calibration,
    fitted: &Design,
    usual: &Design,
) -> Result<()> {
    fits(report, calibration.fitted, fitted, usual);
    let loaded = fitted.loading().bins_at(0);
    let measured = format!("{loaded} of {}", fitted.powers().len());
    report.claim("Bins that get power", "not all", &measured, loaded < fitted.powers().len());
    rate_claim(report, calibration, fitted, usual)?;
    error_rates(report, calibration, fitted, usual);
    codes(report)?;
    table(report, calibration, fitted, usual)
}

fn rate(design: &Design) -> f64 {
    design.rate_bits() as f64
}

fn fits(report: &mut Report, parameters: Parameters, fitted: &Design, usual: &Design) {
    let reason = format!(
        "The paper gives neither its blur nor its drive. We fitted a Gaussian blur (σ = {:.2} pixels) and \
         the clip ratio ({:.2}) to the capacity and to that of b0b1, so these two agree by construction. \
         With the blur alone fitted, at a clip ratio of {}, b0b1 has {:.3}.",
        parameters.sigma,
        parameters.clip_ratio,
        Parameters::DEFAULT.clip_ratio,
        usual.loading().low_capacity()
    );
    let claims = [("Capacity in bits a frame", 0), ("Capacity of b0b1, a coded bit", 3)];
    for (i, (claim, decimals)) in claims.into_iter().enumerate() {
        let value = capacities(fitted)[i];
        let holds = (value - TARGETS[i]).abs() <= ROUNDING[i];
        let measured = format!("{value:.decimals$}");
        report.claim_calibrated(claim, &TARGETS[i].to_string(), &measured, holds).because(&reason);
    }
}

fn rate_claim(
    report: &mut Report,
    calibration: &Calibration,
    fitted: &Design,
    usual: &Design,
) -> Result<()> {
    let (stated, rounding) = RATE;
    let (low, high) = calibration.range(rate);
    let measured = format!(
        "{:.0} ({low:.0} to {high:.0}), which is {:.0}% and {:.2} kbit/s/Hz",
        rate(fitted),
        100.0 * rate(fitted) / fitted.capacity_bits(),
        rate(fitted) / pulse_bandwidth(0.99)? / 1e3
    );
    report
        .claim(
            "Predicted rate with Table I's codes, in bits a frame",
            "17,100, which is 76% of the capacity and 1.7 kbit/s/Hz",
            &measured,
            (low - rounding..=high + rounding).contains(&stated),
        )
        .because(format!(
            "The prediction is {:.1}% off, and the rounding of the two fitted numbers allows less. With the \
             blur alone fitted it is {:.0}. The rate depends on how many bins carry each level, and so on \
             the shape of the blur, which we had to guess. This does not show that the paper is wrong.",
            100.0 * (rate(fitted) / stated - 1.0).abs(),
            rate(usual)
        ));
    Ok(())
}

fn error_rates(report: &mut Report, calibration: &Calibration, fitted: &Design, usual: &Design) {
    for (level, (stated, _)) in (2..).zip(TABLE_1) {
        let error_rate = |design: &Design| design.loading().error_rate(level);
        let (low, high) = calibration.range(error_rate);
        report
            .claim(
                &format!("Predicted error rate of b{level}"),
                &format!("{stated:.3e}"),
                &format!("{:.3e} ({low:.3e} to {high:.3e})", error_rate(fitted)),
                (low..=high).contains(&stated),
            )
            .because(format!(
                "We tried the fit of both parameters, and that of the blur alone, which gives {:.1e}. So \
                 the blur's width hardly moves it. The rate is set by the weakest bins that carry the level, and \
                 so by the loading rule and the constellations of odd size. Both are our readings: a loss of 0.2 bit \
                 against 256-QAM, and crosses, of which that of 32 points raises the rate of b4. We tried no \
                 others, so the fault may be ours.",
                error_rate(usual)
            ));
    }
}

/// Whether the codes meet the paper's target.
fn codes(report: &mut Report) -> Result<()> {
    let mut decoded = Vec::new();
    for &(error_rate, k) in &TABLE_1[..3] {
        decoded.push(reed_solomon::Code::bit_error_rate(255, k, error_rate)?);
    }
    report.claim(
        "Decoded error rates of Table I's three codes, computed at Table I's own error rates",
        "at most 1e-7",
        &decoded.iter().map(|rate| format!("{rate:.1e}")).collect::<Vec<_>>().join(", "),
        decoded.iter().all(|&rate| rate <= 1e-7),
    );
    Ok(())
}

fn table(
    report: &mut Report,
    calibration: &Calibration,
    fitted: &Design,
    usual: &Design,
) -> Result<()> {
    let parameter = |name: &str, of: fn(Parameters) -> f64| {
        let [fitted, usual] =
            [calibration.fitted, Parameters::DEFAULT].map(|values| format!("{:.3}", of(values)));
        [name, "parameter", "", &fitted, "", "", &usual].map(String::from).to_vec()
    };
    let row = |name: &str, role: &str, stated: Option<f64>, of: &dyn Fn(&Design) -> f64| {
        let show = |value: f64| match value {
            100.0.. => format!("{value:.0}"),
            0.1.. => format!("{value:.3}"),
            _ => format!("{value:.2e}"),
        };
        let (low, high) = calibration.range(of);
        let mut row = vec![name.to_owned(), role.to_owned(), stated.map(show).unwrap_or_default()];
        row.extend([of(fitted), low, high, of(usual)].map(show));
        row
    };
    let mut rows = vec![
        parameter("psf_sigma", |values| values.sigma),
        parameter("clip_ratio", |values| values.clip_ratio),
        row("Capacity", "fitted", Some(TARGETS[0]), &Design::capacity_bits),
        row("Capacity of b0b1", "fitted", Some(TARGETS[1]), &|design| capacities(design)[1]),
        row("Loaded bins", "predicted", None, &|design| design.loading().bins_at(0) as f64),
        row("Rate with Table I's codes", "predicted", Some(RATE.0), &rate),
    ];
    for (level, (stated, _)) in (2..).zip(TABLE_1) {
        let name = format!("Error rate of b{level}");
        rows.push(row(&name, "predicted", Some(stated), &|design| {
            design.loading().error_rate(level)
        }));
    }
    let header = ["quantity", "role", "paper", "fitted_channel", "low", "high", "default_channel"];
    let caption = "What was fitted, and what the fit predicts. Low and high are those of fits to the ends of the paper's rounding, widened by the 95% interval of one training.";
    report.table("extra-calibration", &report.note(caption), &header, rows)
}
