//! The crate's tests, in one binary so that they link once.

mod algebraic;
mod convolutional;
mod crc;
mod distance;
mod erasures;
mod files;
mod interleaver;
mod laws;
mod ldpc;
mod lifted;
mod multi_input;
mod osd;
mod pinned;
mod polar;
mod positions;
mod rate_matching;
mod reed_solomon;
mod rounded;
mod soft;
mod stream;
mod trellis;

use phy_core::{Bit, Gaussian, Llr, Rng};

/// The LLRs of BPSK in Gaussian noise, where `mean` is 4·Es/N0.
fn noisy(words: &[Bit], mean: f32, rng: &mut impl Rng) -> Vec<Llr> {
    let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, mean)).collect();
    Gaussian::new(rng).add(Llr::as_f32s_mut(&mut llrs), (2.0 * mean).sqrt());
    llrs
}

/// Every message of `k` bits, back to back.
fn every_message(k: usize) -> Vec<Bit> {
    (0..1u64 << k).flat_map(|number| (0..k).map(move |i| Bit::lowest(number >> i))).collect()
}

/// The log-likelihood of a word, up to a constant.
fn likelihood(word: &[Bit], llrs: &[Llr]) -> f64 {
    word.iter().zip(llrs).map(|(bit, llr)| f64::from(bit.sign() * llr.0) / 2.0).sum()
}
