//! The `phylab` program: arguments, files and printing. A module for each command.

mod cluster;
mod code;
mod example;
mod optical;
mod plot;
mod print;
mod sim;
mod stbc;
mod turbo;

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
    #[command(subcommand)]
    Turbo(turbo::Command),
    #[command(subcommand)]
    Stbc(stbc::Command),
    Optical(optical::Arguments),
    #[command(flatten)]
    Code(code::Command),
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
        Command::Code(command) => return code::run(command),
        Command::Example(arguments) => example::run(arguments)?,
        Command::Plot(arguments) => plot::run(arguments)?,
        Command::Turbo(command) => turbo::run(command)?,
        Command::Stbc(command) => stbc::run(command)?,
        Command::Optical(arguments) => optical::run(arguments)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Reads a count, which may be written as `1e3`.
fn count(text: &str) -> Result<usize, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| number.fract() == 0.0 && (0.0..=1e15).contains(number));
    number.map(|number| number as usize).ok_or("it must be a whole number from 0 to 1e15")
}
