//! A receiver of our own parts detects cells where they lie, and keeps its estimate in factors. Both
//! must give what the general way does, which is the one that a user's parts take.

use std::f32::consts::TAU;

use chanest::slot::{Estimate, Slot, SlotEstimator};
use chanest::{Method, Settings};
use mimo_stbc::{Algorithm, Detect, Effort, Words};
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{AnyError, Bit, Complex32, Gaussian, Llr, Modulation, NoiseVariance, RngExt, Seed};
use phy_modem::{Format, Frames, Receiver, Report, Signal, SlotReceiver, Transmitter};
use phy_ofdm::{Layout, Pilot, ResourceGrid};
use proptest::prelude::*;
use proptest::sample::select;

const CARRIERS: usize = 108;
const SYMBOLS: usize = 7;

/// One of our parts, with only the interface that a user's has.
#[derive(Debug, Clone)]
struct Foreign<T>(T);

impl Detect for Foreign<Box<dyn Detect>> {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        self.0.detect(words, llrs)
    }
}

impl SlotEstimator for Foreign<Box<dyn SlotEstimator>> {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        self.0.estimate(slot, estimate)
    }

    fn is_told_nothing(&self) -> bool {
        true
    }
}

/// Pairs of layers share every third carrier of two symbols under a cover code, among the data.
fn format(layers: usize) -> Format {
    let carriers: Vec<i32> = (-54..54).collect();
    let mut pilots = Vec::new();
    for (antenna, symbol) in (0..layers).flat_map(|antenna| [(antenna, 1), (antenna, 5)]) {
        for (index, &carrier) in carriers[antenna / 2..].iter().step_by(3).enumerate() {
            let value = Complex32::from(if antenna % 2 * (index % 2) == 1 { -1.0 } else { 1.0 });
            pilots.push(Pilot { antenna, symbol, carrier, value });
        }
    }
    let grid = ResourceGrid::new(&Layout::new(128, &carriers).unwrap(), SYMBOLS, layers).unwrap();
    Format::ofdm(grid.with_pilots(pilots).unwrap(), 8, Modulation::QAM16).unwrap()
}

/// A slot through two paths, each with a Doppler shift of its own.
fn arrive(format: &Format, rx: usize, noise: f64, seed: Seed) -> Vec<Complex32> {
    let mut rng = seed.stream(0);
    let bits = Bit::random_vec(format.bits_per_slot(), &mut rng);
    let sent = Transmitter::new(format).unwrap().map_vec(&bits).unwrap();
    let mut cells = vec![Complex32::ZERO; rx * SYMBOLS * CARRIERS];
    for row in cells.chunks_mut(SYMBOLS * CARRIERS) {
        for layer in sent.chunks(row.len()) {
            for (delay, shift) in [(0.0, 0.01), (2.0, -0.02)] {
                let phase: f32 = rng.random();
                for (cell, (sum, value)) in row.iter_mut().zip(layer).enumerate() {
                    let in_time = shift * (cell / CARRIERS) as f32;
                    let turns = phase + in_time - delay * (cell % CARRIERS) as f32 / 128.0;
                    *sum += value * Complex32::from_polar(0.7, TAU * turns);
                }
            }
        }
    }
    Gaussian::new(&mut rng).add_complex(&mut cells, NoiseVariance::new(noise).unwrap());
    cells
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn our_own_parts_give_what_the_general_way_does(
        layers in 1..=4usize, rx in 1..=6usize, noise in select(vec![0.3, 0.01, 1e-7]),
        scale in select(vec![1e-9, 1.0, 3e4, 1e9]), level in simd_level(), seed in seed(),
    ) {
        let format = format(layers);
        let cells = arrive(&format, rx, noise, seed);
        let signal = Signal::from_cells(cells.iter().map(|cell| cell * scale as f32).collect());
        let receive = |is_foreign: bool| level.scope(|| {
            let mut estimator = Method::Adaptive.plan(format.grid().unwrap(), &Settings::default()).unwrap();
            let mut detector = format.detector(rx, Algorithm::Mmse).unwrap();
            if is_foreign {
                estimator = Box::new(Foreign(estimator));
                detector = Box::new(Foreign(detector));
            }
            let mut receiver = SlotReceiver::new(&format, rx, estimator, detector).unwrap();
            let mut llrs = vec![Llr::ERASURE; format.bits_per_slot()];
            let mut reports = [Report::default()];
            receiver.receive(Frames::new(&[&signal], &mut llrs).with_reports(&mut reports)).unwrap();
            (llrs, reports[0], receiver)
        });
        let (llrs, report, receiver) = receive(false);
        let (general_llrs, general_report, general) = receive(true);

        for (cell, others) in llrs.chunks(4 * layers).zip(general_llrs.chunks(4 * layers)) {
            let largest = others.iter().map(|llr| llr.0.abs()).fold(1.0, f32::max);
            prop_assert!(cell.iter().zip(others).all(|(a, b)| (a.0 - b.0).abs() < 0.01 * largest), "{cell:?}, {others:?}");
        }
        prop_assert_eq!(report.effort, general_report.effort);
        prop_assert!((report.snr.unwrap() / general_report.snr.unwrap() - 1.0).abs() < 1e-4);
        let [own, other] = [&receiver, &general].map(|each| each.last_estimate().unwrap().response);
        prop_assert!(own.iter().zip(&other).all(|(a, b)| (a - b).norm() < 1e-4 * scale as f32));
        let [own, other] = [&receiver, &general].map(|each| each.equalised().unwrap().symbols);
        prop_assert_eq!(own.len(), other.len());
        prop_assert!(own.iter().zip(&other).all(|(a, b)| (a - b).norm() < 0.02 * (1.0 + b.norm())));
    }
}
