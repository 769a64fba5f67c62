use crate::Folder;

const HEADER: &str = "frc,scs_khz,prbs,layers,rx,mcs_table,mcs,tbs,transform_precoding,max_transmissions,channel,doppler_hz,metric,required_snr_db";

fn rows(folder: &Folder, arguments: &str) -> (Vec<Vec<String>>, Option<i32>) {
    let output = folder.command(arguments).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let cells = |line: &str| line.split(',').map(String::from).collect();
    (text.lines().skip(1).map(cells).collect(), output.status.code())
}

#[test]
fn a_requirement_is_met_only_by_a_receiver_that_is_good_enough() {
    let folder = Folder::new();
    let quick = "conformance --only a3-8 --set stop.max_frames=64";
    let (met, code) = rows(&folder, quick);
    assert_eq!((&*met[0][0], &*met[0][8], code), ("G-FR1-A3-8", "true", Some(0)));
    let margin: f64 = met[0][7].parse().unwrap();
    assert!((1.0..5.0).contains(&margin), "{margin}");
    let (missed, code) = rows(&folder, &format!("{quick} --set rx=1"));
    assert_eq!((&*missed[0][8], code), ("false", Some(1)));
}

#[test]
fn a_table_of_ones_own_is_read_and_checked() {
    let folder = Folder::new();
    let table =
        |tbs, metric| format!("{HEADER}\r\nmine,30,2,1,1,1,8,{tbs},0,1,awgn,0,{metric},8\r\n");
    folder.write("t.csv", table(336, "BLER 9e-4"));
    let (bound, _) = rows(&folder, "conformance t.csv");
    let [snr_db, low, high] = [4, 5, 6].map(|column| &*bound[0][column]);
    assert!(snr_db == high && low.is_empty() && (3.0..7.0).contains(&high.parse::<f64>().unwrap()));

    folder.write("t.csv", table(352, "10% BLER"));
    assert!(folder.fail("conformance t.csv").contains("tbs = 352, but its other columns give 336"));
    folder.write("t.csv", table(336, "fast"));
    assert!(folder.fail("conformance t.csv").contains("mine: metric = \"fast\""));
    assert!(folder.fail("conformance --only b7").contains("G-FR1-A4-8"));
}
