//! Tables I to III, and the numbers of the system.

use anyhow::Result;
use channels::DelayLine;
use phy_core::special::to_db;
use phy_core::{Complex32, EsN0};
use phy_links::WimaxConfig;
use phy_ofdm::Ofdm;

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

    let half = size as f64 / 2.0;
    report.claim_number("Guard carriers on the left", 92.0, half + f64::from(carriers[0]), 0.0);
    let right = half - 1.0 - f64::from(carriers[carriers.len() - 1]);
    report.claim_number("Guard carriers on the right", 91.0, right, 0.0);
    report.claim_number(
        "Carriers with data or pilots, by Section V (Table I has 840)",
        841.0,
        carriers.len() as f64,
        0.0,
    );
    let prefix_us = config.prefix as f64 * 1e6 / config.channel.sample_rate;
    report.claim_number("Length of the prefix in µs", 25.6, prefix_us, 0.01);
    let memory = DelayLine::new(&config.channel)?.memory();
    let claim = "Longest delay of Vehicular B, in samples";
    report.claim(claim, "within the prefix of 256", &memory.to_string(), memory <= config.prefix);

    let samples = Ofdm::new(layout, 0)?.modulate_vec(config.preamble.symbol())?;
    let thirds = samples.iter().zip(samples.iter().cycle().skip(size / 3));
    let likeness = thirds.map(|(a, b)| a * b.conj()).sum::<Complex32>().norm()
        / samples.iter().map(|x| x.norm_sqr()).sum::<f32>();
    let claim = "Correlation of the preamble with itself 341 samples later";
    let stated = "three repeating parts (read as over 0.8, since 3 does not divide 1024)";
    report.claim(claim, stated, &format!("{likeness:.2}"), likeness > 0.8);
    Ok(())
}

fn costs(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let errors = studies.iter_mut().map(|study| study.errors(20.0)).collect::<Result<Vec<_>>>()?;
    let printed = [(560, "average"), (10_240, "poor"), (235_200, "good"), (235_200, "good")];
    let mut rows = Vec::new();
    for (i, ((label, _), (count, grade))) in ESTIMATORS.into_iter().zip(printed).enumerate() {
        let ours = studies[2].links[i].estimator(EsN0::from_db(20.0)?)?.0.multiplications();
        // The paper counts MMSE as a plain product, which ours factors.
        let layout = studies[2].config.preamble.layout();
        let plain = if i < 2 { ours } else { layout.carriers().len() * layout.pilots().len() };
        let how = if i < 2 { "" } else { " of the plain product" };
        let claim = format!("{label}: complex multiplications{how} (to within 1%)");
        report.claim(
            &claim,
            &count.to_string(),
            &plain.to_string(),
            100 * plain.abs_diff(count) <= count,
        );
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
