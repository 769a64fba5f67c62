//! A fuzz target for each parser, chosen by `FUZZ_TARGET`. A panic, a hang or a huge allocation is a finding.

#![no_main]

// The program is no library, so its readers are compiled here as they are.
#[allow(dead_code)]
#[path = "../../../crates/phylab-cli/src/code/source/mod.rs"]
mod source;
#[path = "../../../crates/phylab-cli/src/optical/receive/y4m.rs"]
mod y4m;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use optical_sdmt::screen::{Collector, Packet};
use phy_core::{Constellation, Setup};
use phy_fec::Interleaver;
use phy_fec::ldpc::{ParityCheck, QuasiCyclic};
use phy_iq::{ReadOptions, Reader};
use phy_links::{Reading, Scenario};
use phy_sim::Table;

use crate::source::{Content, Source};

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("FUZZ_TARGET").as_deref() {
    Ok("alist") => alist,
    Ok("matrix") => |bytes| drop(ParityCheck::read_dense(file("input", bytes))),
    Ok("qc") => quasi_cyclic,
    Ok("interleaver") => interleaver,
    Ok("constellation") => constellation,
    Ok("text") => |bytes| frames(&file("input.txt", bytes)),
    Ok("npy") => |bytes| frames(&file("input.npy", bytes)),
    Ok("raw") => |bytes| ["input.bin", "input.f32"].into_iter().for_each(|name| frames(&file(name, bytes))),
    Ok("paths") => |bytes| drop(channels::ListedPaths::from_npz(bytes)),
    Ok("video") => video,
    Ok("sigmf") => sigmf,
    Ok("archive") => |bytes| recording(&file("input.sigmf", bytes)),
    Ok("samples") => |bytes| recording(&file("input.cs8", bytes)),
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

fn quasi_cyclic(bytes: &[u8]) {
    let _ = QuasiCyclic::read_qc(file("input", bytes));
}

fn interleaver(bytes: &[u8]) {
    let Ok(interleaver) = Interleaver::read(file("input", bytes)) else { return };
    let mut sources = interleaver.sources().to_vec();
    sources.sort_unstable();
    assert!(sources.into_iter().zip(0..).all(|(source, place)| source == place));
}

fn constellation(bytes: &[u8]) {
    let Ok(constellation) = Constellation::read(file("input", bytes)) else { return };
    let points = constellation.points();
    let energy: f64 = points.iter().map(|point| f64::from(point.norm_sqr())).sum();
    assert!((energy / points.len() as f64 - 1.0).abs() < 1e-3);
}

/// Reads a file as bits and as LLRs, in frames of several lengths.
fn frames(path: &Path) {
    for (content, frame) in [(Content::Bits, 4), (Content::Llrs, 3), (Content::Llrs, 1)] {
        let Ok(mut source) = Source::open(path, content, frame) else { continue };
        while let Ok(Some(values)) = source.read(5) {
            assert!(values.len().is_multiple_of(frame) && !values.iter().any(|value| value.is_nan()));
            assert!(content == Content::Llrs || values.iter().all(|bit| [0.0, 1.0].contains(bit)));
        }
        source.notes();
    }
}

fn sigmf(bytes: &[u8]) {
    file("input.sigmf-data", &[1; 256]);
    recording(&file("input.sigmf-meta", bytes));
}

/// Reads a recording as a file and as a pipe. WAV and NumPy are known by their first bytes.
fn recording(path: &Path) {
    let told = ReadOptions::default().with_rate(1.0);
    for options in [ReadOptions::default(), told.clone(), told.ignoring_length()] {
        let pipe = std::fs::File::open(path).unwrap();
        for reader in [Reader::open(path, &options), Reader::from_stream(pipe, &options)] {
            let Ok(mut reader) = reader else { continue };
            let mut piece = Vec::new();
            while let Ok(count @ 1..) = reader.read(5, &mut piece) {
                assert_eq!(piece.len(), count * reader.antennas());
                assert!(piece.iter().all(|sample| sample.is_finite()));
            }
        }
    }
}

/// What ffmpeg hands over.
fn video(mut bytes: &[u8]) {
    let Ok(Some(header)) = y4m::read_header(&mut bytes) else { return };
    while let Ok(Some(_)) = y4m::read_picture(&mut bytes, header) {}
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
