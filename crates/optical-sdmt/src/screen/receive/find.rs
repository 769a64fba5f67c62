//! Where a frame lies in a picture, and which way up.

use std::cmp::Reverse;

use super::bullseye::{Bullseye, scans};
use super::fit::correlation;
use super::homography::{Homography, distance};
use crate::screen::Picture;
use crate::screen::frame::layout::FRAME;
use crate::screen::frame::marks::{self, RING, SPAN};

/// The narrowest ring of a frame that could be read, and of one that can still be recognised.
pub(super) const MIN_RING: f64 = 3.0;
const TINY_RING: f64 = 1.2;
/// The most bullseyes that are combined, and the most outlines that are offered, at one scale.
const MAX_BULLSEYES: usize = 16;
const MAX_OUTLINES: usize = 24;
/// The samples of a patch.
const POINTS: u32 = 144;

/// The place of a bullseye, which was either seen or inferred from the others.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub place: [f64; 2],
    pub seen: bool,
}

/// Four corners in their order round the frame.
type Outline = [Corner; 4];

/// A frame in a picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct View {
    /// Clockwise from the frame's own top left.
    pub corners: Outline,
    pub homography: Homography,
}

impl View {
    /// The frame's side in picture pixels, by its shorter diagonal.
    pub(super) fn span(&self) -> f64 {
        let [a, b, c, d] = self.corners.map(|corner| corner.place);
        distance(a, c).min(distance(b, d)) / 2f64.sqrt() * FRAME.width as f64 / SPAN as f64
    }
}

/// The views that a picture may hold, the likeliest first. Frames that are tiny or lack a corner
/// are looked for only once the others have been turned down.
pub(super) fn views(picture: &Picture) -> impl Iterator<Item = View> {
    let whole = scans(picture, MIN_RING).flat_map(|eyes| whole_outlines(&best(eyes)));
    let poor = scans(picture, TINY_RING).map(best);
    let poor = poor.flat_map(|eyes| [whole_outlines(&eyes), partial_outlines(&eyes)].concat());
    // A frame is not offered again, from another scale or from some of its corners.
    let mut offered: Vec<View> = Vec::new();
    whole.chain(poor).filter_map(|outline| orient(picture, outline)).filter(move |view| {
        let near = |a: &Corner, b: &Corner| distance(a.place, b.place) < 0.015 * view.span();
        let alike = |old: &View| {
            view.corners.iter().zip(&old.corners).all(|(a, b)| !a.seen || b.seen && near(a, b))
        };
        let new = !offered.iter().any(alike);
        offered.push(*view);
        new
    })
}

fn best(mut eyes: Vec<Bullseye>) -> Vec<Bullseye> {
    eyes.sort_by_key(|eye| rank(&[*eye]));
    eyes.truncate(MAX_BULLSEYES);
    eyes
}

/// The roundest come first, as a dark patch can pass for a poor bullseye, and then the largest.
fn rank(eyes: &[Bullseye]) -> (usize, Reverse<usize>) {
    (eyes.iter().map(|eye| eye.flaws).sum(), Reverse(eyes.iter().map(|eye| eye.votes).sum()))
}

/// Whether two bullseyes are about as far apart as their rings say that neighbours would be.
fn are_neighbours(a: &Bullseye, b: &Bullseye) -> bool {
    let expected = (a.ring + b.ring) / 2.0 * SPAN as f64 / RING as f64;
    (0.6..1.6).contains(&(distance(a.centre, b.centre) / expected))
}

fn seen(eye: Bullseye) -> Corner {
    Corner { place: eye.centre, seen: true }
}

/// The sets of four bullseyes that may be a frame's, the best first.
fn whole_outlines(found: &[Bullseye]) -> Vec<Outline> {
    let sets = (0..1u32 << found.len()).filter(|set| set.count_ones() == 4);
    let arrange = |set: u32| {
        let members = found.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1);
        let mut eyes: [Bullseye; 4] =
            members.map(|(_, eye)| *eye).collect::<Vec<_>>().try_into().ok()?;
        let middle = [0, 1].map(|axis| eyes.iter().map(|eye| eye.centre[axis]).sum::<f64>() / 4.0);
        let angle = |eye: &Bullseye| (eye.centre[1] - middle[1]).atan2(eye.centre[0] - middle[0]);
        eyes.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        (0..4).all(|i| are_neighbours(&eyes[i], &eyes[(i + 1) % 4])).then_some(eyes)
    };
    let mut quadrilaterals: Vec<_> = sets.filter_map(arrange).collect();
    quadrilaterals.sort_by_key(|eyes| rank(eyes));
    quadrilaterals.iter().take(MAX_OUTLINES).map(|eyes| eyes.map(seen)).collect()
}

/// The parallelograms on three of the best bullseyes, and then the squares on two.
fn partial_outlines(found: &[Bullseye]) -> Vec<Outline> {
    let inferred = |from: Bullseye, step: [f64; 2]| Corner {
        place: [from.centre[0] + step[0], from.centre[1] + step[1]],
        seen: false,
    };
    let found = &found[..found.len().min(3)];
    let mut parallelograms = Vec::new();
    let mut squares = Vec::new();
    for (i, &a) in found.iter().enumerate() {
        for (j, &b) in found.iter().enumerate().filter(|&(j, b)| j != i && are_neighbours(&a, b)) {
            let side = [b.centre[0] - a.centre[0], b.centre[1] - a.centre[1]];
            let normal = [-side[1], side[0]];
            squares.push([seen(a), seen(b), inferred(b, normal), inferred(a, normal)]);
            let length = distance(a.centre, b.centre);
            let is_square =
                |c: &&Bullseye| distance(c.centre, inferred(a, normal).place) < 0.3 * length;
            if let Some(&c) = found.get(3 - i - j).filter(is_square) {
                parallelograms.push([seen(a), seen(b), inferred(c, side), seen(c)]);
            }
        }
    }
    [parallelograms, squares].concat()
}

/// Of the four turns and their mirror images, the one whose grey patches are in the right order.
fn orient(picture: &Picture, outline: Outline) -> Option<View> {
    let turned = |symmetry: usize| {
        let order = [0, 1, 2, 3].map(|i| if symmetry < 4 { symmetry + i } else { symmetry - i });
        let corners = order.map(|i| outline[i % 4]);
        let homography = Homography::between(marks::centres(), corners.map(|corner| corner.place))?;
        let seen = (0..4).filter(|&corner| corners[corner].seen);
        let scores: Vec<f64> =
            seen.filter_map(|corner| likeness(picture, &homography, corner)).collect();
        // Their sum has a deviation of 0.4·√n by chance.
        let score = scores.iter().sum::<f64>() / (scores.len().max(1) as f64).sqrt();
        Some((score, View { corners, homography }))
    };
    let (score, view) = (0..8).filter_map(turned).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 1.15).then_some(view)
}

/// The correlation of a corner's patches with their greys. Each corner has its own light.
fn likeness(picture: &Picture, homography: &Homography, corner: usize) -> Option<f64> {
    let measure = |([x, y], grey): ([f64; 2], u8)| {
        // A Fibonacci lattice, which does not beat with the grid of the screen's pixels.
        let spread = |i: u32| (f64::from(i % POINTS) / f64::from(POINTS) - 0.5) * 15.0;
        let places = (0..POINTS).map(|i| homography.map([x + spread(i), y + spread(89 * i)]));
        let sum = places.map(|place| picture.at(place).map(f64::from)).sum::<Option<f64>>()?;
        Some((f64::from(grey), sum))
    };
    let patches: Vec<_> = marks::patches(corner).map(measure).collect::<Option<_>>()?;
    Some(correlation(patches.into_iter()))
}
