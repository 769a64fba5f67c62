//! GF(256).

/// The field's tables, with logarithms to the base of a chosen primitive element β.
#[derive(Debug)]
pub(super) struct Field {
    /// Two periods, so that a sum of logarithms needs no reduction.
    powers: [u8; 512],
    logs: [u8; 256],
    /// For each factor, its products with every low half of a byte and with every high half.
    pub products: [[[u8; 16]; 2]; 256],
}

impl Field {
    /// The field of a polynomial with β = xˢᵗᵉᵖ, unless β is not primitive there.
    pub(super) fn new(polynomial: u16, step: usize) -> Option<Self> {
        let double = |&x: &u16| Some(if x & 0x80 == 0 { x << 1 } else { (x << 1) ^ polynomial });
        let of_x: Vec<u16> = std::iter::successors(Some(1), double).take(255).collect();
        let powers = std::array::from_fn(|i| of_x[i * step % 255] as u8);
        let mut field = Self { powers, logs: [0; 256], products: [[[0; 16]; 2]; 256] };
        for element in 1..=255 {
            field.logs[usize::from(element)] = powers.iter().position(|&x| x == element)? as u8;
        }
        field.products = std::array::from_fn(|factor| {
            [0, 4]
                .map(|shift| std::array::from_fn(|i| field.times(factor as u8, (i as u8) << shift)))
        });
        Some(field)
    }

    /// βᵉ.
    #[inline(always)]
    pub(super) fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent % 255]
    }

    #[inline(always)]
    pub(super) fn times(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 { 0 } else { self.powers[self.log(a) + self.log(b)] }
    }

    /// a/b, for b ≠ 0.
    #[inline(always)]
    pub(super) fn over(&self, a: u8, b: u8) -> u8 {
        if a == 0 { 0 } else { self.powers[self.log(a) + 255 - self.log(b)] }
    }

    #[inline(always)]
    fn log(&self, element: u8) -> usize {
        self.logs[usize::from(element)].into()
    }
}
