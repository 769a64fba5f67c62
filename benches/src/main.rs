//! Our side of `cargo xtask bench --peers`, and the rivals that need no other library.

mod cdl;
mod chains;
mod codes;
mod from_files;
mod protocol;
mod pusch;
mod signals;
mod timing;
mod wifi;

use codes::NrBlock;
use mimo_stbc::Algorithm::{KBest, Sphere};
use phy_fec::Precision::{F32, I8, I16};
use phy_fec::polar::ListSize::{Adaptive, Fixed};
use protocol::Work;
use pusch::Scheme;
use timing::Load;

/// The SNR of the exact soft detector. K-best is given 0.2 dB more, and must then do as well.
const DETECTION_DB: f64 = 11.0;

/// An Eb/N0 at which the long tuned turbo code loses some frames.
const TUNED_DB: f64 = 1.8;

const PHYLAB: &[Work] = &[
    ("gaussian-noise", signals::noise),
    ("bpsk-chain", |pass| chains::uncoded(pass, "bpsk", 2048, 4.0)),
    ("qam64-chain", |pass| chains::uncoded(pass, "64qam", 2046, 10.0)),
    ("qam64-demapper", signals::demapper),
    ("tuned-turbo", |pass| codes::tuned_turbo(pass, Load::batches(1024, 2.0, 16))),
    ("tuned-turbo-single", |pass| codes::tuned_turbo(pass, Load::single(4096, TUNED_DB, 256))),
    ("lte-turbo-f32", |pass| codes::lte_turbo(pass, F32, Load::batches(1024, 0.6, 16))),
    ("lte-turbo-f32-chain", |pass| chains::lte_turbo(pass, F32)),
    ("lte-turbo-i16", |pass| codes::lte_turbo(pass, I16, Load::batches(1024, 0.6, 16))),
    ("lte-turbo-i16-chain", |pass| chains::lte_turbo(pass, I16)),
    ("lte-turbo-i8", |pass| codes::lte_turbo(pass, I8, Load::batches(1024, 0.6, 16))),
    ("lte-turbo-i8-6144", |pass| codes::lte_turbo(pass, I8, Load::batches(6144, 0.6, 4))),
    ("lte-turbo-single", |pass| codes::lte_turbo(pass, I8, Load::single(6144, 0.7, 128))),
    ("viterbi", |pass| codes::viterbi(pass, Load::batches(2048, 3.0, 32))),
    ("viterbi-single", |pass| codes::viterbi(pass, Load::single(2048, 3.0, 1024))),
    ("ldpc-576", |pass| codes::ldpc(pass, I16, 576, 2.0)),
    ("ldpc-576-i8", |pass| codes::ldpc(pass, I8, 576, 2.0)),
    ("ldpc-64800", |pass| codes::ldpc(pass, I16, 64_800, 1.6)),
    ("nr-ldpc-single-third", |pass| codes::nr_ldpc(pass, &NrBlock::THIRD, 1.5, 128)),
    ("nr-ldpc-single-high", |pass| codes::nr_ldpc(pass, &NrBlock::HIGH, 4.0, 256)),
    ("nr-ldpc-single-short", |pass| codes::nr_ldpc(pass, &NrBlock::SHORT, 1.4, 1024)),
    ("nr-ldpc-encoder", codes::nr_ldpc_encoder),
    ("polar-f32", |pass| codes::polar(pass, F32, Load::batches(512, 2.5, 64))),
    ("polar-i8", |pass| codes::polar(pass, I8, Load::batches(512, 2.5, 64))),
    ("polar-list", |pass| codes::polar_list(pass, Fixed, Load::batches(512, 1.5, 8))),
    ("polar-adaptive-1.5", |pass| codes::polar_list(pass, Adaptive, Load::batches(512, 1.5, 16))),
    ("polar-adaptive-2", |pass| codes::polar_list(pass, Adaptive, Load::batches(512, 2.0, 64))),
    ("polar-adaptive-2.5", |pass| codes::polar_list(pass, Adaptive, Load::batches(512, 2.5, 1024))),
    ("bch-255", |pass| codes::bch(pass, 255, 223)),
    ("bch-4095", |pass| codes::bch(pass, 4095, 3951)),
    ("reed-solomon-223", |pass| codes::reed_solomon(pass, 223)),
    ("reed-solomon-133", |pass| codes::reed_solomon(pass, 133)),
    ("sphere-decoder", signals::sphere_decoder),
    ("osb-decoder", signals::osb_decoder),
    ("soft-detection", |pass| signals::soft_detection(pass, KBest, DETECTION_DB + 0.2)),
    ("ofdm-64", |pass| signals::ofdm(pass, 64)),
    ("ofdm-1024", |pass| signals::ofdm(pass, 1024)),
    ("vehicular-a", signals::vehicular_a),
    ("ofdm-link", chains::ofdm_link),
    ("coded-slot", chains::coded_slot),
    ("pusch-64qam-1", |pass| pusch::receive(pass, Scheme::QAM64, 1)),
    ("pusch-64qam-2", |pass| pusch::receive(pass, Scheme::QAM64, 2)),
    ("pusch-64qam-2-edge", |pass| pusch::receive(pass, Scheme::QAM64_EDGE, 2)),
    ("pusch-64qam-2-epa", |pass| pusch::receive(pass, Scheme::QAM64_EPA, 2)),
    ("pusch-64qam-4", |pass| pusch::receive(pass, Scheme::QAM64, 4)),
    ("pusch-256qam-1", |pass| pusch::receive(pass, Scheme::QAM256, 1)),
    ("pusch-256qam-1-edge", |pass| pusch::receive(pass, Scheme::QAM256_EDGE, 1)),
    ("pusch-256qam-2", |pass| pusch::receive(pass, Scheme::QAM256, 2)),
    ("pusch-256qam-4", |pass| pusch::receive(pass, Scheme::QAM256, 4)),
    ("pusch-link", |pass| chains::pusch_link(pass, 20)),
    // A link cannot do without its decoder, so ours runs one iteration more than the peer's.
    ("pusch-link-no-decoder", |pass| chains::pusch_link(pass, 1)),
    ("cdl-responses", cdl::responses),
    ("ofdm-wide", |pass| chains::wide_ofdm(pass, 3276, 4096)),
    ("ofdm-scaling", |pass| chains::wide_ofdm(pass, 3276, 4096)),
    ("wifi-busy", wifi::busy),
    ("wifi-idle", wifi::idle),
    ("two-threads", |pass| chains::on_threads(pass, 2)),
];

const RUSTFFT: &[Work] = &[
    ("ofdm-64", |pass| signals::bare_ffts(pass, 64)),
    ("ofdm-1024", |pass| signals::bare_ffts(pass, 1024)),
];

const ONE_THREAD: &[Work] = &[("two-threads", |pass| chains::on_threads(pass, 1))];

const BATCH: &[Work] =
    &[("tuned-turbo-single", |pass| codes::tuned_turbo(pass, Load::batches(4096, TUNED_DB, 4)))];

const SPHERE: &[Work] =
    &[("soft-detection", |pass| signals::soft_detection(pass, Sphere, DETECTION_DB))];

const TWO_LAYERS: &[Work] = &[
    ("pusch-64qam-4", |pass| pusch::receive(pass, Scheme::QAM64, 2)),
    ("pusch-256qam-4", |pass| pusch::receive(pass, Scheme::QAM256, 2)),
];

const NARROW_BAND: &[Work] = &[("ofdm-scaling", |pass| chains::wide_ofdm(pass, 328, 512))];

const REAL_TIME: &[Work] = &[("wifi-busy", wifi::real_time), ("wifi-idle", wifi::real_time)];

const FILES: &[Work] = &[("decode", from_files::decode)];

fn main() -> protocol::Result {
    protocol::serve(&[
        ("phylab", PHYLAB),
        ("rustfft", RUSTFFT),
        ("one-thread", ONE_THREAD),
        ("batch", BATCH),
        ("sphere", SPHERE),
        ("two-layers", TWO_LAYERS),
        ("narrow-band", NARROW_BAND),
        ("real-time", REAL_TIME),
        ("files", FILES),
    ])
}
