//! Sends a transport block on a PUSCH through an echo and noise, and receives it knowing neither.

use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, Seed};
use phy_nr::{Config, Receiver, Slot, Transmitter};

fn main() -> Result<(), AnyError> {
    let slot = Slot::new(&Config::pusch(30e3, 51).with_mcs(16))?;
    let block: Vec<u8> = (0..=255).cycle().take(slot.block_bytes()).collect();
    let sent = Transmitter::new(&slot)?.transmit(&block)?;

    let mut arrived = sent.clone();
    for (sample, echo) in arrived[20..].iter_mut().zip(&sent) {
        *sample += echo * Complex32::new(0.0, 0.3);
    }
    Gaussian::new(&mut Seed::new(1).stream(0)).add_complex(&mut arrived, NoiseVariance::new(0.05)?);

    let received = Receiver::new(&slot, 1)?.receive(&arrived)?;
    let snr_db = received.report.snr.map(phy_core::special::to_db);
    println!("{} bytes at {snr_db:.1?} dB; CRC passed: {}", received.bytes.len(), received.success);
    Ok(())
}
