//! Whole links, from the source to the error count, on one thread and on two.

use criterion::Criterion;
use phy_links::Scenario;
use phy_sim::StopRule;

use crate::bench;

/// A name, the frames of one pass, and a scenario of one point.
const CHAINS: &[(&str, u64, &str)] = &[
    (
        "uncoded BPSK",
        16_384,
        "ebn0_db = 6\nlink = { kind = 'coded', code = { kind = 'uncoded', k = 2048 } }",
    ),
    ("uncoded 64-QAM", 16_384, "ebn0_db = 12\nlink = { kind = 'coded', modulation = '64qam' }"),
    (
        "tuned turbo",
        1024,
        "ebn0_db = 2\nlink = { kind = 'coded', code = { kind = 'tuned-turbo' } }",
    ),
    (
        "LTE turbo",
        1024,
        "ebn0_db = 1\nlink = { kind = 'coded', code = { kind = 'lte-turbo', algorithm = 'max-log' } }",
    ),
    (
        "convolutional",
        4096,
        "ebn0_db = 4\nlink = { kind = 'coded', code = { kind = 'convolutional' } }",
    ),
    (
        "LDPC",
        1024,
        "ebn0_db = 2\nlink = { kind = 'coded', code = { kind = 'ldpc', algorithm = 'min-sum' } }",
    ),
    (
        "Reed-Solomon",
        4096,
        "ebn0_db = 6\nlink = { kind = 'coded', code = { kind = 'reed-solomon' } }",
    ),
    ("WiMAX", 1024, "snr_db = 20\nlink = { kind = 'wimax' }"),
    ("MIMO-OFDM", 1024, "snr_db = 5\nlink = { kind = 'mimo-ofdm', code = { kind = 'rcpc' } }"),
    ("OSB-STBC-3", 1024, "snr_db = 10\nlink = { kind = 'stbc' }"),
    (
        "Golden code, 16-QAM, sphere decoder",
        256,
        "snr_db = 18\nlink = { kind = 'stbc', code = 'golden', modulation = '16qam', detector = 'sphere' }",
    ),
];

pub(crate) fn run(criterion: &mut Criterion) {
    for &(name, frames, text) in CHAINS {
        let scenario: Scenario = text.parse().unwrap();
        for threads in [1, 2] {
            let name = format!("{name}, threads = {threads}");
            sweep(criterion, "chain", &name, &scenario, frames, threads);
        }
    }
}

/// Times `frames` frames of a scenario of one point.
pub(crate) fn sweep(
    criterion: &mut Criterion,
    group: &str,
    name: &str,
    scenario: &Scenario,
    frames: u64,
    threads: usize,
) {
    let sweep =
        scenario.sweep().with_stop(StopRule::max_frames(frames).unwrap()).with_threads(threads);
    let pass = || sweep.run(scenario.link()).unwrap().points[0].bits;
    bench(criterion, group, name, pass() as usize, pass);
}
