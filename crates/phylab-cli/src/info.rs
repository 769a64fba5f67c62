use anyhow::Result;
use phy_links::LinkSpec;
use serde_json::Value;

use crate::input::Input;
use crate::print;

/// Print a scenario's k, n, rate, settings and notes, without simulating.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Print JSON: an object, or for a study a list with one for each curve.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let curves = arguments.input.read(|path, reading| LinkSpec::read_all(path, &reading))?;
    if arguments.json {
        let info = match &curves[..] {
            [only] if only.variant().is_empty() => only.info(),
            _ => curves.iter().map(LinkSpec::info).collect(),
        };
        return print::text(&format!("{info:#}\n"));
    }
    let mut rows = Vec::new();
    for curve in &curves {
        let info = curve.info();
        let fields = info.as_object().into_iter().flatten();
        for (name, value) in
            fields.filter(|(name, _)| !["settings", "notes"].contains(&name.as_str()))
        {
            add_rows(name, value, &mut rows);
        }
        add_rows("", curve.settings(), &mut rows);
        rows.extend(curve.notes().iter().map(|note| vec!["note".into(), note.to_string()]));
    }
    print::table(&["name", "value"], rows)
}

/// Adds a row for each value, under its dotted name.
fn add_rows(name: &str, value: &Value, rows: &mut Vec<Vec<String>>) {
    match value {
        Value::Null => {}
        Value::Object(table) => {
            table.iter().for_each(|(key, value)| add_rows(&format!("{name}.{key}"), value, rows));
        }
        _ => rows.push(vec![name.trim_start_matches('.').into(), print::show(value)]),
    }
}
