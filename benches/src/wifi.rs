//! The Wi-Fi receiver on a stream of samples at 20 MHz.

use std::f64::consts::TAU;

use phy_core::{Complex32, Gaussian, NoiseVariance, Rng, Seed};
use phy_modem::packet::StreamReceiver;
use phy_wifi::{Header, Mode, Receiver, SAMPLE_RATE, Transmitter, mac};

use crate::protocol::{Pass, Result};

const PACKETS: usize = 200;
/// With the FCS.
const BYTES: usize = 1500;
/// The standard's shortest gap between packets, which is 2 µs.
const GAP: usize = 40;
/// 25 dB below a packet.
const NOISE: f64 = 3.16e-3;
const OFFSET_HZ: f64 = 50e3;
/// The samples that a radio hands over at a time.
const BUFFER: usize = 16_384;

/// Packets at MCS 7, back to back.
pub(crate) fn busy(pass: &mut Pass) -> Result {
    let mut rng = Seed::new(pass.seed).stream(0);
    let mut transmitter = Transmitter::new()?;
    let header = Header::new(Mode::ht(7)?, BYTES)?;
    let mut frames = Vec::new();
    let mut samples = Vec::new();
    for _ in 0..PACKETS {
        let mut body = vec![0; BYTES - 4];
        rng.fill_bytes(&mut body);
        let frame = mac::with_fcs(&body);
        samples.extend(transmitter.transmit(&header, &frame)?);
        samples.extend([Complex32::ZERO; GAP]);
        frames.push(frame);
    }
    for (index, sample) in samples.iter_mut().enumerate() {
        let turns = OFFSET_HZ / SAMPLE_RATE * index as f64;
        *sample *= Complex32::cis((TAU * turns.fract()) as f32);
    }
    let received = receive(pass, samples)?;
    frames.iter().for_each(|frame| pass.count(!received.contains(frame)));
    Ok(())
}

/// A tenth of a second of noise, in which any packet is an error.
pub(crate) fn idle(pass: &mut Pass) -> Result {
    let received = receive(pass, vec![Complex32::ZERO; SAMPLE_RATE as usize / 10])?;
    pass.count(!received.is_empty());
    Ok(())
}

/// The rival of both: a radio, which delivers its samples in real time and makes no errors.
pub(crate) fn real_time(pass: &mut Pass) -> Result {
    pass.units = SAMPLE_RATE as usize;
    pass.seconds = 1.0;
    pass.trials = PACKETS as u64;
    Ok(())
}

/// Adds the noise, times the receiver, and returns every PSDU that it gives.
fn receive(pass: &mut Pass, mut samples: Vec<Complex32>) -> Result<Vec<Vec<u8>>> {
    let mut rng = Seed::new(pass.seed).stream(1);
    Gaussian::new(&mut rng).add_complex(&mut samples, NoiseVariance::new(NOISE)?);
    let mut receiver = Receiver::new(1)?;
    let mut received = Vec::new();
    let mut drain = |receiver: &mut Receiver| -> Result {
        while let Some(reception) = receiver.next_reception()? {
            received.push(reception.psdu);
        }
        Ok(())
    };
    pass.time(samples.len(), || {
        for buffer in samples.chunks(BUFFER) {
            receiver.push(buffer)?;
            drain(&mut receiver)?;
        }
        receiver.finish();
        drain(&mut receiver)
    })?;
    Ok(received)
}
