use mimo_stbc::Catalogue;
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_links::Scenario;

use crate::{assert_ber, refusal, run};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn scenario(snr_db: f64, keys: &str) -> String {
    format!("snr_db = {snr_db}\nstop.relative_error = 0.03\n[link]\nkind = 'stbc'\n{keys}")
}

#[test]
fn alamouti_lies_on_its_closed_form() -> Outcome {
    for (rx, modulation) in [(1, Modulation::QPSK), (2, Modulation::QAM16)] {
        let point = run(&scenario(
            12.0,
            &format!("code = 'alamouti'\nrx = {rx}\nmodulation = '{modulation}'"),
        ));
        // Each of the two antennas sends half the power.
        let branch = EsN0::from_db(12.0 - 10.0 * 2f64.log10())?;
        assert_ber(&point, ber(modulation, Fading::Rayleigh { branches: 2 * rx }, branch)?, 0.0);
    }
    Ok(())
}

#[test]
fn the_rate_one_codes_meet_the_reference_at_8_db() {
    for (code, reference) in [
        ("osb2", 2.97e-2),
        ("osb3", 2.85e-2),
        ("qostbc", 2.39e-2),
        ("ciod", 2.38e-2),
        ("lcp", 3.69e-2),
        ("dast", 3.88e-2),
    ] {
        let point = run(&scenario(8.0, &format!("code = '{code}'")).replace("0.03", "0.01"));
        assert!((point.ber.value / reference - 1.0).abs() < 0.05, "{code}: {:?}", point.ber);
    }
}

#[test]
fn a_code_in_a_file_beside_the_scenario_runs_as_the_catalogues_does() -> Outcome {
    let folder = tempfile::tempdir()?;
    let code = folder.path().join("mine.stbc");
    let file = folder.path().join("s.toml");
    std::fs::write(&code, Catalogue::Silver.code()?.to_string())?;
    std::fs::write(&file, scenario(6.0, "code_file = 'mine.stbc'"))?;
    let from_file = Scenario::read(&file)?;
    assert_eq!(
        from_file.sweep().run(from_file.link())?.points[0],
        run(&scenario(6.0, "code = 'Silver'"))
    );
    std::fs::write(&code, Catalogue::Golden.code()?.to_string())?;
    assert_ne!(Scenario::read(&file)?.output("r.csv"), from_file.output("r.csv"));
    Ok(())
}

#[test]
fn too_few_antennas_are_refused() {
    assert!(refusal(&scenario(0.0, "code = 'golden'\nrx = 1")).contains("receive"));
}
