//! One block of words, from samples to bits or LLRs.
//!
//! Each stage is vectorised apart: as one function, they take minutes to compile.

use fearless_simd::prelude::*;
use phy_core::simd::SimdLevel;
use phy_core::{Bit, Llr, NoiseVariance, vectorize};

use super::enumerate::Enumerator;
use super::lanes::{LANES, Row, Rows, UNSEEN, Verdict, get};
use super::model::Model;
use super::sphere::Sphere;
use super::triangle::{MIN_RIDGE, Triangle};
use super::{Algorithm, Effort};
use crate::pam::Pam;
use crate::{Code, Group, MimoChannel};

#[derive(Debug, Clone)]
pub(super) struct Kernel {
    pub(super) algorithm: Algorithm,
    level: SimdLevel,
    pam: Pam,
    groups: Vec<Group>,
    model: Model,
    enumerator: Enumerator,
    triangle: Triangle,
    sphere: Sphere,
    levels: Rows,
    metrics: Rows,
}

impl Kernel {
    pub(super) fn new(
        code: &Code,
        pam: Pam,
        channel: MimoChannel,
        algorithm: Algorithm,
        groups: Vec<Group>,
    ) -> Self {
        let (n, model) = (2 * code.symbols(), Model::new(code, pam, channel));
        Self {
            algorithm,
            level: SimdLevel::current(),
            pam,
            groups,
            enumerator: Enumerator::new(n),
            triangle: Triangle::new(n, model.height),
            sphere: Sphere::new(n),
            levels: Rows::zeroed(n),
            metrics: Rows::zeroed(n * pam.levels),
            model,
        }
    }

    pub(super) fn decide(
        &mut self,
        y: &[f32],
        h: &[f32],
        noise: NoiseVariance,
        bits: &mut [Bit],
    ) -> Effort {
        let effort = self.search::<false>(y, h, noise);
        let (pam, levels) = (self.pam, &*self.levels);
        for (symbol, mut folded) in levels.iter().copied().enumerate() {
            // The Gray code is a reflection: each bit is the sign of the level, folded once more.
            for bit in 0..pam.bits {
                scatter(
                    folded.map(|x| Bit::from(x < 0.0)),
                    bits,
                    symbol * pam.bits + bit,
                    levels.len() * pam.bits,
                );
                folded = folded.map(|x| x.abs() - (pam.levels >> (bit + 1)) as f32);
            }
        }
        effort
    }

    pub(super) fn demap(
        &mut self,
        y: &[f32],
        h: &[f32],
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Effort {
        self.metrics.fill([UNSEEN; LANES]);
        let effort = self.search::<true>(y, h, noise);
        let (pam, n) = (self.pam, self.levels.len());
        let verdict = Verdict { pam, levels: &mut self.levels, metrics: &mut self.metrics };
        vectorize!(self.level, simd => for symbol in 0..n {
            for bit in 0..pam.bits {
                let llr = verdict.margin(simd, symbol, bit) * get(simd, &self.model.precision);
                let llr = llr.max(-Llr::LIMIT).min(Llr::LIMIT).to_array();
                scatter(llr, Llr::as_f32s_mut(llrs), symbol * pam.bits + bit, n * pam.bits);
            }
        });
        effort
    }

    fn search<const SOFT: bool>(&mut self, y: &[f32], h: &[f32], noise: NoiseVariance) -> Effort {
        use Algorithm::*;
        self.model.load(self.level, y, h, noise);
        let (words, ridge) = (y.len() / self.model.height, self.ridge());
        let (level, pam, model, triangle) = (self.level, self.pam, &self.model, &mut self.triangle);
        let verdict = &mut Verdict { pam, levels: &mut self.levels, metrics: &mut self.metrics };
        // `each` is work that every word shares alike.
        let (mut effort, mut each) = (Effort::default(), Effort::default());
        for group in &self.groups {
            let (members, n) = (&group.members, group.members.len());
            match self.algorithm {
                Fast | Exhaustive | Combiner => vectorize!(level, simd => {
                    each += self.enumerator.run::<_, SOFT>(simd, model, group, verdict);
                }),
                ZeroForcing | Mmse => {
                    triangle.factor(level, model, members, n, &ridge);
                    vectorize!(level, simd => {
                        triangle.equalise::<_, SOFT>(simd, members, get(simd, &ridge), verdict);
                    });
                    each += Effort { vectors: 1, nodes: n as u64, abandoned: 0 };
                }
                Sphere | FastSphere => {
                    let pinned = if self.algorithm == Sphere { 0 } else { group.orthogonal };
                    triangle.factor(level, model, members, pinned, &ridge);
                    vectorize!(level, _ => for lane in 0..words {
                        effort += self.sphere.search::<SOFT>(triangle, lane, (pinned.max(1), n), verdict);
                    });
                }
            }
        }
        effort.vectors += each.vectors * words as u64;
        effort.nodes += each.nodes * words as u64;
        effort
    }

    /// The weight of ‖x‖² in the metric: for MMSE, the noise variance over the symbol variance.
    ///
    /// With QPSK, ‖x‖² is constant, so a sphere decoder stays exact with the same ridge and gains a
    /// far narrower tree. Its ridge is capped, lest it swamp the metric's digits.
    fn ridge(&self) -> Row {
        let cap = match self.algorithm {
            Algorithm::Mmse => 1e12,
            Algorithm::Sphere | Algorithm::FastSphere if self.pam.bits == 1 => 1.0,
            _ => return [MIN_RIDGE; LANES],
        };
        let unit_power = self.pam.unit().powi(2) as f32;
        self.model.precision.map(|precision| (unit_power / precision).clamp(MIN_RIDGE, cap))
    }
}

/// Writes each lane's value at `index` of its word of `length` values.
#[inline(always)]
fn scatter<T>(lanes: [T; LANES], words: &mut [T], index: usize, length: usize) {
    for (lane, value) in lanes.into_iter().enumerate() {
        if let Some(place) = words.get_mut(lane * length + index) {
            *place = value;
        }
    }
}
