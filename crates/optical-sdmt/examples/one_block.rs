//! Designs both schemes for the paper's channel, and sends a block of frames through each.

use optical_sdmt::{Channel, Design, DesignConfig, Receiver, Scheme, Transmitter};
use phy_core::{Bit, Seed, bit_errors};

fn main() -> optical_sdmt::Result<()> {
    let mut channel = Channel::paper();
    let mut rng = Seed::new(1).stream(0);
    for scheme in [Scheme::Paper, Scheme::Shaped] {
        let design =
            Design::train(&channel, DesignConfig::default().with_scheme(scheme), &mut rng)?;
        let code = design.code(&mut rng)?;
        let payload = Bit::random_vec(code.frames() * code.frame_bits(), &mut rng);
        let pictures =
            channel.apply_vec(&Transmitter::new(&code).transmit_vec(&payload)?, &mut rng)?;
        let (decided, _) = Receiver::new(&code)?.receive_vec(&pictures)?;
        println!(
            "{scheme}: capacity {:.0} and payload {} bits a frame; {} errors in {} frames",
            design.capacity_bits(),
            code.frame_bits(),
            bit_errors(&payload, &decided)?,
            code.frames(),
        );
    }
    Ok(())
}
