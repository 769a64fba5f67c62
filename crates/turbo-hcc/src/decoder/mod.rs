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

use phy_core::simd::{AlignedBuffer, SimdLevel};
use phy_core::{Bit, Llr, RoundedLlr};
use phy_fec::decoding::{check_decoding, decoded_vec};
use phy_fec::queue::{self, Frames};
use phy_fec::received::{Received, Transposer};
use phy_fec::{Outcome, Precision};

use self::arithmetic::{Arithmetic, MaxLog, Probability};
pub use self::bcjr::Bcjr;
pub use self::config::{Algorithm, DecoderConfig};
use self::fixed_point::{MaxLog8, MaxLog16};
use self::folding::Folding;
use self::layouts::{FrameLanes, WindowLanes};
pub(crate) use self::probe::{Prior, Probe};
use self::schedule::Batch;
use crate::{Code, Ensemble, Result};

/// The iterative decoder of a [`Code`].
///
/// One iteration runs the inner decoder, and then each branch in turn with the newest extrinsics.
/// A frame's result does not depend on the other frames. Each has a SIMD lane to itself, and lanes
/// whose frames stop early take the next frames, so pass many at once. A code without an inner
/// encoder is also vectorised within a frame, which the decoder chooses for few or long frames. The
/// results are the same, and the first such call allocates.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: DecoderConfig,
    level: SimdLevel,
    memory: AlignedBuffer<u8>,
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
        self.code.replace(code)
    }

    /// Decodes any number of frames, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        check_decoding(self.code.k(), self.code.n(), llrs, messages, outcomes)?;
        self.dispatch(Frames::new(Received::Exact(llrs), messages, outcomes))
    }

    /// [`decode`](Self::decode) from LLRs in bytes.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn decode_rounded(
        &mut self,
        llrs: &[RoundedLlr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        check_decoding(self.code.k(), self.code.n(), llrs, messages, outcomes)?;
        self.dispatch(Frames::new(Received::Rounded(llrs), messages, outcomes))
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the frames are not whole, or an LLR is NaN.
    pub fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), llrs.len() / self.code.n(), |messages, outcomes| {
            self.decode(llrs, messages, outcomes)
        })
    }

    /// [`decode`](Self::decode) that also writes the extrinsic LLR of every codeword bit: the sum of
    /// what the component decoders said of it in the frame's last iteration, each clipped and scaled
    /// as for the others. The decisions are the same. The first call allocates.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), and if `extrinsics` is not as long as `llrs`.
    pub fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        extrinsics: &mut [Llr],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        check_decoding(self.code.k(), self.code.n(), llrs, messages, outcomes)?;
        phy_core::Error::check_length("extrinsics", extrinsics.len(), llrs.len())?;
        if self.soft.is_empty() {
            let mother = self.code.ensemble().inner_word().end;
            self.soft = AlignedBuffer::zeroed(mother * self.level.lanes::<u8>());
        }
        let extrinsics = Some(Llr::as_f32s_mut(extrinsics));
        self.dispatch(Frames { llrs: Received::Exact(llrs), bits: messages, extrinsics, outcomes })
    }

    fn dispatch(&mut self, frames: Frames) -> Result<()> {
        frames.llrs.check()?;
        let scale = self.config.extrinsic_scale;
        let ensemble = self.code.ensemble();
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

    fn run<A: Arithmetic>(&mut self, arithmetic: A, frames: Frames) -> Result<()> {
        let Self { code, config, level, planes, transposer, .. } = self;
        let lanes = level.lanes::<A::Element>();
        let is_soft = frames.extrinsics.is_some();
        if !is_soft && Folding::pays(code.ensemble(), frames.outcomes.len(), lanes) {
            let windows = match &mut self.windows {
                Some(windows) => windows,
                unplanned => unplanned.insert(Windows::new(code, *level, size_of::<A::Element>())?),
            };
            let Windows { folding, memory, planes: folded_planes } = windows;
            let batch =
                Batch::folded(*level, arithmetic, folding, bytemuck::cast_slice_mut(memory));
            let mut lanes = WindowLanes { batch, folding, transposer, planes, folded_planes };
            queue::decode(&mut lanes, config.iterations, config.stopping, frames);
            return Ok(());
        }
        let mut batch =
            Batch::new(*level, arithmetic, code, bytemuck::cast_slice_mut(&mut self.memory));
        batch.soft = is_soft.then(|| bytemuck::cast_slice_mut(&mut self.soft));
        let mut lanes = FrameLanes { batch, transposer, planes };
        queue::decode(&mut lanes, config.iterations, config.stopping, frames);
        Ok(())
    }
}
