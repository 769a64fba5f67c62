//! Runs a built-in scenario, and prints its result file.

use phy_links::{Example, Scenario};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario: Scenario = Example::find("uncoded")?.text.parse()?;
    print!("{}", scenario.sweep().run(scenario.link())?.to_csv());
    Ok(())
}
