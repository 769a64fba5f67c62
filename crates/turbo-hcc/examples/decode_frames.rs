//! Sends a batch of tuned turbo words through AWGN, and decodes them.

use phy_core::{Bit, EbN0, Efficiency, Gaussian, Llr, Seed, bit_errors, bpsk};
use turbo_hcc::{Code, Decoder, DecoderConfig, Encoder, Ensemble, Lambda, Tuned};

fn main() -> turbo_hcc::Result<()> {
    let mut rng = Seed::new(1).stream(0);
    let code = Code::draw(&Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, 1024)?, &mut rng)?;
    let noise = EbN0::from_db(1.9)?.to_esn0(Efficiency::new(code.k(), code.n())?).noise_variance();

    let messages = Bit::random_vec(256 * code.k(), &mut rng);
    let words = Encoder::new(&code).encode_vec(&messages)?;
    let mut samples = vec![0.0; words.len()];
    let mut llrs = vec![Llr::ERASURE; words.len()];
    bpsk::map(&words, &mut samples)?;
    Gaussian::new(&mut rng).add(&mut samples, noise.real_deviation());
    bpsk::demap(&samples, noise, &mut llrs)?;
    let (decided, outcomes) = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;

    let failures = outcomes.iter().filter(|outcome| !outcome.success).count();
    println!(
        "{} bit errors; the decoder doubts {failures} of 256 frames",
        bit_errors(&messages, &decided)?
    );
    Ok(())
}
