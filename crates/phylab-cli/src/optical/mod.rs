//! `phylab optical`: the pixelated optical link.

mod budget;

/// Design a display-to-camera link.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Budget(budget::Arguments),
}

pub(crate) fn run(arguments: Arguments) -> anyhow::Result<()> {
    match arguments.command {
        Command::Budget(arguments) => budget::run(arguments),
    }
}
