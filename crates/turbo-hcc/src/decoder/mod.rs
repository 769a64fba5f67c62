//! Iterative decoding.

mod arithmetic;
mod bcjr;
mod config;
mod kernel;
mod probe;
mod schedule;

use phy_core::simd::{AlignedBuffer, SimdLevel};
use phy_core::{Bit, Error as Input, Llr};
use phy_fec::{Outcome, Precision, queue};

use self::arithmetic::{Arithmetic, MaxLog, MaxLog16, Probability};
pub use self::bcjr::Bcjr;
pub use self::config::{Algorithm, DecoderConfig};
pub(crate) use self::probe::{Prior, Probe};
use self::schedule::Batch;
use crate::{Code, Result};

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
    decisions: Vec<u32>,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code, config: DecoderConfig) -> Result<Self> {
        let (config, level) = (config.check()?, SimdLevel::current());
        let memory =
            AlignedBuffer::zeroed(schedule::vectors(code.ensemble()) * level.lanes::<u8>());
        Ok(Self { code: code.clone(), config, level, memory, decisions: vec![0; code.k()] })
    }

    /// Changes to another code of the same ensemble, without allocating.
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        self.code.replace(code)
    }

    /// Decodes any number of frames, given back to back, with one outcome for each.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let frames = Input::check_frames("llrs", llrs.len(), self.code.n())?;
        Input::check_length("messages", messages.len(), frames * self.code.k())?;
        Input::check_length("outcomes", outcomes.len(), frames)?;
        Llr::check(llrs)?;
        let (scale, factors) =
            (self.config.extrinsic_scale, self.code.ensemble().branches.len() + 1);
        match self.config.algorithm {
            Algorithm::LogMap => self.run(Probability::new(factors), llrs, messages, outcomes),

            Algorithm::MaxLog(Precision::I16) => {
                self.run(MaxLog16::new(scale), llrs, messages, outcomes)
            }
            Algorithm::MaxLog(_) => self.run(MaxLog::new(scale), llrs, messages, outcomes),
        }
        Ok(())
    }

    /// [`decode`](Self::decode) into new vectors.
    pub fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        let frames = llrs.len() / self.code.n();
        let (mut messages, mut outcomes) =
            (vec![Bit::Zero; frames * self.code.k()], vec![Outcome::default(); frames]);
        self.decode(llrs, &mut messages, &mut outcomes)?;
        Ok((messages, outcomes))
    }

    fn run<A: Arithmetic>(
        &mut self,
        arithmetic: A,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) {
        let memory = bytemuck::cast_slice_mut(&mut self.memory);
        let mut batch = Batch::new(self.level, arithmetic, &self.code, memory, &mut self.decisions);
        let limits = (self.config.iterations, self.config.stopping);
        queue::decode(&mut batch, limits, Llr::as_f32s(llrs), messages, outcomes);
    }
}
