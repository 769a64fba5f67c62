//! The extrinsics of every codeword bit.

use phy_core::{Bit, Gaussian, Llr, Seed};
use turbo_hcc::{
    Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Octal, Outcome, Precision, Result,
    Stopping, Termination, Trellis,
};

fn noisy(words: &[Bit], mean: f32) -> Vec<Llr> {
    let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, mean)).collect();
    Gaussian::new(&mut Seed::new(3).stream(0))
        .add(Llr::as_f32s_mut(&mut llrs), (2.0 * mean).sqrt());
    llrs
}

fn decode_soft(code: &Code, config: DecoderConfig, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Llr>)> {
    let mut outcomes = vec![Outcome::default(); llrs.len() / code.n()];
    let mut messages = vec![Bit::Zero; outcomes.len() * code.k()];
    let mut extrinsics = llrs.to_vec();
    Decoder::new(code, config)?.decode_soft(llrs, &mut messages, &mut extrinsics, &mut outcomes)?;
    Ok((messages, extrinsics))
}

/// Iterative decoding is exact where the components are joined without a cycle.
#[test]
fn extrinsics_equal_exhaustive_search_in_codes_without_cycles() -> Result<()> {
    let recursive = Trellis::recursive(Octal(13), &[Octal(15)])?;
    let copy = Trellis::feedforward(&[Octal(1)])?;
    let start = Ensemble::builder(6).systematic().termination(Termination::Terminated);
    for ensemble in [
        start.clone().branch(recursive.clone()).branch(copy.clone()).build()?,
        start.branch(copy).inner(recursive).keep(0.5, 1.0).build()?,
    ] {
        let code = Code::draw(&ensemble, &mut Seed::new(1).stream(0))?;
        let messages: Vec<Bit> = (0..64 * 6).map(|i| Bit::lowest((i / 6) >> (i % 6))).collect();
        let words = Encoder::new(&code).encode_vec(&messages)?;
        let llrs = noisy(&words, 0.4);
        let config = DecoderConfig::default().with_iterations(4).with_stopping(Stopping::Full);
        let extrinsics = decode_soft(&code, config, &llrs)?.1;
        for (llrs, extrinsics) in llrs.chunks(code.n()).zip(extrinsics.chunks(code.n())) {
            let mut totals = vec![[0.0; 2]; code.n()];
            for word in words.chunks(code.n()) {
                let terms = word.iter().zip(llrs).map(|(bit, llr)| f64::from(bit.sign() * llr.0));
                let likelihood = (terms.sum::<f64>() / 2.0).exp();
                totals.iter_mut().zip(word).for_each(|(sum, &bit)| sum[bit as usize] += likelihood);
            }
            for (([zero, one], llr), found) in totals.iter().zip(llrs).zip(extrinsics) {
                let truth = (zero / one).ln() as f32 - llr.0;
                assert!((found.0 - truth).abs() < 1e-3, "{found:?}, not {truth}");
            }
        }
    }
    Ok(())
}

#[test]
fn a_decoded_turbo_frame_knows_every_bit_and_decides_as_before() -> Result<()> {
    let code = Code::lte(256)?;
    let messages = Bit::random_vec(40 * 256, &mut Seed::new(1).stream(0));
    let words = Encoder::new(&code).encode_vec(&messages)?;
    let llrs = noisy(&words, 3.5);
    for algorithm in
        [Algorithm::LogMap, Algorithm::MaxLog(Precision::I16), Algorithm::MaxLog(Precision::F32)]
    {
        let config = DecoderConfig::default().with_algorithm(algorithm);
        let decided = decode_soft(&code, config, &llrs)?.0;
        assert_eq!(decided, Decoder::new(&code, config)?.decode_vec(&llrs)?.0);
        // The first component speaks before the second, so a frame must not stop at once.
        let extrinsics = decode_soft(&code, config.with_stopping(Stopping::Full), &llrs)?.1;
        assert!(
            extrinsics.iter().map(|llr| llr.decide()).eq(words.iter().copied()),
            "{algorithm:?}"
        );
    }
    Ok(())
}
