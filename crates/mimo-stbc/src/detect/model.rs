//! The real model y = Ax + v of a word, where A = ℍ𝔾 and x holds the parts of an alphabet.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::simd::{SimdLevel, store, to_lanes};
use phy_core::{Complex32, NoiseVariance, vectorize};

use super::alphabet::Alphabet;
use super::lanes::{LANES, Row, Rows, get};
use crate::{Code, MimoChannel};

#[derive(Debug, Clone)]
pub(super) struct Model {
    channel: MimoChannel,
    /// For each matrix and slot, the non-zero entries: (row of the gain, entry).
    terms: Vec<Vec<(usize, Complex32)>>,
    gains: Rows,
    /// The columns of A, then y.
    pub(super) columns: Rows,
    /// 2·Nr·T, the length of a column.
    pub(super) height: usize,
    /// 1/N0, at the scale of the columns.
    pub(super) precision: Row,
}

impl Model {
    pub(super) fn new(code: &Code, alphabet: &Alphabet, channel: MimoChannel) -> Self {
        let slots = code
            .matrices()
            .step_by(if alphabet.is_real { 2 } else { 1 })
            .flat_map(|matrix| matrix.chunks(code.tx()).enumerate());
        let terms = slots.map(|(slot, entries)| {
            let used = entries.iter().enumerate().filter(|(_, c)| c.norm_sqr() > 1e-24);
            used.map(|(antenna, c)| {
                let c = c * alphabet.unit;
                let gain = 2 * (slot * channel.slot_stride() + antenna);
                (gain, Complex32::new(c.re as f32, c.im as f32))
            })
            .collect()
        });
        let height = 2 * channel.received_len();
        Self {
            channel,
            terms: terms.collect(),
            gains: Rows::zeroed(2 * channel.gains_len()),
            columns: Rows::zeroed((alphabet.unknowns() + 1) * height),
            height,
            precision: [0.0; LANES],
        }
    }

    /// Builds the model of up to `LANES` words. Each is scaled so that its largest gain is about 1,
    /// which keeps every later square within the range of `f32`.
    pub(super) fn load(&mut self, level: SimdLevel, y: &[f32], h: &[f32], noise: NoiseVariance) {
        let start = self.columns.len() - self.height;
        let peaks =
            [transpose(level, h, &mut self.gains), transpose(level, y, &mut self.columns[start..])];
        vectorize!(level, simd => self.build(simd, &peaks, noise));
    }

    #[inline(always)]
    fn build<S: Simd>(&mut self, simd: S, peaks: &[Row; 2], noise: NoiseVariance) {
        let gains = &mut *self.gains;
        let columns = &mut *self.columns;
        let (columns, received) = columns.split_at_mut(columns.len() - self.height);
        let peak = get(simd, &peaks[0]).max(get(simd, &peaks[1]) * 1e-6).max(1e-35);
        let scale = f32x16::splat(simd, 1.0) / peak;
        for rows in [&mut *gains, received] {
            for row in rows {
                *row = (get(simd, row) * scale).to_array();
            }
        }
        let inverse = 1.0 / noise.get().max(1e-200);
        for (precision, peak) in self.precision.iter_mut().zip(peak.to_array()) {
            *precision = (f64::from(peak).powi(2) * inverse).clamp(1e-25, 1e25) as f32;
        }
        let samples = columns.as_chunks_mut::<2>().0.chunks_exact_mut(self.channel.rx());
        for (terms, samples) in self.terms.iter().zip(samples) {
            for (antenna, sample) in samples.iter_mut().enumerate() {
                let gains = &gains[2 * antenna * self.channel.tx..];
                let mut re = f32x16::splat(simd, 0.0);
                let mut im = f32x16::splat(simd, 0.0);
                for &(gain, c) in terms {
                    let h_re = get(simd, &gains[gain]);
                    let h_im = get(simd, &gains[gain + 1]);
                    re = h_re.mul_add(c.re, h_im.mul_add(-c.im, re));
                    im = h_re.mul_add(c.im, h_im.mul_add(c.re, im));
                }
                *sample = [re.to_array(), im.to_array()];
            }
        }
    }

    #[inline(always)]
    pub(super) fn column(&self, symbol: usize) -> &[Row] {
        &self.columns[symbol * self.height..][..self.height]
    }

    #[inline(always)]
    pub(super) fn received(&self) -> &[Row] {
        &self.columns[self.columns.len() - self.height..]
    }
}

/// Puts `words` in lane order, and returns the largest magnitude in each.
fn transpose(level: SimdLevel, words: &[f32], rows: &mut [Row]) -> Row {
    vectorize!(level, simd => transpose_natively(simd, words, rows))
}

/// Native vectors are used here since a word is often shorter than `LANES` values.
#[inline(always)]
fn transpose_natively<S: Simd>(simd: S, words: &[f32], rows: &mut [Row]) -> Row {
    let length = rows.len();
    let mut peaks = [0.0; LANES];
    for (part, words) in words.chunks(S::f32s::LEN * length).enumerate() {
        let mut peak = S::f32s::splat(simd, 0.0);
        to_lanes(
            simd,
            words,
            length,
            #[inline(always)]
            |i, values: S::f32s| {
                peak = peak.max(values.abs());
                store(values, &mut rows[i], part);
            },
        );
        store(peak, &mut peaks, part);
    }
    // Lanes without a word must not keep samples that their peak does not cover.
    let used = (words.len() / length).next_multiple_of(S::f32s::LEN);
    if used < LANES {
        rows.iter_mut().for_each(|row| row[used..].fill(0.0));
    }
    peaks
}
