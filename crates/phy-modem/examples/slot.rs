//! Sends two layers through an echoing channel, and receives them knowing nothing about it.

use chanest::{Method, Settings};
use mimo_stbc::Algorithm;
use phy_core::{AnyError, Bit, Complex32, Gaussian, Llr, Modulation, NoiseVariance, Seed};
use phy_modem::{Format, Frames, Receiver, Report, Signal, SlotReceiver, Transmitter, Waveform};
use phy_ofdm::{Dc, Layout, ResourceGrid};

fn main() -> Result<(), AnyError> {
    let rng = &mut Seed::new(1).stream(0);
    let layout = Layout::guarded(256, 28, 28, Dc::Used)?;
    let grid = ResourceGrid::new(&layout, 14, 2)?.with_pilot_symbols(&[2, 11], 1)?;
    let format = Format::ofdm(grid.clone(), 18, Modulation::QAM16)?;
    let bits = Bit::random_vec(format.bits_per_slot(), rng);
    let sent = Transmitter::new(&format)?.transmit_vec(&bits)?;

    // Each receive antenna hears its own transmitter, and a late echo of the other.
    let length = format.frame_samples(bits.len());
    let mut arrived = sent.clone();
    for (antenna, samples) in arrived.chunks_mut(length).enumerate() {
        let other = &sent[(1 - antenna) * length..][..length];
        for (sample, echo) in samples[5..].iter_mut().zip(other) {
            *sample += echo * Complex32::new(0.0, 0.4);
        }
    }
    Gaussian::new(rng).add_complex(&mut arrived, NoiseVariance::new(0.01)?);

    let estimator = Method::Adaptive.plan(&grid, &Settings::default())?;
    let detector = format.detector(2, Algorithm::Mmse)?;
    let mut receiver = SlotReceiver::new(&format, 2, estimator, detector)?;
    let signal = Signal::from_cells(Waveform::new(&format)?.demodulate_vec(&arrived, 2)?);
    let mut llrs = vec![Llr::ERASURE; bits.len()];
    let mut reports = [Report::default()];
    receiver.receive(Frames::new(&[&signal], &mut llrs).with_reports(&mut reports))?;

    let wrong = llrs.iter().zip(&bits).filter(|(llr, bit)| llr.decide() != **bit).count();
    let noise = reports[0].noise.map(NoiseVariance::get);
    println!("{wrong} of {} bits are wrong, and the noise found is {noise:.4?}", bits.len());
    Ok(())
}
