//! Iterative decoding.

mod arithmetic;
mod bcjr;
mod config;
mod decisions;
mod exchange;
mod fixed_point;
mod folding;
mod kernel;
mod layouts;
mod probe;
mod schedule;
mod shape;
mod shuffle;

use phy_core::Bit;
use phy_core::simd::{AlignedBuffer, SimdLevel};
use phy_fec::received::Transposer;
use phy_fec::{ChannelDecoder, Frames, LlrRange, Precision, SuccessTest, queue};

use self::arithmetic::{Arithmetic, MaxLog, Probability};
pub use self::bcjr::Bcjr;
pub use self::config::{Algorithm, DecoderConfig};
use self::fixed_point::{MaxLog8, MaxLog16};
use self::folding::Folding;
use self::layouts::{FrameLanes, WindowLanes};
pub(crate) use self::probe::{Prior, Probe};
use self::schedule::Batch;
use crate::{Code, Encoder, Ensemble, Error, Result};

/// The iterative decoder of a [`Code`].
///
/// One iteration runs the inner decoder, and then each branch in turn with the newest extrinsics.
/// A frame's result does not depend on the other frames. Each has a SIMD lane to itself, and lanes
/// whose frames stop early take the next frames, so pass many at once. For a few long frames
/// without soft outputs, the decoder spreads each frame over the lanes instead. The results are the
/// same, and the first such call allocates.
///
/// A frame succeeds once every message bit has an |LLR| above 12. Where the LLRs given are so strong
/// that this proves little, its codeword must also fit them.
///
/// A bit's extrinsic LLR is the sum of what the component decoders said of it in the frame's last
/// iteration, each clipped and scaled as for the others. The first call for them allocates.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: DecoderConfig,
    level: SimdLevel,
    memory: AlignedBuffer<u8>,
    /// Whether the memory has been prepared for this code.
    is_prepared: bool,
    /// The extrinsics of the mother word, once soft outputs have been asked for.
    soft: AlignedBuffer<u8>,
    planes: Vec<u64>,
    transposer: Transposer,
    windows: Option<Windows>,
}

/// What decoding one frame at a time takes.
#[derive(Debug, Clone)]
struct Windows {
    folding: Folding,
    memory: AlignedBuffer<u8>,
    planes: Vec<u64>,
}

impl Windows {
    fn new(code: &Code, level: SimdLevel, size: usize) -> Result<Self> {
        let folding = Folding::new(code, level, size)?;
        let vectors = schedule::folded_vectors(folding.code.ensemble());
        let memory = AlignedBuffer::zeroed(vectors * level.lanes::<u8>());
        Ok(Self { memory, planes: vec![0; folding.code.k()], folding })
    }
}

impl Decoder {
    /// Plans for a code.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(code: &Code, config: DecoderConfig) -> Result<Self> {
        let config = config.check()?;
        let level = SimdLevel::current();
        Ok(Self {
            code: code.clone(),
            config,
            level,
            memory: AlignedBuffer::zeroed(schedule::vectors(code.ensemble()) * level.lanes::<u8>()),
            is_prepared: false,
            soft: AlignedBuffer::zeroed(0),
            planes: vec![0; code.k()],
            transposer: Transposer::new(level),
            windows: None,
        })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates for a code of this ensemble. Soft
    /// outputs take about a third more.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn memory(ensemble: &Ensemble, config: DecoderConfig) -> Result<usize> {
        let _ = config.check()?;
        Ok(schedule::vectors(ensemble) * SimdLevel::current().lanes::<u8>() + 8 * ensemble.k())
    }

    /// Changes to another code of the same ensemble, without allocating.
    ///
    /// # Errors
    /// If the code is of another ensemble.
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        self.windows = None;
        self.is_prepared = false;
        self.code.replace(code)
    }

    phy_fec::decoder_aliases!(Error: decode, decode_rounded, decode_soft);

    fn run<A: Arithmetic>(&mut self, arithmetic: A, frames: Frames) -> Result<()> {
        let Self { code, config, level, planes, transposer, .. } = self;
        let lanes = level.lanes::<A::Element>();
        let is_soft = frames.extrinsics.is_some();
        if !is_soft && Folding::pays(code.ensemble(), frames.outcomes.len(), lanes) {
            let is_new = self.windows.is_none();
            let windows = match &mut self.windows {
                Some(windows) => windows,
                unplanned => unplanned.insert(Windows::new(code, *level, size_of::<A::Element>())?),
            };
            let Windows { folding, memory, planes: folded_planes } = windows;
            let mut batch =
                Batch::folded(*level, arithmetic, folding, bytemuck::cast_slice_mut(memory));
            if is_new {
                batch.erase();
            }
            let mut lanes = WindowLanes { batch, folding, transposer, planes, folded_planes };
            queue::decode(&mut lanes, config.iterations, config.stopping, frames);
            return Ok(());
        }
        let mut batch =
            Batch::new(*level, arithmetic, code, bytemuck::cast_slice_mut(&mut self.memory));
        if !self.is_prepared {
            batch.erase();
            self.is_prepared = true;
        }
        batch.soft = is_soft.then(|| bytemuck::cast_slice_mut(&mut self.soft));
        let mut lanes = FrameLanes { batch, transposer, planes };
        queue::decode(&mut lanes, config.iterations, config.stopping, frames);
        Ok(())
    }
}

impl ChannelDecoder for Decoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let scale = self.config.extrinsic_scale;
        let ensemble = self.code.ensemble();
        if frames.extrinsics.is_some() && self.soft.is_empty() {
            self.soft = AlignedBuffer::zeroed(ensemble.inner_word().end * self.level.lanes::<u8>());
        }
        match self.config.algorithm {
            Algorithm::LogMap => self.run(Probability::new(ensemble.branches.len() + 1), frames),
            Algorithm::MaxLog(Precision::I8) => {
                let new =
                    if ensemble.inner.is_some() { MaxLog8::serial } else { MaxLog8::parallel };
                self.run(new(scale), frames)
            }
            Algorithm::MaxLog(Precision::I16) => self.run(MaxLog16::new(scale), frames),
            Algorithm::MaxLog(_) => self.run(MaxLog::new(scale), frames),
        }
    }

    fn success_test(&self) -> SuccessTest {
        SuccessTest::Confidence
    }

    fn range(&self) -> LlrRange {
        self.config.range()
    }

    fn has_soft_output(&self) -> bool {
        true
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(&self.code).encode_vec(messages).map(Some)
    }
}
