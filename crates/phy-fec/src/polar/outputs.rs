//! From the planes that a kernel leaves, to messages and outcomes.

use phy_core::Bit;
use phy_core::simd::{members, scatter_planes};

use super::Code;
use super::list::MAX_PATHS;
use crate::Outcome;

/// A test of a message.
pub(super) type Test<'a> = &'a mut dyn FnMut(&[Bit]) -> bool;

/// Where a call's results go, and the caller's test of them.
pub(super) struct Outputs<'a, 'b> {
    pub code: &'a Code,
    pub messages: &'a mut [Bit],
    pub outcomes: &'a mut [Outcome],
    pub test: Option<Test<'b>>,
    /// Room for a message with its CRC for each lane.
    pub candidates: &'a mut [Bit],
}

impl Outputs<'_, '_> {
    /// Writes the frames in a set of `lanes` of the information's planes. Lane 0 is frame `first`.
    pub(super) fn deliver(&mut self, information: &[u64], first: usize, lanes: u64) {
        let k = self.code.k();
        let length = information.len();
        if self.code.crc().is_none() && self.test.is_none() {
            scatter_planes(information, lanes, self.messages, |lane| (first + lane) * k);
            members(lanes).for_each(|lane| self.outcomes[first + lane] = Outcome::new(1, true));
            return;
        }
        scatter_planes(information, lanes, self.candidates, |lane| lane * length);
        for lane in members(lanes) {
            let success = self.accepts(lane);
            self.write(first + lane, lane, success);
        }
    }

    /// Writes the likeliest path of a frame's list that passes, or else the likeliest. The list
    /// starts at `first_lane`, and has these `metrics`.
    pub(super) fn choose(
        &mut self,
        information: &[u64],
        frame: usize,
        first_lane: usize,
        metrics: &[f32],
    ) {
        let mut ranking: [usize; MAX_PATHS] = std::array::from_fn(|path| path);
        let ranking = &mut ranking[..metrics.len()];
        ranking.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        let alive = ranking.iter().take_while(|&&path| metrics[path].is_finite());
        for (rank, path) in alive.enumerate() {
            let lane = 1 << (first_lane + path);
            scatter_planes(information, lane, self.candidates, |_| rank * information.len());
            if self.accepts(rank) {
                return self.write(frame, rank, true);
            }
        }
        self.write(frame, 0, false);
    }

    /// Whether the candidate of this index passes.
    fn accepts(&mut self, index: usize) -> bool {
        let length = self.code.information().len();
        let candidate = &self.candidates[index * length..][..length];
        self.code.crc().is_none_or(|crc| crc.passes(candidate))
            && self.test.as_mut().is_none_or(|test| test(&candidate[..self.code.k()]))
    }

    /// Makes the candidate of this index the result of a frame.
    fn write(&mut self, frame: usize, index: usize, success: bool) {
        let k = self.code.k();
        let candidate = &self.candidates[index * self.code.information().len()..];
        self.messages[frame * k..][..k].copy_from_slice(&candidate[..k]);
        self.outcomes[frame] = Outcome::new(1, success);
    }
}
