//! Roots and minima of functions of one variable.

use std::ops::RangeInclusive;

/// Where an increasing function is zero, searching outwards from `guess`; or else the end of `range`
/// at which it is nearest to zero. The last call of `f` is at the value returned.
pub(super) fn root(mut f: impl FnMut(f64) -> f64, guess: f64, range: RangeInclusive<f64>) -> f64 {
    let start = guess.clamp(*range.start(), *range.end());
    let mut old = (start, f(start));
    let mut new = None;
    let mut stride = -0.03f64.copysign(old.1);
    while old.1 != 0.0 && new.is_none() {
        let x = (old.0 + stride).clamp(*range.start(), *range.end());
        if x == old.0 {
            break;
        }
        match (x, f(x)) {
            point if (point.1 > 0.0) == (old.1 > 0.0) => (old, stride) = (point, 5.0 * stride),
            point => new = Some(point),
        }
    }
    let Some(mut new) = new else { return old.0 };
    // Regula falsi, with Anderson and Björck's scaling of the end that stays.
    for _ in 0..100 {
        let x = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
        if !x.is_finite() || (x - new.0).abs() < 1e-10 {
            break;
        }
        let y = f(x);
        if (y > 0.0) == (new.1 > 0.0) {
            let shrink = 1.0 - y / new.1;
            old.1 *= if shrink > 0.01 { shrink } else { 0.5 };
        } else {
            old = new;
        }
        new = (x, y);
    }
    new.0
}

/// The place and value of the least of `f`: a scan in `steps` steps, then golden sections around the best.
pub(super) fn minimum(
    mut f: impl FnMut(f64) -> f64,
    range: RangeInclusive<f64>,
    steps: usize,
    tolerance: f64,
) -> (f64, f64) {
    let step = (range.end() - range.start()) / steps as f64;
    let scan = (0..=steps).map(|i| range.start() + i as f64 * step).map(|x| (x, f(x)));
    let mut best =
        scan.fold(
            (*range.start(), f64::INFINITY),
            |best, point| if point.1 < best.1 { point } else { best },
        );
    let mut low = (best.0 - step).max(*range.start());
    let mut high = (best.0 + step).min(*range.end());
    while high - low > tolerance {
        let far = if high - best.0 > best.0 - low { high } else { low };
        let x = best.0 + 0.381_966 * (far - best.0);
        let mut point = (x, f(x));
        if point.1 < best.1 {
            std::mem::swap(&mut point, &mut best);
        }
        *(if point.0 > best.0 { &mut high } else { &mut low }) = point.0;
    }
    best
}
