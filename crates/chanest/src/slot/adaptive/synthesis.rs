//! From the posterior of the gains to the response and its error variance in every cell.

use std::f64::consts::TAU;

use phy_core::simd::add_multiple;
use phy_core::{Complex32, Complex64};

use super::doppler::{MAX_MODES, TimeBasis};
use super::model::Model;
use super::pattern::Carrier;
use super::plan::Plan;
use super::posterior::Posterior;
use super::{make_room, zeroed};
use crate::fourier::Fourier;
use crate::linalg::narrow;
use crate::slot::Factors;

/// The pairs of modes in time, where a pair and its reverse count as one.
const MAX_PAIRS: usize = MAX_MODES * (MAX_MODES + 1) / 2;

/// About the cycles that a transform takes for each of its points, that a path's phasor takes on a
/// carrier, and that adding the path to a response takes there.
const TRANSFORM_COST: f64 = 6.0;
const PHASOR_COST: f64 = 3.0;
const SUM_COST: f64 = 0.5;

/// One antenna's sub-band, and the model that it is written from.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub model: &'a Model,
    pub basis: &'a TimeBasis,
    pub band: &'a [Carrier],
    /// The carrier on which the paths' gains are taken.
    pub origin: i32,
    /// The carriers in a whole symbol.
    pub carriers: usize,
}

impl Target<'_> {
    /// Each carrier's bin in a transform of this size.
    pub(super) fn bins(&self, size: usize) -> impl Iterator<Item = usize> {
        let wrapped = move |offset: i32| if offset < 0 { offset + size as i32 } else { offset };
        self.band.iter().map(move |carrier| wrapped(carrier.0 - self.origin) as usize)
    }

    /// Whether the sub-band's carriers lie side by side in a symbol, from the lowest up.
    fn is_in_order(&self) -> bool {
        let follows = |all: bool, [a, b]: &[Carrier; 2]| all & (b.1 == a.1 + 1);
        phy_core::vectorize!(_ => self.band.array_windows().fold(true, follows))
    }

    /// Has `fill` write the sub-band in each symbol of `cells`.
    fn write(
        &self,
        cells: &mut [f32],
        scratch: &mut Vec<f32>,
        mut fill: impl FnMut(usize, &mut [f32]),
    ) {
        let is_in_order = self.is_in_order();
        for (symbol, row) in cells.chunks_exact_mut(self.carriers).enumerate() {
            if is_in_order {
                fill(symbol, &mut row[self.band[0].1..][..self.band.len()]);
            } else {
                fill(symbol, zeroed(scratch, self.band.len()));
                self.band.iter().zip(&*scratch).for_each(|(carrier, &x)| row[carrier.1] = x);
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Synthesis {
    /// One for each partition, of its size. Variances nearly cancel, and need the wider type.
    narrow: Vec<Fourier<f32>>,
    pub wide: Vec<Fourier<f64>>,
    /// For each partition, e^(−j2πi/size) for every i.
    roots: Vec<Vec<Complex32>>,
    /// One path's response on the carriers of a sub-band.
    phasors: Vec<Complex32>,
    pub factors: Factors,
    /// For each pair of modes: the covariances summed by the difference of their paths' delays, and
    /// then their transform, which is the covariance on each carrier.
    lags: Vec<Complex64>,
    covariances: Vec<f32>,
    pairs: Vec<(usize, usize)>,
    /// Those covariances on the carriers of a sub-band.
    in_band: Vec<f32>,
    /// Room for a sub-band in one symbol, if the layout has its carriers in another order.
    variance_row: Vec<f32>,
}

impl Synthesis {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            narrow: plan.partitions.iter().map(|each| Fourier::new(each.size)).collect(),
            wide: plan.partitions.iter().map(|each| Fourier::new(each.size)).collect(),
            roots: plan.partitions.iter().map(|each| roots_of_unity(each.size)).collect(),
            phasors: Vec::new(),
            factors: Factors::default(),
            lags: Vec::new(),
            covariances: Vec::new(),
            pairs: Vec::new(),
            in_band: Vec::new(),
            variance_row: Vec::new(),
        }
    }

    pub(super) fn reserve(&mut self, plan: &Plan, rx: usize) {
        let size = plan.partitions.iter().map(|each| each.size).fold(0, usize::max);
        self.factors.reserve([rx, plan.tx], [plan.symbols, plan.carriers], MAX_MODES);
        make_room(&mut self.phasors, plan.carriers);
        make_room(&mut self.lags, MAX_MODES * size);
        make_room(&mut self.covariances, MAX_PAIRS * size);
        make_room(&mut self.in_band, MAX_PAIRS * plan.carriers);
        make_room(&mut self.pairs, MAX_PAIRS);
        make_room(&mut self.variance_row, plan.carriers);
    }

    /// Writes the factors from the pilots, and the `variances` if they are wanted.
    pub(super) fn write(
        &mut self,
        plan: &Plan,
        model: &mut Model,
        mut variances: Option<&mut [f32]>,
    ) {
        let partition = &plan.partitions[model.partition];
        let cells = plan.symbols * plan.carriers;
        for antenna in 0..plan.tx {
            let groups = partition.groups.iter().zip(&model.posteriors);
            let own =
                groups.filter(|(group, _)| group.members.iter().any(|m| m.antenna == antenna));
            let modes = own.map(|(_, posterior)| posterior.modes).fold(1, usize::max);
            self.start(antenna, model, plan.basis(antenna, model.motion.doppler), modes);
        }
        for (index, group) in partition.groups.iter().enumerate() {
            if variances.is_some() {
                let (posterior, delays) = (&mut model.posteriors[index], &model.prior.delays);
                self.transform_covariances(model.partition, posterior, delays);
            }
            let posterior = &model.posteriors[index];
            for (place, member) in group.members.iter().enumerate() {
                let target = Target {
                    model,
                    basis: plan.basis(member.antenna, model.motion.doppler),
                    band: &partition.bands[member.band],
                    origin: member.pattern.origin,
                    carriers: plan.carriers,
                };
                self.write_response(target, member.antenna, posterior, place * model.rx);
                if let Some(variances) = &mut variances {
                    let variance = &mut variances[member.antenna * cells..][..cells];
                    self.write_variance(target, posterior.modes, model.learning_error, variance);
                }
            }
        }
    }

    /// Writes a response of 0.
    pub(super) fn write_silence(&mut self, plan: &Plan) {
        for antenna in 0..plan.tx {
            self.factors.start(antenna, 1, |_, _| Complex32::ZERO);
        }
    }

    /// Writes an antenna's factors in time, and clears those in frequency.
    pub(super) fn start(&mut self, antenna: usize, model: &Model, basis: &TimeBasis, modes: usize) {
        self.factors.start(antenna, modes, |mode, symbol| {
            let turn = Complex64::from_polar(model.gain, TAU * model.motion.offset * symbol as f64);
            narrow(turn * basis.mode(mode)[symbol])
        });
    }

    /// Writes an antenna's factors in one sub-band, whose snapshots begin at `first`. The sum over the
    /// paths is a transform, unless they are so few that adding them up is quicker.
    pub(super) fn write_response(
        &mut self,
        target: Target<'_>,
        antenna: usize,
        posterior: &Posterior,
        first: usize,
    ) {
        let Target { model, band, .. } = target;
        let Self { narrow: transforms, roots, phasors, factors, .. } = self;
        let (fourier, roots) = (&mut transforms[model.partition], &roots[model.partition]);
        let size = roots.len();
        let delays = model.prior.delays.iter().map(|delay| delay.rem_euclid(size as i32) as usize);
        let rows = || (0..model.rx).flat_map(|r| (0..posterior.modes).map(move |mode| (r, mode)));
        let gain = |(receiver, mode): (usize, usize), path: usize| {
            let row = (first + receiver) * posterior.modes + mode;
            narrow(
                posterior.means[row * model.prior.delays.len() + path] * posterior.amplitudes[path],
            )
        };
        let count = (model.rx * posterior.modes) as f64;
        let of_sums = (delays.len() * band.len()) as f64 * (PHASOR_COST + SUM_COST * count);
        if of_sums < TRANSFORM_COST * count * size as f64 && target.is_in_order() {
            for (path, delay) in delays.enumerate() {
                write_phasors(target, roots, delay, phasors);
                for (receiver, mode) in rows() {
                    let factor = gain((receiver, mode), path);
                    let row = &mut factors.row_mut([receiver, antenna], mode)[band[0].1..];
                    phy_core::vectorize!(simd => add_multiple(simd, row, factor, phasors));
                }
            }
            return;
        }
        for (receiver, mode) in rows() {
            fourier.values.fill(Complex32::ZERO);
            for (path, delay) in delays.clone().enumerate() {
                fourier.values[delay] += gain((receiver, mode), path);
            }
            let response = fourier.carriers_from(size);
            let row = factors.row_mut([receiver, antenna], mode);
            for (carrier, bin) in band.iter().zip(target.bins(size)) {
                row[carrier.1] = response[bin];
            }
        }
    }

    /// Works out the covariance of each pair of modes on every carrier, for `write_variance`.
    pub(super) fn transform_covariances(
        &mut self,
        partition: usize,
        posterior: &mut Posterior,
        delays: &[i32],
    ) {
        let fourier = &mut self.wide[partition];
        let size = fourier.values.len();
        self.pairs.clear();
        self.covariances.clear();
        for mode in 0..posterior.modes {
            let within = mode % posterior.coupled;
            let lags = zeroed(&mut self.lags, (within + 1) * size);
            for (path, delay) in delays.iter().enumerate() {
                let (column, amplitudes) = posterior.covariances(mode * delays.len() + path);
                for (lags, column) in lags.chunks_mut(size).zip(column.chunks(delays.len())) {
                    for ((value, a), other) in column.iter().zip(amplitudes).zip(delays) {
                        let lag = (other - delay).rem_euclid(size as i32) as usize;
                        lags[lag] += value * (a * amplitudes[path]);
                    }
                }
            }
            for (other, lags) in (mode - within..).zip(lags.chunks(size)) {
                if delays.len() == 1 {
                    // One path has only the lag 0, whose transform is a constant.
                    self.covariances.extend(std::iter::repeat_n(lags[0].re as f32, size));
                } else {
                    fourier.values.copy_from_slice(lags);
                    self.covariances
                        .extend(fourier.carriers_from(size).iter().map(|c| c.re as f32));
                }
                self.pairs.push((mode, other));
            }
        }
    }

    /// Writes the posterior variance in a sub-band of one antenna's cells. It adds the power of the
    /// modes that were left out, and `extra`.
    pub(super) fn write_variance(
        &mut self,
        target: Target<'_>,
        modes: usize,
        extra: f64,
        cells: &mut [f32],
    ) {
        let Target { model, basis, .. } = target;
        let size = self.covariances.len() / self.pairs.len();
        let unit = model.gain.powi(2).min(f32::MAX.into()) as f32;
        self.in_band.clear();
        for covariances in self.covariances.chunks(size) {
            self.in_band.extend(target.bins(size).map(|bin| covariances[bin]));
        }
        let (pairs, in_band) = (&self.pairs, &self.in_band);
        target.write(cells, &mut self.variance_row, |symbol, row| {
            phy_core::vectorize!(_ => {
                row.fill(0.0);
                for (&(a, b), covariances) in pairs.iter().zip(in_band.chunks(row.len())) {
                    let count = if a == b { 1.0 } else { 2.0 };
                    let factor = (count * basis.mode(a)[symbol] * basis.mode(b)[symbol]) as f32;
                    row.iter_mut().zip(covariances).for_each(|(sum, value)| *sum += factor * value);
                }
                let rest = (model.prior.power * basis.left_out(modes, symbol) + extra) as f32;
                row.iter_mut().for_each(|sum| *sum = ((sum.max(0.0) + rest) * unit).min(f32::MAX));
            })
        });
    }
}

fn roots_of_unity(size: usize) -> Vec<Complex32> {
    (0..size).map(|i| narrow(Complex64::cis(-TAU * i as f64 / size as f64))).collect()
}

/// The response of a path at `delay` on the carriers of a sub-band.
fn write_phasors(
    target: Target<'_>,
    roots: &[Complex32],
    delay: usize,
    phasors: &mut Vec<Complex32>,
) {
    let size = roots.len();
    let mut next_bin = 0;
    let mut index = 0;
    phasors.clear();
    phasors.extend(target.bins(size).map(|bin| {
        // Neighbouring carriers need no division.
        if bin != next_bin {
            index = bin * delay % size;
        }
        let phasor = roots[index];
        next_bin = bin + 1;
        index += delay;
        index -= if index >= size { size } else { 0 };
        phasor
    }));
}
