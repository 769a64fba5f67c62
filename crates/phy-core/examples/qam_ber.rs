//! The bit error rate of 16-QAM in AWGN, simulated and exact.

use phy_core::theory::{Fading, ber};
use phy_core::{Bit, Constellation, EsN0, Gaussian, Modulation, Seed, bit_errors};

fn main() -> phy_core::Result<()> {
    let qam = Constellation::new(Modulation::QAM16);
    let mut rng = Seed::new(1).stream(0);
    for db in [6.0, 10.0, 14.0, 18.0] {
        let snr = EsN0::from_db(db)?;
        let sent = Bit::random_vec(4_000_000, &mut rng);
        let mut symbols = qam.map_vec(&sent);
        Gaussian::new(&mut rng).add_complex(&mut symbols, snr.noise_variance());
        let simulated = bit_errors(&sent, &qam.decide_vec(&symbols)?)? as f64 / sent.len() as f64;
        println!(
            "{db:4} dB  {simulated:.3e}  exact {:.3e}",
            ber(Modulation::QAM16, Fading::None, snr)?
        );
    }
    Ok(())
}
