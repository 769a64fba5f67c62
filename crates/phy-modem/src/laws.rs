//! What must hold of every [`Receiver`], ours or yours.
//!
//! Each law takes a receiver with the format and the antennas that it was planned for. The frames
//! pass through a flat channel with orthogonal columns, which changes from frame to frame. A flat
//! format's response has a matrix for each channel use.
//!
//! ```
//! use phy_core::{Demapper, Modulation};
//! use phy_modem::{FlatReceiver, Format, laws};
//! let format = Format::flat(Modulation::QAM64);
//! laws::all(&mut FlatReceiver::new(&format, Demapper::Exact)?, &format, 1)?;
//! # Ok::<(), phy_core::AnyError>(())
//! ```

use std::f32::consts::TAU;

use phy_core::laws::{Violation, check};
use phy_core::{AnyError, Bit, Complex32, Gaussian, Llr, NoiseVariance, RngExt, Seed};

use crate::{Format, Frames, Receiver, Signal, Transmitter, Waveform};

const CASES: u32 = 8;
/// The least bits in a frame.
const BITS: usize = 48;
/// A noise at which no constellation has errors.
const QUIET: f64 = 1e-6;

/// Checks every law but [`told_nothing`].
///
/// # Errors
/// The first law that fails.
pub fn all(receiver: &mut dyn Receiver, format: &Format, rx: usize) -> Result<(), Violation> {
    right_without_noise(receiver, format, rx)?;
    alone_as_in_a_batch(receiver, format, rx)?;
    finite_on_silence(receiver, format, rx)
}

/// At 60 dB, every LLR has the sign of its bit.
///
/// # Errors
/// The seed of a frame in which one has not.
pub fn right_without_noise(
    receiver: &mut dyn Receiver,
    format: &Format,
    rx: usize,
) -> Result<(), Violation> {
    check("right without noise", CASES, 0..1000u64, |seed| {
        let (bits, signal) = frame(format, rx, seed, QUIET)?;
        compare(&receiver.receive_vec(&signal, bits.len())?, &bits)
    })
}

/// With no side information and at any scale from 10⁻⁹ to 10⁹, every LLR has the sign of its bit at
/// 60 dB. Only a receiver that is meant for a radio need obey it.
///
/// # Errors
/// The seed of a frame and the power of ten at which one has not.
pub fn told_nothing(
    receiver: &mut dyn Receiver,
    format: &Format,
    rx: usize,
) -> Result<(), Violation> {
    check("right when told nothing", CASES, (0..1000u64, -9..=9i32), |(seed, exponent)| {
        let (bits, told) = frame(format, rx, seed, QUIET)?;
        let scaled =
            |values: &[Complex32]| values.iter().map(|x| x * 10f32.powi(exponent)).collect();
        let mut signal = Signal::from_cells(scaled(&told.cells));
        signal.samples = scaled(&told.samples);
        compare(&receiver.receive_vec(&signal, bits.len())?, &bits)
    })
}

/// A frame's LLRs are the same, to rounding, alone and behind another frame in one call.
///
/// # Errors
/// The seed of a frame whose LLRs differ.
pub fn alone_as_in_a_batch(
    receiver: &mut dyn Receiver,
    format: &Format,
    rx: usize,
) -> Result<(), Violation> {
    check("the same alone and in a batch", CASES, 0..1000u64, |seed| {
        let (bits, signal) = frame(format, rx, seed, 0.1)?;
        let (_, other) = frame(format, rx, seed + 1000, 0.1)?;
        let alone = receiver.receive_vec(&signal, bits.len())?;
        let mut together = vec![Llr::ERASURE; 2 * bits.len()];
        receiver.receive(Frames::new(&[&other, &signal], &mut together))?;
        let is_near = |a: Llr, b: Llr| (a.0 - b.0).abs() <= 0.01 * (1.0 + a.0.abs());
        match alone.iter().zip(&together[bits.len()..]).find(|pair| !is_near(*pair.0, *pair.1)) {
            Some((a, b)) => Err(format!("an LLR is {} alone, and {} in a batch", a.0, b.0).into()),
            None => Ok(()),
        }
    })
}

/// A frame of zeros through a channel of zeros gives no NaN.
///
/// # Errors
/// It does, or is refused.
pub fn finite_on_silence(
    receiver: &mut dyn Receiver,
    format: &Format,
    rx: usize,
) -> Result<(), Violation> {
    check("finite on silence", 1, 0..1u64, |seed| {
        let (bits, mut signal) = frame(format, rx, seed, 0.1)?;
        for values in [&mut signal.cells, &mut signal.samples, &mut signal.response] {
            values.fill(Complex32::ZERO);
        }
        Ok(Llr::check(&receiver.receive_vec(&signal, bits.len())?)?)
    })
}

fn compare(llrs: &[Llr], bits: &[Bit]) -> Result<(), AnyError> {
    let is_right = |(llr, bit): &(&Llr, &Bit)| llr.0 * bit.sign() > 0.0;
    match bits.len() - llrs.iter().zip(bits).filter(is_right).count() {
        0 => Ok(()),
        wrong => Err(format!("{wrong} of {} LLRs lack the sign of their bit", bits.len()).into()),
    }
}

/// Random bits, and their signal at the receiver with all side information.
fn frame(
    format: &Format,
    rx: usize,
    seed: u64,
    noise: f64,
) -> Result<(Vec<Bit>, Signal), AnyError> {
    let rng = &mut Seed::new(seed).stream(0);
    let bits = Bit::random_vec(format.frame_bits(BITS), rng);
    let sent = Transmitter::new(format)?.map_vec(&bits)?;
    let mut signal = match format.is_real() {
        true => Signal::from_cells(sent),
        false => through_dft_matrix(format, rx, &sent, TAU * rng.random::<f32>()),
    };
    let noise = NoiseVariance::new(noise)?;
    Gaussian::new(rng).add_complex(&mut signal.cells, noise);
    signal.samples = Waveform::new(format)?.modulate_vec(&signal.cells, rx)?;
    Ok((bits, signal.with_noise(noise)))
}

/// Cells through the first columns of a DFT matrix, which is turned by `phase`.
fn through_dft_matrix(format: &Format, rx: usize, sent: &[Complex32], phase: f32) -> Signal {
    let tx = format.tx();
    let row = format.grid().map_or(1, |grid| grid.cells().len());
    let gain =
        |r: usize, t: usize| Complex32::cis(phase + TAU * (r * t) as f32 / rx.max(tx) as f32);
    let mut signal = Signal::default();
    for slot in sent.chunks(tx * row) {
        for r in 0..rx {
            let received =
                |cell| (0..tx).map(|t| gain(r, t) * slot[t * row + cell]).sum::<Complex32>();
            signal.cells.extend((0..row).map(received));
            signal.response.extend((0..tx).flat_map(|t| std::iter::repeat_n(gain(r, t), row)));
        }
    }
    signal
}
