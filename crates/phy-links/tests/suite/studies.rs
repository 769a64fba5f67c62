use phy_links::{LinkSpec, Reading, Scenario};

use crate::refusal;

const STUDY: &str = "ebn0_db = 2
[stop]
max_frames = 64
[link]
kind = 'coded'
code = { kind = 'tuned-turbo', k = 64, Lambda = 0.2 }
[vary]
modulation = ['bpsk', '16qam']
\"code.lambda\" = [0, 0.5, 1]
";

fn read(text: &str, assignments: &[&str]) -> phy_links::Result<Scenario> {
    let reading = assignments.iter().copied().fold(Reading::default(), Reading::set);
    Scenario::parse_with(text, &reading)
}

fn labels(scenario: &Scenario) -> Vec<String> {
    scenario.curves().iter().map(|curve| curve.variant().to_string()).collect()
}

#[test]
fn every_combination_counts_what_its_own_file_would() -> phy_links::Result<()> {
    let study = read(STUDY, &[])?;
    assert_eq!(labels(&study).len(), 6);
    assert_eq!(labels(&study)[4], "modulation = 16qam, code.lambda = 0.5");
    assert_eq!(labels(&read(&STUDY.replace('"', ""), &[])?), labels(&study));
    let own = STUDY.split("[vary]").next().unwrap().replace("0.2", "0.5") + "modulation = '16qam'";
    let own: Scenario = own.parse()?;
    assert_eq!(study.into_study()?.run()?.curves[4].results, own.sweep().run(own.link())?);
    Ok(())
}

#[test]
fn whole_tables_can_be_varied() -> phy_links::Result<()> {
    let codes = "vary.code = [{ kind = 'uncoded', k = 8 }, { kind = 'lte-turbo', k = 40 }]";
    let scenario = read("ebn0_db = 2\nlink.kind = 'coded'", &[codes])?;
    assert_eq!(labels(&scenario)[1], "code = {kind = lte-turbo, k = 40}");
    // Only the second curve has the measure.
    let csv = scenario.into_study()?.run()?.to_csv();
    assert!(
        csv.contains("stop,mean_iterations,code,curve\n") && csv.contains("frame_errors,,\"{kind")
    );
    Ok(())
}

#[test]
fn a_key_that_is_set_replaces_the_files_and_is_no_longer_varied() -> phy_links::Result<()> {
    let assignments = ["code.LAMBDA=0.25", "link.code.k = 1e2", "snr_db={from=1,to=3}", "seed=7"];
    for text in [STUDY.into(), STUDY.replace('"', "")] {
        let scenario = read(&text, &assignments)?;
        assert_eq!(labels(&scenario), ["modulation = bpsk", "modulation = 16qam"]);
        let settings = scenario.curves()[0].settings();
        assert!(settings["link"]["code"]["lambda"] == 0.25 && settings["link"]["code"]["k"] == 100);
        assert!(
            settings["seed"] == 7
                && settings["snr_db"]["to"] == 3.0
                && settings["ebn0_db"].is_null()
        );
    }
    Ok(())
}

#[test]
fn faults_in_varied_and_set_keys_are_named() {
    let many = format!("{:?}", (0..600).collect::<Vec<_>>());
    for (from, to, message) in [
        ("0.5, 1]", "0.5, 7]", "scenario:9: link.code.lambda = 7 is not allowed"),
        ("0.5, 1]", "0.5, 7]", "(on the curve modulation = bpsk, code.lambda = 7)"),
        ("0.5, 1]", "1, 1]", "scenario:9: vary.code.lambda lists 1 twice"),
        ("[0, 0.5, 1]", "[]", "must be a list of the values"),
        ("[0, 0.5, 1]", "0.5", "must be a list of the values"),
        ("[0, 0.5, 1]", &many, "more than 1000 curves"),
        ("code.lambda", "code.lamda", "(did you mean lambda?)"),
        ("code.lambda", "seed", "only keys of [link] can vary"),
        ("code.lambda", "kind.k", "kind is not a table"),
        ("code.lambda", "Modulation", "is given twice"),
    ] {
        let found = refusal(&STUDY.replace(from, to));
        assert!(found.contains(message), "{found}");
    }
    for (assignment, message) in [
        ("code.k", "it must be KEY=VALUE"),
        ("code.k=many", "scenario: link.code.k = many is not allowed"),
        ("code.k=[1,", "is not TOML"),
        ("modulaton=qpsk", "(did you mean modulation?)"),
    ] {
        let found = read(STUDY, &[assignment]).unwrap_err().to_string();
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_lowest_rate_alone_keeps_the_default_stop_rule() -> phy_links::Result<()> {
    let text = "ebn0_db = [0, 6, 7]\nstop.lowest_ber = 1e-2\nlink.kind = 'coded'";
    let points = read(text, &[])?.into_study()?.run()?.curves.remove(0).results.points;
    assert!(points.len() == 2 && points[0].frames == 128, "{points:?}");
    Ok(())
}

#[test]
fn a_command_on_one_link_asks_which_curve_is_meant() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.toml");
    std::fs::write(&path, STUDY).unwrap();
    let found = LinkSpec::read(&path).unwrap_err().to_string();
    assert!(found.ends_with("has 6 curves: choose one by setting modulation and code.lambda"));
}
