//! `cargo xtask bench`: the criterion benchmarks, or our kernels beside the peers'.

mod driver;
mod peers;
mod works;

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use phy_core::text::csv_field;

use self::driver::{Score, Session};
use self::works::{Agreement, WORKS, Work};

/// Run the criterion benchmarks, or time our kernels beside the peers'.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Run only the benchmarks whose names contain this.
    #[arg(default_value = "", hide_default_value = true)]
    filter: String,
    /// Alternate with the peers on the same work, and write target/bench/peers.csv.
    #[arg(long)]
    peers: bool,
    /// Add a peer of your own: a program that speaks the protocol in docs/performance.md.
    #[arg(long, value_name = "NAME=PROGRAM", requires = "peers")]
    driver: Vec<String>,
    /// The passes of each side, of which the fastest counts.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    passes: u8,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    if !arguments.peers {
        let status = cargo()
            .args([
                "bench",
                "--package",
                "phylab-benches",
                "--bench",
                "kernels",
                "--",
                &arguments.filter,
            ])
            .status()?;
        ensure!(status.success(), "the benchmarks failed");
        return Ok(());
    }
    let works: Vec<&Work> =
        WORKS.iter().filter(|work| work.name.contains(&arguments.filter)).collect();
    let names: Vec<&str> = WORKS.iter().map(|work| work.name).collect();
    ensure!(
        !works.is_empty(),
        "no work's name contains {:?}: a work is one of {}",
        arguments.filter,
        names.join(", ")
    );
    let folder: PathBuf = crate::in_workspace("target/bench");
    std::fs::create_dir_all(&folder)?;
    let ours = peers::ours(&folder)?;
    let peers = peers::all(&folder, &arguments.driver)?;

    println!("SIMD level: {}", phy_core::simd::SimdLevel::from_env()?.name());
    let mut csv = String::from("work,peer,ours,theirs,unit,ratio\n");
    let mut disagreements = Vec::new();
    for work in works {
        for peer in peers.iter().filter(|peer| peer.has(work.name)) {
            let mut ways = vec![work.name.to_owned()];
            ways.extend(work.is_rounded.then(|| format!("{}-rounded", work.name)));
            let mut sessions: Vec<_> =
                ways.iter().map(|way| ours.start(way)).collect::<Result<_>>()?;
            sessions.push(peer.start(work.name)?);
            let scores = alternate(sessions, arguments.passes)?;
            let theirs = &scores[ways.len()];
            for (way, score) in ways.iter().zip(&scores) {
                let (agree, errors) = compare(work.agreement, score, theirs);
                let our_rate = score.rate / 1e6;
                let their_rate = theirs.rate / 1e6;
                let ratio = our_rate / their_rate;
                let Work { unit, .. } = work;
                let name = &peer.name;
                println!(
                    "{way:28} {name:12} {our_rate:9.3} against {their_rate:8.3} {unit:11} {ratio:7.2}×  {errors}"
                );
                csv += &format!(
                    "{way},{},{our_rate:.4},{their_rate:.4},{unit},{ratio:.3}\n",
                    csv_field(name)
                );
                disagreements.extend((!agree).then(|| format!("{way} with {name}")));
            }
        }
    }
    phy_sim::write_atomically(folder.join("peers.csv"), csv.as_bytes())?;
    println!("{}", folder.join("peers.csv").display());
    ensure!(
        disagreements.is_empty(),
        "the error rates disagree, so these ratios do not count: {}",
        disagreements.join(", ")
    );
    Ok(())
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(crate::in_workspace(""));
    command
}

/// Runs a pass of each side in turn, so that both meet the same state of the machine.
fn alternate(mut sessions: Vec<Session>, passes: u8) -> Result<Vec<Score>> {
    for _ in 0..passes {
        sessions.iter_mut().try_for_each(Session::pass)?;
    }
    Ok(sessions.into_iter().map(Session::finish).collect())
}

/// Whether two error rates agree, to within four standard errors, and both as text. Rates that are
/// expected to be equal may differ by a further tenth.
fn compare(agreement: Agreement, ours: &Score, theirs: &Score) -> (bool, String) {
    let rate = |score: &Score| score.errors / score.trials;
    let pooled = (ours.errors + theirs.errors) / (ours.trials + theirs.trials);
    let deviation =
        (pooled * (1.0 - pooled) * (ours.trials.recip() + theirs.trials.recip())).sqrt();
    let excess = match agreement {
        Agreement::Expected => (rate(ours) - rate(theirs)).abs() - 0.1 * pooled,
        Agreement::NoMoreThanPeer | Agreement::NoMoreOnSameInput => rate(ours) - rate(theirs),
        Agreement::None(reason) => return (true, format!("errors not compared: {reason}")),
    };
    let is_paired = matches!(agreement, Agreement::NoMoreOnSameInput);
    let agree = excess <= if is_paired { 0.0 } else { 4.0 * deviation };
    let verdict = if agree { "" } else { " DISAGREE" };
    (agree, format!("errors {:.2e} and {:.2e}{verdict}", rate(ours), rate(theirs)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn error_rates_agree_only_within_their_sampling_error() {
        let agree = |ours: f64, theirs: f64, trials: f64| {
            compare(
                Agreement::Expected,
                &Score { rate: 1.0, errors: ours, trials },
                &Score { rate: 1.0, errors: theirs, trials },
            )
            .0
        };
        assert!(agree(10.0, 20.0, 1e4) && agree(0.0, 0.0, 1e4));
        assert!(!agree(1000.0, 2000.0, 1e6) && !agree(0.0, 0.0, 0.0));
    }

    #[test]
    fn a_coarser_peer_may_make_more_errors_but_not_fewer() {
        let score = |errors: f64| Score { rate: 1.0, errors, trials: 1e6 };
        assert!(compare(Agreement::NoMoreThanPeer, &score(1000.0), &score(2000.0)).0);
        assert!(!compare(Agreement::NoMoreThanPeer, &score(2000.0), &score(1000.0)).0);
        assert!(!compare(Agreement::NoMoreThanPeer, &score(107_000.0), &score(100_000.0)).0);
        assert!(!compare(Agreement::NoMoreOnSameInput, &score(1001.0), &score(1000.0)).0);
        assert!(compare(Agreement::NoMoreOnSameInput, &score(1000.0), &score(1000.0)).0);
    }
}
