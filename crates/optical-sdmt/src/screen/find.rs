//! Finding the four bullseyes in a picture.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::f64::consts::TAU;

use super::Picture;
use super::marks::{RING, SPAN};

/// The narrowest ring that is looked for, in picture pixels.
const MIN_RING: f64 = 3.0;
/// No smaller picture holds a frame with such rings.
const MIN_SIDE: usize = 256;
/// A run ends only this far past the threshold, so that noise does not split it.
const HYSTERESIS: i32 = 3 * 257;
/// The most bullseyes that are combined into quadrilaterals.
const MAX_CANDIDATES: usize = 16;
/// The most quadrilaterals that are offered from one scale.
const MAX_SETS: usize = 24;

#[derive(Debug, Clone, Copy)]
struct Bullseye {
    centre: [f64; 2],
    ring: f64,
    /// The rows on which it was seen.
    votes: usize,
    /// The probes of its rings that had the wrong shade.
    flaws: usize,
}

/// The places where a frame's four bullseyes may be, each set in clockwise order.
///
/// A close picture resolves the screen's own pixels, and their grid breaks up the rings. So the
/// search goes on in halved pictures, each made only when the sets before it have been turned down.
pub(super) fn candidates(picture: &Picture) -> impl Iterator<Item = [[f64; 2]; 4]> {
    let side = picture.size().width.min(picture.size().height);
    let scales = std::iter::successors(Some(1), |scale| Some(2 * scale));
    let mut reduced = Cow::Borrowed(picture);
    let sets = scales.take_while(move |scale| side / scale >= MIN_SIDE).flat_map(move |scale| {
        if scale > 1 {
            reduced = Cow::Owned(reduced.halved());
        }
        let enlarge = move |place: [f64; 2]| place.map(|x| x * scale as f64);
        quadrilaterals(&reduced).into_iter().map(move |corners| corners.map(enlarge))
    });
    // A frame that was found at one scale is not offered again from the next.
    let mut offered: Vec<[[f64; 2]; 4]> = Vec::new();
    sets.filter(move |corners| {
        let tolerance = 0.01 * distance(corners[0], corners[2]);
        let alike = |set: &[[f64; 2]; 4]| {
            set.iter().all(|&a| corners.iter().any(|&b| distance(a, b) < tolerance))
        };
        let new = !offered.iter().any(alike);
        offered.push(*corners);
        new
    })
}

/// The sets of four bullseyes at one scale that may be a frame's, the best first.
fn quadrilaterals(picture: &Picture) -> Vec<[[f64; 2]; 4]> {
    let mut found = bullseyes(picture);
    found.sort_by_key(|eye| rank(&[*eye]));
    found.truncate(MAX_CANDIDATES);
    let sets = (0..1u32 << found.len()).filter(|set| set.count_ones() == 4);
    let arrange = |set: u32| {
        let members = found.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1);
        let mut eyes: [Bullseye; 4] =
            members.map(|(_, eye)| *eye).collect::<Vec<_>>().try_into().ok()?;
        let middle = [0, 1].map(|axis| eyes.iter().map(|eye| eye.centre[axis]).sum::<f64>() / 4.0);
        let angle = |eye: &Bullseye| (eye.centre[1] - middle[1]).atan2(eye.centre[0] - middle[0]);
        eyes.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        let plausible = |i: usize| {
            let a = eyes[i];
            let b = eyes[(i + 1) % 4];
            let expected = (a.ring + b.ring) / 2.0 * SPAN as f64 / RING as f64;
            (0.6..1.6).contains(&(distance(a.centre, b.centre) / expected))
        };
        (0..4).all(plausible).then_some(eyes)
    };
    let mut quadrilaterals: Vec<_> = sets.filter_map(arrange).collect();
    quadrilaterals.sort_by_key(|eyes| rank(eyes));
    quadrilaterals.iter().take(MAX_SETS).map(|eyes| eyes.map(|eye| eye.centre)).collect()
}

/// The roundest come first, as a dark patch can pass for a poor bullseye, and then the largest.
fn rank(eyes: &[Bullseye]) -> (usize, Reverse<usize>) {
    (eyes.iter().map(|eye| eye.flaws).sum(), Reverse(eyes.iter().map(|eye| eye.votes).sum()))
}

pub(super) fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Scans rows for runs in the bullseye's ratio, against the mean of the neighbourhood.
fn bullseyes(picture: &Picture) -> Vec<Bullseye> {
    let size = picture.size();
    let mut found = Vec::<Bullseye>::new();
    let block = (size.width.min(size.height) / 24).max(16);
    let thresholds = local_means(picture, block);
    let columns = size.width.div_ceil(block);
    for (y, row) in picture.values().chunks(size.width).enumerate().step_by(3) {
        let mut edges = [0; 6];
        let mut dark = false;
        for (i, (pixels, &threshold)) in
            row.chunks(block).zip(&thresholds[y / block * columns..]).enumerate()
        {
            for (x, &value) in (i * block..).zip(pixels) {
                let excess = i32::from(value) - i32::from(threshold);
                if if dark { excess <= HYSTERESIS } else { excess >= -HYSTERESIS } {
                    continue;
                }
                (edges, dark) = ([edges[1], edges[2], edges[3], edges[4], edges[5], x], !dark);
                if dark || !in_ratio(edges.map(|edge| edge as f64)) {
                    continue;
                }
                let start = [(edges[2] + edges[3]) as f64 / 2.0, y as f64 + 0.5];
                let ring = (edges[5] - edges[0]) as f64 / 7.0;
                // Only the latest few can reach this row, and a picture full of marks stays quick.
                match found
                    .iter_mut()
                    .rev()
                    .take(64)
                    .find(|eye| distance(eye.centre, start) < 2.0 * eye.ring)
                {
                    Some(eye) => eye.votes += 1,
                    None => found.extend(confirm(picture, start, ring, threshold)),
                }
            }
        }
    }
    found
}

/// For each block, the mean of a sample of the three by three blocks around it.
fn local_means(picture: &Picture, block: usize) -> Vec<u16> {
    let size = picture.size();
    let step = block / 8;
    let columns = size.width.div_ceil(block);
    let rows = size.height.div_ceil(block);
    let mean = |i: usize| {
        let around = |index: usize, limit: usize| {
            (index.saturating_sub(1) * block..limit.min((index + 2) * block)).step_by(step)
        };
        let (mut sum, mut count) = (0, 0);
        for y in around(i / columns, size.height) {
            for x in around(i % columns, size.width) {
                (sum, count) = (sum + u64::from(picture.values()[y * size.width + x]), count + 1);
            }
        }
        (sum / count) as u16
    };
    (0..columns * rows).map(mean).collect()
}

/// Whether five runs are as 1:1:3:1:1. Blur widens the light ones, which leaves sums of two alone.
fn in_ratio(edges: [f64; 6]) -> bool {
    let ring = (edges[5] + edges[4] - edges[1] - edges[0]) / 12.0;
    let pair = |i: usize, rings: f64| (edges[i + 2] - edges[i] - rings * ring).abs() < 0.6 * ring;
    ring >= MIN_RING && pair(0, 2.0) && pair(1, 4.0) && pair(2, 4.0) && pair(3, 2.0)
}

/// Centres a candidate along each axis in turn, and then checks that it is round.
fn confirm(picture: &Picture, mut centre: [f64; 2], ring: f64, threshold: u16) -> Option<Bullseye> {
    let mut rings = [ring; 2];
    for axis in [1, 0, 1] {
        // The distances to the next three changes between dark and light.
        let crossings = |direction: f64| {
            let (mut place, mut travelled) = (centre, 0.0);
            let mut next = |to_light: bool| loop {
                (place[axis], travelled) = (place[axis] + direction, travelled + 1.0);
                let excess = i32::from(picture.at(place).filter(|_| travelled < 8.0 * ring)?)
                    - i32::from(threshold);
                if (excess > 0) == to_light && excess.abs() > HYSTERESIS {
                    return Some(direction * (travelled - 0.5));
                }
            };
            Some([next(true)?, next(false)?, next(true)?])
        };
        let ([c, b, a], [d, e, f]) = (crossings(-1.0)?, crossings(1.0)?);
        if !in_ratio([a, b, c, d, e, f]) {
            return None;
        }
        centre[axis] = centre[axis].floor() + 0.5 + (a + b + c + d + e + f) / 6.0;
        rings[axis] = (f + e - b - a) / 12.0;
    }
    let mut flaws = 0;
    for (sin, cos) in (0..12).map(|i| (TAU * f64::from(i) / 12.0).sin_cos()) {
        for (radius, light) in [(0.8, false), (2.0, true), (3.0, false)] {
            let place = [centre[0] + radius * rings[0] * cos, centre[1] + radius * rings[1] * sin];
            flaws += usize::from((picture.at(place)? > threshold) != light);
        }
    }
    (flaws <= 6).then_some(Bullseye { centre, ring: (rings[0] + rings[1]) / 2.0, votes: 1, flaws })
}
