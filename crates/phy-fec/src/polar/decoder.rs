use std::sync::Arc;

use phy_core::simd::{SimdLevel, from_planes};
use phy_core::{Bit, Llr, vectorize};

use super::code::transform;
use super::list::MAX_PATHS;
use super::program::{Node, Step, plan};
use super::tree::Tree;
use super::{Code, Role, cancellation, list};
use crate::decoding::{check_decoding, decoded_vec};
use crate::{Outcome, Result};

/// The successive cancellation decoder of a [`Code`], with a list of paths, in `f32` min-sum.
///
/// It returns the likeliest path that passes the CRC, or else the likeliest path and a failure.
/// Without a CRC every frame is a success. With one path the SIMD lanes hold frames, so pass many at
/// once; with more they hold one frame's paths. A frame's result does not depend on the others.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    paths: usize,
    lanes: Lanes,
    level: SimdLevel,
    program: Arc<[(Step, Node)]>,
    tree: Tree,
    /// Each lane's codeword, and then its information bits, as planes.
    planes: Vec<u32>,
    candidate: Vec<Bit>,
}

/// What the SIMD lanes hold.
#[derive(Debug, Clone, Copy)]
enum Lanes {
    Frames,
    Paths,
}

impl Decoder {
    /// The longest list.
    pub const MAX_LIST: usize = MAX_PATHS;

    /// Plans for a list of so many paths. A list of 1 is plain successive cancellation.
    ///
    /// # Errors
    /// If `list` is not from 1 to [`MAX_LIST`](Self::MAX_LIST).
    pub fn new(code: &Code, list: usize) -> Result<Self> {
        let paths = phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        let level = SimdLevel::current();
        let is_plain = paths == 1 && !code.roles().contains(&Role::ParityCheck);
        Ok(Self {
            code: code.clone(),
            paths,
            lanes: if is_plain { Lanes::Frames } else { Lanes::Paths },
            level,
            program: plan(code.roles()).into(),
            tree: Tree::new(code.n(), paths.next_multiple_of(level.lanes::<f32>())),
            planes: vec![0; code.n()],
            candidate: vec![Bit::Zero; code.information().len()],
        })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn memory(code: &Code, list: usize) -> Result<usize> {
        phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        let width = list.next_multiple_of(SimdLevel::current().lanes::<f32>());
        Ok(code.n() * (3 * width * size_of::<f32>() + 5))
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
        self.decode_checked(llrs, messages, outcomes, |_| true)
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
        mut test: impl FnMut(&[Bit]) -> bool,
    ) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_decoding(k, n, llrs, messages, outcomes)?;
        Llr::check(llrs)?;
        let mut frames = messages.chunks_mut(k).zip(outcomes);
        match self.lanes {
            Lanes::Frames => {
                for llrs in llrs.chunks(self.tree.width * n) {
                    self.cancel(llrs);
                    for (lane, (message, outcome)) in (0..llrs.len() / n).zip(&mut frames) {
                        *outcome = self.choose(&[lane], &mut test, message);
                    }
                }
            }
            Lanes::Paths => {
                for (llrs, (message, outcome)) in llrs.chunks(n).zip(frames) {
                    let (ranking, alive) = self.search(llrs);
                    *outcome = self.choose(&ranking[..alive], &mut test, message);
                }
            }
        }
        Ok(())
    }

    fn cancel(&mut self, llrs: &[Llr]) {
        let Self { program, tree, planes, .. } = self;
        let llrs = Llr::as_f32s(llrs);
        vectorize!(self.level, simd => cancellation::decode(simd, program, tree, llrs, planes));
        self.extract_information();
    }

    /// The lanes from the likeliest path on, and the number that hold a path.
    fn search(&mut self, llrs: &[Llr]) -> ([usize; MAX_PATHS], usize) {
        let Self { program, tree, planes, paths, .. } = self;
        let metrics = vectorize!(self.level, simd => {
            list::decode(simd, program, tree, *paths, llrs, planes).metrics
        });
        self.extract_information();
        let mut ranking = std::array::from_fn(|lane| lane);
        ranking[..self.paths].sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        (ranking, metrics.iter().filter(|metric| metric.is_finite()).count())
    }

    fn extract_information(&mut self) {
        transform(&mut self.planes);
        for (i, &place) in self.code.information().iter().enumerate() {
            self.planes[i] = self.planes[place as usize];
        }
    }

    /// Writes the message of the first of these lanes that passes, or else that of the first.
    fn choose(
        &mut self,
        lanes: &[usize],
        test: &mut dyn FnMut(&[Bit]) -> bool,
        message: &mut [Bit],
    ) -> Outcome {
        for &lane in lanes {
            from_planes(&self.planes, lane, &mut self.candidate);
            let candidate = &self.candidate[..message.len()];
            if self.code.crc().is_none_or(|crc| crc.passes(&self.candidate)) && test(candidate) {
                message.copy_from_slice(candidate);
                return Outcome::new(1, true);
            }
        }
        from_planes(&self.planes, lanes[0], message);
        Outcome::new(1, false)
    }
}
