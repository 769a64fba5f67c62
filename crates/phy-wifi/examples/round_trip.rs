//! Sends a frame in each of several modes through an echo, an offset and noise, and receives the stream
//! knowing none of that.

use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, Seed};
use phy_modem::packet::StreamReceiver;
use phy_wifi::{Coding, Header, Mode, Receiver, SAMPLE_RATE, Transmitter, mac};

fn main() -> Result<(), AnyError> {
    let frame = mac::with_fcs(&[0x5a; 500]);
    let fastest = Mode::ht(7)?.with_coding(Coding::Ldpc)?.with_short_gi(true)?;
    let mut transmitter = Transmitter::new()?;
    let mut sent = Vec::new();
    for mode in [Mode::legacy(6)?, Mode::legacy(54)?, Mode::ht(3)?, fastest] {
        sent.extend([Complex32::ZERO; 320]);
        sent.extend(transmitter.transmit(&Header::new(mode, frame.len())?, &frame)?);
    }

    let mut arrived = sent.clone();
    for (sample, echo) in arrived[3..].iter_mut().zip(&sent) {
        *sample += echo * Complex32::new(0.0, 0.4);
    }
    for (n, sample) in arrived.iter_mut().enumerate() {
        *sample *= Complex32::cis(0.03 * n as f32);
    }
    Gaussian::new(&mut Seed::new(1).stream(0))
        .add_complex(&mut arrived, NoiseVariance::new(0.003)?);

    let mut receiver = Receiver::new(1)?;
    receiver.push(&arrived)?;
    receiver.finish();
    while let Some(reception) = receiver.next_reception()? {
        println!(
            "sample {:5}: {:4.1} Mb/s, {:.1} dB, {:.1} kHz off, {} good frame(s)",
            reception.start,
            reception.header.map_or(0.0, |header| header.mode().mbps()),
            reception.snr_db,
            reception.frequency_offset * SAMPLE_RATE / 1e3,
            reception.frames().count(),
        );
    }
    Ok(())
}
