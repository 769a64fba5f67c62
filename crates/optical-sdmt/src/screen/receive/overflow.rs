//! Signs of a frame that overflows its picture, when too few corners are left to place it.

use std::f64::consts::TAU;

use super::bullseye::{Bullseye, scans};
use super::find::MIN_RING;
use super::fit::correlation;
use crate::screen::Picture;
use crate::screen::frame::marks::{RING, SPAN};

/// The points at which a strip's texture is probed.
const PROBES: usize = 3000;

pub(super) fn is_evident(picture: &Picture) -> bool {
    [0.02, 0.5, 0.98].into_iter().all(|place| has_tiles(picture, place)) || has_lone_corner(picture)
}

/// Whether a clear bullseye stands where its frame cannot fit into the picture at any angle.
fn has_lone_corner(picture: &Picture) -> bool {
    let fits = |eye: &Bullseye, angle: f64| {
        let side = 0.9 * eye.ring * SPAN as f64 / RING as f64;
        let (sin, cos) = angle.sin_cos();
        let inside = |[x, y]: [f64; 2]| {
            picture.at([eye.centre[0] + side * x, eye.centre[1] + side * y]).is_some()
        };
        [[cos, sin], [-sin, cos], [cos - sin, sin + cos]].into_iter().all(inside)
    };
    let mut clear =
        scans(picture, MIN_RING).flatten().filter(|eye| eye.flaws == 0 && eye.votes > 2);
    clear.any(|eye| !(0..72).any(|step| fits(&eye, TAU * f64::from(step) / 72.0)))
}

/// Whether a strip at this part of the picture's shorter side looks like tiles: fine, smooth,
/// Gaussian noise. The steps between a scene's pixels have heavy tails, and a sensor's noise is not smooth.
fn has_tiles(picture: &Picture, place: f64) -> bool {
    let width = picture.size().width as f64;
    let height = picture.size().height as f64;
    let side = width.min(height);
    let pairs = |gap: f64| {
        (0..PROBES).filter_map(move |i| {
            let along = (i as f64 / PROBES as f64 - 0.5) * 0.6 * side;
            let across = (place + ((i % 31) as f64 - 15.0) / 1000.0) * side;
            let at = |along: f64| {
                let point = if width > height {
                    [width / 2.0 + along, across]
                } else {
                    [across, height / 2.0 + along]
                };
                picture.at(point).map(|value| f64::from(value) / 65_535.0)
            };
            at(along).zip(at(along + gap))
        })
    };
    let near = (side / 1000.0).round().max(1.0);
    let moment =
        |power: i32| pairs(near).map(|(a, b)| (a - b).powi(power)).sum::<f64>() / PROBES as f64;
    let is_gaussian = moment(2) > 0.02f64.powi(2) && moment(4) < 5.0 * moment(2).powi(2);
    is_gaussian && correlation(pairs(near)) > 0.3 && correlation(pairs(side / 50.0)) < 0.4
}
