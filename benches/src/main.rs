//! Our side of `cargo xtask bench --peers`, and the two limits that need no other library.

mod chains;
mod codes;
mod from_files;
mod protocol;
mod signals;

use phy_fec::Precision::{F32, I16};
use protocol::Work;

const PHYLAB: &[Work] = &[
    ("gaussian-noise", signals::noise),
    ("bpsk-chain", |pass| chains::uncoded(pass, "bpsk", 2048, 4.0)),
    ("qam64-chain", |pass| chains::uncoded(pass, "64qam", 2046, 10.0)),
    ("qam64-demapper", signals::demapper),
    ("tuned-turbo", codes::tuned_turbo),
    ("lte-turbo-f32", |pass| codes::lte_turbo(pass, F32)),
    ("lte-turbo-f32-chain", |pass| chains::lte_turbo(pass, F32)),
    ("lte-turbo-i16", |pass| codes::lte_turbo(pass, I16)),
    ("lte-turbo-i16-chain", |pass| chains::lte_turbo(pass, I16)),
    ("viterbi", codes::viterbi),
    ("ldpc-576", |pass| codes::ldpc(pass, 576, 2.0)),
    ("ldpc-64800", |pass| codes::ldpc(pass, 64_800, 1.6)),
    ("reed-solomon-223", |pass| codes::reed_solomon(pass, 223)),
    ("reed-solomon-133", |pass| codes::reed_solomon(pass, 133)),
    ("sphere-decoder", signals::sphere_decoder),
    ("osb-decoder", signals::osb_decoder),
    ("ofdm-64", |pass| signals::ofdm(pass, 64)),
    ("ofdm-1024", |pass| signals::ofdm(pass, 1024)),
    ("vehicular-a", signals::vehicular_a),
    ("ofdm-link", chains::ofdm_link),
    ("two-threads", |pass| chains::on_threads(pass, 2)),
];

const RUSTFFT: &[Work] = &[
    ("ofdm-64", |pass| signals::bare_ffts(pass, 64)),
    ("ofdm-1024", |pass| signals::bare_ffts(pass, 1024)),
];

const ONE_THREAD: &[Work] = &[("two-threads", |pass| chains::on_threads(pass, 1))];

const FILES: &[Work] = &[("decode", from_files::decode)];

fn main() -> protocol::Result {
    protocol::serve(&[
        ("phylab", PHYLAB),
        ("rustfft", RUSTFFT),
        ("one-thread", ONE_THREAD),
        ("files", FILES),
    ])
}
