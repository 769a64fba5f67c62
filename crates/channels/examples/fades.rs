//! Prints the power of one carrier of Vehicular A at 120 km/h and 2 GHz, over 10 ms.

use channels::{DelayLine, DelayLineConfig, Fading, FrequencyResponse, Result, StandardProfile};
use phy_core::Seed;
use phy_core::special::to_db;

fn main() -> Result<()> {
    let config = DelayLineConfig::new(StandardProfile::ItuVehicularA.profile(), 3.84e6);
    let mut line = DelayLine::new(&config.with_fading(Fading::Jakes { doppler_hz: 222.0 }))?;
    let carrier = FrequencyResponse::new(&line, 256, &[10])?;
    line.redraw(&mut Seed::new(1).stream(0));
    println!("time_ms,power_db");
    for time in (0..38_400).step_by(960) {
        let power = carrier.at_vec(&mut line, time)?[0].norm_sqr();
        println!("{:.2},{:.1}", time as f64 / 3840.0, to_db(power.into()));
    }
    Ok(())
}
