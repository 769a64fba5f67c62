use std::sync::Arc;

use super::Puncturing;
use crate::{Error, Result, Trellis};

/// How a block of a convolutional [`Code`] starts and ends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// From state 0 to state 0, with a tail of as many steps as the encoder has memory.
    #[default]
    Terminated,
    /// From the state that the message ends in, with no tail. The encoder must have no feedback,
    /// and the message must fill its memory.
    TailBiting,
    /// From state 0, with no tail, so that the last bits have less protection.
    Truncated,
}

impl Ending {
    fn tail(self, trellis: &Trellis) -> usize {
        if self == Self::Terminated { trellis.memory() } else { 0 }
    }
}

phy_core::named!(
    Ending, "ending",
    "terminated" => Terminated,
    "tail-biting" => TailBiting,
    "truncated" => Truncated,
);

/// What a decoder knows of the state in which a block starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Start {
    /// What the [`Ending`] says.
    #[default]
    Known,
    /// Nothing, as for a piece from the middle of a stream. The encoder still starts from state 0.
    Unknown,
}

phy_core::named!(Start, "start", "known" => Known, "unknown" => Unknown);

/// A block code made of a trellis, a puncturing pattern and an ending.
///
/// A codeword holds the outputs of each step together, in the order of the generators. The pattern
/// starts at the first step, and runs on through the tail.
///
/// ```
/// use phy_fec::convolutional::{Code, Ending};
/// use phy_fec::{Octal, Trellis};
/// let code = Code::new(Trellis::feedforward(&[Octal(5), Octal(7)])?, Ending::Terminated, 8)?;
/// assert_eq!((code.n(), code.rate()), (20, 0.4));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Code {
    trellis: Trellis,
    puncturing: Puncturing,
    ending: Ending,
    start: Start,
    k: usize,
    /// The place of each bit of a codeword among the trellis's outputs.
    sent: Arc<[u32]>,
    /// Bit j is set if the output of generator j is inverted.
    inverted: u8,
}

impl Code {
    /// The longest message.
    pub const MAX_K: usize = 1 << 20;

    /// A code for messages of `k` bits, with no puncturing.
    ///
    /// # Errors
    /// As for [`punctured`](Self::punctured).
    pub fn new(trellis: Trellis, ending: Ending, k: usize) -> Result<Self> {
        let puncturing = Puncturing::none(trellis.outputs())?;
        Self::punctured(trellis, puncturing, ending, k)
    }

    /// A code for messages of `k` bits, which sends the outputs that `puncturing` keeps.
    ///
    /// # Errors
    /// If `k` is out of range or above the bits that are sent, the pattern does not have a row for
    /// each generator, or the code cannot bite its tail.
    pub fn punctured(
        trellis: Trellis,
        puncturing: Puncturing,
        ending: Ending,
        k: usize,
    ) -> Result<Self> {
        phy_core::Error::check_range("k", k, 1..=Self::MAX_K)?;
        puncturing.check_fits(&trellis)?;
        if ending == Ending::TailBiting && trellis.is_recursive() {
            return Err(Error::invalid("ending", ending, "another, as the encoder has feedback"));
        }
        if ending == Ending::TailBiting && k < trellis.memory() {
            let allowed =
                format_args!("at least the memory, {}, to bite the tail", trellis.memory());
            return Err(Error::invalid("k", k, allowed));
        }
        let outputs = trellis.outputs();
        let places = 0..(k + ending.tail(&trellis)) * outputs;
        let kept = places.filter(|place| puncturing.keeps(place / outputs, place % outputs));
        let sent: Arc<[u32]> = kept.map(|place| place as u32).collect();
        if sent.len() < k {
            let allowed =
                format_args!("no more than the {} bits that the puncturing leaves", sent.len());
            return Err(Error::invalid("k", k, allowed));
        }
        Ok(Self { trellis, puncturing, ending, start: Start::Known, k, sent, inverted: 0 })
    }

    /// The same code with the outputs of these generators inverted, counted from 0. CCSDS inverts
    /// the second of (171, 133), so that a run of zeros still gives transitions.
    ///
    /// # Errors
    /// If the trellis has no such generator.
    pub fn with_inverted(self, generators: &[usize]) -> Result<Self> {
        let mut inverted = 0;
        for &generator in generators {
            let last = self.trellis.outputs() - 1;
            inverted |=
                1 << phy_core::Error::check_range("inverted generator", generator, 0..=last)?;
        }
        Ok(Self { inverted, ..self })
    }

    /// The same code for decoders that know this of its first state. With [`Start::Unknown`] and
    /// [`Ending::Truncated`], they take any piece of a stream that starts with the pattern.
    ///
    /// # Errors
    /// If the start is unknown and the code bites its tail.
    pub fn with_start(self, start: Start) -> Result<Self> {
        if start == Start::Unknown && self.ending == Ending::TailBiting {
            return Err(Error::invalid("start", start, "known for a code that bites its tail"));
        }
        Ok(Self { start, ..self })
    }

    /// The [`punctured`](Self::punctured) code with the longest message whose codeword has at most
    /// `n` bits.
    ///
    /// # Errors
    /// If not even one message bit fits, and as for [`punctured`](Self::punctured).
    pub fn fitting(
        trellis: Trellis,
        puncturing: Puncturing,
        ending: Ending,
        n: usize,
    ) -> Result<Self> {
        let tail = ending.tail(&trellis);
        let lengths = (0..=Self::MAX_K + tail).scan(0, |length, step| {
            *length += puncturing.column(step).count_ones() as usize;
            Some(*length)
        });
        let steps = lengths.take_while(|&length| length <= n).count();
        if steps <= tail {
            return Err(Error::invalid("n", n, "enough for one message bit and the tail"));
        }
        Self::punctured(trellis, puncturing, ending, steps - tail)
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The bits in a codeword, tail included.
    pub fn n(&self) -> usize {
        self.sent.len()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k as f64 / self.n() as f64
    }

    /// The encoder.
    pub fn trellis(&self) -> &Trellis {
        &self.trellis
    }

    /// The pattern.
    pub fn puncturing(&self) -> &Puncturing {
        &self.puncturing
    }

    /// The ending.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// What decoders know of the first state.
    pub fn start(&self) -> Start {
        self.start
    }

    /// The steps of the trellis, tail included.
    pub(super) fn steps(&self) -> usize {
        self.k + self.ending.tail(&self.trellis)
    }

    /// The places of the inverted bits among the trellis's outputs.
    pub(super) fn inverted_places(&self) -> impl Iterator<Item = usize> {
        let outputs = self.trellis.outputs();
        let generators = (0..outputs).filter(|generator| self.inverts(*generator));
        generators.flat_map(move |first| (first..self.steps() * outputs).step_by(outputs))
    }

    pub(super) fn inverts(&self, generator: usize) -> bool {
        self.inverted >> generator & 1 == 1
    }

    pub(super) fn sent(&self) -> &[u32] {
        &self.sent
    }
}
