//! What a seed constructs. Checkpoints store the seed, so these digests must never change: they are
//! regression values, taken from release 0.1.0.

use phy_core::Seed;
use phy_fec::ldpc::{Code, Degrees, MessagePositions, ParityCheck};
use phy_fec::{Interleaver, Result};

/// FNV-1a over whole numbers.
fn digest<'a>(numbers: impl IntoIterator<Item = &'a u32>) -> u64 {
    let step = |hash: u64, &number: &u32| (hash ^ u64::from(number)).wrapping_mul(0x100_0000_01b3);
    numbers.into_iter().fold(0xcbf2_9ce4_8422_2325, step)
}

#[test]
fn a_seed_gives_the_released_interleavers() -> Result<()> {
    let uniform = Interleaver::random(1000, &mut Seed::new(1).stream(0))?;
    let spread = Interleaver::s_random(1000, 15, &mut Seed::new(1).stream(0))?;
    assert_eq!(
        [digest(uniform.sources()), digest(spread.sources())],
        [0x66ae_2072_e5fa_e6a3, 0x910d_3a36_417b_7dfb]
    );
    Ok(())
}

#[test]
fn a_seed_gives_the_released_ldpc_codes() -> Result<()> {
    let mut digests = Vec::new();
    for (degrees, length) in [
        (Degrees::regular(3, 6)?, 500),
        (Degrees::half_rate(8)?, 2000),
        (Degrees::half_rate(20)?, 30_000),
        (Degrees::regular(3, 6)?, 12_000),
    ] {
        let matrix = ParityCheck::construct(&degrees, length, &mut Seed::new(1).stream(0))?;
        let ones = digest(matrix.rows().flat_map(|row| row.iter().chain([&u32::MAX])));
        let code = Code::with_positions(matrix, &MessagePositions::Sparsest)?;
        digests.push([ones, digest(code.message_positions())]);
    }
    assert_eq!(
        digests,
        [
            [0x3309_d8b4_b102_f0d5, 0x24bf_e59d_43ee_c776],
            [0xdf1a_d3b8_895e_58d0, 0x4720_0a41_0964_e160],
            [0xc3db_0b58_7d83_578b, 0x96cf_2925_7463_5e10],
            [0x4260_1584_cc9c_d73d, 0x9166_e1a5_359a_f46b]
        ]
    );
    Ok(())
}
