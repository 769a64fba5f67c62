//! Channel decoders alone: from LLRs in the order sent, to messages.

use std::path::PathBuf;

use phy_core::{Bit, EbN0, Efficiency, Gaussian, Llr, Rng, Seed, bpsk};
use phy_fec::{Octal, Outcome, Precision, Stopping, Trellis, convolutional, ldpc, reed_solomon};
use turbo_hcc::{Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Lambda, Tuned};

use crate::protocol::{Pass, Result, damage};

const FRAMES: usize = 64;

/// Sends batches of `k`-bit messages over BPSK and AWGN, and times `decode` on each.
fn decode_batches<E: std::error::Error + 'static>(
    pass: &mut Pass,
    (k, ebn0_db, batches): (usize, f64, u64),
    mut encode: impl FnMut(&[Bit]) -> Result<Vec<Bit>, E>,
    mut decode: impl FnMut(&[Llr], &mut [Bit], &mut [Outcome]) -> Result<(), E>,
) -> Result {
    let mut decided = vec![Bit::One; FRAMES * k];
    let mut outcomes = [Outcome::default(); FRAMES];
    for batch in 0..batches {
        let mut rng = Seed::new(pass.seed).stream(batch);
        let messages = Bit::random_vec(FRAMES * k, &mut rng);
        let mut samples: Vec<f32> = encode(&messages)?.iter().map(|bit| bit.sign()).collect();
        let noise = EbN0::from_db(ebn0_db)?
            .to_esn0(Efficiency::new(messages.len(), samples.len())?)
            .noise_variance();
        Gaussian::new(&mut rng).add(&mut samples, noise.real_deviation());
        let mut llrs = vec![Llr::ERASURE; samples.len()];
        bpsk::demap(&samples, noise, &mut llrs)?;
        pass.time(messages.len(), || decode(&llrs, &mut decided, &mut outcomes))?;
        pass.compare(&messages, &decided, k);
    }
    Ok(())
}

fn turbo(pass: &mut Pass, code: &Code, config: DecoderConfig, ebn0_db: f64) -> Result {
    let mut encoder = Encoder::new(code);
    let mut decoder = Decoder::new(code, config.with_stopping(Stopping::Full))?;
    decode_batches(
        pass,
        (code.k(), ebn0_db, 16),
        |messages| encoder.encode_vec(messages),
        |llrs, bits, outcomes| decoder.decode(llrs, bits, outcomes),
    )
}

pub(crate) fn tuned_turbo(pass: &mut Pass) -> Result {
    let code = Code::draw(
        &Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, 1024)?,
        &mut Seed::new(0).stream(0),
    )?;
    turbo(pass, &code, DecoderConfig::default().with_iterations(10), 2.0)
}

pub(crate) fn lte_turbo(pass: &mut Pass, precision: Precision) -> Result {
    turbo(
        pass,
        &Code::lte(1024)?,
        DecoderConfig::default().with_algorithm(Algorithm::MaxLog(precision)).with_iterations(6),
        0.6,
    )
}

pub(crate) fn viterbi(pass: &mut Pass) -> Result {
    let code = convolutional::Code::new(
        Trellis::feedforward(&[Octal(133), Octal(171)])?,
        convolutional::Ending::Terminated,
        2048,
    )?;
    let mut encoder = convolutional::Encoder::new(&code);
    let mut decoder = convolutional::Viterbi::new(&code, Precision::I16)?;
    decode_batches(
        pass,
        (code.k(), 3.0, 32),
        |messages| encoder.encode_vec(messages),
        |llrs, bits, outcomes| decoder.decode(llrs, bits, outcomes),
    )
}

/// The matrix is kept in the working directory, where the peers read it.
pub(crate) fn ldpc(pass: &mut Pass, n: usize, ebn0_db: f64) -> Result {
    let path = PathBuf::from(format!("ldpc-{n}.alist"));
    if !path.exists() {
        // The degrees of DVB-S2's rate-1/2 code.
        let degrees =
            ldpc::Degrees::new(&[(2, 2.0 / 7.0), (3, 1.8 / 7.0), (8, 3.2 / 7.0)], &[(7, 1.0)])?;
        let matrix = ldpc::ParityCheck::construct(&degrees, n, &mut Seed::new(0).stream(0))?;
        std::fs::write(&path, matrix.to_alist(ldpc::Padding::Zeros))?;
    }
    let code = ldpc::Code::with_positions(
        ldpc::ParityCheck::read_alist(&path)?,
        &ldpc::MessagePositions::Sparsest,
    )?;
    let config = ldpc::DecoderConfig::default()
        .with_algorithm(ldpc::Algorithm::MinSum(Precision::I16))
        .with_iterations(10);
    let mut encoder = ldpc::Encoder::new(&code);
    let mut decoder = ldpc::Decoder::new(&code, config.with_stopping(Stopping::Full))?;
    let work = (code.k(), ebn0_db, 1 + 64_000 / n as u64);
    decode_batches(
        pass,
        work,
        |messages| encoder.encode_vec(messages),
        |llrs, bits, outcomes| decoder.decode(llrs, bits, outcomes),
    )
}

pub(crate) fn reed_solomon(pass: &mut Pass, k: usize) -> Result {
    let code = reed_solomon::Code::new(255, k)?;
    let mut rng = Seed::new(pass.seed).stream(0);
    let mut encoder = reed_solomon::Encoder::new(&code);
    let mut decoder = reed_solomon::Decoder::new(&code);
    let mut sent = vec![0; FRAMES * k];
    let mut decided = vec![0; FRAMES * k];
    let mut outcomes = [Outcome::default(); FRAMES];
    for _ in 0..100 {
        rng.fill_bytes(&mut sent);
        let mut words = encoder.encode_vec(&sent)?;
        words.chunks_mut(255).for_each(|word| damage(word, code.t(), &mut rng));
        pass.time(sent.len(), || decoder.decode(&words, &mut decided, &mut outcomes))?;
        pass.compare(&sent, &decided, k);
    }
    Ok(())
}
