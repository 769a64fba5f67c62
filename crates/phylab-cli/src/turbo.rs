use anyhow::{Result, ensure};
use phy_core::EbN0;
use phy_links::rare::confirm_design;
use phy_sim::Target;
use phy_sim::rare::RareCurve;
use serde_json::json;
use turbo_hcc::analysis::{self, Asymptote, Candidate, ErrorRate, Exit, Spectrum};
use turbo_hcc::{Ensemble, Lambda, Tuned, TunedType};

use crate::print::{self, rounded};
use crate::{progress, rare};

/// Analyse and choose tuned turbo codes.
#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Analyze(Analyze),
    Design(Design),
}

/// The distance growth rate, decoding threshold and minimum distance of one ensemble.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Analyze {
    /// A or B.
    #[arg(long = "type", value_name = "TYPE", default_value = "A")]
    kind: TunedType,
    /// 2 or 4.
    #[arg(long, default_value_t = 2)]
    states: usize,
    /// The fraction of the inner word that is sent, from 0 to 1.
    #[arg(long, default_value_t = 0.5)]
    lambda: f64,
    /// The codeword's length for the minimum distance: a multiple of 4, up to 2048.
    #[arg(long, default_value_t = 200, value_parser = crate::count)]
    n: usize,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

/// Rank the ensembles and lambdas by the Eb/N0 that they need for a target error rate.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = LEFT_OUT)]
pub(crate) struct Design {
    /// The message's length, up to 4096.
    #[arg(long, default_value_t = 1024, value_parser = crate::count)]
    k: usize,
    /// The target bit error rate [default: 1e-7].
    #[arg(long, value_name = "RATE", conflicts_with = "fer")]
    ber: Option<f64>,
    /// The target frame error rate.
    #[arg(long, value_name = "RATE")]
    fer: Option<f64>,
    /// The lambdas to try.
    #[arg(long, value_delimiter = ',', default_value = "0,0.1,0.2,0.3,0.4,0.6,0.8,1")]
    lambda: Vec<f64>,
    /// How many of the best to confirm, as `phylab rare --find` would.
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = crate::count)]
    confirm: usize,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

const LEFT_OUT: &str = "required_db is the larger of waterfall_db and floor_db. The waterfall is simulated at this \
length down to the error rate simulated_to, furthest for the best rows, and continued from there: the further that is from the \
target, the more hopeful the row. threshold_db is where it would lie for endless blocks. The floor is the union bound on words up to \
weight 128. Both are means over interleavers, and a good one does better. confirmed_db is what one code of the ensemble needs \
with its real decoder, by a rare-event estimate, with its 95% interval.";

/// Higher rates are simulated anyway, and no search goes lower.
const CONFIRMABLE: std::ops::RangeInclusive<f64> = 1e-15..=1e-3;

/// The message length that stands for an endless one: it only rounds λ.
const LONG: usize = 100_000;

pub(crate) fn run(command: Command) -> Result<()> {
    match command {
        Command::Analyze(arguments) => analyze(arguments),
        Command::Design(arguments) => design(arguments),
    }
}

fn analyze(Analyze { kind, states, lambda, n, json }: Analyze) -> Result<()> {
    let tuned = Tuned::new(kind, states)?;
    let lambda = Lambda::new(lambda)?;
    let allowed = n.is_multiple_of(4) && (4..=Spectrum::MAX_N).contains(&n);
    ensure!(
        allowed,
        "n = {n} is not allowed: it must be a multiple of 4, from 4 to {}",
        Spectrum::MAX_N
    );
    let finite = Ensemble::tuned(tuned, lambda, n / 4)?;
    let long = Ensemble::tuned(tuned, lambda, LONG)?;
    let (distance, (growth, threshold)) = rayon::join(
        || analysis::distance_bound(&finite),
        || {
            rayon::join(
                || Asymptote::new(&long).map(|limit| limit.growth_rate()),
                || Exit::new(&long)?.threshold(),
            )
        },
    );
    let fields = json!({
        "type": kind.to_string(),
        "states": states,
        "lambda": lambda.get(),
        "n": n,
        "k": finite.k(),
        "growth_rate": rounded(growth?, 5),
        "gilbert_varshamov_rate": rounded(analysis::gilbert_varshamov_distance(long.rate())?, 5),
        "threshold_db": rounded(threshold?.db(), 2),
        "min_distance": distance?,
        "varshamov_distance": analysis::varshamov_bound(n, finite.k())?,
    });
    print::fields(&fields, json)
}

fn design(arguments: Design) -> Result<()> {
    let (rate, target) = arguments
        .fer
        .map_or((ErrorRate::Bit, arguments.ber.unwrap_or(1e-7)), |fer| (ErrorRate::Frame, fer));
    let lambdas: Vec<Lambda> =
        arguments.lambda.into_iter().map(Lambda::new).collect::<Result<_, _>>()?;
    let db = |ebn0: Option<EbN0>| ebn0.map(|ebn0| rounded(ebn0.db(), 2));
    let candidates = analysis::design(arguments.k, rate, target, &lambdas)?;
    let best = &candidates[..arguments.confirm.min(candidates.len())];
    // The ranking is worth printing even if its confirmation fails or is interrupted.
    let (confirmed, outcome) = match confirm(best, arguments.k, rate, target) {
        Ok(curves) => (curves, Ok(())),
        Err(error) => (Vec::new(), Err(error)),
    };
    let row = |(place, candidate): (usize, &Candidate)| {
        let curve = confirmed.get(place);
        let found = curve.and_then(|curve| curve.threshold?.ebn0_db);
        let end = |db: Option<f64>| db.map(|db| rounded(db, 2));
        json!({
            "type": candidate.tuned.kind().to_string(),
            "states": candidate.tuned.states(),
            "lambda": candidate.lambda.get(),
            "required_db": db(candidate.required()),
            "threshold_db": db(Some(candidate.threshold)),
            "floor_db": db(candidate.floor),
            "limited_by": if candidate.floor == candidate.required() { "floor" } else { "threshold" },
            "waterfall_db": db(candidate.waterfall),
            "simulated_to": format!("{:.1e}", candidate.simulated_to).parse::<f64>().ok(),
            "confirmed_db": end(found.map(|at| at.value)),
            "confirmed_low": end(found.and_then(|at| at.low)),
            "confirmed_high": end(found.and_then(|at| at.high)),
            "doubts": curve.and_then(|curve| curve.points.last()).map(rare::doubts),
        })
    };
    let ranking: Vec<_> = candidates.iter().enumerate().map(row).collect();
    if arguments.json {
        let all =
            json!({ "k": arguments.k, "target": target, "ranking": ranking, "note": LEFT_OUT });
        print::fields(&all, true)?;
    } else {
        print::records(&ranking)?;
        print::note(LEFT_OUT);
    }
    outcome
}

/// A curve for each candidate, unless the target is one that a rare-event estimate does not take.
fn confirm(best: &[Candidate], k: usize, rate: ErrorRate, target: f64) -> Result<Vec<RareCurve>> {
    if best.is_empty() {
        return Ok(Vec::new());
    }
    if !CONFIRMABLE.contains(&target) {
        let (lowest, highest) = CONFIRMABLE.into_inner();
        print::note(format_args!("only a target from {lowest:e} to {highest:e} is confirmed"));
        return Ok(Vec::new());
    }
    let target = if rate == ErrorRate::Bit { Target::ber(target)? } else { Target::fer(target)? };
    let results = confirm_design(best, k, target, &progress::setup());
    progress::clear();
    let results = results?;
    results.warnings().iter().for_each(print::note);
    Ok(results.curves)
}
