//! Sweeps LTE's turbo code over 16-QAM, and prints the results as CSV.
//!
//! `cargo run --release -p phylab --example coded_qam`

use phylab::phy_core::Modulation;
use phylab::phy_links::{Codec, CodedLink};
use phylab::phy_sim::{Points, Sweep};
use phylab::turbo_hcc::{Code, DecoderConfig};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let codec = Codec::turbo(&Code::lte(1024)?, DecoderConfig::default())?;
    let link = CodedLink::new(codec, Modulation::QAM16)?;
    print!("{}", Sweep::new(Points::ebn0_db([1.5, 2.0, 2.5])?).run(&link)?.to_csv());
    Ok(())
}
