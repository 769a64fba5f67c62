//! Criterion benchmarks, a module for each area. Throughput counts information bits, unless a
//! group's name says otherwise.

mod block_codes;
mod chains;
mod core;
mod ofdm;
mod optical;
mod turbo;
mod viterbi;

use std::time::Duration;

use criterion::{Criterion, Throughput};

fn main() {
    let quick = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = quick.sample_size(20).configure_from_args();
    for area in [
        core::run,
        turbo::run,
        viterbi::run,
        block_codes::run,
        ofdm::run,
        optical::run,
        chains::run,
    ] {
        area(&mut criterion);
    }
    criterion.final_summary();
}

/// Times `work`, which handles `elements` things in each call.
fn bench<T>(
    criterion: &mut Criterion,
    group: &str,
    name: &str,
    elements: usize,
    mut work: impl FnMut() -> T,
) {
    let mut group = criterion.benchmark_group(group);
    group
        .throughput(Throughput::Elements(elements as u64))
        .bench_function(name, |bencher| bencher.iter(&mut work));
}
