use phy_core::Bit;

use super::{Code, Ending, Puncturing};
use crate::{Error, Octal, Result, Trellis};

/// A feedforward encoder with several inputs, as MATLAB's `poly2trellis` describes one.
///
/// The message's bits go to the inputs in turn. That is the same as feeding them all to one long
/// register and sending outputs only after the last input of each step, so this becomes a punctured
/// [`Code`], which every encoder and decoder here takes. The long register has up to 14 bits: the
/// inputs times the longest memory, and one more for each input after the first that has it.
///
/// ```
/// use phy_fec::Octal;
/// use phy_fec::convolutional::{Ending, MultiInput};
/// let generators = [[23, 35, 0], [0, 5, 13]].map(|row| row.map(Octal));
/// let code = MultiInput::new(&[5, 4], &generators)?.code(Ending::Truncated, 100)?;
/// assert_eq!(code.n(), 150);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MultiInput {
    inputs: usize,
    trellis: Trellis,
    puncturing: Puncturing,
}

impl MultiInput {
    /// The encoder with a constraint length and a row of generators for each input. A generator's
    /// highest bit, at its input's constraint length, is the coefficient of D⁰; it may be 0.
    ///
    /// # Errors
    /// If the sizes disagree, a generator is longer than its constraint length, an input reaches no
    /// output, there are fewer outputs than inputs, or the long register has more than 14 bits.
    pub fn new(constraint_lengths: &[usize], generators: &[impl AsRef<[Octal]>]) -> Result<Self> {
        let inputs = generators.len();
        phy_core::Error::check_range("rows of generators", inputs, 1..=Trellis::MAX_OUTPUTS)?;
        phy_core::Error::check_length("constraint_lengths", constraint_lengths.len(), inputs)?;
        let outputs = generators[0].as_ref().len();
        phy_core::Error::check_range("outputs", outputs, inputs..=Trellis::MAX_OUTPUTS)?;
        // Where an input's bit lies in the long register, so many steps after it went in.
        let place = |input: usize, delay: usize| inputs * delay + inputs - 1 - input;
        let mut memory = 0;
        for (input, &length) in constraint_lengths.iter().enumerate() {
            phy_core::Error::check_range("constraint length", length, 1..=Trellis::MAX_MEMORY + 1)?;
            memory = memory.max(place(input, length - 1));
        }
        if memory > Trellis::MAX_MEMORY {
            let allowed = format_args!("shorter: they need a register of {memory} bits, not 14");
            let value = format_args!("{constraint_lengths:?}");
            return Err(Error::invalid("constraint_lengths", value, allowed));
        }
        let mut taps = vec![0; outputs];
        for (input, (row, &length)) in generators.iter().zip(constraint_lengths).enumerate() {
            let row = row.as_ref();
            phy_core::Error::check_length("a row of generators", row.len(), outputs)?;
            if row.iter().all(|generator| generator.0 == 0) {
                return Err(Error::invalid("generators", "a row of zeros", "used by every input"));
            }
            for (taps, generator) in taps.iter_mut().zip(row).filter(|(_, g)| g.0 != 0) {
                let value = generator.value()?;
                if value >> length != 0 {
                    let allowed = format_args!("within its constraint length, {length} bits");
                    return Err(Error::invalid("generator", generator.0, allowed));
                }
                for delay in 0..length {
                    *taps |= (value >> (length - 1 - delay) & 1) << (memory - place(input, delay));
                }
            }
        }
        let puncturing = spread(inputs, &Puncturing::none(outputs)?)?;
        Ok(Self { inputs, trellis: Trellis::from_taps(memory, taps)?, puncturing })
    }

    /// The same encoder with a pattern that has a row for each output and a column for each step.
    ///
    /// # Errors
    /// If the rows do not match the outputs, or the rate would be above 1.
    pub fn with_puncturing(self, pattern: &Puncturing) -> Result<Self> {
        pattern.check_fits(&self.trellis)?;
        Ok(Self { puncturing: spread(self.inputs, pattern)?, ..self })
    }

    /// The message bits that go in at each step.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The code for messages of `k` bits. A tail has as many steps as the longest memory.
    ///
    /// # Errors
    /// If `k` is no multiple of the inputs, or is refused by [`Code::punctured`].
    pub fn code(&self, ending: Ending, k: usize) -> Result<Code> {
        if !k.is_multiple_of(self.inputs) {
            let below = k - k % self.inputs;
            let legal = [below, below.saturating_add(self.inputs)].into_iter().filter(|&k| k > 0);
            let kind = format_args!("a multiple of the {} inputs", self.inputs);
            return Err(Error::not_among("k", k, kind, legal));
        }
        Code::punctured(self.trellis.clone(), self.puncturing.clone(), ending, k)
    }

    /// The [`code`](Self::code) with the longest message whose codeword has at most `n` bits.
    ///
    /// # Errors
    /// If not even one step fits.
    pub fn fitting(&self, ending: Ending, n: usize) -> Result<Code> {
        let most = Code::fitting(self.trellis.clone(), self.puncturing.clone(), ending, n)?.k();
        self.code(ending, most - most % self.inputs)
    }
}

/// The pattern of the long register, which sends a step's outputs after its last input.
fn spread(inputs: usize, pattern: &Puncturing) -> Result<Puncturing> {
    let is_sent = |column: usize, output| {
        Bit::from(column % inputs == inputs - 1 && pattern.keeps(column / inputs, output))
    };
    let row = |output| (0..inputs * pattern.period()).map(|c| is_sent(c, output)).collect();
    Puncturing::new(&(0..pattern.outputs()).map(row).collect::<Vec<Vec<Bit>>>())
}
