//! Error impulses. A few bits of a clean word are made certain and wrong, so that the decoder must
//! find another codeword, and tends to find a near one.

use std::collections::BTreeSet;

use phy_core::rand::seq::SliceRandom;
use phy_core::{Bit, Llr, RngExt};

use super::generator::{BATCH, Generator, add, difference, offer_sum, origin};
use super::{LightWords, LinearCode, Search};
use crate::Result;

/// The |LLR| of an impulse, where the other bits have about 1.
const IMPULSE: f32 = 1000.0;
/// The steps that a decoder takes for each bit, roughly.
const DECODING_COST: usize = 100;
/// The lightest finds whose messages are shifted.
const SHIFTED: usize = 200;

pub(super) fn run<C: LinearCode>(
    code: &mut C,
    generator: Option<&Generator>,
    search: &Search,
    found: &mut LightWords,
) -> Result<(), C::Error> {
    let (k, n) = (code.k(), code.n());
    let origin = origin(code)?;
    let mut rng = search.seed.stream(1);
    let mut order: Vec<usize> = (0..n).collect();
    order.shuffle(&mut rng);
    let frames = ((search.budget() / (n * DECODING_COST) as f64) as usize).min(100 * n);
    let mut llrs = vec![Llr::ERASURE; BATCH * n];
    let mut messages = vec![Bit::Zero; BATCH * k];
    let mut words = vec![Bit::Zero; BATCH * n];
    let no_message = vec![Bit::Zero; k];
    let mut lightest = BTreeSet::new();
    for first in (0..frames).step_by(BATCH) {
        search.report(0.3 + 0.4 * first as f64 / frames as f64)?;
        for (frame, llrs) in (first..).zip(llrs.chunks_mut(n)) {
            // A little noise breaks ties another way each time.
            for (llr, &bit) in llrs.iter_mut().zip(&origin) {
                *llr = Llr::from_bit(bit, rng.random_range(0.8..1.2));
            }
            // Every bit gets one impulse. Later rounds add up to three more, close to it.
            let place = order[frame % n];
            let near = (0..frame / n % 4).map(|_| (place + rng.random_range(1..48)) % n);
            for place in near.chain([place]) {
                llrs[place] = Llr::from_bit(!origin[place], IMPULSE);
            }
        }
        if !code.decode(&llrs, &mut messages)? {
            return Ok(());
        }
        code.encode(&messages, &mut words)?;
        for (message, word) in messages.chunks(k).zip(words.chunks(n)) {
            let support = difference(word, &origin);
            if message != no_message && support.len() < found.ceiling() {
                lightest.insert((support.len(), difference(message, &no_message)));
                found.offer(support);
            }
        }
    }
    if let Some(generator) = generator {
        for (_, ones) in lightest.iter().take(SHIFTED) {
            search.report(0.7)?;
            offer_shifts(generator, ones, found);
        }
    }
    Ok(())
}

/// Structured interleavers map many cyclic shifts of a message to words of the same weight.
fn offer_shifts(generator: &Generator, ones: &[u32], found: &mut LightWords) {
    let zero = vec![0; generator.words];
    let mut sum = zero.clone();
    phy_core::vectorize!(_ => for shift in 1..generator.k {
        sum.fill(0);
        for &one in ones {
            add(&mut sum, generator.row((one as usize + shift) % generator.k));
        }
        offer_sum(&sum, &zero, found);
    });
}
