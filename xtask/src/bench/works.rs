//! The works that are timed. docs/performance.md gives the parameters of each.

pub(super) struct Work {
    pub name: &'static str,
    pub unit: &'static str,
    pub agreement: Agreement,
    /// Whether the peers take rounded LLRs, so that ours is also timed on those.
    pub is_rounded: bool,
}

/// Whether the two sides must have the same error rate.
#[derive(Clone, Copy)]
pub(super) enum Agreement {
    Expected,
    /// The peer may make more errors than we do, as its arithmetic is coarser, but no fewer.
    NoMoreThanPeer,
    /// The same where both sides read one input, so that chance excuses nothing.
    NoMoreOnSameInput,
    /// They need not, for this reason.
    None(&'static str),
}

const fn work(name: &'static str, unit: &'static str) -> Work {
    Work { name, unit, agreement: Agreement::Expected, is_rounded: false }
}

/// A work in which each side rounds in its own way.
const fn fixed_point(name: &'static str) -> Work {
    Work { name, unit: "Mb/s", agreement: Agreement::NoMoreThanPeer, is_rounded: true }
}

/// A work in fixed point in which ours is timed on the one input that its name says.
const fn one_input(name: &'static str) -> Work {
    Work { is_rounded: false, ..fixed_point(name) }
}

/// A work in which each side estimates and decodes the same slots in its own way.
const fn receiver(name: &'static str) -> Work {
    Work { agreement: Agreement::NoMoreOnSameInput, ..work(name, "Mb/s") }
}

pub(super) const WORKS: &[Work] = &[
    work("gaussian-noise", "M samples/s"),
    work("bpsk-chain", "Mb/s"),
    work("qam64-chain", "Mb/s"),
    work("qam64-demapper", "M symbols/s"),
    Work { agreement: Agreement::None("no peer has this code"), ..work("tuned-turbo", "Mb/s") },
    work("tuned-turbo-single", "Mb/s"),
    work("lte-turbo-f32", "Mb/s"),
    work("lte-turbo-f32-chain", "Mb/s"),
    work("lte-turbo-i16", "Mb/s"),
    work("lte-turbo-i16-chain", "Mb/s"),
    fixed_point("lte-turbo-i8"),
    fixed_point("lte-turbo-i8-6144"),
    fixed_point("lte-turbo-single"),
    work("viterbi", "Mb/s"),
    Work { is_rounded: true, ..work("viterbi-single", "Mb/s") },
    work("ldpc-576", "Mb/s"),
    fixed_point("ldpc-576-i8"),
    work("ldpc-64800", "Mb/s"),
    fixed_point("nr-ldpc-single-third"),
    fixed_point("nr-ldpc-single-high"),
    fixed_point("nr-ldpc-single-short"),
    work("nr-ldpc-encoder", "Mb/s"),
    work("polar-f32", "Mb/s"),
    one_input("polar-i8"),
    one_input("polar-i8-rounded"),
    one_input("polar-list"),
    one_input("polar-adaptive-1.5"),
    one_input("polar-adaptive-2"),
    one_input("polar-adaptive-2.5"),
    work("bch-255", "Mb/s"),
    work("bch-4095", "Mb/s"),
    work("reed-solomon-223", "MB/s"),
    work("reed-solomon-133", "MB/s"),
    work("sphere-decoder", "M words/s"),
    Work {
        agreement: Agreement::None("the systems share only their size"),
        ..work("osb-decoder", "M words/s")
    },
    Work { agreement: Agreement::NoMoreThanPeer, ..work("soft-detection", "M words/s") },
    work("ofdm-64", "M samples/s"),
    work("ofdm-1024", "M samples/s"),
    Work {
        agreement: Agreement::None("a channel decides nothing"),
        ..work("vehicular-a", "M samples/s")
    },
    work("ofdm-link", "Mb/s"),
    work("coded-slot", "Mb/s"),
    receiver("pusch-64qam-1"),
    receiver("pusch-64qam-2"),
    receiver("pusch-64qam-2-edge"),
    receiver("pusch-64qam-2-epa"),
    receiver("pusch-64qam-4"),
    receiver("pusch-256qam-1"),
    receiver("pusch-256qam-1-edge"),
    receiver("pusch-256qam-2"),
    receiver("pusch-256qam-4"),
    work("pusch-link", "Mb/s"),
    Work {
        agreement: Agreement::None("the peer decides nothing"),
        ..work("pusch-link-no-decoder", "Mb/s")
    },
    Work {
        agreement: Agreement::None("a channel decides nothing"),
        ..work("cdl-responses", "M gains/s")
    },
    work("ofdm-wide", "Mb/s"),
    Work {
        agreement: Agreement::None("the narrow band has a tenth of the pilots"),
        ..work("ofdm-scaling", "Mb/s")
    },
    work("wifi-busy", "M samples/s"),
    work("wifi-idle", "M samples/s"),
    work("two-threads", "Mb/s"),
];
