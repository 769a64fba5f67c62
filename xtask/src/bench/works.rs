//! The works that are timed. docs/performance.md gives the parameters of each.

pub(super) struct Work {
    pub name: &'static str,
    pub unit: &'static str,
    pub agreement: Agreement,
}

/// Whether the two sides must have the same error rate.
#[derive(Clone, Copy)]
pub(super) enum Agreement {
    Expected,
    /// They need not, for this reason.
    None(&'static str),
}

const fn work(name: &'static str, unit: &'static str) -> Work {
    Work { name, unit, agreement: Agreement::Expected }
}

pub(super) const WORKS: &[Work] = &[
    work("gaussian-noise", "M samples/s"),
    work("bpsk-chain", "Mb/s"),
    work("qam64-chain", "Mb/s"),
    work("qam64-demapper", "M symbols/s"),
    Work { agreement: Agreement::None("no peer has this code"), ..work("tuned-turbo", "Mb/s") },
    work("lte-turbo-f32", "Mb/s"),
    work("lte-turbo-f32-chain", "Mb/s"),
    work("lte-turbo-i16", "Mb/s"),
    work("lte-turbo-i16-chain", "Mb/s"),
    work("viterbi", "Mb/s"),
    work("ldpc-576", "Mb/s"),
    work("ldpc-64800", "Mb/s"),
    work("reed-solomon-223", "MB/s"),
    work("reed-solomon-133", "MB/s"),
    work("sphere-decoder", "M words/s"),
    Work {
        agreement: Agreement::None("the systems share only their size"),
        ..work("osb-decoder", "M words/s")
    },
    work("ofdm-64", "M samples/s"),
    work("ofdm-1024", "M samples/s"),
    Work {
        agreement: Agreement::None("a channel decides nothing"),
        ..work("vehicular-a", "M samples/s")
    },
    work("ofdm-link", "Mb/s"),
    work("two-threads", "Mb/s"),
];
