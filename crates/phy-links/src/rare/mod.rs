//! Error rates too low to count: a coded link as [`phy_sim::rare`] needs it.

mod events;

use std::sync::Arc;

use phy_core::{
    Bit, Complex32, Constellation, Demapper, Efficiency, EsN0, Llr, Modulation, NoiseVariance,
    Setup, Stream, bit_errors, bpsk,
};
use phy_fec::Outcome;
use phy_fec::distance::ErrorEvent;
use phy_sim::LinkError;
use phy_sim::rare::{ErrorEvents, GaussianLink, NoisyFrame};

use self::events::Events;
use crate::{AnyLink, Chain, Codec, Error, FlatTransport, Result};

/// The batches that go to the decoder at once, so that it can refill the lanes that stop early.
const BATCHES: usize = 4;

/// A code and a constellation on the Gaussian channel, with the noise in the caller's hands.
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
    constellation: Constellation,
    demapper: Demapper,
    /// The position at which each bit of a codeword is sent.
    place: Arc<[usize]>,
    events: Arc<Events>,
    efficiency: Efficiency,
    /// The draws of a symbol: 1 for BPSK, whose imaginary noise does nothing, and else 2.
    dimensions: usize,
    /// The LLR of a hard decision, at the last noise for which it was needed.
    hard_magnitude: Option<(NoiseVariance, f32)>,
    reals: Vec<f32>,
    received: Vec<Complex32>,
    sent_llrs: Vec<Llr>,
    llrs: Vec<Llr>,
    decided: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

/// A message, and the symbols that carry it.
#[derive(Debug, Clone)]
pub struct Transmission {
    message: Vec<Bit>,
    symbols: Vec<Complex32>,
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
        let parts = chain.gaussian().map_err(unsupported)?;
        let codec = parts.codec.clone();
        let constellation = parts.constellation.clone();
        let demapper = parts.demapper;
        if codec.is_redrawn() {
            return Err(unsupported("a redrawn code (set redraw = false)"));
        }
        let place: Arc<[usize]> = match parts.interleaver {
            Some(interleaver) => {
                interleaver.inverse().sources().iter().map(|&to| to as usize).collect()
            }
            None => (0..codec.n()).collect(),
        };
        // Hard decisions fail by the count of wrong bits, which a shift towards a word does not aim at.
        let found = if demapper == Demapper::Hard { Vec::new() } else { search(&codec)? };
        let symbols = constellation.symbols_for(codec.n());
        let is_bpsk = constellation == Constellation::new(Modulation::BPSK);
        Ok(Self {
            events: Arc::new(Events::new(&found, &place, &constellation)),
            efficiency: Efficiency::new(codec.k(), symbols)?,
            dimensions: if is_bpsk && demapper != Demapper::Hard { 1 } else { 2 },
            hard_magnitude: None,
            reals: vec![0.0; symbols],
            received: vec![Complex32::ZERO; symbols],
            sent_llrs: vec![Llr::ERASURE; codec.n()],
            llrs: Vec::new(),
            decided: Vec::new(),
            outcomes: Vec::new(),
            codec,
            constellation,
            demapper,
            place,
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

    /// The factor on the demapper's output: for hard decisions, their LLR as the chain gives it.
    fn llr_scale(&mut self, noise: NoiseVariance) -> Result<f32> {
        if self.demapper != Demapper::Hard {
            return Ok(1.0);
        }
        let magnitude = match self.hard_magnitude {
            Some((known, magnitude)) if known == noise => magnitude,
            _ => FlatTransport::hard_magnitude(&self.constellation, noise, self.codec.n())?,
        };
        self.hard_magnitude = Some((noise, magnitude));
        Ok(magnitude)
    }

    /// Adds a frame's noise, and writes the LLRs in the order sent.
    fn demap(&mut self, frame: &NoisyFrame<Transmission>, noise: NoiseVariance) -> Result<()> {
        let deviation = noise.real_deviation();
        let symbols = &frame.sent.symbols;
        if self.dimensions == 1 {
            for ((real, symbol), draw) in self.reals.iter_mut().zip(symbols).zip(frame.noise) {
                *real = symbol.re + deviation * draw;
            }
            return Ok(bpsk::demap(&self.reals, noise, &mut self.sent_llrs)?);
        }
        let draws = frame.noise.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im));
        for ((received, symbol), draw) in self.received.iter_mut().zip(symbols).zip(draws) {
            *received = symbol + deviation * draw;
        }
        Ok(self.constellation.demap(self.demapper, &self.received, noise, &mut self.sent_llrs)?)
    }
}

fn unsupported(what: &'static str) -> Error {
    let allowed = "a fixed code of kind = \"coded\" on the Gaussian channel, for rare events";
    phy_core::Error::invalid("link", format_args!("one with {what}"), allowed).into()
}

impl GaussianLink for GaussianChain {
    type Sent = Transmission;

    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn bits(&self) -> usize {
        self.codec.k()
    }

    fn draws(&self) -> usize {
        self.dimensions * self.received.len()
    }

    fn send(&mut self, rng: &mut Stream) -> Result<Transmission, LinkError> {
        let message = Bit::random_vec(self.codec.k(), rng);
        let mut codeword = vec![Bit::Zero; self.codec.n()];
        self.codec.encode(&message, &mut codeword)?;
        let width = self.constellation.bits_per_symbol();
        let mut labels = vec![0; self.received.len()];
        for (&bit, &place) in codeword.iter().zip(&*self.place) {
            labels[place / width] |= u16::from(bit == Bit::One) << (width - 1 - place % width);
        }
        let points = self.constellation.points();
        let symbols = labels.iter().map(|&label| points[usize::from(label)]).collect();
        Ok(Transmission { message, symbols, labels })
    }

    fn receive(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<Transmission>],
        wrong: &mut [u64],
    ) -> Result<(), LinkError> {
        let k = self.codec.k();
        let noise = snr.noise_variance();
        let scale = self.llr_scale(noise)?;
        let batch = BATCHES * self.codec.batch();
        for (frames, wrong) in frames.chunks(batch).zip(wrong.chunks_mut(batch)) {
            self.llrs.clear();
            for frame in frames {
                self.demap(frame, noise)?;
                self.llrs
                    .extend(self.place.iter().map(|&place| Llr(scale * self.sent_llrs[place].0)));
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
        let draws = |(symbol, shift): (usize, Complex32)| {
            let parts = [shift.re, shift.im].map(|part| part / deviation);
            (self.dimensions * symbol..).zip(parts).take(self.dimensions)
        };
        for (class, shift) in self.events.shifts(&sent.labels, self.constellation.points()) {
            events.push(class, shift.flat_map(draws));
        }
    }

    fn memory(&self) -> u64 {
        BATCHES as u64 * self.codec.memory()
    }
}
