//! Prints an SVG plot of the exact bit error rates of three modulations.

use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_plot::{Axis, Plot, Series};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut plot = Plot::new(
        "Gray QAM in AWGN",
        Axis::linear("Es/N0 (dB)"),
        Axis::log("Bit error rate").range(1e-6, 1.0),
    );
    for modulation in [Modulation::QPSK, Modulation::QAM16, Modulation::QAM64] {
        let point =
            |db: u8| Ok((f64::from(db), ber(modulation, Fading::None, EsN0::from_db(db.into())?)?));
        plot = plot.series(Series::new(
            modulation.to_string(),
            (0..=28).map(point).collect::<phy_core::Result<Vec<_>>>()?,
        ));
    }
    print!("{}", plot.draw()?.svg());
    Ok(())
}
