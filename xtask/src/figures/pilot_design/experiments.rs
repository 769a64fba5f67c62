//! Figs. 3 to 8: both designs at four code rates, with equal and with optimal power.

use anyhow::Result;
use phy_links::PilotFraction;
use phy_plot::{Line, Markers, Plot, Series};
use rayon::prelude::*;

use super::{NAMES, Report, cell, coded, config, searched, snr_axis, waterfall};
use crate::figures::curves::{Curve, ber_axis, ebn0_axis};

/// Each rate, with the SNR at which its curves start.
const RATES: [(&str, f64); 4] = [("1/4", -3.0), ("1/3", -2.0), ("1/2", 0.0), ("2/3", 1.0)];
pub(super) const POWERS: [&str; 2] = ["equal", "optimal"];
const NOTE: &str = "2 × 2, 4-QAM, least squares, joint ML, memory-4 RCPC over 16 blocks";

/// A design, a rate and a power, each by its index.
type Setting = [usize; 3];

pub(super) struct Curves(Vec<(Setting, Curve)>);

pub(super) fn make(report: &mut Report) -> Result<Curves> {
    let settings: Vec<Setting> = (0..16).map(|i| [i / 8, i / 2 % 4, i % 2]).collect();
    // The curves start at different SNRs, and run side by side.
    let curves = settings.par_iter().map(|&setting| Ok((setting, simulate(report, setting)?)));
    let curves = Curves(curves.collect::<Result<_>>()?);

    for (name, design, rates) in
        [("fig3", 0, [2, 1]), ("fig4", 1, [2, 1]), ("fig5", 0, [3, 0]), ("fig6", 1, [3, 0])]
    {
        let title = format!("The {} design: equal and optimal power", NAMES[design]);
        let pair = |rate| [0, 1].map(|power| ([design, rate, power], POWERS[power].to_owned()));
        curves.draw(report, name, &title, rates.map(pair))?;
    }
    for (name, power) in [("fig7", 0), ("fig8", 1)] {
        let title = format!("Both designs with {} power", POWERS[power]);
        let pair = |rate| [0, 1].map(|design| ([design, rate, power], NAMES[design].to_owned()));
        curves.draw(report, name, &title, [2, 1].map(pair))?;
    }
    curves.per_bit(report)?;
    curves.thresholds(report)?;
    Ok(curves)
}

fn simulate(report: &Report, [design, rate, power]: Setting) -> Result<Curve> {
    let ((rate, from), fraction) = (RATES[rate], [PilotFraction::Equal, searched(report)][power]);
    let link = coded(&config(design)?.with_pilot_fraction(fraction), rate)?;
    let name = format!("design {} rate {rate} {}", design + 1, POWERS[power]);
    report.simulate(&name, &link, &waterfall(report, from)?)
}

/// The first of a pair is dashed and open, and the second solid and filled.
fn styled(series: Series, look: usize, second: usize) -> Series {
    let series = series.look(look);
    if second == 1 { series } else { series.line(Line::Dashed).markers(Markers::Open) }
}

impl Curves {
    fn index([design, rate, power]: Setting) -> usize {
        8 * design + 2 * rate + power
    }

    pub(super) fn get(&self, setting: Setting) -> &Curve {
        &self.0[Self::index(setting)].1
    }

    fn over_ebn0(&self, setting: Setting) -> Curve {
        let points = self.get(setting).0.iter();
        Curve(points.filter_map(|(_, point)| Some((point.ebn0_db?, point.clone()))).collect())
    }

    fn draw(
        &self,
        report: &mut Report,
        name: &str,
        title: &str,
        pairs: [[(Setting, String); 2]; 2],
    ) -> Result<()> {
        let mut plot = Plot::new(title, snr_axis(), ber_axis()).note(report.note(NOTE));
        for (second, (setting, label)) in pairs.iter().flat_map(|pair| pair.iter().enumerate()) {
            let series = self.get(*setting).ber(format!("Rate {}, {label}", RATES[setting[1]].0));
            plot = plot.series(styled(series, setting[1], second));
        }
        report.figure(name, &format!("{title}: bit error rate after decoding."), &plot.draw()?)
    }

    fn per_bit(&self, report: &mut Report) -> Result<()> {
        let mut plot =
            Plot::new("Both designs at equal Eb/N0, with optimal power", ebn0_axis(), ber_axis())
                .note(report.note(NOTE));
        for (rate, design) in [(2, 0), (2, 1), (1, 0), (1, 1)] {
            let label = format!("Rate {}, {}", RATES[rate].0, NAMES[design]);
            plot = plot.series(styled(self.over_ebn0([design, rate, 1]).ber(label), rate, design));
        }
        let caption = "Fig. 8 against Eb/N0, which counts the pilots, the prefix and the tail.";
        report.figure("extra-ebn0", caption, &plot.draw()?)
    }

    fn thresholds(&self, report: &mut Report) -> Result<()> {
        let rows = self.0.iter().map(|&(setting @ [design, rate, power], ref curve)| {
            let decibels = [curve.db_at(1e-3), self.over_ebn0(setting).db_at(1e-3)].map(cell);
            let fractions = curve.0.iter().filter_map(|(_, point)| point.measure("pilot_fraction"));
            let fractions: Vec<String> = fractions.map(|theta| format!("{theta:.2}")).collect();
            let names = [NAMES[design].to_owned(), RATES[rate].0.into(), POWERS[power].into()];
            [&names[..], &decibels, &[fractions.join(" ")]].concat()
        });
        let header =
            ["design", "rate", "power", "snr_db", "ebn0_db", "pilot_fraction_at_each_point"];
        report.table(
            "extra-thresholds",
            "Where each curve crosses BER 1e-3.",
            &header,
            rows.collect(),
        )
    }
}
