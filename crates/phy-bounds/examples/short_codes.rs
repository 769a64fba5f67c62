//! The Eb/N0 that binary codes of rate 1/2 need for a frame error rate of 10⁻⁶.

use phy_bounds::{Bound, Limits};
use phy_core::{Efficiency, Modulation};

fn main() -> phy_core::Result<()> {
    for n in [64, 128, 512, 4096] {
        let limits = Limits::new(&Modulation::BPSK.into(), n, n / 2)?;
        let efficiency = Efficiency::new(n / 2, n)?;
        for bound in [Bound::Converse, Bound::Normal, Bound::Rcu] {
            if let Some(snr) = limits.threshold(bound, 1e-6)? {
                println!("n = {n}: {bound} at {:.3} dB", snr.to_ebn0(efficiency).db());
            }
        }
    }
    Ok(())
}
