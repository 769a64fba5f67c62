//! The `phylab` program: arguments, files and printing. A module for each command.

mod bound;
mod cluster;
mod code;
mod conformance;
mod example;
mod info;
mod input;
mod interrupt;
mod optical;
mod plot;
mod print;
mod progress;
mod radio;
mod rare;
#[cfg(test)]
mod released;
mod run;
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
    Rare(rare::Arguments),
    Bound(bound::Arguments),
    Conformance(conformance::Arguments),
    Info(info::Arguments),
    Example(example::Arguments),
    Plot(plot::Arguments),
    Transmit(radio::transmit::Arguments),
    Receive(radio::receive::Arguments),
    #[command(subcommand)]
    Turbo(turbo::Command),
    #[command(subcommand)]
    Stbc(stbc::Command),
    Optical(optical::Arguments),
    #[command(flatten)]
    Code(code::Command),
}

fn main() -> ExitCode {
    let code = run(Command::parse()).unwrap_or_else(report);
    if code == interrupt::EXIT_CODE {
        interrupt::pass_on();
    }
    code.into()
}

/// Prints an error, and gives its exit code.
fn report(error: anyhow::Error) -> u8 {
    progress::clear();
    // The reader has all it wanted, as with `| head`, or Ctrl-C has ended it too.
    let has_no_reader = error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe);
    if !has_no_reader {
        print::note(format_args!("error: {error:#}"));
    }
    if interrupt::is_requested() { interrupt::EXIT_CODE } else { u8::from(!has_no_reader) }
}

fn run(command: Command) -> anyhow::Result<u8> {
    phy_core::simd::SimdLevel::from_env()?;
    match command {
        Command::Sim(arguments) => return sim::run(arguments),
        Command::Code(command) => code::run(command)?,
        Command::Rare(arguments) => return rare::run(arguments),
        Command::Bound(arguments) => bound::run(arguments)?,
        Command::Conformance(arguments) => return conformance::run(arguments),
        Command::Info(arguments) => info::run(arguments)?,
        Command::Example(arguments) => example::run(arguments)?,
        Command::Plot(arguments) => plot::run(arguments)?,
        Command::Transmit(arguments) => radio::transmit::run(arguments)?,
        Command::Receive(arguments) => radio::receive::run(arguments)?,
        Command::Turbo(command) => turbo::run(command)?,
        Command::Stbc(command) => stbc::run(command)?,
        Command::Optical(arguments) => optical::run(arguments)?,
    }
    Ok(0)
}

/// Reads a count, which may be written as `1e3`.
fn count(text: &str) -> Result<usize, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| number.fract() == 0.0 && (0.0..=1e15).contains(number));
    number.map(|number| number as usize).ok_or("it must be a whole number from 0 to 1e15")
}
