//! Error rates too low to count: a coded link as [`phy_sim::rare`] needs it.

mod events;

use std::sync::Arc;

use mimo_stbc::Output;
use phy_core::{Bit, Complex32, Efficiency, EsN0, Llr, Seed, Setup, Stream, bit_errors};
use phy_fec::Outcome;
use phy_fec::distance::ErrorEvent;
use phy_sim::LinkError;
use phy_sim::rare::{ErrorEvents, GaussianLink, NoisyFrame};

use self::events::Events;
use crate::chain::Framer;
use crate::{AnyLink, Chain, Codec, Error, ModemTransport, Randomness, Result};

/// The batches that go to the decoder at once, so that it can refill the lanes that stop early.
const BATCHES: usize = 4;

/// A [`Chain`] on the Gaussian channel, with the noise in the caller's hands. It runs that chain's
/// own code, interleaver, transmitter, medium and receiver.
///
/// ```
/// use phy_core::{Modulation, Setup};
/// use phy_links::rare::GaussianChain;
/// use phy_links::{Chain, Codec, FlatTransport};
/// use phy_sim::rare::RareStudy;
/// use phy_sim::{Curve, Points, Sweep, Variant};
///
/// let chain = Chain::new(Codec::uncoded(8)?, FlatTransport::new(Modulation::QPSK))?;
/// let curve = Curve::new(Variant::default(), GaussianChain::new(&chain, &Setup::default())?);
/// let results = RareStudy::new(Sweep::new(Points::ebn0_db([14.0])?), [curve])?.run()?;
/// let ber = results.curves[0].points[0].ber.value;
/// assert!((ber / 6.81e-13 - 1.0).abs() < 0.4); // Q(√(2·Eb/N0))
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GaussianChain {
    codec: Codec,
    framer: Framer,
    modem: ModemTransport,
    events: Arc<Events>,
    /// The medium draws nothing from it, as its only randomness is the noise.
    unused: Stream,
    sent_llrs: Vec<Llr>,
    llrs: Vec<Llr>,
    decided: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

/// A message, and the symbols that carry it.
#[derive(Debug, Clone)]
pub struct Transmission {
    message: Vec<Bit>,
    cells: Vec<Complex32>,
    labels: Vec<u16>,
}

impl GaussianChain {
    /// The chain's code, interleaver and constellation. It searches the code for its error events,
    /// which reports to `setup`.
    ///
    /// # Errors
    ///
    /// If the chain has anything random but messages and Gaussian noise, several antennas, an
    /// iterative receiver or hybrid ARQ; and if `setup` stops the search.
    pub fn new(chain: &Chain, setup: &Setup) -> Result<Self> {
        Self::new_with(chain, |codec| codec.error_events(setup))
    }

    fn new_with(
        chain: &Chain,
        search: impl FnOnce(&Codec) -> Result<Vec<ErrorEvent>>,
    ) -> Result<Self> {
        let modem = gaussian_modem(chain).map_err(unsupported)?.clone();
        let codec = chain.codec().clone();
        let place: Vec<usize> = match chain.interleaver() {
            Some(interleaver) => {
                interleaver.inverse().sources().iter().map(|&to| to as usize).collect()
            }
            None => (0..codec.n()).collect(),
        };
        // Hard decisions fail by the count of wrong bits, which a shift towards a word does not aim at.
        let found = if modem.output() == Output::Hard { Vec::new() } else { search(&codec)? };
        Ok(Self {
            events: Arc::new(Events::new(&found, &place, modem.format().constellation())),
            framer: chain.framer().clone(),
            unused: Seed::new(0).stream(0),
            sent_llrs: vec![Llr::ERASURE; chain.framing().bits],
            llrs: Vec::new(),
            decided: Vec::new(),
            outcomes: Vec::new(),
            codec,
            modem,
        })
    }

    /// [`new`](Self::new) for a scenario's link.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if the link is no chain of a code and a constellation.
    pub fn of(link: &AnyLink, setup: &Setup) -> Result<Self> {
        Self::of_with(link, |codec| codec.error_events(setup))
    }

    /// [`of`](Self::of), with the error events that `search` gives.
    pub(crate) fn of_with(
        link: &AnyLink,
        search: impl FnOnce(&Codec) -> Result<Vec<ErrorEvent>>,
    ) -> Result<Self> {
        Self::new_with(link.chain().ok_or_else(|| unsupported("another kind"))?, search)
    }

    /// The light codewords and trapping sets that importance sampling aims at.
    pub fn known_events(&self) -> usize {
        self.events.len()
    }

    /// The draws of a symbol: 1 for real BPSK, and else 2.
    fn dimensions(&self) -> usize {
        if self.modem.format().is_real() { 1 } else { 2 }
    }
}

/// The chain's three parts, or else what it has besides Gaussian noise between single antennas.
fn gaussian_modem(chain: &Chain) -> Result<&ModemTransport, &'static str> {
    let is_flat = |modem: &&ModemTransport| modem.format().grid().is_none();
    let modem = chain.modem().filter(is_flat).ok_or("OFDM or a binary channel")?;
    match modem.medium().randomness() {
        Randomness::Noise => {}
        Randomness::Fading => return Err("a fading channel"),
        Randomness::Other => return Err("a channel of your own"),
    }
    if modem.rx() * modem.format().code().word_len() > 1 {
        return Err("several antennas");
    }
    if chain.config().receiver_iterations > 1 {
        return Err("receiver_iterations");
    }
    if chain.config().harq.is_some() {
        return Err("harq");
    }
    if chain.codec().is_redrawn() {
        return Err("a redrawn code (set redraw = false)");
    }
    Ok(modem)
}

fn unsupported(what: &'static str) -> Error {
    let allowed = "a fixed code of kind = \"coded\" on the Gaussian channel, for rare events";
    phy_core::Error::invalid("link", format_args!("one with {what}"), allowed).into()
}

impl GaussianLink for GaussianChain {
    type Sent = Transmission;

    fn efficiency(&self) -> Efficiency {
        self.framer.framing.efficiency
    }

    fn bits(&self) -> usize {
        self.codec.k()
    }

    fn draws(&self) -> usize {
        self.dimensions() * self.modem.format().constellation().symbols_for(self.sent_llrs.len())
    }

    fn send(&mut self, rng: &mut Stream) -> Result<Transmission, LinkError> {
        let message = Bit::random_vec(self.codec.k(), rng);
        let mut codeword = vec![Bit::Zero; self.codec.n()];
        self.codec.encode(&message, &mut codeword)?;
        let mut bits = vec![Bit::Zero; self.sent_llrs.len()];
        self.framer.pack(&codeword, &mut bits, rng)?;
        let width = self.modem.format().constellation().bits_per_symbol();
        let label = |bits: &[Bit]| {
            let value = bits.iter().fold(0, |label, &bit| label << 1 | u16::from(bit == Bit::One));
            value << (width - bits.len())
        };
        let labels = bits.chunks(width).map(label).collect();
        Ok(Transmission { message, cells: self.modem.map(&bits)?, labels })
    }

    fn receive(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<Transmission>],
        wrong: &mut [u64],
    ) -> Result<(), LinkError> {
        let (k, n) = (self.codec.k(), self.codec.n());
        let noise = snr.noise_variance();
        let batch = BATCHES * self.codec.batch();
        for (frames, wrong) in frames.chunks(batch).zip(wrong.chunks_mut(batch)) {
            self.llrs.resize(frames.len() * n, Llr::ERASURE);
            for (frame, llrs) in frames.iter().zip(self.llrs.chunks_exact_mut(n)) {
                let (rng, sent_llrs) = (&mut self.unused, &mut self.sent_llrs);
                self.modem.transmit_steered(
                    &frame.sent.cells,
                    frame.noise,
                    rng,
                    noise,
                    sent_llrs,
                )?;
                self.framer.unpack(sent_llrs, llrs)?;
            }
            self.decided.resize(frames.len() * k, Bit::Zero);
            self.outcomes.resize(frames.len(), Outcome::default());
            self.codec.coding().decode(&self.llrs, &mut self.decided, &mut self.outcomes)?;
            for ((frame, decided), wrong) in frames.iter().zip(self.decided.chunks(k)).zip(wrong) {
                *wrong = bit_errors(&frame.sent.message, decided)?;
            }
        }
        Ok(())
    }

    fn error_events(&self, sent: &Transmission, snr: EsN0, events: &mut ErrorEvents) {
        let deviation = snr.noise_variance().real_deviation();
        let dimensions = self.dimensions();
        let points = self.modem.format().constellation().points();
        let draws = |(symbol, shift): (usize, Complex32)| {
            let parts = [shift.re, shift.im].map(|part| part / deviation);
            (dimensions * symbol..).zip(parts).take(dimensions)
        };
        for (class, shift) in self.events.shifts(&sent.labels, points) {
            events.push(class, shift.flat_map(draws));
        }
    }

    fn memory(&self) -> u64 {
        BATCHES as u64 * self.codec.memory()
    }
}
