//! From the posterior of the gains to the response and its error variance in every cell.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use super::doppler::{MAX_MODES, TimeBasis};
use super::model::Model;
use super::pattern::Carrier;
use super::plan::Plan;
use super::posterior::Posterior;
use super::{make_room, zeroed};
use crate::fourier::Fourier;
use crate::linalg::narrow;
use crate::slot::Estimate;

/// The pairs of modes in time, where a pair and its reverse count as one.
const MAX_PAIRS: usize = MAX_MODES * (MAX_MODES + 1) / 2;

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

    /// Has `fill` write the sub-band in each symbol of `cells`.
    fn write<T: Copy + Default>(
        &self,
        cells: &mut [T],
        scratch: &mut Vec<T>,
        mut fill: impl FnMut(usize, &mut [T]),
    ) {
        let is_in_order = self.band.array_windows().all(|[a, b]| b.1 == a.1 + 1);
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
    /// The response of each mode on the carriers of a sub-band.
    responses: Vec<Complex32>,
    /// For each pair of modes: the covariances summed by the difference of their paths' delays, and
    /// then their transform, which is the covariance on each carrier.
    lags: Vec<Complex64>,
    covariances: Vec<f32>,
    pairs: Vec<(usize, usize)>,
    /// Those covariances on the carriers of a sub-band.
    in_band: Vec<f32>,
    /// Room for a sub-band in one symbol, if the layout has its carriers in another order.
    response_row: Vec<Complex32>,
    variance_row: Vec<f32>,
}

impl Synthesis {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            narrow: plan.partitions.iter().map(|each| Fourier::new(each.size)).collect(),
            wide: plan.partitions.iter().map(|each| Fourier::new(each.size)).collect(),
            responses: Vec::new(),
            lags: Vec::new(),
            covariances: Vec::new(),
            pairs: Vec::new(),
            in_band: Vec::new(),
            response_row: Vec::new(),
            variance_row: Vec::new(),
        }
    }

    fn reserve(&mut self, plan: &Plan) {
        let size = plan.partitions.iter().map(|each| each.size).fold(0, usize::max);
        make_room(&mut self.responses, MAX_MODES * plan.carriers);
        make_room(&mut self.lags, MAX_MODES * size);
        make_room(&mut self.covariances, MAX_PAIRS * size);
        make_room(&mut self.in_band, MAX_PAIRS * plan.carriers);
        make_room(&mut self.pairs, MAX_PAIRS);
        make_room(&mut self.response_row, plan.carriers);
        make_room(&mut self.variance_row, plan.carriers);
    }

    /// Writes the estimate from the pilots.
    pub(super) fn write(
        &mut self,
        plan: &Plan,
        model: &mut Model,
        estimate: &mut Estimate,
        needs_variance: bool,
    ) {
        self.reserve(plan);
        let partition = &plan.partitions[model.partition];
        let cells = plan.symbols * plan.carriers;
        let rx = estimate.response.len() / (plan.tx * cells);
        for (index, group) in partition.groups.iter().enumerate() {
            if needs_variance {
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
                for receiver in 0..rx {
                    let pair = receiver * plan.tx + member.antenna;
                    let response = &mut estimate.response[pair * cells..][..cells];
                    self.write_response(target, posterior, place * rx + receiver, response);
                }
                if needs_variance {
                    let variance = &mut estimate.variance[member.antenna * cells..][..cells];
                    self.write_variance(target, posterior.modes, model.learning_error, variance);
                }
            }
        }
    }

    /// Writes one snapshot's sub-band in the cells of its antenna pair.
    pub(super) fn write_response(
        &mut self,
        target: Target<'_>,
        posterior: &Posterior,
        snapshot: usize,
        cells: &mut [Complex32],
    ) {
        let Target { model, basis, .. } = target;
        let fourier = &mut self.narrow[model.partition];
        let size = fourier.values.len();
        let modes = posterior.means.chunks_exact(model.prior.delays.len());
        self.responses.clear();
        for means in modes.skip(snapshot * posterior.modes).take(posterior.modes) {
            fourier.values.fill(Complex32::ZERO);
            for ((mean, a), delay) in
                means.iter().zip(&posterior.amplitudes).zip(&model.prior.delays)
            {
                fourier.values[delay.rem_euclid(size as i32) as usize] += narrow(mean * a);
            }
            let response = fourier.carriers_from(size);
            self.responses.extend(target.bins(size).map(|bin| response[bin]));
        }
        let responses = &self.responses;
        target.write(cells, &mut self.response_row, |symbol, row| {
            let turn = Complex64::from_polar(model.gain, TAU * model.motion.offset * symbol as f64);
            row.fill(Complex32::ZERO);
            phy_core::vectorize!(_ => {
                for (mode, response) in responses.chunks_exact(row.len()).enumerate() {
                    let factor = narrow(turn * basis.mode(mode)[symbol]);
                    row.iter_mut().zip(response).for_each(|(sum, h)| *sum += factor * h);
                }
            });
        });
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
                fourier.values.copy_from_slice(lags);
                self.covariances.extend(fourier.carriers_from(size).iter().map(|c| c.re as f32));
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
            row.fill(0.0);
            for (&(a, b), covariances) in pairs.iter().zip(in_band.chunks(row.len())) {
                let count = if a == b { 1.0 } else { 2.0 };
                let factor = (count * basis.mode(a)[symbol] * basis.mode(b)[symbol]) as f32;
                row.iter_mut().zip(covariances).for_each(|(sum, value)| *sum += factor * value);
            }
            let rest = (model.prior.power * basis.left_out(modes, symbol) + extra) as f32;
            row.iter_mut().for_each(|sum| *sum = ((sum.max(0.0) + rest) * unit).min(f32::MAX));
        });
    }
}
