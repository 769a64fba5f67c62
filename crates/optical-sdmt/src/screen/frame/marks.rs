//! The corner cells: a bullseye to find the frame by, and grey patches that orient it.
//! Places are in pixels from the frame's top left corner, so a pixel's centre is at a half.

use super::layout::{CELL, FRAME};

/// The width of a bullseye's rings. Across its middle they are dark, light, dark, light and dark in
/// the ratio 1:1:3:1:1.
pub(crate) const RING: usize = 11;
/// The distance of a bullseye's centre from the nearest two edges.
const INSET: usize = 48;
/// The distance between neighbouring bullseyes.
pub(crate) const SPAN: usize = FRAME.width - 2 * INSET;
const PATCH: usize = 32;
/// The codes of the patches.
const GREYS: [u8; 7] = [32, 80, 120, 156, 192, 224, 255];
/// The patches round the inner sides of a bullseye, in patches from the corner.
const PLACES: [[usize; 2]; 7] = [[3, 0], [3, 1], [3, 2], [3, 3], [2, 3], [1, 3], [0, 3]];

/// A place given from one of the corners, which count clockwise from the top left.
fn from_corner(corner: usize, [x, y]: [usize; 2], far: usize) -> [usize; 2] {
    [if matches!(corner, 1 | 2) { far - x } else { x }, if corner >= 2 { far - y } else { y }]
}

/// Each corner orders its greys in its own way, which tells turns and mirror images apart.
fn grey(corner: usize, patch: usize) -> usize {
    (patch * (corner + 2) + corner) % GREYS.len()
}

/// The centres of the bullseyes.
pub(crate) fn centres() -> [[f64; 2]; 4] {
    [0, 1, 2, 3].map(|corner| from_corner(corner, [INSET; 2], FRAME.width).map(|x| x as f64))
}

/// The centre and the code of each of a corner's patches.
pub(crate) fn patches(corner: usize) -> impl Iterator<Item = ([f64; 2], u8)> {
    PLACES.iter().enumerate().map(move |(patch, place)| {
        let centre = from_corner(corner, place.map(|i| i * PATCH + PATCH / 2), FRAME.width);
        (centre.map(|x| x as f64), GREYS[grey(corner, patch)])
    })
}

pub(crate) fn draw(frame: &mut [u8]) {
    for (corner, i) in (0..4).flat_map(|corner| (0..CELL * CELL).map(move |i| (corner, i))) {
        let place = [i % CELL, i / CELL];
        let code = match PLACES.iter().position(|&patch| patch == place.map(|x| x / PATCH)) {
            Some(patch) => GREYS[grey(corner, patch)],
            None => {
                let diameter_squared: usize =
                    place.iter().map(|x| (2 * x + 1).abs_diff(2 * INSET).pow(2)).sum();
                let outside =
                    [3, 5, 7].iter().filter(|&&rings| diameter_squared > (rings * RING).pow(2));
                if outside.count() % 2 == 0 { 0 } else { 255 }
            }
        };
        let [x, y] = from_corner(corner, place, FRAME.width - 1);
        frame[y * FRAME.width + x] = code;
    }
}
