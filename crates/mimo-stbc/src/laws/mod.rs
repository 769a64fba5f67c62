//! What must hold of every [`Detect`], ours or yours.
//!
//! ```
//! use mimo_stbc::laws::{self, System};
//! use mimo_stbc::{Algorithm, Code, Detector, MimoChannel, Variation};
//! use phy_core::Modulation;
//!
//! let code = Code::spatial_multiplexing(2)?;
//! let channel = MimoChannel::new(&code, 2, Variation::PerWord)?;
//! let mut mmse = Detector::new(&code, Modulation::QAM16, channel, Algorithm::Mmse)?;
//! let system = System::new(code, Modulation::QAM16, channel);
//! laws::all(&mut mmse, &system)?;
//! assert!(laws::equals_exhaustive_search(&mut mmse, &system).is_err()); // it is not exact
//! # Ok::<(), phy_core::AnyError>(())
//! ```

mod batch;

use phy_core::laws::{Violation, check};
use phy_core::{AnyError, Complex32, Constellation, Llr};
use proptest::prelude::*;
use proptest::sample::select;

use self::batch::{Batch, trials};
use crate::{Code, Detect, MimoChannel, Output};

const CASES: u32 = 12;
/// Two LLRs agree if they differ by less than this share of 1 plus their size.
const TOLERANCE: f32 = 0.02;
/// The tries in which a tie may fall as it first did.
const TIE_BREAKS: usize = 200;
/// The SNRs in dB at which LLRs are compared. Much higher ones would only magnify rounding.
const SNRS_DB: std::ops::RangeInclusive<i32> = 0..=15;

/// What a detector was planned for.
#[derive(Debug, Clone)]
pub struct System {
    code: Code,
    constellation: Constellation,
    channel: MimoChannel,
}

impl System {
    /// Words of `code`, with symbols of `constellation`, through Rayleigh fading on `channel`.
    pub fn new(code: Code, constellation: impl Into<Constellation>, channel: MimoChannel) -> Self {
        Self { code, constellation: constellation.into(), channel }
    }
}

/// Checks the laws of every detector. An exact one obeys [`equals_exhaustive_search`] too, and most
/// obey [`ignores_transmit_order`].
///
/// # Errors
/// The first law that fails.
pub fn all(detector: &mut dyn Detect, system: &System) -> Result<(), Violation> {
    right_without_noise(detector, system)?;
    ignores_scale(detector, system)?;
    ignores_receive_order(detector, system)?;
    finite_on_singular_channels(detector, system)
}

/// Without noise, its soft and its hard output have the signs of the bits that were sent.
///
/// # Errors
/// The fewest words that were found in which a bit is wrong.
pub fn right_without_noise(detector: &mut dyn Detect, system: &System) -> Result<(), Violation> {
    check("it is right without noise", CASES, trials(100..=100, false), |trial| {
        let batch = Batch::clean(system, trial)?;
        for output in [Output::Soft, Output::Hard] {
            let llrs = batch.detect(detector, output)?;
            if let Some(bit) = (0..llrs.len()).find(|&bit| llrs[bit].decide() != batch.bits[bit]) {
                let sent = batch.bits[bit] as u8;
                return Err(batch.blame(bit, format_args!("{} for a {sent}", llrs[bit].0)));
            }
        }
        Ok(())
    })
}

/// Y and H times any factor, with N0 times its square, give the same LLRs.
///
/// # Errors
/// The fewest words and the mildest factor that were found for which they do not.
pub fn ignores_scale(detector: &mut dyn Detect, system: &System) -> Result<(), Violation> {
    #[derive(Debug, Clone, Copy)]
    struct Scale(f32);
    // Powers of two round alike, so that not even a tie can fall another way.
    let scales = select(&[2, -2, 11, -11, 20, -20][..]).prop_map(|bits| Scale(2f32.powi(bits)));
    let inputs = (trials(SNRS_DB, true), scales);
    check("a change of scale changes nothing", 2 * CASES, inputs, |(trial, Scale(scale))| {
        let mut batch = Batch::noisy(system, trial)?;
        let before = batch.detect(detector, Output::Soft)?;
        batch.scale(scale)?;
        compare(&batch, &batch.detect(detector, Output::Soft)?, &before, "at unit scale")
    })
}

/// The receive antennas in another order give the same LLRs, up to ties that rounding decides.
///
/// # Errors
/// The fewest words that were found for which they do not.
pub fn ignores_receive_order(detector: &mut dyn Detect, system: &System) -> Result<(), Violation> {
    check(
        "the order of the receive antennas changes nothing",
        CASES,
        trials(SNRS_DB, true),
        |trial| {
            let mut batch = Batch::noisy(system, trial)?;
            let before = batch.detect(detector, Output::Soft)?;
            let (tx, rx) = (system.code.tx(), system.channel.rx());
            rotate(&mut batch.received, rx, 1);
            rotate(&mut batch.gains, rx * tx, tx);
            compare_up_to_ties(&mut batch, detector, &before)
        },
    )
}

/// In spatial multiplexing, the transmit antennas in another order give the same LLRs in that order.
/// A detector that takes the layers in a fixed order and prunes them does not obey it.
///
/// # Errors
/// The fewest words that were found for which they do not, or a system with another code.
pub fn ignores_transmit_order(detector: &mut dyn Detect, system: &System) -> Result<(), Violation> {
    const LAW: &str = "the order of the transmit antennas changes nothing";
    let tx = system.code.tx();
    if !Code::spatial_multiplexing(tx)
        .is_ok_and(|plain| plain.matrices().eq(system.code.matrices()))
    {
        return Err(Violation::new(LAW, system.code.name(), "it is for spatial multiplexing"));
    }
    check(LAW, CASES, trials(SNRS_DB, true), |trial| {
        let mut batch = Batch::noisy(system, trial)?;
        let mut before = batch.detect(detector, Output::Soft)?;
        let bits = system.constellation.bits_per_symbol();
        rotate(&mut batch.gains, tx, 1);
        rotate(&mut before, tx * bits, bits);
        batch.priors.iter_mut().for_each(|priors| rotate(priors, tx * bits, bits));
        compare_up_to_ties(&mut batch, detector, &before)
    })
}

/// Its LLRs are finite where the channel has equal columns, a dead antenna, equal gains or none.
///
/// # Errors
/// The fewest words that were found for which one is not, or which it refuses.
pub fn finite_on_singular_channels(
    detector: &mut dyn Detect,
    system: &System,
) -> Result<(), Violation> {
    #[derive(Debug, Clone, Copy)]
    enum Channel {
        AllOnes,
        EqualColumns,
        DeadAntenna,
        AllZeros,
    }
    use Channel::*;
    [AllOnes, EqualColumns, DeadAntenna, AllZeros].into_iter().try_for_each(|channel| {
        let inputs = (trials(0..=100, true), Just(channel));
        check("it is finite on a singular channel", CASES / 3, inputs, |(trial, channel)| {
            let mut batch = Batch::clean(system, trial)?;
            for row in batch.gains.chunks_mut(system.code.tx()) {
                match channel {
                    AllOnes => row.fill(Complex32::ONE),
                    EqualColumns => row.fill(row[0]),
                    DeadAntenna => row[0] = Complex32::ZERO,
                    AllZeros => row.fill(Complex32::ZERO),
                }
            }
            batch.receive_with_noise()?;
            let llrs = batch.detect(detector, Output::Soft)?;
            match llrs.iter().position(|llr| !llr.0.is_finite()) {
                Some(bit) => Err(batch.blame(bit, llrs[bit].0)),
                None => Ok(()),
            }
        })
    })
}

/// Its LLRs are the max-log ones of a search through every symbol vector, with and without priors.
///
/// # Errors
/// The fewest words that were found for which they are not, or a system of over 16 bits a word.
pub fn equals_exhaustive_search(
    detector: &mut dyn Detect,
    system: &System,
) -> Result<(), Violation> {
    const LAW: &str = "it equals exhaustive search";
    let bits = system.bits_per_word();
    if bits > 16 {
        let input = format_args!("a word of {bits} bits");
        return Err(Violation::new(LAW, input, "only words of up to 16 bits can be searched"));
    }
    check(LAW, CASES, trials(SNRS_DB, true), |trial| {
        let batch = Batch::noisy(system, trial)?;
        let llrs = batch.detect(detector, Output::Soft)?;
        compare(&batch, &llrs, &batch.search_exhaustively()?, "by exhaustive search")
    })
}

/// Moves the first `step` values of each group to its end.
fn rotate<T>(values: &mut [T], group: usize, step: usize) {
    values.chunks_mut(group).for_each(|values| values.rotate_left(step));
}

/// Another order rounds differently, and a detector that sorts or prunes may then break a tie the
/// other way. So an LLR also agrees if it does with gains that differ only in their last digits.
fn compare_up_to_ties(
    batch: &mut Batch<'_>,
    detector: &mut dyn Detect,
    expected: &[Llr],
) -> Result<(), AnyError> {
    let mut llrs = batch.detect(detector, Output::Soft)?;
    for _ in 0..TIE_BREAKS {
        if llrs.iter().zip(expected).all(|(&found, &expected)| agree(found, expected)) {
            break;
        }
        batch.jitter();
        let again = batch.detect(detector, Output::Soft)?;
        for ((llr, other), &expected) in llrs.iter_mut().zip(again).zip(expected) {
            if agree(other, expected) {
                *llr = other;
            }
        }
    }
    compare(batch, &llrs, expected, "in the first order")
}

fn agree(Llr(found): Llr, Llr(expected): Llr) -> bool {
    found == expected || (found - expected).abs() <= TOLERANCE * (1.0 + expected.abs())
}

fn compare(batch: &Batch<'_>, found: &[Llr], expected: &[Llr], how: &str) -> Result<(), AnyError> {
    match (0..found.len()).find(|&bit| !agree(found[bit], expected[bit])) {
        Some(bit) => {
            Err(batch.blame(bit, format_args!("{}, and {} {how}", found[bit].0, expected[bit].0)))
        }
        None => Ok(()),
    }
}
