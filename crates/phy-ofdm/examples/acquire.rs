//! Finds an 802.16e preamble that is late, off frequency, and weaker than the noise.

use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
use phy_ofdm::{Ofdm, PreambleSequence, Result, Synchronizer, WimaxLayout};

fn main() -> Result<()> {
    let series = PreambleSequence::generated(284, Seed::new(0))?;
    let preamble = WimaxLayout::Standard { segment: 0 }.preamble(&series, WimaxLayout::BOOST_DB)?;
    println!("PAPR {:.2} dB", preamble.papr_db()?);

    let mut capture = vec![Complex32::ZERO; 4096];
    Ofdm::new(preamble.layout(), 256)?.modulate(preamble.symbol(), &mut capture[1500..2780])?;
    for (n, sample) in capture.iter_mut().enumerate() {
        *sample *= Complex32::cis(std::f32::consts::TAU * -2.3 * n as f32 / 1024.0);
    }
    Gaussian::new(&mut Seed::new(1).stream(0)).add_complex(&mut capture, NoiseVariance::new(5.0)?);

    println!("sent at sample 1500, 2.3 carriers low");
    println!("{:?}", Synchronizer::new(&preamble, 256, 3.0, 4096)?.acquire(&capture)?);
    Ok(())
}
