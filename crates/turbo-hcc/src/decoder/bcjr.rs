use phy_core::simd::{AlignedBuffer, MAX_LANES, SimdLevel};
use phy_core::{Llr, vectorize};
use phy_fec::received::{Received, Transposer};
use phy_fec::{Precision, Termination, Trellis};

use super::Algorithm;
use super::arithmetic::{Arithmetic, MaxLog, Probability, believe_all};
use super::fixed_point::{MaxLog8, MaxLog16};
use super::kernel::{self, Beliefs};
use crate::ensemble::Component;
use crate::{Ensemble, Result};

/// The soft-in, soft-out decoder of one trellis: the component of a [`Decoder`](crate::Decoder), for
/// use on its own. Max-log extrinsics are not scaled.
///
/// ```
/// use phy_core::Llr;
/// use turbo_hcc::{Algorithm, Bcjr, Octal, Precision, Termination, Trellis};
/// let accumulator = Trellis::recursive(Octal(3), &[Octal(2)])?;
/// let max_log = Algorithm::MaxLog(Precision::F32);
/// let mut bcjr = Bcjr::new(&accumulator, 2, Termination::Truncated, max_log)?;
/// let (mut inputs, mut outputs) = ([Llr::ERASURE; 2], [Llr(3.0), Llr(-2.0)]);
/// bcjr.extrinsics(&mut inputs, &mut outputs)?;
/// assert_eq!(inputs, [Llr(3.0), Llr(-2.0)]); // u₀ = c₀, and u₁ = c₀ ⊕ c₁
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Bcjr {
    component: Component,
    algorithm: Algorithm,
    level: SimdLevel,
    memory: AlignedBuffer<u8>,
    transposer: Transposer,
}

impl Bcjr {
    /// Plans for messages of `k` bits, on a trellis of up to 64 states and 3 outputs.
    ///
    /// # Errors
    /// If the trellis is larger than that, or `k` is out of range.
    pub fn new(
        trellis: &Trellis,
        k: usize,
        termination: Termination,
        algorithm: Algorithm,
    ) -> Result<Self> {
        let component = Component::new(
            trellis.clone(),
            termination,
            phy_core::Error::check_range("k", k, 1..=Ensemble::MAX_K)?,
        )?;
        let level = SimdLevel::current();
        let memory = AlignedBuffer::zeroed(
            (component.values() + kernel::scratch_vectors(&component)) * level.lanes::<u8>(),
        );
        Ok(Self { component, algorithm, level, memory, transposer: Transposer::new(level) })
    }

    /// Replaces the prior LLRs of the encoder's inputs and outputs by their extrinsic LLRs.
    ///
    /// A frame has an input for each step, the tail's included, and the outputs of each step
    /// together. Any number of frames go back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn extrinsics(&mut self, inputs: &mut [Llr], outputs: &mut [Llr]) -> Result<()> {
        phy_core::Error::check_frames("inputs", inputs.len(), self.component.steps())?;
        phy_core::Error::check_length(
            "outputs",
            outputs.len(),
            inputs.len() * self.component.trellis.outputs(),
        )?;
        Llr::check(inputs)?;
        Llr::check(outputs)?;
        match self.algorithm {
            Algorithm::LogMap => self.run(Probability::new(1), inputs, outputs),
            Algorithm::MaxLog(Precision::I8) => self.run(MaxLog8::parallel(1.0), inputs, outputs),
            Algorithm::MaxLog(Precision::I16) => self.run(MaxLog16::new(1.0), inputs, outputs),
            Algorithm::MaxLog(_) => self.run(MaxLog::new(1.0), inputs, outputs),
        }
        Ok(())
    }

    fn run<A: Arithmetic>(&mut self, arithmetic: A, inputs: &mut [Llr], outputs: &mut [Llr]) {
        let level = self.level;
        let lanes = self.level.lanes::<A::Element>();
        let steps = self.component.steps();
        let memory: &mut [A::Element] = bytemuck::cast_slice_mut(&mut self.memory);
        let (values, metrics) = memory.split_at_mut(self.component.values() * lanes);
        let (input_lanes, output_lanes) = values.split_at_mut(steps * lanes);
        for (inputs, outputs) in
            inputs.chunks_mut(input_lanes.len()).zip(outputs.chunks_mut(output_lanes.len()))
        {
            for (llrs, beliefs) in [(&*inputs, &mut *input_lanes), (&*outputs, &mut *output_lanes)]
            {
                import(level, arithmetic, &mut self.transposer, llrs, beliefs);
            }
            let beliefs =
                Beliefs { inputs: input_lanes, outputs: output_lanes, update_outputs: true };
            kernel::run(level, arithmetic, &self.component, beliefs, metrics);
            for (llrs, beliefs) in [(inputs, &*input_lanes), (outputs, &*output_lanes)] {
                for (lane, frame) in llrs.chunks_mut(beliefs.len() / lanes).enumerate() {
                    let beliefs = beliefs[lane..].iter().step_by(lanes);
                    frame
                        .iter_mut()
                        .zip(beliefs)
                        .for_each(|(llr, &belief)| *llr = Llr(arithmetic.llr(belief)));
                }
            }
        }
    }
}

/// The beliefs of up to a vector of frames, in lane order.
fn import<A: Arithmetic>(
    level: SimdLevel,
    arithmetic: A,
    transposer: &mut Transposer,
    llrs: &[Llr],
    beliefs: &mut [A::Element],
) {
    let lanes = level.lanes::<A::Element>();
    let mut each = llrs.chunks(beliefs.len() / lanes).map(Received::Exact);
    let frames: [_; MAX_LANES] = std::array::from_fn(|_| each.next());
    transposer.fill(&frames[..lanes], arithmetic.format(), beliefs);
    vectorize!(level, simd => believe_all::<_, A>(simd, beliefs));
}
