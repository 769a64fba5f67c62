//! The one link: a code, an interleaver and a transport.

mod batch;
mod config;
mod convoy;
mod courier;
mod harq;
mod llrs;

use std::any::Any;

use phy_core::{Constellation, Demapper, Efficiency, NoiseVariance};
use phy_fec::Interleaver;
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure, Note};

use self::batch::Batch;
pub use self::config::{ChainConfig, HarqInterval, Interleaving};
use self::courier::Courier;
use self::harq::Harq;
pub(crate) use self::llrs::implied_error_rate;
use self::llrs::raw_error_rate;
use crate::{Codec, Demand, FlatTransport, Result, Transport};

/// A frame with more than this share of padding gets a note.
const MUCH_PADDING: f64 = 0.1;

/// Any code over any [`Transport`].
///
/// ```text
/// message → Codec → interleaver → Transport → LLRs → Codec → count
///                                     ↑________ priors ________|
/// ```
///
/// A frame of the result is one codeword. Where several share a frame of the transport, intervals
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
/// let throughput = sweep.run(&link)?.points[0].measure("throughput");
/// assert!(throughput > Some(1.3) && throughput < Some(1.4));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Chain {
    codec: Codec,
    courier: Courier,
    config: ChainConfig,
    /// The transport's own measures.
    measures: Vec<Measure>,
    notes: Vec<Note>,
    batch: Batch,
}

/// The parts of a link that has nothing but Gaussian noise between single antennas.
pub(crate) struct GaussianParts<'a> {
    pub codec: &'a Codec,
    pub constellation: &'a Constellation,
    pub demapper: Demapper,
    pub interleaver: Option<&'a Interleaver>,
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
        let block_frames = Self::block_frames(&codec, config);
        let courier =
            Courier::new(Box::new(transport), &demand, block_frames, &config.interleaving)?;
        Ok(Self {
            measures: courier.transport.measures(),
            codec,
            courier,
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
        self.courier.interleaver.as_ref()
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
        self.courier.framing.harq_interval.filter(|_| self.config.harq > Some(1))
    }

    /// Whether there is a `throughput`, which differs between a symbol's time and its energy.
    pub(crate) fn throughput_depends_on_basis(&self) -> bool {
        let ratio = self.courier.framing.bits_per_use() / self.efficiency().get();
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
        let framing = self.courier.framing;
        let wanted =
            if self.courier.is_batched { self.blocking().frames() } else { self.codec.batch() };
        wanted.min(framing.most_held.unwrap_or(wanted)).next_multiple_of(framing.words)
    }

    /// Adds a preset's own remarks.
    pub(crate) fn with_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// Changes the transport for one with the same framing and measures.
    pub(crate) fn set_transport(&mut self, mut transport: impl Transport) -> Result<()> {
        let demand = Self::demand(&self.codec, &self.config);
        courier::plan(&mut transport, &demand, Self::block_frames(&self.codec, &self.config))?;
        self.courier.transport = Box::new(transport);
        Ok(())
    }

    pub(crate) fn transport<T: Transport>(&self) -> Option<&T> {
        (&*self.courier.transport as &dyn Any).downcast_ref()
    }

    pub(crate) fn transport_mut<T: Transport>(&mut self) -> Option<&mut T> {
        (&mut *self.courier.transport as &mut dyn Any).downcast_mut()
    }

    /// The link's parts, or else what it has besides Gaussian noise.
    pub(crate) fn gaussian(&self) -> Result<GaussianParts<'_>, &'static str> {
        let flat: &FlatTransport = self.transport().ok_or("OFDM or a binary channel")?;
        let (constellation, demapper) = flat.gaussian()?;
        if self.config.receiver_iterations > 1 {
            return Err("receiver_iterations");
        }
        if self.config.harq.is_some() {
            return Err("harq");
        }
        Ok(GaussianParts {
            codec: &self.codec,
            constellation,
            demapper,
            interleaver: self.interleaver(),
        })
    }

    fn run_batch(&mut self, noise: NoiseVariance) -> Result<()> {
        let harq = self.harq();
        let Self { codec, courier, batch, config, .. } = self;
        batch.fit(codec, courier, self.measures.len());
        batch.draw_messages(codec);
        codec.coding().encode(&batch.messages, &mut batch.codewords)?;
        let origins = harq.origins(batch, courier);
        batch.transmit(codec, courier, noise)?;
        let keeps_first_pass = harq.transmissions > 1 && config.keeps_accepted;
        let first_pass = keeps_first_pass.then(|| batch.llrs.clone());
        batch.decode(codec, courier, noise, config)?;
        if harq.transmissions == 1 {
            return Ok(());
        }
        let first = first_pass.unwrap_or_else(|| batch.llrs.clone());
        harq.retransmit(batch, codec, courier, noise, first, &origins)
    }

    /// Counts the batch's errors, and observes the measures in the order of [`Link::measures`].
    fn record(&self, block: &mut Block) -> Result<()> {
        let batch = &self.batch;
        let (k, n) = (self.codec.k(), self.codec.n());
        let of_transport = usize::from(self.codec.traits().iterative);
        let of_llrs = of_transport + self.measures.len();
        let of_harq = of_llrs + if self.config.measures_llrs { 2 } else { 0 };
        let framing = self.courier.framing;
        let delivered =
            if self.config.per_time { framing.bits_per_use() } else { framing.efficiency.get() };
        if framing.words > 1 {
            block.can_fail_together(framing.words);
        }
        for (index, value) in batch.measures.iter().enumerate() {
            value.iter().for_each(|&value| {
                block.observe(of_transport + index % self.measures.len(), value)
            });
        }
        for (frame, outcome) in batch.outcomes.iter().enumerate() {
            block.compare(&batch.messages[frame * k..][..k], &batch.decided[frame * k..][..k])?;
            if self.codec.traits().iterative {
                block.observe(0, outcome.iterations as f64);
            }
            if self.config.measures_llrs {
                let llrs = &batch.llrs[frame * n..][..n];
                block.observe(of_llrs, raw_error_rate(llrs, &batch.codewords[frame * n..][..n]));
                block.observe(of_llrs + 1, implied_error_rate(llrs));
            }
            if self.config.harq.is_some() {
                let transmissions = batch.transmissions[frame];
                block.observe(of_harq, transmissions as f64);
                // A mean over transmissions is the bits delivered over the symbols sent.
                (1..transmissions).for_each(|_| block.observe(of_harq + 1, 0.0));
                block.observe(of_harq + 1, if batch.is_right(k, frame) { delivered } else { 0.0 });
            }
        }
        Ok(())
    }
}

impl Link for Chain {
    fn efficiency(&self) -> Efficiency {
        self.courier.framing.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        self.codec.coding().start_block(&mut block.shared_stream())?;
        let frames = self.batch_frames();
        let mut streams = block.streams();
        loop {
            self.batch.streams.clear();
            self.batch.streams.extend(streams.by_ref().take(frames));
            if self.batch.streams.is_empty() {
                return Ok(());
            }
            self.run_batch(block.noise_variance())?;
            self.record(block)?;
        }
    }

    fn blocking(&self) -> Blocking {
        let frames = Self::block_frames(&self.codec, &self.config);
        match (self.codec.blocking(), self.courier.framing.words) {
            (Blocking::Independent { .. }, 1) => Blocking::Independent { frames },
            (_, words) => Blocking::Shared { frames: frames.next_multiple_of(words) },
        }
    }

    fn measures(&self) -> Vec<Measure> {
        let mut measures = Vec::new();
        measures.extend(self.codec.traits().iterative.then(|| Measure::mean("mean_iterations")));
        measures.extend(self.measures.iter().cloned());
        if self.config.measures_llrs {
            measures.extend(["raw_ber", "implied_ber"].map(Measure::mean));
        }
        if self.config.harq.is_some() {
            measures.extend(["mean_transmissions", "throughput"].map(Measure::mean));
        }
        measures
    }

    fn code_size(&self) -> Option<CodeSize> {
        Some(CodeSize { k: self.codec.k(), n: self.codec.n() })
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = [self.courier.transport.notes(), self.notes.clone()].concat();
        let framing = self.courier.framing;
        let padding = framing.bits - framing.words * self.codec.n();
        if padding as f64 > MUCH_PADDING * framing.bits as f64 {
            let text = format!(
                "words of {} bits leave {padding} of a frame's {} as padding, which Eb/N0 counts",
                self.codec.n(),
                framing.bits
            );
            notes.push(Note::new("code", text));
        }
        notes
    }

    fn memory(&self) -> u64 {
        let copies =
            2 * self.config.harq.unwrap_or(0) + usize::from(self.config.receiver_iterations > 1);
        let llrs = 4 * copies * self.codec.batch() * self.codec.n();
        self.codec.memory() + self.courier.transport.memory() + llrs as u64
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
