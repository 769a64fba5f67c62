use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use mimo_stbc::{Catalogue, Code, Structure, Variation, analysis, design};
use phy_core::{EsN0, Modulation, Seed};
use serde_json::{Value, json};

use crate::print::{self, rounded};

/// Analyse and search for space-time codes.
#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Analyze(Analyze),
    Search(Search),
}

/// The diversity, coding gain, decoding structure and union bound of a code.
#[derive(clap::Args)]
pub(crate) struct Analyze {
    /// A name from the catalogue, or a code file.
    #[arg(long, default_value = "osb3")]
    code: String,
    /// A square QAM.
    #[arg(long, default_value = "qpsk")]
    modulation: Modulation,
    #[command(flatten)]
    report: Report,
}

/// Search for a rate-one code on four antennas that keeps the fast decoder, with QPSK.
#[derive(clap::Args)]
pub(crate) struct Search {
    /// What to vary.
    #[arg(long, value_enum, ignore_case = true, default_value_t = Strategy::FourRotations)]
    strategy: Strategy,
    /// The search's seed.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the code to this file, for `analyze --code` or a scenario's `code_file`.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    report: Report,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Strategy {
    /// Two added matrices by their Givens angles, for the diversity product (OSB-STBC-1).
    Givens,
    /// One rotation of the added symbol (OSB-STBC-2).
    SingleRotation,
    /// A rotation for each antenna, for the least kissing number (OSB-STBC-3).
    FourRotations,
    /// Any added matrices and symbol powers, for the least union bound at --snr-db and --rx.
    UnionBound,
}

#[derive(clap::Args)]
struct Report {
    /// The SNR of the union bound, in dB.
    #[arg(long, default_value_t = 16.0, allow_negative_numbers = true)]
    snr_db: f64,
    /// The receive antennas of the union bound.
    #[arg(long, default_value_t = 1)]
    rx: usize,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(command: Command) -> Result<()> {
    match command {
        Command::Analyze(Analyze { code, modulation, report }) => {
            print::fields(&report.on(&load(&code)?, modulation)?, report.json)
        }
        Command::Search(arguments) => search(arguments),
    }
}

fn load(name: &str) -> Result<Code> {
    match name.parse::<Catalogue>() {
        Ok(entry) => Ok(entry.code()?),
        Err(_) if Path::new(name).exists() => Code::read(name).context(name.to_owned()),
        Err(cause) => Err(anyhow!("{cause}, or a file that exists")),
    }
}

fn search(Search { strategy, seed, out, report }: Search) -> Result<()> {
    let rng = &mut Seed::new(seed).stream(0);
    let snr = EsN0::from_db(report.snr_db)?;
    if let Some(out) = &out {
        phy_sim::check_writable(out)?;
    }
    let mut plateaus = Vec::new();
    let found = match strategy {
        Strategy::Givens => design::givens(rng)?,
        Strategy::FourRotations => design::four_rotations(rng)?,
        Strategy::UnionBound => design::union_bound(report.rx, snr, rng)?,
        Strategy::SingleRotation => {
            plateaus = design::single_rotation()?;
            plateaus.first().context("no rotation gives full diversity")?.middle.clone()
        }
    };
    let mut fields = report.on(&found.code, Modulation::QPSK)?;
    fields["parameters"] =
        found.parameters.iter().map(|&parameter| rounded(parameter, 6)).collect();
    if !plateaus.is_empty() {
        fields["best_rotations"] = plateaus
            .iter()
            .map(|plateau| {
                [plateau.angles.start(), plateau.angles.end()]
                    .map(|&angle| rounded(angle, 6))
                    .to_vec()
            })
            .collect();
    }
    print::fields(&fields, report.json)?;
    Ok(out
        .map_or(Ok(()), |out| phy_sim::write_atomically(&out, found.code.to_string().as_bytes()))?)
}

impl Report {
    fn on(&self, code: &Code, modulation: Modulation) -> Result<Value> {
        let diversity = analysis::diversity(code, modulation)?;
        let structure = Structure::new(code, Variation::PerWord);
        Ok(json!({
            "code": code.name(),
            "tx": code.tx(),
            "slots": code.slots(),
            "symbols": code.symbols(),
            "modulation": modulation.to_string(),
            "rank": diversity.rank,
            "min_determinant": diversity.min_determinant,
            "diversity_product": rounded(diversity.diversity_product, 6),
            "kissing_number": diversity.kissing_number,
            "decoding_groups": structure.groups().len(),
            "searched_real_symbols": structure.groups().iter().map(|group| group.searched().len()).max(),
            "rx": self.rx,
            "snr_db": self.snr_db,
            "ber_union_bound": analysis::union_bound(code, modulation, self.rx, EsN0::from_db(self.snr_db)?)?,
        }))
    }
}
