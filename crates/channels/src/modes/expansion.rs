//! The modes of a tapped delay line: the products of those of time, of each end's antennas, and of
//! the paths within the band.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use phy_core::{Complex32, Complex64};

use super::Mode;
use super::axis::Axis;
use super::clarke::Clarke;
use crate::Correlation;

/// What the modes follow from.
pub(crate) struct Statistics<'a> {
    /// Each path's delay in seconds, and its scattered amplitude.
    pub delays: &'a [f64],
    pub scattered: &'a [f32],
    /// The path and the amplitude of the line of sight, or of the first if there are several.
    pub direct: Option<(usize, f32)>,
    pub transmit: &'a Correlation,
    pub receive: &'a Correlation,
    /// The largest Doppler shift and that of the line of sight, in turns for each unit of time,
    /// unless the gains are constant.
    pub dopplers: Option<[f64; 2]>,
}

/// Weights are indexed by the mode in time, and then as the gains are: by receiver, transmitter and path.
#[derive(Debug, Clone)]
pub(crate) struct Expansion {
    time: Option<Clarke>,
    receive: Axis,
    transmit: Axis,
    paths: Axis,
    /// The turn of each path that makes the band's centre its reference, so that the modes are real.
    centring: Vec<Complex64>,
    pub modes: Vec<Mode>,
}

impl Expansion {
    /// For a band in hertz, and times in the unit of the Doppler shifts.
    pub(crate) fn new(
        statistics: &Statistics<'_>,
        band: &Range<f64>,
        times: &[Range<f64>],
    ) -> Self {
        let Statistics { delays, scattered, direct, .. } = statistics;
        let centre = (band.start + band.end) / 2.0;
        let centring: Vec<_> = delays.iter().map(|at| Complex64::cis(TAU * centre * at)).collect();
        let overlap = |a: usize, b: usize| sinc((band.end - band.start) * (delays[a] - delays[b]));
        let gram = |a: usize, b: usize| f64::from(scattered[a] * scattered[b]) * overlap(a, b);
        let paths = Axis::new(delays.len(), &gram);
        let against_direct = |path: usize| match *direct {
            Some((direct, amplitude)) => {
                let product = f64::from(amplitude * scattered[path]) * overlap(path, direct);
                -centring[direct].conj() * product
            }
            None => Complex64::ZERO,
        };
        let of_paths = paths.fit(&(0..delays.len()).map(against_direct).collect::<Vec<_>>());
        let (transmit, of_transmit) = antennas(statistics.transmit);
        let (receive, of_receive) = antennas(statistics.receive);
        let time = statistics.dopplers.map(|[largest, direct]| Clarke::new(largest, direct, times));

        let constant = vec![Mode::new(1.0).with_null(Complex64::ONE)];
        let mut modes = time.as_ref().map_or(constant, |time| time.modes.clone());
        for factors in [of_receive, of_transmit, of_paths] {
            modes = products(&modes, &factors);
        }
        Self { time, receive, transmit, paths, centring, modes }
    }

    /// From the modes' weights to independent unit gains for each mode in time, all turned by `phasor`.
    pub(crate) fn rotate(&self, weights: &mut [Complex32], phasor: Complex32) {
        self.paths.rotate(weights, 1);
        self.transmit.rotate(weights, self.paths.len());
        self.receive.rotate(weights, self.paths.len() * self.transmit.len());
        for (weight, turn) in weights.iter_mut().zip(self.centring.iter().cycle()) {
            *weight *= phasor * Complex32::new(turn.re as f32, turn.im as f32);
        }
    }

    /// Writes the Taylor coefficients of those gains at a time, by order. `step` is a sample's length.
    pub(crate) fn expand(
        &self,
        gains: &[Complex32],
        time: f64,
        step: f64,
        terms: &mut [Complex32],
    ) {
        let Some(modes) = &self.time else { return terms.copy_from_slice(gains) };
        let count = terms.len() / 3;
        terms.fill(Complex32::ZERO);
        for (factors, gains) in modes.expand(time).zip(gains.chunks_exact(count)) {
            for (order, terms) in terms.chunks_exact_mut(count).enumerate() {
                let factor = (factors[order] * step.powi(order as i32)) as f32;
                terms.iter_mut().zip(gains).for_each(|(term, gain)| *term += gain * factor);
            }
        }
    }
}

/// One end's axis and modes. The line of sight is the same at every antenna.
fn antennas(correlation: &Correlation) -> (Axis, Vec<Mode>) {
    let count = correlation.antennas();
    let share = (count as f64).recip();
    let column = |column| (0..count).map(move |row| correlation.factor(row, column));
    let gram = |a, b| column(a).zip(column(b)).map(|(a, b)| (a.conj() * b).re).sum::<f64>() * share;
    let axis = Axis::new(count, &gram);
    let overlap = |at| column(at).sum::<Complex64>().conj() * share;
    let modes = axis.fit(&(0..count).map(overlap).collect::<Vec<_>>());
    (axis, modes)
}

fn products(outer: &[Mode], inner: &[Mode]) -> Vec<Mode> {
    let product = |a: &Mode, b: &Mode| Mode { power: a.power * b.power, null: a.null * b.null };
    outer.iter().flat_map(|a| inner.iter().map(move |b| product(a, b))).collect()
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}
