//! What a seed constructs. Checkpoints store the seed, so these digests must never change: they are
//! regression values, taken from release 0.1.0.

use phy_core::{Bit, Seed};
use turbo_hcc::{Code, Encoder, Ensemble, Lambda, Result, Tuned, TunedType};

/// FNV-1a over the codewords of fixed messages, which depend on every interleaver and punctured place.
fn digest(code: &Code) -> Result<u64> {
    let messages: Vec<Bit> = (0..32 * code.k()).map(|i| Bit::from(i * i % 23 < 11)).collect();
    let step = |hash: u64, &bit: &Bit| (hash ^ bit as u64).wrapping_mul(0x100_0000_01b3);
    Ok(Encoder::new(code).encode_vec(&messages)?.iter().fold(0xcbf2_9ce4_8422_2325, step))
}

#[test]
fn a_seed_gives_the_released_tuned_codes() -> Result<()> {
    let mut digests = Vec::new();
    for (kind, states, lambda) in
        [(TunedType::A, 2, 0.5), (TunedType::B, 4, 0.3), (TunedType::A, 4, 0.0)]
    {
        let ensemble = Ensemble::tuned(Tuned::new(kind, states)?, Lambda::new(lambda)?, 256)?;
        digests.push(digest(&Code::draw(&ensemble, &mut Seed::new(1).stream(0))?)?);
    }
    assert_eq!(digests, [0x2329_99ff_d893_4c52, 0x2e68_bac1_9461_b6ff, 0xcbcc_541d_12b7_5784]);
    Ok(())
}
