//! The SNR at which a tenth of 1000-byte packets are lost on white noise, for the receiver that is told
//! the channel and the timing, and for the one that is told nothing.
//!
//! Each is found by a staircase: a loss raises the SNR nine times as far as a success lowers it.

use phy_core::special::from_db;
use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, Rng, RngExt, Seed, Stream};
use phy_modem::packet::StreamReceiver;
use phy_wifi::{Coding, Header, IdealReceiver, Mode, Receiver, Transmitter, mac};

const BYTES: usize = 1000;
/// The packets of each stage of the staircase, and the dB that a loss adds. The last is averaged.
const STAGES: [(usize, f64); 3] = [(50, 1.8), (100, 0.3), (1000, 0.045)];

struct Trial {
    header: Header,
    frame: Vec<u8>,
    noiseless: Vec<Complex32>,
}

fn main() -> Result<(), AnyError> {
    let mut modes = Vec::new();
    for mbps in [6, 9, 12, 18, 24, 36, 48, 54] {
        modes.push(Mode::legacy(mbps)?);
    }
    for coding in Coding::all() {
        for mcs in 0..16 {
            modes.push(Mode::ht(mcs)?.with_coding(coding)?);
        }
        for mcs in [0, 7] {
            let mode = Mode::ht(mcs)?.with_coding(coding)?;
            modes.extend([mode.with_stbc(true)?, mode.with_short_gi(true)?]);
        }
    }
    println!("mcs,mbps,coding,stbc,short_gi,told_db,untold_db,gap_db");
    for (index, mode) in (0..).zip(modes) {
        let [told, untold] = thresholds(mode, &mut Seed::new(0).stream(index))?;
        let mcs = mode.mcs().map(|mcs| mcs.to_string()).unwrap_or_default();
        print!("{mcs},{:.1},{},{},{},", mode.mbps(), mode.coding(), mode.stbc(), mode.short_gi());
        println!("{told:.2},{untold:.2},{:.2}", untold - told);
    }
    Ok(())
}

fn thresholds(mode: Mode, rng: &mut Stream) -> Result<[f64; 2], AnyError> {
    let trial = Trial::new(mode, rng)?;
    let Trial { header, frame, noiseless } = &trial;
    let mut ideal = IdealReceiver::new(mode.streams())?;
    let start = 3.5 * mode.modulation().bits_per_symbol() as f64 - 2.0;
    let told = trial.staircase(start, rng, |noisy, noise| {
        Ok(ideal.receive(header, noisy, noiseless, noise)? == *frame)
    })?;
    let mut receiver = Receiver::new(mode.streams())?;
    let untold = trial.staircase(told, rng, |noisy, _| {
        receiver.reset()?;
        receiver.push(noisy)?;
        receiver.finish();
        Ok(receiver.receive()?.is_some_and(|packet| packet.bytes() == frame))
    })?;
    Ok([told, untold])
}

impl Trial {
    /// Each stream reaches an antenna of its own at unit power. With STBC, both antennas reach one.
    fn new(mode: Mode, rng: &mut Stream) -> Result<Self, AnyError> {
        let mut body = [0; BYTES - mac::FCS_BYTES];
        rng.fill_bytes(&mut body);
        let frame = mac::with_fcs(&body);
        let header = Header::new(mode, BYTES)?;
        let sent = Transmitter::new()?.transmit(&header, &frame)?;
        let lead = rng.random_range(200..400);
        let length = header.samples() + 500;
        let mut noiseless = vec![Complex32::ZERO; mode.streams() * length];
        for (antenna, samples) in sent.chunks(header.samples()).enumerate() {
            let arrived = &mut noiseless[antenna % mode.streams() * length + lead..];
            let gain = (mode.streams() as f32).sqrt();
            arrived.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * gain);
        }
        Ok(Self { header, frame, noiseless })
    }

    fn staircase(
        &self,
        mut snr_db: f64,
        rng: &mut Stream,
        mut arrives: impl FnMut(&[Complex32], NoiseVariance) -> Result<bool, AnyError>,
    ) -> Result<f64, AnyError> {
        let mut gaussian = Gaussian::new(rng);
        let mut mean = 0.0;
        for (packets, rise) in STAGES {
            mean = 0.0;
            for _ in 0..packets {
                let noise = NoiseVariance::new(from_db(-snr_db))?;
                let mut noisy = self.noiseless.clone();
                gaussian.add_complex(&mut noisy, noise);
                snr_db += if arrives(&noisy, noise)? { -rise / 9.0 } else { rise };
                mean += snr_db / packets as f64;
            }
        }
        Ok(mean)
    }
}
