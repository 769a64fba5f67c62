//! The crate's tests, in one binary so that they link once.

mod channels;
mod standard;
mod streams;

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use phy_core::special::from_db;
use phy_core::{Complex32, Gaussian, NoiseVariance, Rng, Seed};
use phy_modem::packet::{Packet, StreamReceiver};
use phy_wifi::{Header, Mode, Receiver, Transmitter, mac};

/// A random frame of so many bytes with its FCS.
fn frame(bytes: usize, seed: u64) -> Vec<u8> {
    let mut body = vec![0; bytes - mac::FCS_BYTES];
    Seed::new(seed).stream(0).fill_bytes(&mut body);
    mac::with_fcs(&body)
}

fn ht(mcs: usize) -> Mode {
    Mode::ht(mcs).unwrap()
}

fn legacy(mbps: usize) -> Mode {
    Mode::legacy(mbps).unwrap()
}

fn transmit(header: &Header, psdu: &[u8]) -> Vec<Complex32> {
    Transmitter::new().unwrap().transmit(header, psdu).unwrap()
}

fn send(mode: Mode, frame: &[u8]) -> Vec<Complex32> {
    transmit(&Header::new(mode, frame.len()).unwrap(), frame)
}

fn receiver(rx: usize) -> Receiver {
    static PLANNED: LazyLock<[Receiver; 3]> =
        LazyLock::new(|| [1, 2, 3].map(|rx| Receiver::new(rx).unwrap()));
    PLANNED[rx - 1].clone()
}

/// Every packet in the rest of a stream.
fn drain(receiver: &mut Receiver, samples: &[Complex32]) -> Vec<Packet> {
    receiver.push(samples).unwrap();
    receiver.finish();
    std::iter::from_fn(|| receiver.receive().unwrap()).collect()
}

/// The good frames in a stream of `rx` antennas.
fn receive(rx: usize, samples: &[Complex32]) -> Vec<Vec<u8>> {
    let packets = drain(&mut receiver(rx), samples);
    packets
        .iter()
        .filter(|packet| packet.payload.is_some())
        .map(|good| good.bytes().to_vec())
        .collect()
}

fn padded(samples: &[Complex32]) -> Vec<Complex32> {
    [&[Complex32::ZERO; 211], samples, &[Complex32::ZERO; 100]].concat()
}

fn scaled(samples: &[Complex32], gain: f32) -> Vec<Complex32> {
    samples.iter().map(|sample| sample * gain).collect()
}

fn noisy(mut samples: Vec<Complex32>, snr_db: f64, seed: u64) -> Vec<Complex32> {
    let noise = NoiseVariance::new(from_db(-snr_db)).unwrap();
    Gaussian::new(&mut Seed::new(seed).stream(1)).add_complex(&mut samples, noise);
    samples
}

fn shifted(samples: &[Complex32], hz: f64) -> Vec<Complex32> {
    let turn = |n: usize| Complex32::cis((TAU * (hz / 20e6 * n as f64).fract()) as f32);
    samples.iter().enumerate().map(|(n, sample)| sample * turn(n)).collect()
}

/// As a clock that is faster by `ppm` takes them, by a windowed sinc.
fn resampled(samples: &[Complex32], ppm: f64) -> Vec<Complex32> {
    let at = |n: usize| {
        let time = n as f64 / (1.0 + 1e-6 * ppm) + 0.3;
        let near = (time as usize).saturating_sub(15)..samples.len().min(time as usize + 17);
        let tap = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x * (x / 33.0).cos().powi(2) };
        near.map(|m| samples[m] * tap(PI * (m as f64 - time)) as f32).sum()
    };
    (0..samples.len()).map(at).collect()
}
