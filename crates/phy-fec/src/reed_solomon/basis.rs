use crate::{GaloisField, Result};

/// How a byte stands for an element of GF(256).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// Bit i is the coefficient of xⁱ.
    #[default]
    Conventional,
    /// Berlekamp's, in which CCSDS sends its codes: bit 7 − i of z is the trace of z·x¹¹⁷ⁱ.
    Dual,
}

phy_core::named!(Basis, "basis", "conventional" => Conventional, "dual" => Dual);

/// The polynomial of CCSDS's field.
pub(super) const CCSDS_POLYNOMIAL: u16 = 0x187;

/// The change between the conventional basis and the dual one.
#[derive(Debug)]
pub(super) struct DualBasis {
    to_dual: [u8; 256],
    from_dual: [u8; 256],
}

impl DualBasis {
    pub(super) fn new() -> Result<Self> {
        let field = GaloisField::new(CCSDS_POLYNOMIAL.into())?;
        let trace = |exponent: usize| (0..8).fold(0, |sum, i| sum ^ field.power(exponent << i));
        let mut basis = Self { to_dual: [0; 256], from_dual: [0; 256] };
        for exponent in 0..field.order() {
            let element = field.power(exponent) as u8;
            let dual = (0..8).fold(0, |dual, i| dual << 1 | trace(exponent + 117 * i) as u8);
            basis.to_dual[usize::from(element)] = dual;
            basis.from_dual[usize::from(dual)] = element;
        }
        Ok(basis)
    }

    /// Runs `work` on a word's conventional form.
    pub(super) fn around<T>(
        basis: Option<&Self>,
        word: &mut [u8],
        work: impl FnOnce(&mut [u8]) -> T,
    ) -> T {
        let Some(basis) = basis else { return work(word) };
        word.iter_mut().for_each(|byte| *byte = basis.from_dual[usize::from(*byte)]);
        let result = work(word);
        word.iter_mut().for_each(|byte| *byte = basis.to_dual[usize::from(*byte)]);
        result
    }
}
