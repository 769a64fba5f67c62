use std::ops::BitXor;

use phy_core::Bit;

use crate::{Error, Result};

/// A generator polynomial by its octal digits: `Octal(133)` is the binary 1 011 011.
///
/// As in MATLAB's `poly2trellis`, all the generators of a code are padded on the left to the
/// length of the longest, and the leftmost bit is then the coefficient of D⁰.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Octal(pub u32);

impl Octal {
    pub(crate) fn value(self) -> Result<u32> {
        let value = u32::from_str_radix(&self.0.to_string(), 8).ok();
        value.filter(|value| (1..2 << Trellis::MAX_MEMORY).contains(value)).ok_or_else(|| {
            Error::invalid("generator", self.0, "octal (digits 0 to 7), from 1 to 77777")
        })
    }
}

/// How an encoder's block ends. It starts in state 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Termination {
    /// In whatever state the message leaves it.
    #[default]
    Truncated,
    /// In state 0, after a tail of as many steps as the encoder has memory.
    Terminated,
}

/// One transition of a [`Trellis`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The state before.
    pub from: usize,
    /// The state after.
    pub to: usize,
    /// The bit that goes in.
    pub input: Bit,
    /// The bits that come out: that of generator j is `output >> j & 1`.
    pub output: usize,
}

/// A binary convolutional encoder with one input and n outputs, G(D) = (g₁(D), …, gₙ(D))/f(D).
///
/// A state is the content of the shift register, with the newest bit highest. Higher rates come
/// from puncturing.
///
/// ```
/// use phy_core::Bit::{One, Zero};
/// use phy_fec::{Octal, Termination, Trellis};
/// let accumulator = Trellis::recursive(Octal(3), &[Octal(2)])?; // 1/(1 + D)
/// let word = accumulator.encode_vec(&[One, Zero, One, Zero], Termination::Truncated);
/// assert_eq!(word, [One, One, Zero, Zero]);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Trellis {
    memory: usize,
    feedback: u32,
    generators: Vec<u32>,
}

impl Trellis {
    /// The longest shift register.
    pub const MAX_MEMORY: usize = 14;
    /// The most generators.
    pub const MAX_OUTPUTS: usize = 8;

    /// An encoder without feedback.
    ///
    /// # Errors
    /// Unless there are 1 to 8 generators, each octal and from 1 to 77777.
    pub fn feedforward(generators: &[Octal]) -> Result<Self> {
        let generators: Vec<u32> = generators.iter().map(|g| g.value()).collect::<Result<_>>()?;
        let memory = generators.iter().fold(1, |all, g| all | g).ilog2();
        Self::from_taps(memory as usize, generators)
    }

    /// An encoder without feedback, whose generators have D⁰ at bit `memory`.
    pub(crate) fn from_taps(memory: usize, generators: Vec<u32>) -> Result<Self> {
        let count = generators.len();
        phy_core::Error::check_range("number of generators", count, 1..=Self::MAX_OUTPUTS)?;
        Ok(Self { memory, feedback: 1 << memory, generators })
    }

    /// An encoder with feedback f(D). A generator equal to `feedback` gives a systematic output.
    ///
    /// # Errors
    /// As for [`feedforward`](Self::feedforward), and if a generator is longer than the feedback.
    pub fn recursive(feedback: Octal, generators: &[Octal]) -> Result<Self> {
        let forward = Self::feedforward(generators)?;
        let taps = feedback.value()?;
        let memory = taps.ilog2() as usize;
        if memory < forward.memory {
            let allowed = "as long as every generator, so that its D⁰ coefficient is 1";
            return Err(Error::invalid("feedback", feedback.0, allowed));
        }
        Ok(Self { memory, feedback: taps, ..forward })
    }

    /// The length of the shift register: the constraint length less one.
    pub fn memory(&self) -> usize {
        self.memory
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        1 << self.memory
    }

    /// The bits that come out in each step.
    pub fn outputs(&self) -> usize {
        self.generators.len()
    }

    /// Whether the encoder has feedback.
    pub fn is_recursive(&self) -> bool {
        !self.feedback.is_power_of_two()
    }

    /// The taps of f(D), with D⁰ at bit [`memory`](Self::memory).
    pub fn feedback_taps(&self) -> u32 {
        self.feedback
    }

    /// The taps of each generator, with D⁰ at bit [`memory`](Self::memory).
    pub fn generator_taps(&self) -> &[u32] {
        &self.generators
    }

    /// The steps that follow the message.
    pub fn tail(&self, termination: Termination) -> usize {
        if termination == Termination::Terminated { self.memory } else { 0 }
    }

    /// Every transition. Edge r leaves state r mod `states`, and enters state r/2; the first
    /// half of them shift in a zero, and so are the steps of a tail.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + Clone {
        (0..2 * self.states()).map(|register| {
            let parity = |taps: &u32| (taps & register as u32).count_ones() as usize & 1;
            Edge {
                from: register % self.states(),
                to: register / 2,
                input: Bit::from(parity(&self.feedback) == 1),
                output: self.generators.iter().rfold(0, |output, taps| output << 1 | parity(taps)),
            }
        })
    }

    /// Encodes from state 0, with the outputs of each step together.
    ///
    /// `inputs` holds the message and then room for the [`tail`](Self::tail), whose inputs are
    /// written there. `W` is [`Bit`], or an integer that holds one bit of many frames.
    ///
    /// # Errors
    /// If `inputs` is shorter than the tail, or `outputs` does not have the outputs of each step.
    pub fn encode<W>(
        &self,
        inputs: &mut [W],
        termination: Termination,
        outputs: &mut [W],
    ) -> Result<()>
    where
        W: Copy + Default + BitXor<Output = W>,
    {
        phy_core::Error::check_length("outputs", outputs.len(), inputs.len() * self.outputs())?;
        let Some(message) = inputs.len().checked_sub(self.tail(termination)) else {
            return Err(Error::invalid("number of inputs", inputs.len(), "at least the tail"));
        };
        self.run(inputs, message, outputs);
        Ok(())
    }

    /// [`encode`](Self::encode) into a new vector.
    pub fn encode_vec(&self, message: &[Bit], termination: Termination) -> Vec<Bit> {
        let mut inputs = message.to_vec();
        inputs.resize(message.len() + self.tail(termination), Bit::Zero);
        let mut outputs = vec![Bit::Zero; inputs.len() * self.outputs()];
        self.run(&mut inputs, message.len(), &mut outputs);
        outputs
    }

    fn run<W: Copy + Default + BitXor<Output = W>>(
        &self,
        inputs: &mut [W],
        message: usize,
        outputs: &mut [W],
    ) {
        // The register is a ring in which tap t of step i is at i + t.
        const RING: usize = (Trellis::MAX_MEMORY + 1).next_power_of_two();
        let sum = |ring: &[W; RING], step: usize, mut taps: u32| {
            let mut sum = W::default();
            while taps != 0 {
                sum = sum ^ ring[(step + taps.trailing_zeros() as usize) % RING];
                taps &= taps - 1;
            }
            sum
        };
        let mut ring = [W::default(); RING];
        for (step, (input, outputs)) in
            inputs.iter_mut().zip(outputs.chunks_exact_mut(self.outputs())).enumerate()
        {
            let feedback = sum(&ring, step, self.feedback ^ 1 << self.memory);
            if step >= message {
                *input = feedback;
            }
            ring[(step + self.memory) % RING] = *input ^ feedback;
            for (output, &taps) in outputs.iter_mut().zip(&self.generators) {
                *output = sum(&ring, step, taps);
            }
        }
    }
}
