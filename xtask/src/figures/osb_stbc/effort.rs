//! Fig. 3: the work of the sphere decoder.

use anyhow::Result;
use mimo_stbc::analysis::{self, Complexity};
use mimo_stbc::{Algorithm, Catalogue};
use phy_core::{EsN0, Modulation, Seed};
use phy_plot::{Axis, Plot, Series};
use rayon::prelude::*;

use super::Report;
use super::links::{CODES, COMPARED, SETTINGS, snr_axis};

const SNRS_DB: [f64; 11] = [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 18.0, 20.0];
/// The places of 0, 10 and 20 dB among them.
const TABULATED: [usize; 3] = [0, 5, 10];

pub(super) fn make(report: &mut Report) -> Result<()> {
    let words = report.pick(100, 5000, 200_000);
    let work: Vec<Vec<Complexity>> =
        CODES[..COMPARED].par_iter().map(|&(code, _)| count(code, words)).collect::<Result<_>>()?;
    figure(report, "fig3", "Symbol vectors", &work, |work| work.vectors)?;
    figure(report, "extra-nodes", "Tree nodes", &work, |work| work.nodes)?;
    claim(report, &work);

    let mut rows = Vec::new();
    for point in TABULATED {
        for (work, (_, name)) in work.iter().zip(CODES) {
            let Complexity { vectors, vectors_kept, nodes, slicings, .. } = work[point];
            let mut row = vec![SNRS_DB[point].to_string(), name.to_owned()];
            row.extend([vectors, vectors_kept, nodes, slicings].map(|mean| format!("{mean:.2}")));
            rows.push(row);
        }
    }
    report.table(
        "extra-effort",
        "The work for the mean word. Slicings are the decisions on single real symbols that Section 5 puts outside the sphere decoder.",
        &["snr_db", "code", "vectors_tried", "vectors_kept", "nodes_tried", "slicings"],
        rows,
    )
}

/// The work at each SNR, with the decoder that Section 5 gives the code.
fn count(entry: Catalogue, words: usize) -> Result<Vec<Complexity>> {
    let code = entry.code()?;
    let algorithm =
        if entry == Catalogue::Osb3 { Algorithm::FastSphere } else { Algorithm::Sphere };
    let at = |&db: &f64| {
        let snr = EsN0::from_db(db)?;
        let rng = &mut Seed::new(1).stream(0);
        Ok(analysis::complexity(&code, Modulation::QPSK, 1, snr, algorithm, words, rng)?)
    };
    SNRS_DB.iter().map(at).collect()
}

fn figure(
    report: &mut Report,
    name: &str,
    what: &str,
    work: &[Vec<Complexity>],
    count: fn(&Complexity) -> f64,
) -> Result<()> {
    let axis = Axis::linear(format!("{what} visited in a word"));
    let mut plot = Plot::new("Decoding effort", snr_axis(), axis).note(report.note(SETTINGS));
    for (work, (_, code)) in work.iter().zip(CODES) {
        plot = plot.series(Series::new(code, SNRS_DB.into_iter().zip(work.iter().map(count))));
    }
    let caption = format!(
        "{what} that a plain Schnorr–Euchner decoder tries, rejected ones included, added over a code's parallel decoders. OSB's slicings outside the tree are left out."
    );
    report.figure(name, &caption, &plot.draw()?)
}

/// The paper counts symbol vectors. Its code's tree is so small that it could not lose by nodes.
fn claim(report: &mut Report, work: &[Vec<Complexity>]) {
    let at_10_db = |(work, (_, code)): (&Vec<Complexity>, (_, &str))| {
        format!("{code} {:.1}", work[TABULATED[1]].vectors)
    };
    let at_10_db: Vec<String> = work.iter().zip(CODES).map(at_10_db).collect();
    let is_lowest = |&point: &usize| {
        work[1..].iter().all(|other| work[0][point].vectors < other[point].vectors)
    };
    let lowest = (0..SNRS_DB.len()).filter(is_lowest).count();
    report.claim(
        "Symbol vectors tried by OSB-STBC-3's sphere decoder, rejected ones included",
        "the lowest complexity",
        &format!("lowest at {lowest} of {} SNRs; at 10 dB {}", SNRS_DB.len(), at_10_db.join(", ")),
        lowest == SNRS_DB.len(),
    );
}
