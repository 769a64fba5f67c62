//! Prints the exact error and the cost of the linear estimators, on Vehicular B at 10 MHz.

use chanest::*;
use phy_core::NoiseVariance;
use phy_core::special::{from_db, to_db};

fn main() -> Result<()> {
    let pilots: Vec<i32> = (-419..=418).step_by(3).collect();
    let carriers: Vec<i32> = (-420..=420).filter(|&k| k != 0).collect();
    let grid = Grid::new(1024, &pilots, &carriers)?;
    let paths =
        [(0.0, -2.5), (3.0, 0.0), (89.0, -12.8), (129.0, -10.0), (171.0, -25.2), (200.0, -16.0)];
    let profile = DelayProfile::new(paths.map(|(delay, db)| (delay, from_db(db))))?;
    let noise = NoiseVariance::new(0.01)?;
    let uniform = DelayProfile::uniform(256)?;
    let estimators: [(&str, Box<dyn Estimator>); 5] = [
        ("linear", Box::new(Interpolator::linear(&grid))),
        ("transform", Box::new(DftEstimator::new(&grid, 256)?)),
        ("sliding", Box::new(SlidingMmse::new(&grid, &uniform, noise, 32)?)),
        ("fixed", Box::new(FixedMmse::new(&grid, 256)?)),
        ("mmse", Box::new(Mmse::new(&grid, &profile)?)),
    ];
    println!("estimator,mse_db,multiplications");
    for (name, mut estimator) in estimators {
        let mse_db = to_db(estimator.mse(&profile, noise)?);
        println!("{name},{mse_db:.2},{}", estimator.multiplications());
    }
    Ok(())
}
