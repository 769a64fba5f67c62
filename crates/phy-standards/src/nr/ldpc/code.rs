use std::ops::Range;
use std::sync::{Arc, OnceLock};

use phy_fec::{RateMatching, ldpc};

use super::graph::{CORE_ROWS, PUNCTURED_COLUMNS};
use super::{Config, Framing, Segmentation};
use crate::{Error, RedundancyVersion, Result};

/// The code of one transport block. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    pub(super) config: Config,
    segmentation: Segmentation,
    /// The bits in a block's circular buffer, N_cb.
    buffer: usize,
    /// By the number of rows in use, planned when first needed.
    mothers: Arc<[OnceLock<Result<Mother>>]>,
}

/// The first rows of the lifted graph. The later ones check only bits that are not sent, and would
/// cost time and change nothing.
#[derive(Debug)]
pub(super) struct Mother {
    pub code: ldpc::Code,
    /// For each version that these rows hold, what a shorter and a longer block send.
    matchings: [Option<[RateMatching; 2]>; 4],
}

/// One code block's part of a transmission.
pub(super) struct Piece<'a> {
    pub place: Range<usize>,
    pub matching: &'a RateMatching,
}

impl Code {
    /// Checks the settings.
    ///
    /// # Errors
    /// If the payload does not split into equal blocks, `n` does not fill whole symbols on every
    /// layer and in every block, or a setting is out of range. The error names the nearest sizes.
    pub fn new(config: Config) -> Result<Self> {
        phy_core::Error::check_range("k", config.k, 1..=Segmentation::MAX_PAYLOAD)?;
        phy_core::Error::check_range("n", config.n, 1..=RateMatching::MAX_LENGTH)?;
        phy_core::Error::check_range("bits in a symbol", config.bits_per_symbol, 1..=16)?;
        phy_core::Error::check_range("layers", config.layers, 1..=8)?;
        if let Some(rate) = config.target_rate.filter(|rate| !(*rate > 0.0 && *rate <= 1.0)) {
            return Err(Error::invalid("target_rate", rate, "above 0 and at most 1"));
        }
        let segmentation = Segmentation::new(config).ok_or_else(|| refuse_payload(config))?;
        let Segmentation { graph, blocks, lifting, .. } = segmentation;
        let unit = config.bits_per_symbol * config.layers;
        if !config.n.is_multiple_of(unit) || config.n < blocks * unit {
            let around =
                [config.n / unit, config.n / unit + 1].map(|units| units.max(blocks) * unit);
            let kind = format_args!("a multiple of {unit}, the bits in a symbol on all layers");
            return Err(Error::not_among("n", config.n, kind, around));
        }
        let full = graph.buffer_columns() * lifting;
        let buffer = config.buffer.unwrap_or(full).min(full);
        let systematic = segmentation.block_length() - PUNCTURED_COLUMNS * lifting;
        if buffer <= systematic {
            let allowed = format_args!("above {systematic}, a block's systematic bits");
            return Err(Error::invalid("buffer", buffer, allowed));
        }
        let mothers = (0..=graph.rows()).map(|_| OnceLock::new()).collect();
        Ok(Self { config, segmentation, buffer, mothers })
    }

    /// The bits in a payload, A.
    pub fn k(&self) -> usize {
        self.config.k
    }

    /// The bits in a transmission, G.
    pub fn n(&self) -> usize {
        self.config.n
    }

    /// The true rate of one transmission, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The redundancy version that `encode` and `decode` use.
    pub fn version(&self) -> RedundancyVersion {
        self.config.version
    }

    /// The base graph, the lifting and the number of blocks.
    pub fn segmentation(&self) -> Segmentation {
        self.segmentation
    }

    /// The LDPC code of a block, with the rows that this version needs, and what each block sends
    /// of its word. The blocks' bits go out one block after another.
    ///
    /// # Errors
    /// None for a code that [`new`](Self::new) accepted.
    pub fn parts(&self, version: RedundancyVersion) -> Result<(&ldpc::Code, Vec<&RateMatching>)> {
        let mother = self.mother([version])?;
        Ok((&mother.code, self.pieces(mother, version).map(|piece| piece.matching).collect()))
    }

    /// The bits in the circular buffers of all blocks: C·N_cb.
    pub fn buffer_length(&self) -> usize {
        self.segmentation.blocks * self.buffer
    }

    /// The places of the circular buffer in a block's mother word.
    pub(super) fn buffer_places(&self) -> Range<usize> {
        self.buffer_layout(self.version()).0
    }

    /// The code with enough rows for all of these versions.
    pub(super) fn mother(
        &self,
        versions: impl IntoIterator<Item = RedundancyVersion>,
    ) -> Result<&Mother> {
        let rows =
            versions.into_iter().map(|version| self.rows(version)).fold(CORE_ROWS, usize::max);
        self.mother_of(rows)
    }

    /// The code with enough rows to check the bit at this place of a codeword.
    pub(super) fn mother_reaching(&self, place: usize) -> Result<&Mother> {
        let columns = (place + 1).div_ceil(self.segmentation.lifting);
        let rows = columns.saturating_sub(self.segmentation.graph.message_columns());
        self.mother_of(rows.max(CORE_ROWS))
    }

    fn mother_of(&self, rows: usize) -> Result<&Mother> {
        self.mothers[rows].get_or_init(|| self.plan(rows)).as_ref().map_err(Error::clone)
    }

    /// The blocks of a transmission, in order. `mother` must hold the version.
    pub(super) fn pieces<'a>(
        &self,
        mother: &'a Mother,
        version: RedundancyVersion,
    ) -> impl Iterator<Item = Piece<'a>> {
        let blocks = self.segmentation.blocks;
        let longer = self.n() / (self.config.bits_per_symbol * self.config.layers) % blocks;
        let matchings = mother.matchings[version.get()].iter().flat_map(move |[short, long]| {
            std::iter::repeat_n(short, blocks - longer).chain(std::iter::repeat_n(long, longer))
        });
        matchings.scan(0, |end, matching| {
            let start = std::mem::replace(end, *end + matching.n());
            Some(Piece { place: start..*end, matching })
        })
    }

    /// The bits that a shorter and a longer block send, E.
    fn lengths(&self) -> [usize; 2] {
        let unit = self.config.bits_per_symbol * self.config.layers;
        let blocks = self.segmentation.blocks;
        [self.n() / unit / blocks * unit, (self.n() / unit).div_ceil(blocks) * unit]
    }

    /// The places in a codeword of the circular buffer, of the fillers, and of a version's start.
    fn buffer_layout(&self, version: RedundancyVersion) -> (Range<usize>, Range<usize>, usize) {
        let Segmentation { graph, lifting, .. } = self.segmentation;
        let first = PUNCTURED_COLUMNS * lifting;
        let column = graph.start_column(version) * self.buffer / (graph.buffer_columns() * lifting);
        let fillers = self.segmentation.used_length()..self.segmentation.block_length();
        (first..first + self.buffer, fillers, first + column * lifting)
    }

    /// The rows that check the last bit sent.
    fn rows(&self, version: RedundancyVersion) -> usize {
        let (buffer, fillers, start) = self.buffer_layout(version);
        let mut end = start + self.lengths()[1];
        if end > fillers.start {
            end += fillers.end.saturating_sub(start.max(fillers.start));
        }
        let columns = end.min(buffer.end).div_ceil(self.segmentation.lifting);
        columns.saturating_sub(self.segmentation.graph.message_columns())
    }

    fn plan(&self, rows: usize) -> Result<Mother> {
        let Segmentation { graph, lifting, .. } = self.segmentation;
        let code = ldpc::Code::new(graph.lift(lifting, rows)?.matrix().clone())?;
        let mut matchings = [const { None }; 4];
        for (number, slot) in matchings.iter_mut().enumerate() {
            let version = RedundancyVersion::new(number)?;
            if self.rows(version) <= rows {
                let [short, long] = self.lengths().map(|bits| self.select(version, bits, code.n()));
                *slot = Some([short?, long?]);
            }
        }
        Ok(Mother { code, matchings })
    }

    /// Reads so many bits from the buffer, past the fillers, and spreads them over the symbols' bits.
    fn select(
        &self,
        version: RedundancyVersion,
        bits: usize,
        length: usize,
    ) -> Result<RateMatching> {
        let (buffer, fillers, start) = self.buffer_layout(version);
        let circle = (start..buffer.end).chain(buffer.cycle());
        let selected: Vec<usize> =
            circle.filter(|place| !fillers.contains(place)).take(bits).collect();
        let order = self.config.bits_per_symbol;
        let interleaved = (0..bits).map(|i| selected[i % order * (bits / order) + i / order]);
        Ok(RateMatching::new(length, interleaved)?.with_shortened(fillers)?)
    }
}

fn refuse_payload(config: Config) -> Error {
    match config.framing {
        Framing::CodeBlock => {
            let most = 384 * config.base_graph().message_columns();
            let allowed = format_args!("at most {most} at this rate, for one block without a CRC");
            Error::invalid("k", config.k, allowed)
        }
        Framing::TransportBlock => {
            let kind = "a payload that splits into equal code blocks";
            Error::not_among("k", config.k, kind, config.nearby_payloads())
        }
    }
}
