//! The crate's tests, in one binary so that they link once.

mod cluster;
mod engine;
mod files;
mod intervals;
mod rare;
mod rare_fading;
mod studies;

use phy_core::{Efficiency, RngExt};
use phy_sim::{Block, Blocking, Link, LinkError, Measure};

/// A link whose error rates are known. A frame of 1000 bits fails with probability `fer`, and then
/// has a burst of 1 to `burst` errors, uniformly. With `Shared` blocks, each block's failure
/// probability is uniform from 0 to twice `fer`.
#[derive(Clone)]
struct Bursts {
    fer: f64,
    burst: u64,
    blocking: Blocking,
}

impl Bursts {
    const PLAIN: Self =
        Self { fer: 0.1, burst: 50, blocking: Blocking::Independent { frames: 16 } };

    fn ber(&self) -> f64 {
        self.fer * (self.burst + 1) as f64 / 2000.0
    }
}

impl Link for Bursts {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let shared = matches!(self.blocking, Blocking::Shared { .. });
        let fer =
            if shared { 2.0 * self.fer * block.shared_stream().random::<f64>() } else { self.fer };
        for mut rng in block.streams() {
            block.record(
                1000,
                if rng.random_bool(fer) { rng.random_range(1..=self.burst) } else { 0 },
            );
            block.observe(0, rng.random());
        }
        Ok(())
    }

    fn blocking(&self) -> Blocking {
        self.blocking
    }

    fn measures(&self) -> Vec<Measure> {
        vec![Measure::mean("uniform")]
    }
}
