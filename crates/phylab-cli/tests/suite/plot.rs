use crate::Folder;
use crate::sim::scenario;

#[test]
fn a_result_file_plots_alike_after_a_spreadsheet_has_saved_it() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("frame_errors = 20"));
    let csv = folder.succeed("sim s.toml --out a.csv");
    let saved =
        format!("\u{feff}{}", csv.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    folder.write("b.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    folder.succeed("plot a.csv --label <run> --out a.svg");
    folder.succeed("plot b.csv --label <run> --out b.svg");
    assert!(
        folder.read("a.svg").contains("&lt;run&gt;")
            && folder.read("a.svg") == folder.read("b.svg")
    );
    assert!(folder.fail("plot a.csv --y fre --out a.svg").contains("no column \"fre\""));
    assert!(folder.fail("plot s.toml --out a.svg").contains("not a result file"));
    assert!(folder.fail("plot a.csv --out a.pdf").contains(".svg or .png"));
}

#[test]
fn a_png_warns_of_letters_that_it_cannot_draw() {
    let folder = Folder::new();
    folder.write("r.csv", "ebn0_db,ber\n1,0.1\n2,0.01\n");
    assert!(folder.remarks("plot r.csv --title 误码率 --out a.png").contains("font lacks 率码误"));
    assert_eq!(folder.remarks("plot r.csv --title λ --out a.png"), "");
}

#[test]
fn a_row_with_no_errors_breaks_the_line() {
    let folder = Folder::new();
    folder.write("r.csv", b"ebn0_db,ber,r\xe9sum\xe9\n0,1,\n10,1e-4,\xb7\xc2\n5,0,\n");
    folder.succeed("plot r.csv --out a.svg");
    assert!(folder.read("a.svg").contains("points=\"82.0,60.0\""));
    folder.write("r.csv", b"ebn0_db,ber,curve\n0,1,\xe9\n");
    assert!(folder.fail("plot r.csv --out a.svg").contains("line 2: curve has a letter of an old"));
}
