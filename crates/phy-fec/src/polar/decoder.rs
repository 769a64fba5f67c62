use phy_core::simd::{MAX_LANES, members};
use phy_core::{Bit, Llr, RoundedLlr};

use super::list::MAX_PATHS;
use super::outputs::{Outputs, Test};
use super::workspace::{Batch, Workspace};
use super::{Code, Encoder, ListSize};
use crate::number::{Format, Number};
use crate::{ChannelDecoder, Error, Frames, LlrRange, Outcome, Precision, Result, SuccessTest};

const FLOAT: Format = Format { unit: 1.0, limit: Llr::LIMIT };
const WORD: Format = Format { unit: 32.0, limit: 4095.0 };
const BYTE: Format = Format { unit: RoundedLlr::UNIT, limit: 63.0 };

/// The successive cancellation decoder of a [`Code`], with a list of paths, in min-sum.
///
/// It returns the likeliest path that passes the CRC, or else the likeliest path and a failure.
/// Without a CRC it has no test. With one path the SIMD lanes hold frames, and with more they hold
/// the lists of as many frames as fit, so pass many at once. A frame's result does not depend on
/// the others.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    paths: usize,
    list_size: ListSize,
    precision: Precision,
    workspace: Workspace,
    candidates: Vec<Bit>,
}

impl Decoder {
    /// The longest list.
    pub const MAX_LIST: usize = MAX_PATHS;

    /// Plans for a list of so many paths. A list of 1 is plain successive cancellation.
    /// The numbers are `f32`.
    ///
    /// # Errors
    /// If `list` is not from 1 to [`MAX_LIST`](Self::MAX_LIST).
    pub fn new(code: &Code, list: usize) -> Result<Self> {
        let paths = phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        Ok(Self {
            code: code.clone(),
            paths,
            list_size: ListSize::Fixed,
            precision: Precision::F32,
            workspace: Workspace::new(code, paths),
            candidates: vec![Bit::Zero; MAX_LANES * code.information().len()],
        })
    }

    /// Sets the numbers. In 16 bits LLRs are rounded to 32nds and clipped to ±128, and their sums to
    /// ±1024. In 8 bits they are rounded to quarters and clipped to ±15.75, and their sums to ±32.
    #[must_use]
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Sets which frames get the whole list. By default all do.
    ///
    /// ```
    /// use phy_fec::Crc;
    /// use phy_fec::polar::{Code, Decoder, ListSize, Reliability};
    /// let code = Code::new(&Reliability::for_dimension(1024, 528)?, 512, Some(Crc::CCITT_16))?;
    /// let decoder = Decoder::new(&code, 8)?.with_list_size(ListSize::Adaptive)?;
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the list is adaptive and the code has no CRC, which tells when one path has failed.
    pub fn with_list_size(self, list_size: ListSize) -> Result<Self> {
        list_size.check(&self.code)?;
        Ok(self.with_checked_list_size(list_size))
    }

    /// [`with_list_size`](Self::with_list_size) for a decoder that is always given a test.
    #[doc(hidden)]
    #[must_use]
    pub fn with_checked_list_size(self, list_size: ListSize) -> Self {
        Self { list_size, ..self }
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn memory(code: &Code, list: usize) -> Result<usize> {
        phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        Ok(Workspace::llr_bytes(code, list) + (16 + MAX_LANES) * code.n())
    }

    /// The LLRs that a decoder of this `precision` takes at face value.
    #[doc(hidden)]
    pub fn range_of(precision: Precision) -> LlrRange {
        match precision {
            Precision::F32 => LlrRange::of(0.0, 1e10, 0.0),
            Precision::I16 => LlrRange::of(0.25, 32.0, WORD.unit.recip()),
            Precision::I8 => LlrRange::of(1.0, 8.0, BYTE.unit.recip()),
        }
    }

    crate::decoder_aliases!(Error: decode, decode_rounded);

    /// [`decode`](Self::decode) in which a path's message must also pass a `test` of the caller's,
    /// such as a CRC that is masked or interleaved.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode).
    pub fn decode_checked(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        test: impl FnMut(&[Bit]) -> bool,
    ) -> Result<()> {
        self.checked(test).decode(llrs, messages, outcomes)
    }

    /// [`decode_checked`](Self::decode_checked) as a decoder of its own.
    #[doc(hidden)]
    pub fn checked(
        &mut self,
        test: impl FnMut(&[Bit]) -> bool,
    ) -> impl ChannelDecoder<Error = Error> {
        Checked { decoder: self, test }
    }

    fn dispatch(&mut self, frames: Frames, test: Option<Test>) {
        match self.precision {
            Precision::F32 => self.run::<f32>(FLOAT, frames, test),
            Precision::I16 => self.run::<i16>(WORD, frames, test),
            Precision::I8 => self.run::<i8>(BYTE, frames, test),
        }
    }

    fn run<N: Number>(&mut self, format: Format, frames: Frames, test: Option<Test>) {
        let Self { code, paths, list_size, workspace, candidates, .. } = self;
        let Frames { received: llrs, messages, outcomes, .. } = frames;
        let count = outcomes.len();
        let mut outputs = Outputs { code, messages, outcomes, test, candidates };
        for first in (0..count).step_by(MAX_LANES) {
            let frames = u64::MAX >> MAX_LANES.saturating_sub(count - first);
            let mut batch = Batch { llrs, format, first, frames };
            if *list_size == ListSize::Adaptive && *paths > 1 {
                workspace.decode::<N>(batch, 1, &mut outputs);
                let passed =
                    members(frames).filter(|frame| outputs.outcomes[first + frame].success);
                passed.for_each(|frame| batch.frames ^= 1 << frame);
            }
            workspace.decode::<N>(batch, *paths, &mut outputs);
        }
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
        self.dispatch(frames, None);
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        if self.code.crc().is_some() { SuccessTest::Parity } else { SuccessTest::None }
    }

    fn range(&self) -> LlrRange {
        Self::range_of(self.precision)
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(&self.code).encode_vec(messages).map(Some)
    }
}

/// A decoder with a further test of its messages.
struct Checked<'a, T> {
    decoder: &'a mut Decoder,
    test: T,
}

impl<T: FnMut(&[Bit]) -> bool> ChannelDecoder for Checked<'_, T> {
    type Error = Error;

    fn k(&self) -> usize {
        self.decoder.k()
    }

    fn n(&self) -> usize {
        self.decoder.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let Frames { received, messages, outcomes, .. } = frames;
        self.decoder.dispatch(Frames::new(received, messages, outcomes), Some(&mut self.test));
        Ok(())
    }

    fn range(&self) -> LlrRange {
        self.decoder.range()
    }
}
