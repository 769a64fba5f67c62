//! `phylab optical`: the pixelated optical link, and files from a screen to a camera.

mod budget;
mod receive;
mod send;

/// Design a display-to-camera link, or send a file over one.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Budget(budget::Arguments),
    Send(send::Arguments),
    Receive(receive::Arguments),
}

pub(crate) fn run(arguments: Arguments) -> anyhow::Result<()> {
    match arguments.command {
        Command::Budget(arguments) => budget::run(arguments),
        Command::Send(arguments) => send::run(arguments),
        Command::Receive(arguments) => receive::run(arguments),
    }
}
