use crate::Folder;

const SCENARIO: &str = "ebn0_db = [0, 1, 6]\nstop.max_frames = 64\n\
    link = { kind = 'coded', code = { kind = 'polar', n = 128, k = 64 } }\nvary.code.list = [1, 2]";

#[test]
fn limits_that_curves_share_are_drawn_once_and_do_not_stretch_the_axis() {
    let folder = Folder::new();
    folder.write("s.toml", SCENARIO);
    folder.succeed("sim s.toml --out r.csv");
    assert_eq!(folder.succeed("bound s.toml --out b.csv"), folder.read("b.csv"));
    folder.succeed("plot r.csv b.csv --out a.svg");
    let svg = folder.read("a.svg");
    for name in ["Capacity", "Converse", "Normal approximation", "Random-coding union"] {
        assert_eq!(svg.matches(name).count(), 1, "{name}");
    }
    assert!(svg.contains("Frame error rate") && !svg.contains("10⁻⁵"));
    assert!(folder.fail("plot r.csv b.csv --y ber --out a.svg").contains("limits on fer"));
}

#[test]
fn thresholds_have_the_columns_of_a_search_and_replace_no_run() {
    let folder = Folder::new();
    folder.write("s.toml", SCENARIO);
    let counted = folder.succeed("sim s.toml --find fer=0.5 --out r.csv");
    let found = folder.succeed("bound s.toml --find fer=1e-4");
    assert!(found.starts_with(counted.split_inclusive("stop").next().unwrap()));
    assert!(
        found.lines().any(|row| row.starts_with("2.91") && row.contains(",found,normal,128,64,"))
    );
    assert!(folder.remarks("bound s.toml --find fer=1e-15").contains("normal does not hold"));
    assert!(folder.fail("bound s.toml --find ber=1e-4").contains("frame error rate"));
    assert!(folder.fail("bound s.toml --out r.csv").contains("results of a run"));
    assert!(folder.fail("bound s.toml --out s.toml").contains("scenario itself"));
}
