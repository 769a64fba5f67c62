use phy_core::strategies::{config, seed};
use phy_core::{Bit, RngExt};
use phy_fec::{Crc, Result};
use proptest::prelude::*;

/// The check values of the CRC catalogue's entries that start from zero and reflect nothing:
/// CRC-8/LTE, CRC-8/DVB-S2, CRC-16/XMODEM, CRC-24/LTE-A and CRC-24/LTE-B.
#[test]
fn named_checks_have_their_published_values() -> Result<()> {
    let message = Bit::unpack_vec(b"123456789");
    let known = [
        ("8", 0xea),
        ("8-DVB-S2", 0xbc),
        ("CRC-16", 0x31c3),
        ("24A", 0xcd_e703),
        ("24b", 0x23_ef52),
    ];
    for (name, value) in known {
        assert_eq!(name.parse::<Crc>()?.remainder(&message), value, "{name}");
    }
    assert!(Crc::all().all(|crc| crc.to_string().parse() == Ok(crc)));
    assert!(["0x10", "0x1", "0x200000001", "17"].iter().all(|text| text.parse::<Crc>().is_err()));
    Ok(())
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn any_check_equals_long_division(degree in 1usize..=32, length in 0usize..200, seed in seed()) {
        let mut rng = seed.stream(0);
        let polynomial = rng.random_range(1u64 << degree..2 << degree) | 1;
        let mut word = Bit::random_vec(length + degree, &mut rng);
        let mut rest = [&word[..length], &vec![Bit::Zero; degree]].concat();
        for i in 0..length {
            if rest[i] == Bit::One {
                (0..=degree).for_each(|j| rest[i + j] ^= Bit::lowest(polynomial >> (degree - j)));
            }
        }
        let crc = Crc::new(polynomial)?;
        crc.attach(&mut word)?;
        prop_assert_eq!(&word[length..], &rest[length..]);
        prop_assert!(crc.passes(&word));
        word[length / 2] = !word[length / 2];
        prop_assert!(!crc.passes(&word));
    }
}
