//! The second look at the frames that lie outside a decoder's range.
//!
//! Such a frame may hold true LLRs of a very good or very bad channel, which are best taken as they
//! are, or soft values of any scale. The magnitudes do not tell which, but the first result does.
//!
//! Words are weighed by their *discrepancy*: the sum of the magnitudes of the LLRs that they
//! contradict (Lin and Costello, Error Control Coding, section 10.1). At any scale the word with
//! the smaller one is the likelier.

use phy_core::{Bit, Llr, vectorize};

use super::survey::Finding;
use super::{ChannelDecoder, Frames, Outcome, SuccessTest};

/// A frame whose first result is in doubt.
struct Doubt {
    frame: usize,
    /// That of the first result, if the decoder can tell its codeword.
    discrepancy: Option<f32>,
}

/// Corrects the results of the `unusual` frames, which have been decoded at face value.
#[cold]
pub(super) fn review<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    frames: Frames,
    mut unusual: Vec<(usize, Finding)>,
) -> Result<(), D::Error> {
    for (frame, _) in unusual.extract_if(.., |(_, finding)| *finding == Finding::Erased) {
        frames.outcomes[frame].fail();
    }
    if unusual.is_empty() {
        return Ok(());
    }
    let doubts = doubts(decoder, &frames, &unusual)?;
    if doubts.is_empty() { Ok(()) } else { decode_again(decoder, frames, &doubts) }
}

/// The frames whose results are not borne out.
fn doubts<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    frames: &Frames,
    unusual: &[(usize, Finding)],
) -> Result<Vec<Doubt>, D::Error> {
    let (k, n) = (decoder.k(), decoder.n());
    let message = |frame: usize| &frames.messages[frame * k..][..k];
    let messages: Vec<&[Bit]> = unusual.iter().map(|&(frame, _)| message(frame)).collect();
    let codewords = codewords(decoder, &messages.concat())?;
    let mut doubts = Vec::new();
    for (index, &(frame, finding)) in unusual.iter().enumerate() {
        let llrs = frames.received.part(frame * n, n).exact();
        let discrepancy = codewords.as_ref().map(|all| discrepancy(&llrs, &all[index * n..][..n]));
        let is_borne_out = match (finding, discrepancy) {
            (Finding::Strong, Some(discrepancy)) => is_plausible(&llrs, discrepancy),
            (Finding::Strong, None) => true,
            // LLRs that round to 0 decide as zeros, and zeros pass any test of parity.
            _ => {
                decoder.success_test() == SuccessTest::Parity && message(frame).contains(&Bit::One)
            }
        };
        if !(frames.outcomes[frame].success && is_borne_out) {
            doubts.push(Doubt { frame, discrepancy });
        }
    }
    Ok(doubts)
}

/// Decodes the frames in doubt at the usual scale, and keeps the better result of each.
fn decode_again<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    mut frames: Frames,
    doubts: &[Doubt],
) -> Result<(), D::Error> {
    let (k, n) = (decoder.k(), decoder.n());
    let original = |doubt: &Doubt| frames.received.part(doubt.frame * n, n).exact();
    let mut llrs = Vec::with_capacity(doubts.len() * n);
    let mut factors = Vec::with_capacity(doubts.len());
    let median = usual_magnitude(k, n);
    for doubt in doubts {
        factors.push(rescale(&original(doubt), median, &mut llrs));
    }
    let mut messages = vec![Bit::Zero; doubts.len() * k];
    let mut outcomes = vec![Outcome::default(); doubts.len()];
    let mut extrinsics = frames.extrinsics.is_some().then(|| vec![Llr::ERASURE; llrs.len()]);
    let again = Frames::new(&llrs[..], &mut messages, &mut outcomes);
    decoder.decode_batch(again.with_extrinsics(extrinsics.as_deref_mut()))?;

    let codewords = codewords(decoder, &messages)?;
    for (index, doubt) in doubts.iter().enumerate() {
        if !outcomes[index].success {
            frames.outcomes[doubt.frame].fail();
            continue;
        }
        if let (Some(first), Some(all)) = (doubt.discrepancy, &codewords)
            && first < discrepancy(&original(doubt), &all[index * n..][..n])
        {
            continue;
        }
        frames.outcomes[doubt.frame] = outcomes[index];
        frames.messages[doubt.frame * k..][..k].copy_from_slice(&messages[index * k..][..k]);
        if let (Some(kept), Some(new)) = (&mut frames.extrinsics, &extrinsics) {
            for (kept, new) in kept[doubt.frame * n..][..n].iter_mut().zip(&new[index * n..]) {
                *kept = Llr::saturating((f64::from(new.0) / factors[index]) as f32);
            }
        }
    }
    Ok(())
}

/// The codewords of `messages`, unless parity already vouches for them.
fn codewords<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    messages: &[Bit],
) -> Result<Option<Vec<Bit>>, D::Error> {
    if decoder.success_test() == SuccessTest::Parity {
        return Ok(None);
    }
    let Some(codewords) = decoder.reencode(messages)? else { return Ok(None) };
    let length = messages.len() / decoder.k() * decoder.n();
    phy_core::Error::check_length("the result of reencode", codewords.len(), length)?;
    Ok(Some(codewords))
}

/// The mean of BPSK's true LLRs at an Eb/N0 of 2.4 dB, near which codes of most rates start to
/// work. At low rates the noise keeps their magnitude up.
fn usual_magnitude(k: usize, n: usize) -> f64 {
    (7.0 * k as f64 / n as f64).max(2.0)
}

/// Appends `llrs` to `rescaled`, times the factor that brings their median magnitude to `median`,
/// and returns that factor. Erasures and certain bits do not count, unless there are no others.
fn rescale(llrs: &[Llr], median: f64, rescaled: &mut Vec<Llr>) -> f64 {
    let is_counted = |magnitude: &f32| ![0.0, Llr::LIMIT, f32::INFINITY].contains(magnitude);
    let mut magnitudes: Vec<f32> = llrs.iter().map(|llr| llr.0.abs()).filter(is_counted).collect();
    if magnitudes.is_empty() {
        rescaled.extend(llrs.iter().map(|llr| Llr(llr.0.clamp(-median as f32, median as f32))));
        return 1.0;
    }
    let middle = magnitudes.len() / 2;
    let factor = median / f64::from(*magnitudes.select_nth_unstable_by(middle, f32::total_cmp).1);
    rescaled.extend(llrs.iter().map(|llr| Llr((f64::from(llr.0) * factor) as f32)));
    factor
}

fn discrepancy(llrs: &[Llr], codeword: &[Bit]) -> f32 {
    let contradicted = |(llr, bit): (&Llr, &Bit)| (-bit.sign() * llr.0).max(0.0);
    let mut sums = [0.0; LANES];
    vectorize!(_ => for (llrs, bits) in llrs.chunks(LANES).zip(codeword.chunks(LANES)) {
        let terms = llrs.iter().zip(bits).map(contradicted);
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    });
    sums.iter().sum()
}

/// Whether the word that was sent could have this `discrepancy`, if the LLRs are true. An LLR of
/// magnitude x is then wrong with the probability 1/(1 + eˣ).
fn is_plausible(llrs: &[Llr], discrepancy: f32) -> bool {
    /// What chance may add to a small expectation.
    const MARGIN: f32 = 10.0;
    // The series of eˣ is cut short, which errs towards a larger expectation.
    let expected = |llr: &Llr| {
        let x = llr.0.abs().min(100.0);
        x / (2.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x / 120.0)))))
    };
    if discrepancy <= MARGIN {
        return true;
    }
    let mut sums = [0.0; LANES];
    vectorize!(_ => for llrs in llrs.chunks(LANES) {
        sums.iter_mut().zip(llrs).for_each(|(sum, llr)| *sum += expected(llr));
    });
    discrepancy <= 2.0 * sums.iter().sum::<f32>() + MARGIN
}

/// The partial sums that let the compiler vectorise a sum of floats.
const LANES: usize = 64;
