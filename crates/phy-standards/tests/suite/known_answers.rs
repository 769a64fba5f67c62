//! What other people's encoders gave for random messages. Each answer is that of at least two of
//! srsRAN, Maunder's 3GPP MATLAB code, Sionna, py3gpp and NeoRadium.

use phy_core::Bit;
use phy_standards::nr::polar::Channel;
use phy_standards::nr::{ldpc, polar};
use phy_standards::{RedundancyVersion, Result, ccsds, lte};

use crate::from_hex;

#[test]
fn nr_transport_blocks() -> Result<()> {
    #[rustfmt::skip]
    let cases = [
        (56, 124, 602.0, 2, 1, 0, "451759dfb34643",
            "e3fbca0b706d651eb1ff60aeac2c2cc0"),
        (32, 201, 240.0, 1, 1, 2, "7d446426",
            "97d789c10c23ba329ac87df766e6fc5f8b77d6ceb634c05f5700"),
        (288, 336, 948.0, 8, 1, 0, "9aa2e73ce72b99b19794b0a5bd81fc4354e7b386f3e7a82efcaafbb4fb0b14b49eafe178",
            "9801bfbf747932479e73b16a3e9a6fd1ec059bd7dbdf7d88fd7c2c06646677acb6be8dcfee96675768c2"),
        (304, 344, 948.0, 8, 1, 0, "2d334a73def9c510ca1a50c0ad64bb0af252e44fc9534a649321352228b1da3c0aa2b73807e4",
            "b895f0e000df8686ff0af288b1aba0755a84b0870b3402f00ac63a5563a57c024e7c8582522d8d5fb16b6b"),
        (24, 360, 120.0, 2, 1, 3, "002949",
            "92addc630100a21916c27bc7d9c24de09a0d2ca8c5a003443a3bdc2a968d8caf44714969f644b9a0a2532e8963"),
        (104, 400, 308.0, 2, 1, 1, "0a8afe6a328c006f37030356cc",
            "e68862f1aa4dbc4d44f47b6215653c28e440e4d54ae87b02cc327d67b9976868c7d8df06b44c1b4eae963d941adc96372466"),
        (304, 600, 700.0, 2, 1, 1, "8eb1420e89356d1c994537f45ef249ea4557c70c28a0323885fe13cc98991beeb4cb0ca7b5a3",
            "ba688e207fc5d0f068cdbb850db1d5c02b0ab4f9ca724d26721d0aa0646fe13f2333e1639f35fcc779cd40e06766b8217dd06589e9702a9dffb7035065c7e5e9bc6b19a71c3a061cb074d0"),
    ];
    for (k, n, rate, order, layers, rv, message, word) in cases {
        let config = ldpc::Config::new(k, n).with_target_rate(rate / 1024.0).with_layers(layers);
        let config = config.with_bits_per_symbol(order).with_version(RedundancyVersion::new(rv)?);
        let sent =
            ldpc::Encoder::new(&ldpc::Code::new(config)?).encode_vec(&from_hex(message, k))?;
        assert_eq!(sent, from_hex(word, n), "{config:?}");
    }
    Ok(())
}

#[test]
fn nr_control_messages() -> Result<()> {
    #[rustfmt::skip]
    let cases = [
        (Channel::Uci, 12, 24, "69c0",
            "5046d3"),
        (Channel::Uci, 12, 48, "1790",
            "7d3725da6477"),
        (Channel::Uci, 12, 64, "ce60",
            "9ce09b67f85c87c0"),
        (Channel::Uci, 20, 64, "e6e060",
            "525842a78c24b3ae"),
        (Channel::Uci, 32, 95, "8579d933",
            "f8c85baa25d90d361e624388"),
        (Channel::Uci, 20, 108, "513f80",
            "ac2fbaa87968c6bc3a86f0563c40"),
        (Channel::Uci, 12, 208, "0020",
            "653baf93aeb3f9bb83b7e19d5feea68ffa5d3ead1dd7bae6f895"),
        (Channel::Uci, 19, 256, "5457e0",
            "6a8271b055eb38ffd923ac1acf1934fed6f7fdf3934a910351694bafdb46cf7f"),
        (Channel::Dci { rnti: 0 }, 12, 108, "0690",
            "096096fa3f6093a5c5c5cf5590f0"),
        (Channel::Dci { rnti: 55587 }, 20, 108, "bdde00",
            "b64c18a314931850d757977a6b60"),
        (Channel::Dci { rnti: 40984 }, 39, 108, "571c79feb8",
            "6f0a341fca01d52d4261df65cdb0"),
    ];
    for (channel, k, n, message, word) in cases {
        let code = polar::Code::new(channel, k, n)?;
        let sent = polar::Encoder::new(&code).encode_vec(&from_hex(message, k))?;
        assert_eq!(sent, from_hex(word, n), "{channel:?} {k} {n}");
    }
    Ok(())
}

#[test]
fn lte_rate_matching() -> Result<(), Box<dyn std::error::Error>> {
    #[rustfmt::skip]
    let cases = [
        (40, 0, 100, 0, "69c030179c",
            "652314a4ab74c8bb92b4502360"),
        (40, 0, 100, 2, "2949042f25",
            "28652c5230b1a79ad02875a1e0"),
        (40, 0, 100, 3, "e16828f558",
            "586db9bbaaa0d90fa8c24dee10"),
        (40, 8, 300, 1, "00100a8afe",
            "15030e5620cf0082a036deed740a015030e5620cf0082a036deed740a015030e5620cf0082a0"),
        (40, 8, 300, 2, "006a328c00",
            "22f446a9663a52f0b5341043b439822f446a9663a52f0b5341043b439822f446a9663a52f0b0"),
    ];
    for (k, fillers, n, rv, message, word) in cases {
        let code = turbo_hcc::Code::lte(k)?;
        let mother = turbo_hcc::Encoder::new(&code).encode_vec(&from_hex(message, k))?;
        let mut sent = vec![Bit::Zero; n];
        lte::rate_matching(k, fillers, n, RedundancyVersion::new(rv)?)?
            .select(&mother, &mut sent)?;
        assert_eq!(sent, from_hex(word, n), "{k} {fillers} {n} {rv}");
    }
    Ok(())
}

/// The standard's generator, as public implementations list it: the start of the first rows of its
/// circulants B(i, j), each written with a 0 in front. The other rows are their shifts.
#[test]
fn ccsds_c2_has_the_standards_generator() -> Result<()> {
    let code = ccsds::Ldpc::new(7136, "7/8".parse()?)?.code;
    let starts = [
        ["55BF56CC55283DFE", "6855AE08698A50AA"],
        ["62B21CF0AEE0649F", "64B71F486AD57125"],
        ["681A8E51420BD829", "04DF1DD77F1C20C1"],
    ];
    for (block, pair) in starts.into_iter().enumerate() {
        for shift in [0, 1, 2, 77, 400] {
            let mut message = vec![Bit::Zero; 7154];
            message[511 * block + shift] = Bit::One;
            let word = phy_fec::ldpc::Encoder::new(&code).encode_vec(&message)?;
            for (parity, digits) in word[7154..].chunks(511).zip(pair) {
                assert_eq!(parity[shift..][..63], from_hex(digits, 64)[1..]);
            }
        }
    }
    Ok(())
}
