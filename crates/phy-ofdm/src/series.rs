use std::f32::consts::TAU;

use phy_core::{Bit, Complex32, RngExt, Seed};

use crate::Result;

const MAX_GENERATED: usize = 4096;
const TRIALS_PER_BIT: usize = 40;

/// The bits that modulate a preamble's pilots in order of frequency, with 0 as +1.
///
/// ```
/// let series = phy_ofdm::PreambleSequence::from_hex("A6")?;
/// assert_eq!(series.bits().iter().map(|bit| bit.sign()).sum::<f32>(), 0.0);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PreambleSequence(Vec<Bit>);

impl PreambleSequence {
    /// These bits.
    pub fn new(bits: &[Bit]) -> Self {
        Self(bits.to_vec())
    }

    /// Hexadecimal digits, most significant bit first. White space and a leading `0x` are skipped.
    ///
    /// # Errors
    /// A character is not a hexadecimal digit.
    pub fn from_hex(hex: &str) -> Result<Self> {
        let hex = hex.trim();
        let digits = hex.strip_prefix("0x").or(hex.strip_prefix("0X")).unwrap_or(hex);
        let mut bits = Vec::new();
        for digit in digits.chars().filter(|c| !c.is_whitespace()) {
            let refuse = || {
                phy_core::Error::invalid("series digit", format_args!("{digit:?}"), "0-9 or A-F")
            };
            let value = u64::from(digit.to_digit(16).ok_or_else(refuse)?);
            bits.extend([3, 2, 1, 0].map(|shift| Bit::lowest(value >> shift)));
        }
        Ok(Self(bits))
    }

    /// A pseudo-random series of up to 4096 bits, with a low PAPR on evenly spaced carriers.
    ///
    /// Bits of a random series are flipped while that lowers Σ|x|⁸ of its oversampled waveform x,
    /// or raises it by less than a margin that shrinks to nothing.
    ///
    /// # Errors
    /// `length` is not from 1 to 4096.
    pub fn generated(length: usize, seed: Seed) -> Result<Self> {
        phy_core::Error::check_range("pilots of a generated series", length, 1..=MAX_GENERATED)?;
        let mut rng = seed.stream(0);
        let mut bits = Bit::random_vec(length, &mut rng);
        // Real carriers give a symmetric envelope, so half a period is enough.
        let period = (4 * length).next_power_of_two();
        let amplitude = (length as f32).sqrt().recip();
        let circle: Vec<_> = (0..period)
            .map(|n| Complex32::from_polar(amplitude, TAU * n as f32 / period as f32))
            .collect();
        let add = |wave: &mut [Complex32], carrier: usize, weight: f32| {
            let mut cost = 0.0;
            for (n, x) in wave.iter_mut().enumerate() {
                *x += circle[(carrier * n) & (period - 1)] * weight;
                let square = x.norm_sqr() * x.norm_sqr();
                cost += square * square;
            }
            cost
        };
        let mut wave = vec![Complex32::ZERO; period / 2 + 1];
        let mut cost = 0.0;
        for (carrier, bit) in bits.iter().enumerate() {
            cost = add(&mut wave, carrier, bit.sign());
        }
        let mut trial = wave.clone();
        let trials = TRIALS_PER_BIT * length;
        for left in (0..trials).rev() {
            let carrier = rng.random_range(0..length);
            trial.copy_from_slice(&wave);
            let new_cost = add(&mut trial, carrier, -2.0 * bits[carrier].sign());
            if new_cost < cost * (1.0 + 6.0 / length as f32 * left as f32 / trials as f32) {
                std::mem::swap(&mut wave, &mut trial);
                (cost, bits[carrier]) = (new_cost, Bit::from(bits[carrier].sign() > 0.0));
            }
        }
        Ok(Self(bits))
    }

    /// The bits.
    pub fn bits(&self) -> &[Bit] {
        &self.0
    }
}
