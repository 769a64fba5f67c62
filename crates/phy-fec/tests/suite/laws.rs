//! Every decoder obeys the laws, and each law finds the fault that it is for.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{AnyError, Bit, Llr, Seed};
use phy_fec::convolutional::{self, Bcjr, Ending, Viterbi};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig, Degrees, ParityCheck, Schedule};
use phy_fec::reed_solomon::{self, general};
use phy_fec::strategies::{bch_code, convolutional_code, polar_code, precision, reed_solomon_code};
use phy_fec::{ChannelDecoder, Crc, Frames, Octal, Outcome, Precision, Trellis, bch, laws, polar};
use proptest::prelude::*;

const ALGORITHMS: [Algorithm; 4] = [
    Algorithm::SumProduct,
    Algorithm::MinSum(Precision::F32),
    Algorithm::MinSum(Precision::I16),
    Algorithm::MinSum(Precision::I8),
];

fn ldpc_code(length: usize, seed: Seed) -> ldpc::Code {
    let degrees = Degrees::regular(3, 6).unwrap();
    ldpc::Code::new(ParityCheck::construct(&degrees, length, &mut seed.stream(0)).unwrap()).unwrap()
}

fn usual_convolutional_code() -> convolutional::Code {
    let trellis = Trellis::feedforward(&[Octal(133), Octal(171)]).unwrap();
    convolutional::Code::new(trellis, Ending::Terminated, 100).unwrap()
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn convolutional_decoders_obey(code in convolutional_code(4, 3, 40), level in simd_level()) {
        let encoder = &mut convolutional::Encoder::new(&code);
        for precision in [Precision::I16, Precision::F32] {
            laws::all(encoder, &mut level.scope(|| Viterbi::new(&code, precision))?)?;
        }
    }

    #[test]
    fn polar_decoders_obey(
        code in polar_code(128),
        list in prop::sample::select(vec![1, 2, 8]),
        precision in precision(),
        level in simd_level(),
    ) {
        let mut decoder = level.scope(|| polar::Decoder::new(&code, list))?.with_precision(precision);
        laws::all(&mut polar::Encoder::new(&code), &mut decoder)?;
        if code.crc().is_some() {
            let mut adaptive = decoder.with_list_size(polar::ListSize::Adaptive)?;
            laws::all(&mut polar::Encoder::new(&code), &mut adaptive)?;
        }
    }

    #[test]
    fn bch_decoders_obey(code in bch_code(255)) {
        laws::all(&mut bch::Encoder::new(&code), &mut bch::Decoder::new(&code))?;
    }

    #[test]
    fn reed_solomon_decoders_obey(code in reed_solomon_code()) {
        laws::all(&mut reed_solomon::Encoder::new(&code), &mut reed_solomon::Decoder::new(&code))?;
    }
}

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn ldpc_decoders_obey(seed in seed(), level in simd_level()) {
        let code = ldpc_code(200, seed);
        for (algorithm, schedule) in ALGORITHMS.into_iter().zip([Schedule::Layered, Schedule::Flooding].repeat(2)) {
            let config = DecoderConfig::default().with_algorithm(algorithm).with_schedule(schedule);
            let mut decoder = level.scope(|| ldpc::Decoder::new(&code, config.with_iterations(8)))?;
            laws::all(&mut ldpc::Encoder::new(&code), &mut decoder)?;
        }
    }
}

#[test]
fn the_other_decoders_obey() -> Result<(), AnyError> {
    let code = general::Code::new(30, 20, 5)?;
    laws::all(&mut general::Encoder::new(&code), &mut general::Decoder::new(&code))?;
    let code = bch::Code::new(23, 12)?;
    laws::all(&mut bch::Encoder::new(&code), &mut bch::Decoder::new(&code))?;
    for ending in [Ending::Terminated, Ending::TailBiting, Ending::Truncated] {
        let code =
            convolutional::Code::new(Trellis::feedforward(&[Octal(5), Octal(7)])?, ending, 20)?;
        laws::all(&mut convolutional::Encoder::new(&code), &mut Bcjr::new(&code)?)?;
    }
    Ok(())
}

#[test]
fn every_number_format_takes_values_of_unknown_scale() -> Result<(), AnyError> {
    let code = ldpc_code(500, Seed::new(1));
    for algorithm in ALGORITHMS {
        let config = DecoderConfig::default().with_algorithm(algorithm).with_iterations(15);
        laws::unknown_scale(
            &mut ldpc::Encoder::new(&code),
            &mut ldpc::Decoder::new(&code, config)?,
        )?;
    }
    let code = usual_convolutional_code();
    for precision in [Precision::I16, Precision::F32] {
        laws::unknown_scale(
            &mut convolutional::Encoder::new(&code),
            &mut Viterbi::new(&code, precision)?,
        )?;
    }
    for (crc, list) in [(None, 1), (Some(Crc::NR_11), 4)] {
        let code = polar::Code::new(&polar::Reliability::for_dimension(256, 128)?, 128, crc)?;
        for precision in [Precision::I8, Precision::I16, Precision::F32] {
            let mut decoder = polar::Decoder::new(&code, list)?.with_precision(precision);
            laws::unknown_scale(&mut polar::Encoder::new(&code), &mut decoder)?;
            if code.crc().is_some() {
                let mut adaptive = decoder.with_list_size(polar::ListSize::Adaptive)?;
                laws::unknown_scale(&mut polar::Encoder::new(&code), &mut adaptive)?;
            }
        }
    }
    Ok(())
}

type Fault<D> = fn(&mut D, &[Llr], &mut [Bit], &mut [Outcome]) -> phy_fec::Result<()>;

/// A decoder whose `decode` is a planted fault around the kernel of another.
struct Faulty<D>(D, Fault<D>);

impl<D: ChannelDecoder<Error = phy_fec::Error>> ChannelDecoder for Faulty<D> {
    type Error = phy_fec::Error;

    fn k(&self) -> usize {
        self.0.k()
    }

    fn n(&self) -> usize {
        self.0.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> phy_fec::Result<()> {
        self.0.decode_batch(frames)
    }

    fn decode(
        &mut self,
        llrs: &[Llr],
        bits: &mut [Bit],
        ends: &mut [Outcome],
    ) -> phy_fec::Result<()> {
        self.1(&mut self.0, llrs, bits, ends)
    }
}

fn at_face_value<D: ChannelDecoder<Error = phy_fec::Error>>(decoder: D) -> Faulty<D> {
    Faulty(decoder, |decoder, llrs, bits, ends| decoder.decode_batch(Frames::new(llrs, bits, ends)))
}

#[test]
fn a_bare_kernel_breaks_the_laws_of_scale_and_of_erasure() {
    let code = ldpc_code(200, Seed::new(1));
    let config = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I8));
    let bare = &mut at_face_value(ldpc::Decoder::new(&code, config).unwrap());
    let violation = laws::round_trip(&mut ldpc::Encoder::new(&code), bare).unwrap_err();
    assert_eq!(violation.law, "round trip");
    assert!(
        violation.input.starts_with("the message 1000") && violation.input.ends_with("±0.1"),
        "{violation}"
    );
    assert_eq!(laws::nothing_received(bare).unwrap_err().input, "LLRs of 0");
    assert_eq!(laws::nan_is_refused(bare).unwrap_err().law, "NaN is refused");

    let code = usual_convolutional_code();
    let bare = &mut at_face_value(Viterbi::new(&code, Precision::I16).unwrap());
    let violation = laws::unknown_scale(&mut convolutional::Encoder::new(&code), bare).unwrap_err();
    assert_eq!(violation.law, "unknown scale");
}

#[test]
fn a_frame_that_depends_on_its_place_or_lies_is_found() {
    let code = ldpc_code(200, Seed::new(1));
    let encoder = &mut ldpc::Encoder::new(&code);
    let decoder = ldpc::Decoder::new(&code, DecoderConfig::default().with_iterations(5)).unwrap();
    let mut sixth_is_lost = Faulty(decoder.clone(), |decoder, llrs, bits, ends| {
        decoder.decode(llrs, bits, ends)?;
        bits.iter_mut().skip(5 * decoder.k()).take(1).for_each(|bit| *bit = !*bit);
        Ok(())
    });
    let violation = laws::alone_as_in_a_batch(encoder, &mut sixth_is_lost).unwrap_err();
    assert!(violation.input.contains("frames: 6,"), "{violation}");

    let mut always_sure = Faulty(decoder, |decoder, llrs, bits, ends| {
        decoder.decode(llrs, bits, ends)?;
        ends.iter_mut().for_each(|end| end.success = true);
        Ok(())
    });
    let violation = laws::success_is_rarely_wrong(encoder, &mut always_sure).unwrap_err();
    assert_eq!(violation.law, "success is rarely wrong");
}
