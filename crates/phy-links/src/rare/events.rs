//! A code's error events, as directions among the symbols of a transmission.

use phy_core::{Complex32, Constellation};
use phy_fec::distance::ErrorEvent;

/// The events of a code, for one constellation.
#[derive(Debug, Default)]
pub(super) struct Events {
    events: Vec<Event>,
    /// For each label and each of its bits, the nearest point's label in which that bit differs.
    rivals: Vec<Vec<usize>>,
}

#[derive(Debug)]
struct Event {
    class: usize,
    /// Each symbol that it touches, with the bits of the label that it turns.
    symbols: Vec<(usize, usize)>,
}

impl Events {
    /// `place` gives the position at which each bit of a codeword is sent.
    pub(super) fn new(
        found: &[ErrorEvent],
        place: &[usize],
        constellation: &Constellation,
    ) -> Self {
        if found.is_empty() {
            return Self::default();
        }
        let width = constellation.bits_per_symbol();
        let kind = |event: &ErrorEvent| (event.weight() + event.unsatisfied(), event.unsatisfied());
        let mut kinds: Vec<_> = found.iter().map(kind).collect();
        kinds.sort_unstable();
        kinds.dedup();
        let spread = |event: &ErrorEvent| {
            let mut sent: Vec<usize> =
                event.support().iter().map(|&bit| place[bit as usize]).collect();
            sent.sort_unstable();
            // A symbol's first bit is its label's highest.
            let mask = |bits: &[usize]| {
                bits.iter().fold(0, |mask, bit| mask | 1 << (width - 1 - bit % width))
            };
            let symbols = sent.chunk_by(|a, b| a / width == b / width);
            Event {
                class: kinds.partition_point(|&other| other < kind(event)),
                symbols: symbols.map(|bits| (bits[0] / width, mask(bits))).collect(),
            }
        };
        Self { events: found.iter().map(spread).collect(), rivals: rivals(constellation) }
    }

    pub(super) fn len(&self) -> usize {
        self.events.len()
    }

    /// Each event's class, and for each of its symbols the step halfway to the point that it makes.
    pub(super) fn shifts<'a>(
        &'a self,
        labels: &'a [u16],
        points: &'a [Complex32],
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = (usize, Complex32)>)> {
        let shift = move |&(symbol, mask): &(usize, usize)| {
            let label = usize::from(labels[symbol]);
            (symbol, (points[self.rival(label, mask)] - points[label]) / 2.0)
        };
        self.events.iter().map(move |event| (event.class, event.symbols.iter().map(shift)))
    }

    /// A near point whose label differs in the bits of `mask`. A demapper weighs each bit alone, so
    /// the other bits are free.
    fn rival(&self, label: usize, mask: usize) -> usize {
        let turn = |rival: usize, bit: usize| {
            let is_wanted = (mask & !(rival ^ label)) >> bit & 1 == 1;
            if is_wanted { self.rivals[rival][bit] } else { rival }
        };
        (0..self.rivals[label].len()).rev().fold(label, turn)
    }
}

fn rivals(constellation: &Constellation) -> Vec<Vec<usize>> {
    let points = constellation.points();
    let nearest = |label: usize, bit: usize| {
        let distance = |other: &usize| (points[*other] - points[label]).norm_sqr();
        let differing = (0..points.len()).filter(|other| (other ^ label) >> bit & 1 == 1);
        differing.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(label)
    };
    let of_label =
        |label| (0..constellation.bits_per_symbol()).map(|bit| nearest(label, bit)).collect();
    (0..points.len()).map(of_label).collect()
}
