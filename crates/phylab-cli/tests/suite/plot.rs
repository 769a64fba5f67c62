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

#[test]
fn the_envelope_is_the_best_curve_at_each_snr() {
    let folder = Folder::new();
    folder.write("r.csv", "curve,snr_db,throughput\na,0,2\na,10,2\nb,0,0\nb,2,1\nb,10,5\n");
    folder.succeed("plot r.csv --y throughput --envelope --out a.svg");
    folder.write("r.csv", "curve,snr_db,throughput\na,0,0\na,10,5\nb,0,2\nb,2,2\nb,10,5\n");
    folder.succeed("plot r.csv --y throughput --out b.svg");
    // The last line through three points is the envelope in one, and that curve by hand in the other.
    let last_curve = |name| {
        let svg = folder.read(name);
        let lines = svg.split("<polyline").filter_map(|tag| tag.split("points=\"").nth(1));
        let mut points = lines.filter_map(|rest| rest.split('"').next());
        points.by_ref().filter(|points| points.split(' ').count() == 3).last().unwrap().to_owned()
    };
    assert_eq!(last_curve("a.svg"), last_curve("b.svg"));
}

#[test]
fn a_run_draws_its_own_results_and_refuses_a_bad_name_first() {
    let folder = Folder::new();
    let text = "snr_db = [0, 20]\nstop.max_frames = 8\nlink = { kind = 'nr-pdsch', prbs = 1 }\nvary.mcs = [0, 9]";
    folder.write("s.toml", text);
    folder.succeed("sim s.toml --plot a.svg --envelope");
    let svg = folder.read("a.svg");
    assert!(["Envelope", "Throughput (Mbit/s)", "SNR (dB)"].iter().all(|text| svg.contains(text)));
    assert!(folder.fail("sim s.toml --plot a.pdf --out r.csv").contains(".svg or .png"));
    assert_eq!(folder.read("r.csv"), "");
}
