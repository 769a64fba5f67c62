use phy_core::{Bit, Seed};
use phy_fec::convolutional::{Ending, Spectrum};
use phy_fec::ldpc::{Code, DecoderConfig, Encoder};
use phy_standards::dvb_s2::{self, Frame};
use phy_standards::{Rate, RedundancyVersion, Result, ccsds, lte, wifi};

use crate::clean;

fn assert_systematic(code: &Code) -> Result<()> {
    let message = Bit::random_vec(code.k(), &mut Seed::new(1).stream(0));
    let word = Encoder::new(code).encode_vec(&message)?;
    assert!(word.starts_with(&message) && code.matrix().failed_checks(&word)? == 0);
    Ok(())
}

#[test]
fn wifi_has_twelve_codes_of_which_three_have_4_cycles() -> Result<()> {
    let mut with_cycles = Vec::new();
    for n in [648, 1296, 1944] {
        for rate in ["1/2", "2/3", "3/4", "5/6"] {
            let code = wifi::ldpc(n, rate.parse()?)?;
            assert_eq!((Rate::new(code.k(), n)?, code.matrix().lifting()), (rate.parse()?, n / 24));
            assert_systematic(&code)?;
            with_cycles.extend((code.matrix().four_cycles() > 0).then_some((n, rate)));
        }
    }
    assert_eq!(with_cycles, [(648, "3/4"), (1296, "2/3"), (1944, "2/3")]);
    Ok(())
}

#[test]
fn ccsds_codes_have_their_rates_and_the_message_first() -> Result<()> {
    let telecommand = [64, 128, 256].map(|k| (k, "1/2"));
    let ar4ja = [1024, 4096, 16384].into_iter().flat_map(|k| ["1/2", "2/3", "4/5"].map(|r| (k, r)));
    for (k, rate) in telecommand.into_iter().chain(ar4ja) {
        let ldpc = ccsds::Ldpc::new(k, rate.parse()?)?;
        assert_eq!((ldpc.code.k(), Rate::new(k, ldpc.rate_matching.n())?), (k, rate.parse()?));
        assert!(rate != "1/2" || ldpc.code.matrix().four_cycles() == 0);
        assert_systematic(&ldpc.code)?;
    }
    let c2 = ccsds::Ldpc::new(7136, "7/8".parse()?)?;
    assert_eq!((c2.code.k() - c2.fillers, c2.rate_matching.n()), (7136, 8160));
    assert_systematic(&c2.code)
}

/// The free distances are those of Yasuda, Kashiki and Hirata (1984).
#[test]
fn ccsds_convolutional_codes_have_their_free_distances() -> Result<()> {
    for (rate, distance) in [("1/2", 10), ("2/3", 6), ("3/4", 5), ("5/6", 4), ("7/8", 3)] {
        let code = ccsds::convolutional(rate.parse()?, Ending::Terminated, 100)?;
        assert_eq!(code.puncturing().rate(), rate.parse()?);
        assert_eq!(Spectrum::new(code.trellis(), code.puncturing(), 1)?.free_distance(), distance);
    }
    Ok(())
}

#[test]
fn every_dvb_s2_code_has_its_size_and_decodes() -> Result<()> {
    let rates = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"];
    let normal = [16008, 21408, 25728, 32208, 38688, 43040, 48408, 51648, 53840, 57472, 58192];
    let short = [3072, 5232, 6312, 7032, 9552, 10632, 11712, 12432, 13152, 14232];
    for (frame, sizes) in [(Frame::Normal, &normal[..]), (Frame::Short, &short)] {
        for (rate, &k) in rates.into_iter().zip(sizes) {
            let code = dvb_s2::Code::new(frame, rate.parse()?)?;
            let message = Bit::random_vec(k, &mut Seed::new(1).stream(0));
            let mut llrs = clean(&dvb_s2::Encoder::new(&code).encode_vec(&message)?);
            llrs.iter_mut().step_by(500).for_each(|llr| llr.0 *= -0.5);
            let (decided, ends) =
                dvb_s2::Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
            assert!(decided == message && ends[0].corrected == Some(0), "{frame} {rate}");
        }
    }
    Ok(())
}

#[test]
fn dvb_s2_reads_its_interleaver_by_rows() -> Result<()> {
    for (rate, start) in [("2/3", [0, 5400, 10800, 1]), ("3/5", [10800, 5400, 0, 10801])] {
        let code = dvb_s2::Code::new(Frame::Short, rate.parse()?)?;
        assert_eq!(code.bit_interleaver(3)?.sent()[..4], start);
    }
    Ok(())
}

#[test]
fn a_turn_of_ltes_buffer_sends_each_bit_but_the_fillers_once() -> Result<()> {
    for (index, k) in turbo_hcc::Code::lte_sizes().enumerate().step_by(3) {
        let fillers = index % 5 * 7;
        let turn = 3 * k + 12 - 2 * fillers;
        let matching =
            lte::rate_matching(k, fillers, turn + 9, RedundancyVersion::new(index % 4)?)?;
        assert_eq!(matching.sent()[..9], matching.sent()[turn..]);
        let mut places = [&matching.sent()[..turn], matching.shortened()].concat();
        places.sort_unstable();
        assert!(places.into_iter().eq(0..3 * k as u32 + 12));
    }
    Ok(())
}

#[test]
fn an_impossible_size_names_the_nearest() -> Result<()> {
    for (refusal, words) in [
        (wifi::ldpc(1000, "1/2".parse()?).err(), "648 and 1296"),
        (wifi::ldpc(648, "4/5".parse()?).err(), "the nearest is 5/6"),
        (ccsds::Ldpc::new(2000, "1/2".parse()?).err(), "1024 and 4096"),
        (dvb_s2::Code::new(Frame::Short, "9/10".parse()?).err(), "the nearest is 8/9"),
    ] {
        let refusal = refusal.unwrap().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    Ok(())
}
