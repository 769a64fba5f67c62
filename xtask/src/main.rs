//! Tasks of the workspace, run as `cargo xtask`. A module for each command.

mod bench;
mod figures;
mod web;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

/// Tasks of the phylab workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    Figures(figures::Arguments),
    Bench(bench::Arguments),
    Web(web::Arguments),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Figures(arguments) => figures::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Web(arguments) => web::run(arguments),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// A path from the root of the workspace.
fn in_workspace(path: &str) -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).join(path)
}
