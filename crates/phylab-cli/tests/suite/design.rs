use serde_json::Value;

use crate::Folder;

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.succeed(&format!("{arguments} --json"))).unwrap()
}

fn assert_near(value: &Value, reference: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - reference).abs() < tolerance, "{value}, not {reference}");
}

#[test]
fn turbo_analyze_gives_the_reference_values_and_states_its_limit() {
    let folder = Folder::new();
    let found = json(&folder, "turbo analyze --type a --states 2 --lambda 1 --n 2e2");
    assert_near(&found["growth_rate"], 0.17933, 1e-4);
    assert_near(&found["threshold_db"], 1.98, 0.06);
    assert_eq!(found["min_distance"], 38);
    assert!(folder.fail("turbo analyze --n 1e12").contains("from 4 to 2048"));
    assert!(folder.fail("turbo analyze --lambda -1").contains("lambda = -1"));
    assert!(folder.fail("turbo design --k 1e6").contains("from 1 to 4096"));
}

#[test]
fn turbo_design_trades_threshold_for_floor_as_the_target_falls() {
    let folder = Folder::new();
    let best = |target: &str| {
        json(&folder, &format!("turbo design --k 256 --ber {target} --lambda 0,0.6 --confirm 0"))["ranking"][0]
            .clone()
    };
    let (easy, hard) = (best("1e-2"), best("1e-12"));
    assert!(easy["lambda"] == 0.0 && hard["lambda"] == 0.6, "{easy} {hard}");
}

#[test]
fn a_searched_code_is_written_and_read_back() {
    let folder = Folder::new();
    let found = json(&folder, "stbc search --out found.stbc");
    for code in [
        found,
        json(&folder, "stbc analyze --code found.stbc"),
        json(&folder, "stbc analyze --code OSB-3"),
    ] {
        assert_near(&code["diversity_product"], 0.3536, 1e-4);
        assert_eq!(code["kissing_number"], 16);
    }
    assert!(folder.fail("stbc analyze --code golden --modulation 1024qam").contains("16777216"));
    assert!(folder.fail("stbc analyze --code goldn").contains("did you mean golden?"));
}

#[test]
fn a_simulation_confirms_what_turbo_design_requires() {
    let folder = Folder::new();
    let best = json(&folder, "turbo design --k 256 --fer 3e-3 --lambda 0.5")["ranking"][0].clone();
    let code = format!(
        "kind = 'tuned-turbo', k = 256, type = {}, states = {}",
        best["type"], best["states"]
    );
    let required = best["required_db"].as_f64().unwrap();
    let points = [required - 0.3, required + 0.3];
    folder.write("s.toml", format!("ebn0_db = {points:?}\nstop.max_frames = 8000\nlink = {{ kind = 'coded', code = {{ {code} }} }}"));
    folder.succeed("sim s.toml --out r.csv");
    let rates =
        phy_sim::Table::parse("r.csv", &folder.read("r.csv")).unwrap().column("fer").unwrap();
    assert!(rates[0].unwrap() > 3e-3 && rates[1].unwrap() < 3e-3, "{rates:?} around {required} dB");
}

#[test]
fn turbo_design_confirms_its_best_code_as_a_count_does() {
    let folder = Folder::new();
    let ranking =
        &json(&folder, "turbo design --k 16 --fer 1e-3 --lambda 1 --confirm 1")["ranking"];
    let best = &ranking[0];
    assert!(ranking[1]["confirmed_db"].is_null());
    let code = format!("type = {}, states = {}, lambda = 1", best["type"], best["states"]);
    let code = format!("kind = 'tuned-turbo', k = 16, redraw = false, {code}");
    let [low, high] = ["confirmed_low", "confirmed_high"].map(|end| best[end].as_f64().unwrap());
    let points = [low - 0.2, high + 0.2];
    folder.write(
        "s.toml",
        format!("ebn0_db = {points:?}\nlink = {{ kind = 'coded', code = {{ {code} }} }}"),
    );
    let counted = phy_sim::Table::parse("r.csv", &folder.succeed("sim s.toml")).unwrap();
    let rates = counted.column("fer").unwrap();
    assert!(
        high - low < 0.6 && rates[0] > Some(1e-3) && rates[1] < Some(1e-3),
        "{best}: {rates:?}"
    );
}
