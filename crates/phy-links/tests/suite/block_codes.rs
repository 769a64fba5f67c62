use phy_core::special::{from_db, q};
use phy_fec::reed_solomon::Code;
use phy_links::Scenario;

use crate::{assert_ber, refusal, run};

fn coded(ebn0_db: f64, frames: u64, code: &str) -> String {
    format!(
        "ebn0_db = [{ebn0_db}]\nstop = {{ max_frames = {frames} }}\n[link]\nkind = 'coded'\ncode = {{ {code} }}"
    )
}

#[test]
fn reed_solomon_has_the_bounded_distance_error_rate() {
    let crossover = q((2.0 * from_db(4.5) * 80.0 / 100.0).sqrt());
    let point = run(&coded(4.5, 3000, "kind = 'reed-solomon', n = 100, k = 80"));
    assert_ber(&point, Code::bit_error_rate(100, 80, crossover).unwrap(), 0.0);
}

#[test]
fn a_repetition_code_from_an_alist_has_the_uncoded_error_rate() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("repeat.alist");
    let scenario = coded(
        2.0,
        40_000,
        &format!("kind = 'ldpc', early_stop = false, iterations = 3, alist = '{}'", path.display()),
    );
    std::fs::write(&path, "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n").unwrap();
    assert_ber(&run(&scenario), q((2.0 * from_db(2.0)).sqrt()), 0.0);

    std::fs::write(&path, "3 2\n2 2\n1 2 1\n2 2\n1\n1 7\n").unwrap();
    assert!(refusal(&scenario).contains("repeat.alist: line 6"), "{}", refusal(&scenario));
}

#[test]
fn a_constructed_code_works_above_its_threshold_and_not_below() {
    for algorithm in ["'sum-product'", "'min-sum'", "'min-sum', precision = 'f32'"] {
        let code =
            format!("kind = 'ldpc', lambda = [[3, 1]], rho = [[6, 1]], algorithm = {algorithm}");
        let [below, above] = [0.3, 2.5].map(|db| run(&coded(db, 64, &code)));
        assert_eq!((below.frame_errors, above.frame_errors, above.bits), (64, 0, 64_000));
    }
}

#[test]
fn bad_block_codes_are_refused_by_key() {
    for (code, words) in [
        ("kind = 'ldpc', lambda = [[3, 1]]", "rho"),
        ("kind = 'ldpc', lambda = [[2.5, 1]], rho = [[6, 1]]", "pairs of a degree"),
        ("kind = 'ldpc', alist = 'no such file'", "cannot be read"),
        ("kind = 'ldpc', length = 1e12", "length"),
        ("kind = 'reed-solomon', n = 256, m = 8", "from 1 to 255"),
    ] {
        let error = coded(1.0, 1, code).parse::<Scenario>().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

/// The (3, 6) ensemble's threshold on a binary symmetric channel is p = 0.084, which is 2.8 dB.
#[test]
fn sum_product_corrects_hard_decisions_above_its_threshold() {
    let code = "code = { kind = 'ldpc', lambda = [[3, 1]], rho = [[6, 1]] }";
    let link =
        format!("stop.max_frames = 64\nlink = {{ kind = 'coded', demapper = 'hard', {code} }}");
    assert_eq!([2.0, 4.5].map(|db| run(&format!("ebn0_db = {db}\n{link}")).frame_errors), [64, 0]);
}
