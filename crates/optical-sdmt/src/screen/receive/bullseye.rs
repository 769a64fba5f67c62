//! Finding bullseyes in a picture.

use std::borrow::Cow;
use std::f64::consts::TAU;

use super::homography::distance;
use crate::screen::Picture;

/// A picture is not halved to less than this side.
const MIN_SIDE: usize = 256;
/// A run ends only this far past the threshold, so that noise does not split it.
const HYSTERESIS: i32 = 3 * 257;
/// The directions in which the rings are probed. The diagonals tell them from a QR code's squares.
const DIRECTIONS: u32 = 16;
const MAX_FLAWS: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Bullseye {
    pub centre: [f64; 2],
    /// The width of a ring, in picture pixels.
    pub ring: f64,
    /// The rows on which it was seen.
    pub votes: usize,
    /// The probes of its rings that had the wrong shade.
    pub flaws: usize,
}

/// The bullseyes with rings of at least `min_ring` pixels, at one scale after another.
///
/// A close picture resolves the screen's own pixels, and their grid breaks up the rings. So the
/// search goes on in halved pictures, each made only when it is asked for.
pub(super) fn scans(picture: &Picture, min_ring: f64) -> impl Iterator<Item = Vec<Bullseye>> {
    let side = picture.size().width.min(picture.size().height);
    let halve = move |scale: &usize| Some(2 * scale).filter(|next| side / next >= MIN_SIDE);
    let mut reduced = Cow::Borrowed(picture);
    std::iter::successors(Some(1), halve).map(move |scale| {
        if scale > 1 {
            reduced = Cow::Owned(reduced.halved());
        }
        let enlarge = |eye: Bullseye| Bullseye {
            centre: eye.centre.map(|x| x * scale as f64),
            ring: eye.ring * scale as f64,
            ..eye
        };
        scan(&reduced, min_ring).into_iter().map(enlarge).collect()
    })
}

/// Scans rows for runs in the bullseye's ratio, against the mean of the neighbourhood.
fn scan(picture: &Picture, min_ring: f64) -> Vec<Bullseye> {
    let size = picture.size();
    let mut found = Vec::<Bullseye>::new();
    let block = (size.width.min(size.height) / 24).max(16);
    let thresholds = local_means(picture, block);
    let columns = size.width.div_ceil(block);
    let mut row = Vec::new();
    for y in (0..size.height).step_by(3) {
        picture.read_row(y, 0..size.width, &mut row);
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
                let ring = (edges[5] - edges[0]) as f64 / 7.0;
                if dark || ring < min_ring || !in_ratio(edges.map(|edge| edge as f64)) {
                    continue;
                }
                let start = [(edges[2] + edges[3]) as f64 / 2.0, y as f64 + 0.5];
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
                (sum, count) = (sum + u64::from(picture.pixel(x, y)), count + 1);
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
    pair(0, 2.0) && pair(1, 4.0) && pair(2, 4.0) && pair(3, 2.0)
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
    for (sin, cos) in
        (0..DIRECTIONS).map(|i| (TAU * f64::from(i) / f64::from(DIRECTIONS)).sin_cos())
    {
        for (radius, light) in [(0.8, false), (2.0, true), (3.0, false)] {
            let place = [centre[0] + radius * rings[0] * cos, centre[1] + radius * rings[1] * sin];
            flaws += usize::from((picture.at(place)? > threshold) != light);
        }
    }
    (flaws <= MAX_FLAWS).then_some(Bullseye {
        centre,
        ring: (rings[0] + rings[1]) / 2.0,
        votes: 1,
        flaws,
    })
}
