//! Reads an alist file, or constructs a code, and sends words through it with some bits erased.
//!
//! `cargo run -p phy-fec --example alist -- [FILE]`

use phy_core::{Bit, Llr, RngExt, Seed, bit_errors};
use phy_fec::ldpc::{Code, Decoder, DecoderConfig, Degrees, Encoder, ParityCheck};

fn main() -> phy_fec::Result<()> {
    let mut rng = Seed::new(1).stream(0);
    let code = Code::new(match std::env::args_os().nth(1) {
        Some(path) => ParityCheck::read_alist(path)?,
        None => ParityCheck::construct(&Degrees::half_rate(8)?, 2000, &mut rng)?,
    })?;
    println!("N = {}, K = {}, {} edges", code.n(), code.k(), code.matrix().edges());

    let messages = Bit::random_vec(100 * code.k(), &mut rng);
    let words = Encoder::new(&code).encode_vec(&messages)?;
    let mut decoder = Decoder::new(&code, DecoderConfig::default())?;
    for erased in [0.1, 0.3, 0.4, 0.5] {
        let receive = |&bit| Llr::from_bit(bit, if rng.random_bool(erased) { 0.0 } else { 10.0 });
        let (decided, _) = decoder.decode_vec(&words.iter().map(receive).collect::<Vec<_>>())?;
        println!("{erased} erased: {} wrong bits", bit_errors(&messages, &decided)?);
    }
    Ok(())
}
