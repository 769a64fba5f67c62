//! The `fec` and ldpc-toolbox crates. phy-core only makes their test data.

#[allow(dead_code, reason = "these peers take no rounded LLRs")]
#[path = "../../../src/protocol.rs"]
mod protocol;

use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use phy_core::{Bit, EbN0, Efficiency, Gaussian, Rng, Seed};
use protocol::{Pass, Result, Work};

const FEC: &[Work] = &[
    ("viterbi", viterbi),
    ("reed-solomon-223", |pass| reed_solomon(pass, 223)),
    ("reed-solomon-133", |pass| reed_solomon(pass, 133)),
];
const LDPC_TOOLBOX: &[Work] = &[
    ("ldpc-576", |pass| ldpc(pass, 576, 2.0, 400)),
    ("ldpc-64800", |pass| ldpc(pass, 64_800, 1.6, 3)),
];

fn main() -> Result {
    protocol::serve(&[("fec", FEC), ("ldpc-toolbox", LDPC_TOOLBOX)])
}

fn viterbi(pass: &mut Pass) -> Result {
    // This crate writes (133, 171) with D⁰ as the lowest bit.
    let generators = [0o155, 0o117];
    let (mut encoder, mut decoder) = (
        fec::convolutional::Encoder::new(2, 7, &generators),
        fec::convolutional::Decoder::new(2, 7, &generators),
    );
    let (mut rng, n) = (Seed::new(pass.seed).stream(0), encoder.encode_len(256));
    let noise = EbN0::from_db(3.0)?.to_esn0(Efficiency::new(2048, n)?).noise_variance();
    let (mut sent, mut decided, mut word) = ([0; 256], [0; 256], vec![0; n.div_ceil(8)]);
    for _ in 0..500 {
        rng.fill_bytes(&mut sent);
        encoder.encode(&sent, &mut word)?;
        let mut samples: Vec<f32> = Bit::unpack_vec(&word)[..n].iter().map(|bit| bit.sign()).collect();
        Gaussian::new(&mut rng).add(&mut samples, noise.real_deviation());
        let soft: Vec<u8> = samples.iter().map(|sample| (128.0 - 64.0 * sample) as u8).collect();
        pass.time(2048, || decoder.decode_soft(&soft, &mut decided))?;
        pass.compare(&sent, &decided, sent.len());
    }
    Ok(())
}

fn reed_solomon(pass: &mut Pass, k: usize) -> Result {
    let (mut encoder, mut decoder) = (
        fec::reed_solomon::Encoder::new(0x11d, 1, 1, 255 - k),
        fec::reed_solomon::Decoder::new(0x11d, 1, 1, 255 - k),
    );
    let (mut rng, mut sent, mut word) =
        (Seed::new(pass.seed).stream(0), vec![0; 64 * k], vec![0; 64 * 255]);
    let mut decided = sent.clone();
    for _ in 0..20 {
        rng.fill_bytes(&mut sent);
        for (sent, word) in sent.chunks(k).zip(word.chunks_mut(255)) {
            encoder.encode(sent, word)?;
            protocol::damage(word, (255 - k) / 2, &mut rng);
        }
        pass.time(sent.len(), || {
            word.chunks(255)
                .zip(decided.chunks_mut(k))
                .try_for_each(|(word, message)| decoder.decode(word, message).map(drop))
        })?;
        pass.compare(&sent, &decided, k);
    }
    Ok(())
}

/// Its fastest layered decoder, on the all-zero word. It cannot be kept from stopping early, so it
/// is credited with the iterations that it ran.
fn ldpc(pass: &mut Pass, n: usize, ebn0_db: f64, frames: u64) -> Result {
    let matrix = SparseMatrix::from_alist(&std::fs::read_to_string(format!("ldpc-{n}.alist"))?)?;
    let mut decoder = DecoderImplementation::HLAminstari8.build_decoder(matrix);
    let noise = EbN0::from_db(ebn0_db)?.to_esn0(Efficiency::new(1, 2)?).noise_variance();
    for frame in 0..frames {
        let mut samples = vec![1.0; n];
        Gaussian::new(&mut Seed::new(pass.seed).stream(frame))
            .add(&mut samples, noise.real_deviation());
        let llrs: Vec<f64> =
            samples.iter().map(|&sample| 4.0 * f64::from(sample) / noise.get()).collect();
        let (Ok(output) | Err(output)) = pass.time(0, || decoder.decode(&llrs, 10));
        pass.units += n / 2 * output.iterations / 10;
        pass.count(output.codeword[..n / 2].contains(&1));
    }
    Ok(())
}
