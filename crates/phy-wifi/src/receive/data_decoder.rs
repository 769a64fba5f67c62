//! From the cells of a packet's data to its bytes.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use mimo_stbc::{Algorithm, Detect, Detector, MaximalRatio, MimoChannel, Variation, Words};
use phy_core::{Complex32, Demapper, Llr, NoiseVariance};
use phy_modem::Equalised;

use super::demodulator::Observation;
use crate::coding::Decoder;
use crate::mapping::Mapping;
use crate::{Header, Mode, Result};

/// The blocks that are detected in one call. Their words fill whole tiles of the demapper.
const BATCH: usize = 16;

/// How two spatial streams are separated. One stream is always detected exactly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Separation {
    Mmse,
    MaximumLikelihood,
}

#[derive(Debug, Clone)]
pub(super) struct DataDecoder {
    plans: HashMap<(Mode, Separation), Plan>,
    batch: Batch,
    llrs: Vec<Llr>,
    decoder: Decoder,
}

#[derive(Debug, Clone)]
struct Plan {
    mapping: Mapping,
    channel: MimoChannel,
    detector: Box<dyn Detect>,
}

/// Some blocks, laid out as for a [`MimoChannel`].
#[derive(Debug, Clone, Default)]
struct Batch {
    places: Vec<usize>,
    received: Vec<Complex32>,
    gains: Vec<Complex32>,
    llrs: Vec<Llr>,
}

impl Separation {
    /// Whether the slower one may succeed where the other has failed. With one antenna, it cannot
    /// tell apart two streams of QAM either.
    pub(super) fn matters(mode: Mode, rx: usize) -> bool {
        mode.streams() > 1 && (rx > 1 || mode.modulation().bits_per_symbol() <= 2)
    }
}

impl DataDecoder {
    pub(super) fn new() -> Result<Self> {
        let decoder = Decoder::new()?;
        Ok(Self { plans: HashMap::new(), batch: Batch::default(), llrs: Vec::new(), decoder })
    }

    /// The likeliest PSDU.
    pub(super) fn decode(
        &mut self,
        header: &Header,
        observation: &Observation,
        separation: Separation,
    ) -> Result<Vec<u8>> {
        let Plan { mapping, channel, detector } = match self.plans.entry((header.mode, separation))
        {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Plan::new(header.mode, observation.rx, separation)?)
            }
        };
        let Mapping { code, constellation, interleaver } = &*mapping;
        let noise = NoiseVariance::new(observation.noise)?;
        let block_bits = interleaver.length();
        let batch = &mut self.batch;
        self.llrs.resize(header.coded_bits(), Llr::ERASURE);
        batch.gather_gains(observation, BATCH.min(self.llrs.len() / block_bits));
        for (index, llrs) in self.llrs.chunks_mut(BATCH * block_bits).enumerate() {
            let blocks = llrs.len() / block_bits;
            batch.gather_cells(observation, header.mode, index * BATCH..index * BATCH + blocks);
            batch.llrs.resize(llrs.len(), Llr::ERASURE);
            let gains = &batch.gains[..blocks * batch.places.len() * channel.gains_len()];
            let words = Words::new(code, constellation, *channel, &batch.received, gains, noise);
            detector.detect(&words, &mut batch.llrs)?;
            for (detected, llrs) in batch.llrs.chunks(block_bits).zip(llrs.chunks_mut(block_bits)) {
                interleaver.deinterleave(detected, llrs)?;
            }
        }
        self.decoder.decode(header, &self.llrs)
    }

    /// The data's symbols by block, carrier and place in the word, and the channel.
    pub(super) fn equalise(&mut self, mode: Mode, observation: &Observation) -> Result<Equalised> {
        let Observation { format, rx, tx, ref cells, ref gains, noise } = *observation;
        let Plan { mapping, channel, .. } = Plan::new(mode, rx, Separation::Mmse)?;
        let blocks = cells.len() / (mode.block_symbols() * rx * format.carriers());
        self.batch.gather_gains(observation, blocks);
        self.batch.gather_cells(observation, mode, 0..blocks);
        let Batch { received, gains: repeated, .. } = &self.batch;
        let noise = NoiseVariance::new(noise)?;
        let words =
            Words::new(&mapping.code, &mapping.constellation, channel, received, repeated, noise);
        Ok(Equalised::new(Equalised::symbols_of(&words)?, gains.clone(), rx, tx))
    }
}

impl Plan {
    fn new(mode: Mode, rx: usize, separation: Separation) -> Result<Self> {
        let mapping = Mapping::new(mode)?;
        let channel = MimoChannel::new(&mapping.code, rx, Variation::PerWord)?;
        let is_linear = mode.streams() > 1 && separation == Separation::Mmse;
        let algorithm = if is_linear { Algorithm::Mmse } else { Algorithm::Fast };
        let detector: Box<dyn Detect> = if mode.tx() == 1 {
            Box::new(MaximalRatio::new(Demapper::MaxLog))
        } else {
            let Mapping { code, constellation, .. } = &mapping;
            Box::new(Detector::for_constellation(code, constellation, channel, algorithm)?)
        };
        Ok(Self { mapping, channel, detector })
    }
}

impl Batch {
    /// The gains are the same in every block.
    fn gather_gains(&mut self, observation: &Observation, blocks: usize) {
        self.places.clear();
        self.places.extend(observation.format.data_places());
        self.gains.clear();
        transpose(&observation.gains, observation.format.carriers(), &self.places, &mut self.gains);
        let length = self.gains.len();
        (1..blocks).for_each(|_| self.gains.extend_from_within(..length));
    }

    fn gather_cells(&mut self, observation: &Observation, mode: Mode, blocks: Range<usize>) {
        let carriers = observation.format.carriers();
        let length = mode.block_symbols() * observation.rx * carriers;
        self.received.clear();
        for block in observation.cells[blocks.start * length..blocks.end * length].chunks(length) {
            transpose(block, carriers, &self.places, &mut self.received);
        }
    }
}

/// Appends the columns at some `places` of rows of a `width`.
fn transpose(rows: &[Complex32], width: usize, places: &[usize], columns: &mut Vec<Complex32>) {
    let height = rows.len() / width;
    let first = columns.len();
    columns.resize(first + height * places.len(), Complex32::ZERO);
    for (index, row) in rows.chunks_exact(width).enumerate() {
        for (column, &place) in columns[first..].chunks_exact_mut(height).zip(places) {
            column[index] = row[place];
        }
    }
}
