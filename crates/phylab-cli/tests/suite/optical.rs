use crate::Folder;

#[test]
fn the_budget_is_the_reference_one_and_falls_with_blur() {
    let budget = |options: &str| {
        let text = Folder::new().succeed(&format!("optical budget --json{options}"));
        let json: serde_json::Value = serde_json::from_str(&text).unwrap();
        ["capacity_bits", "rate_bits"].map(|key| json[key].as_f64().unwrap())
    };
    let [capacity, rate] = budget("");
    assert!((capacity / 22_360.0 - 1.0).abs() < 0.01 && (rate / 17_950.0 - 1.0).abs() < 0.02);
    assert!(budget(" --psf-sigma 6")[0] < 0.6 * capacity);
    assert!(Folder::new().fail("optical budget --clip-ratio -1").contains("clip_ratio = -1"));
}
