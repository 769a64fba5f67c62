//! The flat transport with several antennas.

use channels::{Awgn, FlatRician};
use mimo_stbc::{Effort, Variation};
use phy_core::{Bit, Complex32, Constellation, Demapper, Efficiency, Llr, NoiseVariance, Stream};
use phy_sim::{Measure, Note};

use super::flat::harq_interval;
use super::retransmission::draw_block_fading;
use super::spatial::{Observation, Spatial};
use super::{
    Antennas, Batched, Demand, FlatChannel, Frame, Frames, Framing, Pass, Retransmission, at_place,
    frames_held,
};
use crate::Result;

#[derive(Debug, Clone)]
pub(super) struct Array {
    spatial: Spatial,
    /// The space-time words in a frame.
    words: usize,
    /// With its coherence in channel matrices.
    fading: Option<FlatRician>,
    line_of_sight: Vec<Complex32>,
    /// Each is empty until its first frame, so that a plan takes little memory.
    observations: Vec<Observation>,
    /// The frames that are detected together.
    joined: Observation,
    reports_words: bool,
}

impl Array {
    pub(super) fn new(
        antennas: &Antennas,
        constellation: &Constellation,
        channel: FlatChannel,
        demapper: Demapper,
        demand: &Demand,
    ) -> Result<Self> {
        let slots = antennas.code().slots();
        let (variation, fading) = match channel.fading() {
            Some(fading) if !fading.coherence().is_multiple_of(slots) => {
                (Variation::PerSlot, Some(fading))
            }
            Some(fading) => (
                Variation::PerWord,
                Some(FlatRician::new(fading.k_factor(), fading.coherence() / slots)?),
            ),
            None => (Variation::PerWord, None),
        };
        let spatial = Spatial::new(antennas, constellation, variation, demapper, demand.soft)?;
        let words = demand.n.div_ceil(spatial.bits_per_word());
        let gains = words.saturating_mul(spatial.channel.gains_len());
        let held = frames_held(demand.held, gains, "tx or rx")?;
        let line_of_sight = line_of_sight(antennas.code().tx(), antennas.rx());
        Ok(Self {
            spatial,
            words,
            fading,
            line_of_sight,
            observations: vec![Observation::default(); held],
            joined: Observation::default(),
            reports_words: antennas.reports_words,
        })
    }

    pub(super) fn framing(&self, demand: &Demand) -> Result<Framing> {
        let efficiency = Efficiency::new(demand.k, self.words * self.spatial.code.slots())?;
        let held = self.observations.len();
        Ok(Framing {
            most_held: (held < demand.held).then_some(held),
            harq_interval: harq_interval(self.fading, self.matrices()),
            ..Framing::new(self.words * self.spatial.bits_per_word(), efficiency)
        })
    }

    /// The channel matrices in a frame.
    fn matrices(&self) -> usize {
        self.words * self.spatial.channel.gains_len() / self.line_of_sight.len()
    }

    pub(super) fn transmit(
        &mut self,
        bits: &[Bit],
        frame: Frame<'_>,
        rng: &mut Stream,
    ) -> Result<()> {
        self.send(bits, frame.place, frame.noise, frame.retransmission, rng)?;
        let observation = &self.observations[frame.place];
        let effort = self.spatial.detect(observation, frame.noise, None, frame.llrs)?;
        self.report(bits, effort, frame);
        Ok(())
    }

    pub(super) fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        let observation = at_place(&mut self.observations, frame.place)?;
        let effort = self.spatial.detect(observation, frame.noise, Some(priors), frame.llrs)?;
        self.report_again(effort, frame);
        Ok(())
    }

    pub(super) fn measures(&self) -> Vec<Measure> {
        let all = ["word_error_rate", "points_visited", "nodes_visited", "abandoned_searches"];
        all[if self.reports_words { 0 } else { 3 }..].iter().copied().map(Measure::mean).collect()
    }

    pub(super) fn notes(&self) -> Vec<Note> {
        self.spatial.notes()
    }

    pub(super) fn memory(&self) -> u64 {
        let channel = self.spatial.channel;
        let frame = self.words * (channel.gains_len() + channel.received_len());
        let copies = if self.spatial.prefers_batches() { 2 } else { 1 };
        (8 * copies * self.observations.len() * frame) as u64
    }

    /// Adds the searches that a later pass abandoned.
    fn report_again(&self, effort: Effort, frame: Frame<'_>) {
        if let Some(Some(abandoned)) = frame.measures.last_mut() {
            *abandoned += effort.abandoned as f64 / self.words as f64;
        }
    }

    /// Writes the measures, each for the mean word.
    fn report(&self, bits: &[Bit], effort: Effort, frame: Frame<'_>) {
        let wrong = if self.reports_words {
            wrong_words(bits, frame.llrs, self.spatial.bits_per_word())
        } else {
            0
        };
        let counts = [wrong, effort.vectors, effort.nodes, effort.abandoned];
        for (measure, count) in frame.measures.iter_mut().rev().zip(counts.into_iter().rev()) {
            *measure = Some(count as f64 / self.words as f64);
        }
    }
}

impl Batched for Array {
    fn send(
        &mut self,
        bits: &[Bit],
        place: usize,
        noise: NoiseVariance,
        retransmission: Option<&Retransmission>,
        rng: &mut Stream,
    ) -> Result<()> {
        let matrices = self.matrices();
        let size = self.line_of_sight.len();
        let observation = at_place(&mut self.observations, place)?;
        if observation.gains.is_empty() {
            observation.gains = self.line_of_sight.repeat(matrices);
            let samples = self.words * self.spatial.channel.received_len();
            observation.received = vec![Complex32::ZERO; samples];
        }
        let channel = self.spatial.channel;
        let words = self.spatial.map(bits)?;
        if let Some(fading) = self.fading {
            draw_block_fading(fading.coherence(), matrices, retransmission, rng, |part, rng| {
                let gains = &mut observation.gains[part.start * size..part.end * size];
                fading.draw(&self.line_of_sight, gains, rng)
            })?;
        }
        channel.apply(words, &observation.gains, &mut observation.received)?;
        Ok(Awgn::new(noise).apply(&mut observation.received, rng)?)
    }

    fn receive(&mut self, mut frames: Frames<'_>) -> Result<()> {
        self.joined.received.clear();
        self.joined.gains.clear();
        for &place in frames.places {
            self.joined.received.extend_from_slice(&self.observations[place].received);
            self.joined.gains.extend_from_slice(&self.observations[place].gains);
        }
        let priors = frames.pass.priors();
        let mut effort = self.spatial.detect(&self.joined, frames.noise, priors, frames.llrs)?;
        let bits = self.words * self.spatial.bits_per_word();
        for index in 0..frames.places.len() {
            // The measures are means over frames, so the first can stand for the effort of all.
            let effort = std::mem::take(&mut effort);
            match frames.pass {
                Pass::First { sent } => {
                    self.report(&sent[index * bits..][..bits], effort, frames.frame(index));
                }
                Pass::Later { .. } => self.report_again(effort, frames.frame(index)),
            }
        }
        Ok(())
    }
}

/// The words of `length` bits in which some LLR has the wrong sign.
fn wrong_words(bits: &[Bit], llrs: &[Llr], length: usize) -> u64 {
    const RUN: usize = 8;
    let is_wrong = |bits: &[Bit], llrs: &[Llr]| {
        bits.iter().zip(llrs).fold(false, |any, (&bit, llr)| any | (llr.decide() != bit))
    };
    let mut wrong = 0;
    // Errors are rare, so whole runs of words are cleared at once.
    phy_core::vectorize!(_ => for (bits, llrs) in bits.chunks(RUN * length).zip(llrs.chunks(RUN * length)) {
        if is_wrong(bits, llrs) {
            wrong += bits.chunks(length).zip(llrs.chunks(length)).filter(|word| is_wrong(word.0, word.1)).count();
        }
    });
    wrong as u64
}

/// The matrix without fading, by receive and transmit antenna. It gives each receiver unit power
/// when every antenna sends that much.
fn line_of_sight(tx: usize, rx: usize) -> Vec<Complex32> {
    let period = tx.min(rx);
    let row = |r: usize| {
        let reaches = move |t: usize| t % period == r % period;
        let amplitude = ((0..tx).filter(|&t| reaches(t)).count() as f32).sqrt().recip();
        (0..tx).map(move |t| Complex32::from(if reaches(t) { amplitude } else { 0.0 }))
    };
    (0..rx).flat_map(row).collect()
}
