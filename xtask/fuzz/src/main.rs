//! A fuzz target for each parser, chosen by `FUZZ_TARGET`. A panic, a hang or a huge allocation is a finding.

#![no_main]

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::LazyLock;

use optical_sdmt::screen::{Collector, Packet};
use phy_core::Setup;
use phy_fec::ldpc::ParityCheck;
use phy_links::{Reading, Scenario};
use phy_sim::Table;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("FUZZ_TARGET").as_deref() {
    Ok("alist") => alist,
    Ok("scenario") => scenario,
    Ok("code") => code,
    Ok("result") => result,
    Ok("checkpoint") => checkpoint,
    Ok("header") => header,
    _ => panic!("start me through xtask/fuzz/run"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));

/// Puts the bytes in a file of the working directory.
fn file(name: &str, bytes: &[u8]) -> PathBuf {
    std::fs::write(name, bytes).unwrap();
    name.into()
}

fn alist(bytes: &[u8]) {
    if let Ok(matrix) = ParityCheck::read_alist(file("input", bytes)) {
        let _ = phy_fec::ldpc::Code::new(matrix);
    }
}

fn scenario(bytes: &[u8]) {
    let impatient = Setup::new(|_, _| ControlFlow::Break(()));
    let reading = Reading::default().with_setup(impatient);
    if let Ok(scenario) = Scenario::read_with(file("input", bytes), &reading) {
        scenario.curves().iter().for_each(|curve| drop(curve.info()));
    }
}

fn code(bytes: &[u8]) {
    if let Ok(code) = mimo_stbc::Code::read(file("input", bytes)) {
        let again: mimo_stbc::Code = code.to_string().parse().unwrap();
        assert_eq!(again.to_string(), code.to_string());
    }
}

fn result(bytes: &[u8]) {
    let Ok(table) = Table::read(file("input", bytes)) else { return };
    let _ = table.text("curve");
    for name in ["ebn0_db", "frames", "ber", "fer_high"] {
        assert!(table.column(name).into_iter().flatten().flatten().all(f64::is_finite));
    }
}

/// Resumes one of the stored scenarios from the bytes.
fn checkpoint(bytes: &[u8]) {
    static SCENARIO: LazyLock<Scenario> = LazyLock::new(|| {
        include_str!("../../../crates/phy-links/tests/suite/stored/lte-turbo.toml").parse().unwrap()
    });
    file("r.csv.json", bytes);
    let sweep = SCENARIO.sweep().with_threads(1).with_output(SCENARIO.output("r.csv").resume());
    if let Ok(results) = sweep.run(SCENARIO.link()) {
        assert!(!results.to_csv().contains("NaN"));
    }
}

fn header(bytes: &[u8]) {
    let Some((header, data)) = bytes.split_first_chunk() else { return };
    let Ok(packet) = Packet::from_parts(header, data) else { return };
    let transfer = packet.transfer();
    let mut collector = Collector::default();
    collector.add(packet);
    let _ = collector.restore(transfer);
}
