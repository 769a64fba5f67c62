//! The command lines of the releases ba76a49 and c06b386, which users' scripts hold. Lines are only
//! ever added here.

use clap::Parser;
use clap::error::ErrorKind;

use crate::Command;

/// Each command with the least that it needs, and with every flag. `a|b` stands for a line with each.
const LINES: &[&str] = &[
    "sim|rare s.toml",
    "sim|rare s.toml --set code.k=8 --set seed=2 --out r.csv --threads 2 --resume --alone",
    "sim s.toml --find fer=1e-2|ber=1e-5|FER=0.1",
    "info s.toml",
    "info s.toml --set code.k=8 --set seed=2 --json",
    "example",
    "example uncoded",
    "plot a.csv --out a.svg",
    "plot a.csv b.csv --out a.png --x snr_db --y fer --by curve --label -a --label b --title -t",
    "turbo analyze|design",
    "turbo analyze --type A|B|a --states 4 --lambda -1|0.5 --n 200|2e2 --json",
    "turbo design --k 256|1e3 --ber|--fer 1e-6 --lambda 0,0.5 --lambda 1 --json",
    "stbc analyze|search",
    "stbc analyze --code osb3 --snr-db -3|16.5 --rx 2 --json",
    "stbc analyze --modulation bpsk|qpsk|4qam|8qam|16qam|16-QAM|32qam|64qam|256qam|1024qam|8psk",
    "stbc search --seed 2 --out a.stbc --snr-db -3|16.5 --rx 2 --json",
    "stbc search --strategy givens|single-rotation|four-rotations|union-bound|Givens",
    "optical budget",
    "optical budget --psf-sigma 2.5 --clip-ratio -1|3.5 --design paper|shaped --extension 8 --seed 2 --json",
    "optical send file --out frames",
    "optical send file --out frames --profile robust|dense --force --no-compress",
    "optical receive photos|- --out file",
    "optical receive a.png b.mp4 --out file --transfer 0aF --force --threads 1|1024",
    "encode|decode s.toml in.txt out.txt",
    "encode|decode s.toml in.txt out.txt --set code.k=8 --set seed=2",
    "decode s.toml in.txt out.txt --hard",
    "distance s.toml",
    "distance s.toml --set code.k=8 --effort 0.5 --seed 2 --json",
];

/// Every line that a pattern of [`LINES`] stands for, after the program's name.
fn expand(pattern: &str) -> Vec<Vec<&str>> {
    let mut lines = vec![vec!["phylab"]];
    for word in pattern.split(' ') {
        let with = |choice| lines.iter().map(move |line| [&line[..], &[choice]].concat());
        lines = word.split('|').flat_map(with).collect();
    }
    lines
}

#[test]
fn every_released_command_line_is_accepted() {
    for line in LINES.iter().flat_map(|pattern| expand(pattern)) {
        if let Err(error) = Command::try_parse_from(&line) {
            panic!("{}: {error}", line.join(" "));
        }
    }
}

#[test]
fn help_and_version_keep_their_flags() {
    for (pattern, kind) in [
        ("-V|--version", ErrorKind::DisplayVersion),
        ("-h|--help|help", ErrorKind::DisplayHelp),
        ("sim|rare|info|example|plot|encode|decode|distance -h|--help", ErrorKind::DisplayHelp),
        ("turbo|stbc|optical -h|--help|help", ErrorKind::DisplayHelp),
        ("turbo analyze|design -h|--help", ErrorKind::DisplayHelp),
        ("stbc analyze|search -h|--help", ErrorKind::DisplayHelp),
        ("optical budget|send|receive -h|--help", ErrorKind::DisplayHelp),
    ] {
        for line in expand(pattern) {
            let outcome = Command::try_parse_from(&line).err().map(|error| error.kind());
            assert_eq!(outcome, Some(kind), "{}", line.join(" "));
        }
    }
}

/// These are looked up only after the command line has been parsed.
#[test]
fn the_released_examples_and_space_time_codes_keep_their_names() {
    let examples = "bch ccsds-ldpc convolutional dvb-s2 ldpc lte-turbo mimo mimo-ofdm nr-ldpc \
        nr-polar ofdm polar rcpc reed-solomon sdmt stbc tuned-turbo uncoded wifi-ldpc wimax";
    for name in examples.split(' ') {
        phy_links::Example::find(name).unwrap();
    }
    for name in "alamouti ostbc osb1 osb2 osb3 osb1-3tx osb2-3tx osb3-3tx osb-union qostbc ciod lcp dast golden silver sm2 sm4".split(' ') {
        name.parse::<mimo_stbc::Catalogue>().unwrap();
    }
}
