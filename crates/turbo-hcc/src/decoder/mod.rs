//! Iterative decoding.

mod arithmetic;
mod bcjr;
mod config;
mod exchange;
mod kernel;
mod probe;
mod schedule;

use phy_core::simd::{AlignedBuffer, SimdLevel};
use phy_core::{Bit, Llr};
use phy_fec::decoding::{check_decoding, decoded_vec};
use phy_fec::queue::{self, Frames};
use phy_fec::{Outcome, Precision};

use self::arithmetic::{Arithmetic, MaxLog, MaxLog16, Probability};
pub use self::bcjr::Bcjr;
pub use self::config::{Algorithm, DecoderConfig};
pub(crate) use self::probe::{Prior, Probe};
use self::schedule::Batch;
use crate::{Code, Ensemble, Result};

/// The iterative decoder of a [`Code`].
///
/// One iteration runs the inner decoder, and then each branch in turn with the newest extrinsics.
/// Every frame has a SIMD lane to itself, and its result does not depend on the other frames.
/// Lanes whose frames stop early take the next frames, so pass many frames at once.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: DecoderConfig,
    level: SimdLevel,
    memory: AlignedBuffer<u8>,
    /// The extrinsics of the mother word, once soft outputs have been asked for.
    soft: AlignedBuffer<u8>,
    decisions: Vec<u32>,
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
            decisions: vec![0; code.k()],
        })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates for a code of this ensemble. Soft
    /// outputs take about a third more.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn memory(ensemble: &Ensemble, config: DecoderConfig) -> Result<usize> {
        let _ = config.check()?;
        Ok(schedule::vectors(ensemble) * SimdLevel::current().lanes::<u8>() + 4 * ensemble.k())
    }

    /// Changes to another code of the same ensemble, without allocating.
    ///
    /// # Errors
    /// If the code is of another ensemble.
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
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
        self.dispatch(Frames {
            llrs: Llr::as_f32s(llrs),
            bits: messages,
            extrinsics: None,
            outcomes,
        })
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
        self.dispatch(Frames { llrs: Llr::as_f32s(llrs), bits: messages, extrinsics, outcomes })
    }

    fn dispatch(&mut self, frames: Frames) -> Result<()> {
        Llr::check(Llr::from_f32s(frames.llrs))?;
        let scale = self.config.extrinsic_scale;
        let factors = self.code.ensemble().branches.len() + 1;
        match self.config.algorithm {
            Algorithm::LogMap => self.run(Probability::new(factors), frames),
            Algorithm::MaxLog(Precision::I16) => self.run(MaxLog16::new(scale), frames),
            Algorithm::MaxLog(_) => self.run(MaxLog::new(scale), frames),
        }
        Ok(())
    }

    fn run<A: Arithmetic>(&mut self, arithmetic: A, frames: Frames) {
        let memory = bytemuck::cast_slice_mut(&mut self.memory);
        let mut batch = Batch::new(self.level, arithmetic, &self.code, memory, &mut self.decisions);
        if frames.extrinsics.is_some() {
            batch.soft = Some(bytemuck::cast_slice_mut(&mut self.soft));
        }
        queue::decode(&mut batch, self.config.iterations, self.config.stopping, frames);
    }
}
