//! Tables I to III, and the numbers of the system.

use anyhow::Result;
use phy_core::EsN0;
use phy_core::special::to_db;
use phy_links::WimaxConfig;

use super::{ESTIMATORS, Report, Study};

pub(super) fn make(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    parameters(report, &studies[2].config)?;
    costs(report, studies)?;
    let [a, b] = [1, 2].map(|i| studies[i].config.channel.profile.paths());
    let cells = |paths: &[channels::Path], i: usize| {
        let strongest = paths.iter().map(|path| path.power).fold(0.0, f64::max);
        [
            format!("{:.0}", paths[i].delay * 1e9),
            format!("{:.1}", to_db(paths[i].power / strongest)),
        ]
    };
    let rows = (0..a.len()).map(|i| [cells(a, i), cells(b, i)].concat()).collect();
    let header = ["a_delay_ns", "a_power_db", "b_delay_ns", "b_power_db"];
    report.table("table3", "The ITU-R vehicular channels.", &header, rows)
}

fn parameters(report: &mut Report, config: &WimaxConfig) -> Result<()> {
    let layout = config.preamble.layout();
    let (size, carriers) = (layout.fft_size(), layout.carriers());
    let rows = [
        ("N", size, "FFT size"),
        ("Nu", carriers.len(), "Used carriers"),
        ("NCP", config.prefix, "Samples in the prefix"),
        ("Np", layout.pilots().len(), "Pilots in the preamble"),
    ];
    let rows =
        rows.map(|(name, value, meaning)| vec![name.into(), value.to_string(), meaning.into()]);
    report.table("table1", "The system.", &["parameter", "value", "meaning"], rows.into())?;

    let claim = "Carriers with data or pilots, by Section V";
    report.claim_number(claim, 841.0, carriers.len() as f64, 0.0).because(
        "The paper disagrees with itself. Its 183 guard carriers leave 841 of 1024, but one of those is the \
         DC carrier, which its next sentence sets to zero. Tables I and II have 840, as we do.",
    );
    Ok(())
}

fn costs(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let errors = studies.iter_mut().map(|study| study.errors(20.0)).collect::<Result<Vec<_>>>()?;
    let printed = [(560, "average"), (10_240, "poor"), (235_200, "good"), (235_200, "good")];
    let mut rows = Vec::new();
    for (i, ((label, _), (count, grade))) in ESTIMATORS.into_iter().zip(printed).enumerate() {
        let ours = studies[2].links[i].estimator(EsN0::from_db(20.0)?)?.0.multiplications();
        let mut row = vec![label.into(), count.to_string(), ours.to_string(), grade.into()];
        row.extend(errors.iter().map(|errors| format!("{:.2}", errors[i])));
        rows.push(row);
    }
    let header = [
        "estimator",
        "paper_multiplications",
        "our_multiplications",
        "paper_performance",
        "mse_flat_db",
        "mse_a_db",
        "mse_b_db",
    ];
    let caption = "Complex multiplications for one preamble on Vehicular B, and the exact error at Es/N0 = 20 dB.";
    report.table("table2", caption, &header, rows)
}
