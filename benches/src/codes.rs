//! Channel decoders alone: from LLRs in the order sent, to messages.

use std::path::PathBuf;

use phy_core::rand::seq::index::sample;
use phy_core::{Bit, Rng, Seed};
use phy_fec::{Crc, Octal, Outcome, Precision, Stopping, Trellis};
use phy_fec::{bch, convolutional, ldpc, polar, reed_solomon};
use phy_standards::nr;
use phy_standards::nr::ldpc::BaseGraph;
use turbo_hcc::{Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Lambda, Tuned};

use crate::protocol::{Pass, Result, damage};
use crate::timing::{FRAMES, Load};

fn turbo(pass: &mut Pass, code: &Code, config: DecoderConfig, load: Load) -> Result {
    let mut encoder = Encoder::new(code);
    let mut decoder = Decoder::new(code, config.with_stopping(Stopping::Full))?;
    load.time(pass, &mut encoder, &mut decoder)
}

pub(crate) fn tuned_turbo(pass: &mut Pass, load: Load) -> Result {
    let code = Code::draw(
        &Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, load.k)?,
        &mut Seed::new(0).stream(0),
    )?;
    turbo(pass, &code, DecoderConfig::default().with_iterations(10), load)
}

pub(crate) fn lte_turbo(pass: &mut Pass, precision: Precision, load: Load) -> Result {
    let config = DecoderConfig::default().with_algorithm(Algorithm::MaxLog(precision));
    turbo(pass, &Code::lte(load.k)?, config.with_iterations(6), load)
}

pub(crate) fn viterbi(pass: &mut Pass, load: Load) -> Result {
    let code = convolutional::Code::new(
        Trellis::feedforward(&[Octal(133), Octal(171)])?,
        convolutional::Ending::Terminated,
        load.k,
    )?;
    let mut encoder = convolutional::Encoder::new(&code);
    let mut decoder = convolutional::Viterbi::new(&code, Precision::I16)?;
    load.time(pass, &mut encoder, &mut decoder)
}

/// The matrix is kept in the working directory, where the peers read it.
pub(crate) fn ldpc(pass: &mut Pass, precision: Precision, n: usize, ebn0_db: f64) -> Result {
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
        .with_algorithm(ldpc::Algorithm::MinSum(precision))
        .with_iterations(10);
    let mut encoder = ldpc::Encoder::new(&code);
    let mut decoder = ldpc::Decoder::new(&code, config.with_stopping(Stopping::Full))?;
    let load = Load::batches(code.k(), ebn0_db, 1 + 64_000 / n as u64);
    load.time(pass, &mut encoder, &mut decoder)
}

/// The first rows of one of NR's graphs, lifted.
pub(crate) struct NrBlock {
    pub graph: BaseGraph,
    pub lifting: usize,
    pub rows: usize,
}

impl NrBlock {
    pub(crate) const THIRD: Self = Self { graph: BaseGraph::One, lifting: 384, rows: 46 };
    pub(crate) const HIGH: Self = Self { graph: BaseGraph::One, lifting: 384, rows: 5 };
    pub(crate) const SHORT: Self = Self { graph: BaseGraph::Two, lifting: 64, rows: 42 };

    fn code(&self) -> Result<ldpc::Code> {
        Ok(ldpc::Code::new(self.graph.lift(self.lifting, self.rows)?.matrix().clone())?)
    }
}

pub(crate) fn nr_ldpc(pass: &mut Pass, block: &NrBlock, ebn0_db: f64, frames: u64) -> Result {
    let code = block.code()?;
    let config = ldpc::DecoderConfig::default()
        .with_algorithm(ldpc::Algorithm::MinSum(Precision::I8))
        .with_iterations(6)
        .with_stopping(Stopping::Full);
    let mut encoder = ldpc::Encoder::new(&code);
    let mut decoder = ldpc::Decoder::new(&code, config)?;
    let load = Load::single(code.k(), ebn0_db, frames).puncturing(2 * block.lifting);
    load.time(pass, &mut encoder, &mut decoder)
}

/// An error is a word that fails a check.
pub(crate) fn nr_ldpc_encoder(pass: &mut Pass) -> Result {
    const FRAMES: usize = 16;
    let code = NrBlock::THIRD.code()?;
    let mut rng = Seed::new(pass.seed).stream(0);
    let mut encoder = ldpc::Encoder::new(&code);
    let mut words = vec![Bit::Zero; FRAMES * code.n()];
    for _ in 0..64 {
        let messages = Bit::random_vec(FRAMES * code.k(), &mut rng);
        let mut frames = messages.chunks(code.k()).zip(words.chunks_mut(code.n()));
        pass.time(messages.len(), || {
            frames.try_for_each(|(message, word)| encoder.encode(message, word))
        })?;
        pass.count(code.matrix().failed_checks(&words[..code.n()])? > 0);
    }
    Ok(())
}

/// (1024, 512) in NR's order, with successive cancellation.
pub(crate) fn polar(pass: &mut Pass, precision: Precision, load: Load) -> Result {
    let code = polar::Code::new(&nr::polar::reliability(2 * load.k)?, load.k, None)?;
    let mut decoder = polar::Decoder::new(&code, 1)?.with_precision(precision);
    load.time(pass, &mut polar::Encoder::new(&code), &mut decoder)
}

/// The same with a CRC of 16 bits besides the message, and a list of 8 in 16 bits.
pub(crate) fn polar_list(pass: &mut Pass, list_size: polar::ListSize, load: Load) -> Result {
    let order = nr::polar::reliability(2 * load.k)?;
    let code = polar::Code::new(&order, load.k, Some(Crc::CCITT_16))?;
    let decoder = polar::Decoder::new(&code, 8)?.with_precision(Precision::I16);
    load.time(pass, &mut polar::Encoder::new(&code), &mut decoder.with_list_size(list_size)?)
}

pub(crate) fn bch(pass: &mut Pass, n: usize, k: usize) -> Result {
    let code = bch::Code::new(n, k)?;
    let mut rng = Seed::new(pass.seed).stream(0);
    let mut encoder = bch::Encoder::new(&code);
    let mut decoder = bch::Decoder::new(&code);
    let mut decided = vec![Bit::Zero; FRAMES * k];
    let mut outcomes = [Outcome::default(); FRAMES];
    for _ in 0..25_600 / n {
        let sent = Bit::random_vec(decided.len(), &mut rng);
        let mut words = encoder.encode_vec(&sent)?;
        for word in words.chunks_mut(n) {
            sample(&mut rng, n, code.t()).into_iter().for_each(|place| word[place] ^= Bit::One);
        }
        pass.time(sent.len(), || decoder.decode(&words, &mut decided, &mut outcomes))?;
        pass.compare(&sent, &decided, k);
    }
    Ok(())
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
