//! From the samples of a slot that may be there to its block.

use phy_core::{Bit, Complex32, Llr, NoiseVariance};
use phy_fec::{ChannelDecoder, ChannelEncoder};
use phy_ofdm::{Offsets, Tracker};

use super::Geometry;
use super::search::Candidate;
use super::window::Window;
use crate::packet::passes::{Contents, Decoded};
use crate::packet::pilot_pairs::PilotPair;
use crate::{Error, Format, Result, Signal, descramble};

/// The error of a guess's frequency, in carriers.
const FREQUENCY_ERROR: f64 = 0.02;
/// No bit is trusted more than this. The pilots do not show every fault of a cell, such as what
/// removing the DC offset does to a carrier without one.
const MAX_LLR: f32 = 20.0;

/// The cells of a candidate, scaled to a channel of unit power, and the offsets that its pilots show.
/// `term` is what the transmitter turned each symbol by.
pub(super) fn demodulate(
    tracker: &mut Tracker,
    geometry: &Geometry,
    pairs: &[PilotPair],
    window: &Window,
    candidate: &Candidate,
    term: &[Complex32],
) -> Result<(Signal, Offsets)> {
    let Candidate { guess, pilots, .. } = candidate;
    let size = geometry.fft_size as f64;
    let antennas = window.from(guess.anchor - geometry.advance());
    let mut offsets = Offsets::new(guess.frequency / size, FREQUENCY_ERROR / size)?;
    for pair in pairs {
        let symbols = [pair.symbol - pair.gap, pair.symbol];
        let turn = term[symbols[0]] * term[symbols[1]].conj();
        let known: Vec<Complex32> = pair.known.iter().map(|known| known * turn).collect();
        let positions = symbols.map(|symbol| geometry.bodies[symbol]);
        tracker.compare(&mut offsets, &antennas, positions, &known)?;
    }

    let scale = pilots.channel_power().sqrt().recip() as f32;
    let factors: Vec<Complex32> =
        geometry.carriers.iter().map(|&k| geometry.realignment(k) * scale).collect();
    let symbols = geometry.bodies.len();
    let mut cells = vec![Complex32::ZERO; antennas.len() * symbols * factors.len()];
    for (row, cells) in cells.chunks_exact_mut(factors.len()).enumerate() {
        tracker.demodulate(
            &offsets,
            antennas[row / symbols],
            geometry.bodies[row % symbols],
            cells,
        )?;
        let back = term[row % symbols].conj();
        cells.iter_mut().zip(&factors).for_each(|(cell, factor)| *cell *= factor * back);
    }
    let noise = NoiseVariance::new(pilots.noise() / pilots.channel_power())?;
    Ok((Signal::from_cells(cells).with_noise(noise), offsets))
}

/// The bits that a DC offset reaches: those of the carriers beside it, at a frequency offset of so
/// many carriers. Spread bits have none of their own.
pub(super) fn bits_at_dc(format: &Format, frequency: f64) -> Vec<usize> {
    let (Some(grid), None, 1) = (format.grid(), format.spreading(), format.code().slots()) else {
        return Vec::new();
    };
    let carrier = |cell: usize| f64::from(grid.layout().carriers()[cell % grid.carriers()]);
    let cells = grid.data_runs().iter().cloned().flatten().enumerate();
    let near = cells.filter(|&(_, cell)| (carrier(cell) + frequency).abs() < 0.9);
    let bits = format.bits_per_word();
    near.flat_map(|(word, _)| word * bits..(word + 1) * bits).collect()
}

/// One codeword that fills the slot.
pub(super) struct Scrambled<'a> {
    /// What is added to it.
    pub sequence: &'a [Bit],
    /// The bits whose LLRs are not believed.
    pub erased: &'a [usize],
}

impl<D: ChannelDecoder + ChannelEncoder> Contents<D> for Scrambled<'_> {
    type Checked = Vec<u8>;

    fn bits(&self) -> usize {
        self.sequence.len()
    }

    fn to_codewords(&self, sent: &[Llr]) -> Result<Vec<Llr>> {
        let mut llrs = sent.to_vec();
        descramble(&mut llrs, self.sequence);
        self.erased.iter().for_each(|&bit| llrs[bit] = Llr::ERASURE);
        llrs.iter_mut().for_each(|llr| llr.0 = llr.0.clamp(-MAX_LLR, MAX_LLR));
        Ok(llrs)
    }

    fn to_sent(&self, codewords: &[Llr]) -> Result<Vec<Llr>> {
        Contents::<D>::to_codewords(self, codewords)
    }

    /// A search makes so many tries that a wrong block would now and then pass a CRC of 16 bits.
    /// Its codeword agrees with the LLRs in little more than the message, which is a share R of the
    /// bits, while a right one agrees in more than √R wherever a code of that rate works.
    fn check(&self, code: &mut D, decoded: Decoded<'_>) -> Result<Option<Vec<u8>>> {
        let Decoded { llrs, messages, outcomes } = decoded;
        if !outcomes[0].success {
            return Ok(None);
        }
        let codeword =
            code.encode_vec(&messages).map_err(|cause| Error::Component(cause.into()))?;
        let (mut agreement, mut weight) = (0.0, 0.0);
        for (llr, bit) in llrs.iter().zip(codeword) {
            let llr = f64::from(llr.0);
            agreement += llr * f64::from(bit.sign());
            weight += llr.abs();
        }
        let rate = (messages.len() as f64 / llrs.len() as f64).min(0.95);
        Ok((agreement > rate.sqrt() * weight).then(|| Bit::pack_vec(&messages)))
    }
}
