//! The best of several curves.

use crate::{Markers, Point, Series};

/// The look whose colour is black. Every seventh has it.
const BLACK: usize = 6;

/// The curves in other colours than black, and then the `best` of them at each of their x.
pub(crate) fn with_envelope(mut curves: Vec<Series>, best: fn(f64, f64) -> f64) -> Vec<Series> {
    let mut xs: Vec<f64> =
        curves.iter().flat_map(|curve| &curve.points).map(|point| point.x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let at = |x: f64| {
        let values = curves.iter().filter_map(|curve| value_at(&curve.points, x));
        Some((x, values.reduce(best)?))
    };
    let envelope = Series::new("Envelope", xs.into_iter().filter_map(at));
    for look in curves.iter_mut().filter_map(|curve| curve.look.as_mut()) {
        *look += *look / BLACK;
    }
    curves.push(envelope.look(BLACK).markers(Markers::None));
    curves
}

/// The value on the straight lines through points of rising x, if x lies among them.
fn value_at(points: &[Point], x: f64) -> Option<f64> {
    let after = points.partition_point(|point| point.x < x);
    let right = points.get(after)?;
    if right.x == x {
        return Some(right.y);
    }
    let left = &points[after.checked_sub(1)?];
    Some(left.y + (right.y - left.y) * (x - left.x) / (right.x - left.x))
}
