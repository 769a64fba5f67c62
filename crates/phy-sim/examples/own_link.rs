//! A link of your own: uncoded BPSK over AWGN.

use phy_core::{Bit, Efficiency, Gaussian};
use phy_sim::{Block, Link, LinkError, Points, Sweep};

#[derive(Clone)]
struct Bpsk;

impl Link for Bpsk {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        for mut rng in block.streams() {
            let sent = Bit::random_vec(1000, &mut rng);
            let mut samples: Vec<f32> = sent.iter().map(|bit| bit.sign()).collect();
            Gaussian::new(&mut rng).add(&mut samples, block.noise_variance().real_deviation());
            let decided: Vec<Bit> = samples.iter().map(|&y| Bit::from(y < 0.0)).collect();
            block.compare(&sent, &decided)?;
        }
        Ok(())
    }
}

fn main() -> phy_sim::Result<()> {
    let results = Sweep::new(Points::ebn0_db([0.0, 4.0, 8.0])?).run(&Bpsk)?;
    print!("{}", results.to_csv());
    Ok(())
}
