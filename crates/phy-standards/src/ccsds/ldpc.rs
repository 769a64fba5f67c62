use phy_core::Bit;
use phy_fec::RateMatching;
use phy_fec::ldpc::{Circulant, Code, Encoder, MessagePositions, QuasiCyclic};

use super::tables::{AR4JA, C2, PHI, TELECOMMAND, THETA};
use crate::{Error, Rate, Result, find_rate, lift};

const TELECOMMAND_SIZES: [usize; 3] = [64, 128, 256];
const AR4JA_SIZES: [usize; 3] = [1024, 4096, 16384];
const C2_SIZE: usize = 7136;
const C2_LIFTING: usize = 511;
const C2_FILLERS: usize = 18;

/// One of CCSDS's LDPC codes: a mother code with its message first, and what is sent of it.
///
/// | Family | k | Rate |
/// |---|---|---|
/// | Telecommand | 64, 128, 256 | 1/2 |
/// | AR4JA | 1024, 4096, 16384 | 1/2, 2/3, 4/5 |
/// | C2, as (8160, 7136) | 7136 | 7/8 |
///
/// ```
/// let ar4ja = phy_standards::ccsds::Ldpc::new(1024, "2/3".parse()?)?;
/// assert_eq!((ar4ja.code.n(), ar4ja.rate_matching.n()), (1792, 1536));
/// # Ok::<(), phy_standards::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Ldpc {
    /// The mother code.
    pub code: Code,
    /// The zeros that go before the message into the mother code's encoder.
    pub fillers: usize,
    /// The bits of the mother word that are sent.
    pub rate_matching: RateMatching,
}

impl Ldpc {
    /// The code with messages of `k` bits at this rate.
    ///
    /// # Errors
    /// If the standard has none. The error names the nearest.
    pub fn new(k: usize, rate: Rate) -> Result<Self> {
        if let Some(index) = TELECOMMAND_SIZES.iter().position(|&size| size == k) {
            find_rate(rate, &[(1, 2)])?;
            return Self::punctured(&lift(&TELECOMMAND[index], 8, k / 4)?);
        }
        if AR4JA_SIZES.contains(&k) {
            return Self::punctured(&ar4ja(k, find_rate(rate, &[(1, 2), (2, 3), (4, 5)])?)?);
        }
        if k == C2_SIZE {
            find_rate(rate, &[(7, 8)])?;
            return Self::c2();
        }
        let sizes = TELECOMMAND_SIZES.into_iter().chain(AR4JA_SIZES).chain([C2_SIZE]);
        Err(Error::not_among("k", k, "64, 128, 256, 1024, 4096, 7136 or 16384", sizes))
    }

    fn punctured(matrix: &QuasiCyclic) -> Result<Self> {
        let code = Code::new(matrix.matrix().clone())?;
        Ok(Self { code, fillers: 0, rate_matching: matrix.rate_matching()? })
    }

    /// The matrix leaves each block of parity free to be inverted. The standard's generator is made
    /// of circulants whose first rows end in 0, which fixes the parity of each block's weight.
    fn c2() -> Result<Self> {
        const Z: usize = C2_LIFTING;
        let matrix = lift(&C2, 16, Z)?.matrix().clone();
        let k = C2_FILLERS + C2_SIZE;
        let free = MessagePositions::Given((0..k).chain([k + Z - 1, k + 2 * Z - 1]).collect());
        let full = Code::with_positions(matrix.clone(), &free)?;
        let mut messages = vec![Bit::Zero; k / Z * full.k()];
        (0..k / Z).for_each(|block| messages[block * (full.k() + Z)] = Bit::One);
        let first_rows = Encoder::new(&full).encode_vec(&messages)?;

        let weight_check = |start: usize| {
            let is_odd = |block: &usize| {
                let parity = &first_rows[block * full.n() + start..][..Z];
                parity.iter().fold(Bit::Zero, |sum, &bit| sum ^ bit) == Bit::One
            };
            let blocks = (0..k / Z).filter(is_odd).chain([start / Z]);
            blocks.flat_map(|block| block * Z..(block + 1) * Z).collect()
        };
        let code = Code::subcode(matrix, &[weight_check(k), weight_check(k + Z)])?;
        // Two zeros fill the last byte, so two of the fillers can stand for them.
        let sent = RateMatching::new(code.n(), (C2_FILLERS..code.n()).chain([0, 1]))?;
        Ok(Self { code, fillers: C2_FILLERS, rate_matching: sent.with_shortened(0..C2_FILLERS)? })
    }
}

/// A permutation of the protograph is 4 × 4 blocks, with one circulant in each row of them.
fn ar4ja(k: usize, rate_index: usize) -> Result<QuasiCyclic> {
    let message_columns = 2 << rate_index;
    let size = k / message_columns;
    let phi = &PHI[size.ilog2() as usize - 7];
    let mut circulants = Vec::new();
    for (row, terms) in AR4JA[rate_index].iter().enumerate() {
        for &(column, permutation) in *terms {
            let index = usize::from(permutation).checked_sub(1);
            circulants.extend((0..4).map(|j| Circulant {
                row: 4 * row + j,
                column: 4 * usize::from(column) + (index.map_or(0, |i| THETA[i].into()) + j) % 4,
                shift: index.map_or(0, |i| phi[i][j].into()),
            }));
        }
    }
    let columns = 4 * (message_columns + 3);
    Ok(QuasiCyclic::new(12, columns, size / 4, circulants)?.with_punctured(columns - 4..columns)?)
}
