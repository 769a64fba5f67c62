//! Error rates too low to count: a coded link as [`phy_sim::rare`] needs it.

mod events;

use std::sync::Arc;

use phy_core::{
    Bit, Complex32, Constellation, Demapper, Efficiency, EsN0, Llr, Modulation, NoiseVariance,
    Setup, Stream, bit_errors, bpsk,
};
use phy_fec::Outcome;
use phy_sim::LinkError;
use phy_sim::rare::{ErrorEvents, GaussianLink, NoisyFrame};

use self::events::{Events, Support};
use crate::{AnyLink, Codec, Result};

/// The most frames that go to the decoder at once.
const BATCH: usize = 256;

/// A code and a constellation on the Gaussian channel, with the noise in the caller's hands.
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
    /// TEMP
    pub fn of(link: &AnyLink, _setup: &Setup) -> Result<Self> {
        let codec = link.codec().unwrap().clone();
        let bits =
            (phy_sim::Link::efficiency(link).get() * codec.n() as f64 / codec.k() as f64).round();
        let name = if bits == 1.0 { "bpsk".into() } else { format!("{}qam", 1 << bits as usize) };
        let constellation = Constellation::new(name.parse()?);
        let demapper = crate::FlatTransport::default_demapper(codec.traits().soft);
        let place: Arc<[usize]> = (0..codec.n()).collect();
        let symbols = constellation.symbols_for(codec.n());
        let supports: Vec<Support> = Vec::new();
        Ok(Self {
            events: Arc::new(Events::new(&supports, &place, &constellation)),
            efficiency: Efficiency::new(codec.k(), symbols)?,
            dimensions: if constellation == Constellation::new(Modulation::BPSK) { 1 } else { 2 },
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

    /// The light codewords and trapping sets that importance sampling aims at.
    pub fn known_events(&self) -> usize {
        self.events.len()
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
        self.codec.coding().encode(&message, &mut codeword)?;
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
        let (k, n) = (self.codec.k(), self.codec.n());
        for (frames, wrong) in frames.chunks(BATCH).zip(wrong.chunks_mut(BATCH)) {
            self.llrs.clear();
            for frame in frames {
                self.demap(frame, snr.noise_variance())?;
                self.llrs.extend(self.place.iter().map(|&place| self.sent_llrs[place]));
            }
            let _ = n;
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
        self.codec.traits().memory
    }
}
