//! The uplink's precoders: TS 38.211, section 6.3.1.5.

use mimo_stbc::precoding::Precoder;
use phy_core::Complex32;

use crate::Result;
use crate::error::require;

/// The number whose root divides a matrix, and its rows. The entries are `+` for 1, `-` for −1, `j`,
/// `k` for −j, and `0`.
type Entry = (u8, &'static str);

/// With the antenna ports and the layers.
#[rustfmt::skip]
const CODEBOOKS: [(usize, usize, &[Entry]); 6] = [
    (2, 1, &[
        (2, "+ 0"), (2, "0 +"), (2, "+ +"), (2, "+ -"), (2, "+ j"),
        (2, "+ k"),
    ]),
    (2, 2, &[
        (2, "+0 0+"), (4, "++ +-"), (4, "++ jk"),
    ]),
    (4, 1, &[
        (4, "+ 0 0 0"), (4, "0 + 0 0"), (4, "0 0 + 0"), (4, "0 0 0 +"), (4, "+ 0 + 0"),
        (4, "+ 0 - 0"), (4, "+ 0 j 0"), (4, "+ 0 k 0"), (4, "0 + 0 +"), (4, "0 + 0 -"),
        (4, "0 + 0 j"), (4, "0 + 0 k"), (4, "+ + + +"), (4, "+ + j j"), (4, "+ + - -"),
        (4, "+ + k k"), (4, "+ j + j"), (4, "+ j j -"), (4, "+ j - k"), (4, "+ j k +"),
        (4, "+ - + -"), (4, "+ - j k"), (4, "+ - - +"), (4, "+ - k j"), (4, "+ k + k"),
        (4, "+ k j +"), (4, "+ k - j"), (4, "+ k k -"),
    ]),
    (4, 2, &[
        (4, "+0 0+ 00 00"), (4, "+0 00 0+ 00"), (4, "+0 00 00 0+"),
        (4, "00 +0 0+ 00"), (4, "00 +0 00 0+"), (4, "00 00 +0 0+"),
        (4, "+0 0+ +0 0k"), (4, "+0 0+ +0 0j"), (4, "+0 0+ k0 0+"),
        (4, "+0 0+ k0 0-"), (4, "+0 0+ -0 0k"), (4, "+0 0+ -0 0j"),
        (4, "+0 0+ j0 0+"), (4, "+0 0+ j0 0-"), (8, "++ ++ +- +-"),
        (8, "++ ++ jk jk"), (8, "++ jj +- jk"), (8, "++ jj jk -+"),
        (8, "++ -- +- -+"), (8, "++ -- jk kj"), (8, "++ kk +- kj"),
        (8, "++ kk jk +-"),
    ]),
    (4, 3, &[
        (4, "+00 0+0 00+ 000"), (4, "+00 0+0 +00 00+"), (4, "+00 0+0 -00 00+"),
        (12, "+++ +-+ ++- +--"), (12, "+++ +-+ jjk jkk"), (12, "+++ -+- ++- -++"),
        (12, "+++ -+- jjk kjj"),
    ]),
    (4, 4, &[
        (4, "+000 0+00 00+0 000+"), (8, "++00 00++ +-00 00+-"), (8, "++00 00++ jk00 00jk"),
        (16, "++++ +-+- ++-- +--+"), (16, "++++ +-+- jjkk jkkj"),
    ]),
];

/// The precoders from so many layers to 2 or 4 antenna ports, by their index (TPMI), at the standard's scale.
///
/// ```
/// let codebook = phy_nr::pusch_codebook(4, 2)?;
/// assert_eq!((codebook.len(), codebook[0].weights()[0].re), (22, 0.5));
/// # Ok::<(), phy_nr::Error>(())
/// ```
///
/// # Errors
/// The standard has no codebook of that shape.
pub fn pusch_codebook(ports: usize, layers: usize) -> Result<Vec<Precoder>> {
    require([2, 4].contains(&ports), "tx", ports, "2 or 4 with the codebook (TS 38.211, 6.3.1.5)")?;
    phy_core::Error::check_range("layers", layers, 1..=ports)?;
    let books = CODEBOOKS.iter().filter(|book| (book.0, book.1) == (ports, layers));
    books.flat_map(|book| book.2).map(|entry| precoder(layers, entry)).collect()
}

fn precoder(layers: usize, &(divisor, rows): &Entry) -> Result<Precoder> {
    let weight = |letter: char| match letter {
        '+' => Some(Complex32::ONE),
        '-' => Some(-Complex32::ONE),
        'j' => Some(Complex32::I),
        'k' => Some(-Complex32::I),
        '0' => Some(Complex32::ZERO),
        _ => None,
    };
    let scale = f32::from(divisor).sqrt().recip();
    let weights: Vec<Complex32> =
        rows.chars().filter_map(weight).map(|entry| entry * scale).collect();
    Ok(Precoder::new(layers, &weights)?)
}
