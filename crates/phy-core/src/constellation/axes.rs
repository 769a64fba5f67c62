//! Demapping square QAM axis by axis, and the way from the axes' bits to those of the labels.

use super::demap::{Demapper, TILE};
use super::{search, square};
use crate::pam::GrayAxes;
use crate::{Complex32, Llr, vectorize};

/// A row for each bit of an axis, with the LLRs of each symbol's two parts. It starts on a cache
/// line, so that no vector straddles two.
#[repr(align(64))]
struct Rows<const BITS: usize>([[f32; 2 * TILE]; BITS]);

/// A square QAM.
#[derive(Clone, Copy)]
pub(super) struct Square<'a> {
    pub axes: &'a GrayAxes,
    /// An axis's points, by label.
    pub levels: &'a [Complex32],
}

impl Square<'_> {
    pub(super) fn demap(
        self,
        demapper: Demapper,
        symbols: &[Complex32; TILE],
        precisions: &[f32; TILE],
        llrs: &mut [Llr],
    ) {
        match self.axes.pam.bits {
            1 => self.run::<1>(demapper, symbols, precisions, llrs),
            2 => self.run::<2>(demapper, symbols, precisions, llrs),
            3 => self.run::<3>(demapper, symbols, precisions, llrs),
            4 => self.run::<4>(demapper, symbols, precisions, llrs),
            5 => self.run::<5>(demapper, symbols, precisions, llrs),
            _ => self.run::<6>(demapper, symbols, precisions, llrs),
        }
    }

    fn run<const BITS: usize>(
        self,
        demapper: Demapper,
        symbols: &[Complex32; TILE],
        precisions: &[f32; TILE],
        llrs: &mut [Llr],
    ) {
        let Rows(rows) = &mut Rows([[0.0; 2 * TILE]; BITS]);
        // With one bit on an axis, max-log is exact.
        if demapper == Demapper::Exact && BITS > 1 {
            search::by_axis(self.levels, symbols, precisions, rows);
        } else {
            let values = bytemuck::cast_slice(symbols);
            vectorize!(simd => square::max_log(simd, self.axes.unit, values, precisions, rows));
        }
        let llrs = Llr::as_f32s_mut(&mut llrs[..2 * TILE * BITS]);
        vectorize!(_ => self.label(rows, llrs));
    }

    /// Gives each LLR its sign and its place in the label.
    #[inline(always)]
    fn label<const BITS: usize>(self, rows: &mut [[f32; 2 * TILE]; BITS], llrs: &mut [f32]) {
        let (real, imaginary) = self.axes.places.split_at(BITS);
        for (row, (real, imaginary)) in rows.iter_mut().zip(real.iter().zip(imaginary)) {
            if real.inverted || imaginary.inverted {
                let signs = [real.sign(), imaginary.sign()];
                row.iter_mut().enumerate().for_each(|(i, llr)| *llr *= signs[i % 2]);
            }
        }
        // Every labelling has either the real axis's bits first, or lets the axes take turns.
        if imaginary[0].position == BITS {
            for (i, llrs) in llrs.as_chunks_mut::<BITS>().0.iter_mut().enumerate() {
                for (llr, row) in llrs.iter_mut().zip(&*rows) {
                    *llr = row[i];
                }
            }
            return;
        }
        // A symbol's two values in a row move as one number, which lets the loop vectorise.
        let pairs = bytemuck::cast_slice_mut(llrs).as_chunks_mut::<BITS>().0;
        for (symbol, pairs) in pairs.iter_mut().enumerate() {
            for (pair, row) in pairs.iter_mut().zip(&*rows) {
                let bits: u64 = bytemuck::cast(row.as_chunks::<2>().0[symbol]);
                *pair = bits.to_ne_bytes();
            }
        }
    }
}
