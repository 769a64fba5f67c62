use phy_links::Example;

use crate::print;

/// List the built-in scenarios, or print one with comments.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The scenario to print.
    name: Option<String>,
}

pub(crate) fn run(arguments: Arguments) -> anyhow::Result<()> {
    match arguments.name {
        Some(name) => print::text(Example::find(&name)?.text),
        None => print::text(
            &Example::all()
                .map(|example| format!("{:14} {}\n", example.name, example.summary()))
                .collect::<String>(),
        ),
    }
}
