//! The one link: a code, an interleaver and a transport.

mod batch;
mod channel;
mod columns;
mod config;
mod draw;
mod framer;
mod harq;
mod llrs;
mod path;
mod steering;

use phy_core::{Efficiency, NoiseVariance};
use phy_fec::Interleaver;
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure, Note};

use self::batch::Batch;
pub(crate) use self::channel::{CodingChannel, Draws, Group};
use self::columns::{Columns, Delivery};
pub use self::config::{ChainConfig, HarqInterval, Interleaving};
pub use self::draw::Draw;
use self::framer::Framer;
use self::harq::{First, Harq};
pub(crate) use self::llrs::implied_error_rate;
use self::path::Path;
pub(crate) use self::steering::Payload;
use crate::medium::Steered;
use crate::{Codec, Demand, Framing, ModemTransport, Result, Transport};

/// A frame with more than this share of padding gets a note.
const MUCH_PADDING: f64 = 0.1;

/// Any code over any [`Transport`].
///
/// ```text
/// message → Codec → interleaver → Transmitter → Medium → Receiver → Codec → count
///                                                           ↑___ priors ___|
/// ```
///
/// The three parts in the middle are a [`ModemTransport`], or else any other transport takes their
/// place. A frame of the result is one codeword. Where several share a frame of the transport, intervals
/// are computed over blocks. An iterative decoder adds the measure `mean_iterations`, for its last pass.
///
/// ```
/// use phy_core::Modulation;
/// use phy_links::{Chain, ChainConfig, Codec, FlatTransport};
/// use phy_sim::{Points, StopRule, Sweep};
/// // Sending each frame again until it is right.
/// let config = ChainConfig::default().with_harq(4);
/// let link = Chain::with_config(Codec::uncoded(100)?, FlatTransport::new(Modulation::QPSK), &config)?;
/// let sweep = Sweep::new(Points::snr_db([8.0])?).with_stop(StopRule::max_frames(2000)?);
/// let throughput = sweep.run(&link)?.points[0].measure("throughput").unwrap();
/// assert!((1.3..1.4).contains(&throughput));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Chain {
    codec: Codec,
    path: Path,
    config: ChainConfig,
    columns: Columns,
    notes: Vec<Note>,
    batch: Batch,
}

impl Chain {
    /// A link with no interleaver, one pass of the receiver, and one transmission.
    ///
    /// # Errors
    /// The transport refuses its settings, or the code.
    pub fn new(codec: Codec, transport: impl Transport) -> Result<Self> {
        Self::with_config(codec, transport, &ChainConfig::default())
    }

    /// A link with an interleaver, an iterative receiver or hybrid ARQ.
    ///
    /// # Errors
    /// As for [`new`](Self::new); also a setting out of range, or an interleaver of another length.
    pub fn with_config(
        codec: Codec,
        transport: impl Transport,
        config: &ChainConfig,
    ) -> Result<Self> {
        config.check()?;
        let demand = Self::demand(&codec, config);
        let (channel, framing) =
            channel::plan(transport, &demand, Self::block_frames(&codec, config))?;
        let framer = Framer::new(framing, codec.n(), config)?;
        Ok(Self {
            columns: Columns::new(&codec, config, framing, channel.transport().measures()),
            path: Path::new(framer, channel, demand.held > 0),
            codec,
            config: config.clone(),
            notes: Vec::new(),
            batch: Batch::default(),
        })
    }

    /// The channel code.
    pub fn codec(&self) -> &Codec {
        &self.codec
    }

    /// The permutation of a frame's bits, if there is one.
    pub fn interleaver(&self) -> Option<&Interleaver> {
        self.path.framer.interleaver.as_ref()
    }

    /// How the transport's frames hold codewords.
    pub fn framing(&self) -> Framing {
        self.path.framer.framing
    }

    /// The transmitter, the medium and the receiver, unless the transport is of another make.
    pub fn modem(&self) -> Option<&ModemTransport> {
        self.path.channel.modem()
    }

    pub(crate) fn demand(codec: &Codec, config: &ChainConfig) -> Demand {
        let iterates = config.receiver_iterations > 1;
        Demand {
            k: codec.k(),
            n: codec.n(),
            soft: codec.traits().soft || iterates || config.harq > Some(1) || config.measures_llrs,
            held: if iterates { codec.batch() } else { 0 },
        }
    }

    /// The frames in a block, before they are rounded up to whole frames of the transport.
    fn block_frames(codec: &Codec, config: &ChainConfig) -> usize {
        config.block_frames.unwrap_or(codec.blocking().frames())
    }

    pub(crate) fn config(&self) -> &ChainConfig {
        &self.config
    }

    /// Changes the settings that the transport's plan does not depend on.
    pub(crate) fn set_config(&mut self, config: ChainConfig) -> Result<()> {
        config.check()?;
        self.config = config;
        Ok(())
    }

    /// The transport's default, if a message is sent again and the channel outlasts a frame.
    pub(crate) fn usual_harq_interval(&self) -> Option<u64> {
        self.framing().harq_interval.filter(|_| self.config.harq > Some(1))
    }

    /// Whether there is a `throughput`, which differs between a symbol's time and its energy.
    pub(crate) fn throughput_depends_on_basis(&self) -> bool {
        let ratio = self.framing().bits_per_use() / self.efficiency().get();
        self.config.harq.is_some() && (ratio - 1.0).abs() > 1e-5
    }

    fn harq(&self) -> Harq {
        let interval =
            self.usual_harq_interval().and_then(|usual| match self.config.harq_interval {
                None => Some(usual),
                Some(HarqInterval::Slots(slots)) => Some(slots),
                Some(HarqInterval::Independent) => None,
            });
        Harq { transmissions: self.config.harq.unwrap_or(1), interval }
    }

    /// The frames that are sent and decoded together.
    fn batch_frames(&self) -> usize {
        let framing = self.framing();
        let wanted = if self.path.channel.prefers_batches() {
            self.blocking().frames()
        } else {
            self.codec.batch()
        };
        wanted.min(framing.most_held.unwrap_or(wanted)).next_multiple_of(framing.words)
    }

    /// Adds remarks on its settings, which a sweep passes on.
    #[must_use]
    pub fn with_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// Changes the transport for one with the same framing and measures.
    pub(crate) fn set_transport(&mut self, transport: impl Transport) -> Result<()> {
        let demand = Self::demand(&self.codec, &self.config);
        let block_frames = Self::block_frames(&self.codec, &self.config);
        (self.path.channel, _) = channel::plan(transport, &demand, block_frames)?;
        Ok(())
    }

    fn run_batch(&mut self, noise: NoiseVariance) -> Result<()> {
        let Self { codec, path, batch, .. } = self;
        batch.fit(codec, path);
        batch.draw_messages(codec);
        codec.coding().encode(&batch.messages, &mut batch.codewords)?;
        self.deliver(noise, &[])
    }

    /// Takes the batch's codewords to decisions. `steered` is empty, or has each frame's Gaussian draws.
    fn deliver(&mut self, noise: NoiseVariance, steered: &[Steered<'_>]) -> Result<()> {
        let harq = self.harq();
        let Self { codec, path, batch, config, .. } = self;
        let origins = harq.origins(batch, path);
        let draws: Vec<_> = steered.iter().map(|all| harq.share(all, 0)).collect();
        path.transmit(batch, noise, &draws)?;
        let keeps_first_pass = harq.transmissions > 1 && config.keeps_accepted;
        let first_pass = keeps_first_pass.then(|| batch.llrs.clone());
        batch.decode(codec, path, noise, config)?;
        if harq.transmissions == 1 {
            return Ok(());
        }
        let llrs = first_pass.unwrap_or_else(|| batch.llrs.clone());
        harq.retransmit(batch, codec, path, noise, First { llrs, origins, steered })
    }
}

impl Link for Chain {
    fn efficiency(&self) -> Efficiency {
        self.framing().efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        self.codec.coding().start_block(&mut block.shared_stream())?;
        let frames = self.batch_frames();
        let framing = self.framing();
        let delivery = Delivery::new(framing, self.codec.k(), &self.config);
        if framing.words > 1 {
            block.can_fail_together(framing.words);
        }
        let mut streams = block.streams();
        loop {
            self.batch.streams.clear();
            self.batch.streams.extend(streams.by_ref().take(frames));
            if self.batch.streams.is_empty() {
                return Ok(());
            }
            self.run_batch(block.noise_variance())?;
            self.columns.record(&self.batch, &mut self.codec, delivery, block)?;
        }
    }

    fn blocking(&self) -> Blocking {
        let frames = Self::block_frames(&self.codec, &self.config);
        match (self.codec.blocking(), self.framing().words) {
            (Blocking::Independent { .. }, 1) => Blocking::Independent { frames },
            (_, words) => Blocking::Shared { frames: frames.next_multiple_of(words) },
        }
    }

    fn measures(&self) -> Vec<Measure> {
        self.columns.measures.clone()
    }

    fn code_size(&self) -> Option<CodeSize> {
        Some(CodeSize { k: self.codec.k(), n: self.codec.n() })
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = [self.path.channel.transport().notes(), self.notes.clone()].concat();
        let framing = self.framing();
        let padding = framing.bits - framing.words * self.codec.n();
        if padding as f64 > MUCH_PADDING * framing.bits as f64 {
            let text = format!(
                "words of {} bits leave {padding} of a frame's {} as padding, which Eb/N0 counts",
                self.codec.n(),
                framing.bits
            );
            notes.push(Note::new("code", text));
        }
        let bits_depend = |modem: &ModemTransport| {
            modem.format().constellation().bits_per_symbol() > 2 || modem.format().tx() > 1
        };
        if self.codec.traits().bounds_ml && self.modem().is_some_and(bits_depend) {
            let text = "this link's LLRs are not independent, so fer_ml bounds only a decoder that takes them to be";
            notes.push(Note::new("decoder", text));
        }
        notes
    }

    fn memory(&self) -> u64 {
        let copies =
            2 * self.config.harq.unwrap_or(0) + usize::from(self.config.receiver_iterations > 1);
        let llrs = 4 * copies * self.codec.batch() * self.codec.n();
        self.codec.memory() + self.path.channel.transport().memory() + llrs as u64
    }
}

/// Makes a preset a [`Link`] through its field `chain`.
macro_rules! link_through_chain {
    ($preset:ty) => {
        impl phy_sim::Link for $preset {
            fn efficiency(&self) -> phy_core::Efficiency {
                self.chain.efficiency()
            }

            fn run(&mut self, block: &mut phy_sim::Block) -> Result<(), phy_sim::LinkError> {
                self.chain.run(block)
            }

            $crate::chain::describe_through_chain!();
        }
    };
}

/// The methods of [`Link`] that only describe, for a type with the field `chain`.
macro_rules! describe_through_chain {
    () => {
        fn blocking(&self) -> phy_sim::Blocking {
            self.chain.blocking()
        }

        fn measures(&self) -> Vec<phy_sim::Measure> {
            self.chain.measures()
        }

        fn code_size(&self) -> Option<phy_sim::CodeSize> {
            self.chain.code_size()
        }

        fn notes(&self) -> Vec<phy_sim::Note> {
            self.chain.notes()
        }

        fn memory(&self) -> u64 {
            self.chain.memory()
        }
    };
}

pub(crate) use {describe_through_chain, link_through_chain};
