//! The `phylab` program: arguments, files and printing. A module for each command.

mod example;
mod plot;
mod print;
mod sim;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

/// Physical-layer simulation and design.
#[derive(Parser)]
#[command(name = "phylab", version)]
enum Command {
    Sim(sim::Arguments),
    Example(example::Arguments),
    Plot(plot::Arguments),
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(code) => code,
        // The reader has all it wanted, as with `| head`.
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            print::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    phy_core::simd::SimdLevel::from_env()?;
    match command {
        Command::Sim(arguments) => return sim::run(arguments),
        Command::Example(arguments) => example::run(arguments)?,
        Command::Plot(arguments) => plot::run(arguments)?,
    }
    Ok(ExitCode::SUCCESS)
}
