use anyhow::Result;
use phy_core::Seed;
use phy_fec::distance::{ErrorEvent, Search};
use serde_json::{Value, json};

use crate::input::Input;
use crate::{print, progress};

/// The weights, and the kinds of trapping set, that are printed.
const SHOWN: usize = 5;

const MEANING: &str = "If exact is true, min_distance and multiplicity are the code's own. If not, min_distance is an upper \
bound, lower_bound is what was proved, and there may be more words than were found. Trapping sets are only those found.";

/// Search the link's code, as it is sent, for its lightest codewords and trapping sets.
#[derive(clap::Args)]
#[command(after_help = MEANING)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: Input,
    /// Scales the work. 1 takes up to about ten seconds.
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// The seed of the random searches.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let search =
        Search::default().with_effort(arguments.effort)?.with_seed(Seed::new(arguments.seed));
    let search = search.with_setup(progress::setup());
    let codec = super::codec(&arguments.scenario)?;
    let words = codec.light_words(&search)?;
    let term = |(weight, count): (usize, usize)| json!({ "weight": weight, "words": count, "exact": weight < words.complete_below() });
    let spectrum: Vec<Value> = words.spectrum().into_iter().take(SHOWN).map(term).collect();
    let trapping_sets = kinds(codec.trapping_sets(&search)?);
    progress::clear();
    let mut fields = json!({
        "k": codec.k(),
        "n": codec.n(),
        "min_distance": words.min_distance(),
        "multiplicity": words.multiplicity(),
        "exact": words.is_exact(),
        "lower_bound": words.lower_bound(),
    });
    if arguments.json {
        fields["spectrum"] = spectrum.into();
        fields["lightest_word"] = json!(words.words().next().map(ErrorEvent::support));
        fields["trapping_sets"] = trapping_sets.into();
        return print::fields(&fields, true);
    }
    print::fields(&fields, false)?;
    print::records(&spectrum)?;
    if !trapping_sets.is_empty() {
        print::records(&trapping_sets)?;
    }
    if !words.is_exact() {
        print::note(
            "min_distance is an upper bound, and there may be more words: --effort 10 searches longer",
        );
    }
    Ok(())
}

/// The number of sets of each size that are not codewords, the smallest first.
fn kinds(sets: Vec<ErrorEvent>) -> Vec<Value> {
    let proper = sets.iter().filter(|set| set.unsatisfied() > 0);
    let mut sizes: Vec<_> =
        proper.map(|set| (set.weight() + set.unsatisfied(), set.weight())).collect();
    sizes.sort_unstable();
    let kind = |run: &[(usize, usize)]| {
        let (size, bits) = run[0];
        json!({ "bits": bits, "unsatisfied": size - bits, "trapping_sets": run.len() })
    };
    sizes.chunk_by(|a, b| a == b).take(SHOWN).map(kind).collect()
}
