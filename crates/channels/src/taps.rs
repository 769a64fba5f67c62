//! The taps of a delay line: which of them the paths reach, and their values.

use std::sync::Arc;

use phy_core::Complex32;

use crate::filter::Filter;
use crate::pulse::Pulse;
use crate::{Delays, Result};

const MAX_GAINS: usize = 1 << 20;
const MAX_CELLS: usize = 1 << 25;

#[derive(Debug, Clone)]
pub(crate) struct Taps {
    pub pulses: Arc<[Pulse]>,
    pub phases: Vec<f64>,
    /// The taps that any pulse reaches, as [`Filter`] numbers them.
    pub lags: Vec<usize>,
    /// Where among those each pulse starts.
    starts: Vec<usize>,
    pub tx: usize,
    pub rx: usize,
    /// Indexed by order, receiver, transmitter and lag. They are worked out only for the filter.
    pub values: Vec<Complex32>,
    is_current: bool,
    pub filter: Filter,
}

impl Taps {
    pub(crate) fn new(pulses: Vec<Pulse>, tx: usize, rx: usize) -> Result<Self> {
        let pairs = tx * rx;
        let gains = pulses.len() * pairs;
        if !(1..=MAX_GAINS).contains(&gains) {
            let allowed = format_args!("from 1 to {MAX_GAINS}: lower tx or rx");
            return Err(phy_core::Error::invalid("paths × antenna pairs", gains, allowed).into());
        }
        let mut phases: Vec<f64> = pulses.iter().map(|pulse| pulse.advance).collect();
        phases.sort_by(f64::total_cmp);
        phases.dedup();
        let tap = |pulse: &Pulse, lag: usize| {
            lag * phases.len() + phases.partition_point(|&phase| phase < pulse.advance)
        };
        let mut lags: Vec<usize> =
            pulses.iter().flat_map(|pulse| pulse.lags().map(|lag| tap(pulse, lag))).collect();
        lags.sort_unstable();
        lags.dedup();
        let cells = (lags[lags.len() - 1] + 1).saturating_mul(pairs);
        phy_core::Error::check_range("channel length × antenna pairs", cells, 1..=MAX_CELLS)?;
        let start = |pulse: &Pulse| lags.partition_point(|&lag| lag < tap(pulse, pulse.first));
        Ok(Self {
            starts: pulses.iter().map(start).collect(),
            pulses: pulses.into(),
            filter: Filter::new(&lags, tx, phases.len()),
            phases,
            lags,
            tx,
            rx,
            values: Vec::new(),
            is_current: false,
        })
    }

    /// For paths with these delays, in seconds.
    pub(crate) fn of_delays(
        seconds: &[f64],
        sample_rate: f64,
        delays: Delays,
        [tx, rx]: [usize; 2],
    ) -> Result<Self> {
        let pulses = seconds.iter().map(|delay| delays.pulse(delay * sample_rate));
        Self::new(pulses.collect::<Result<_>>()?, tx, rx)
    }

    /// Notes that the paths' gains have changed.
    pub(crate) fn invalidate(&mut self) {
        self.is_current = false;
    }

    /// Spreads the gains of the paths over the taps, unless that has been done.
    pub(crate) fn shape(&mut self, terms: &[Complex32]) {
        if std::mem::replace(&mut self.is_current, true) {
            return;
        }
        let gains = terms.chunks_exact(self.pulses.len());
        self.values.clear();
        self.values.resize(gains.len() * self.lags.len(), Complex32::ZERO);
        for (taps, gains) in self.values.chunks_exact_mut(self.lags.len()).zip(gains) {
            for ((pulse, &start), gain) in self.pulses.iter().zip(&self.starts).zip(gains) {
                taps[start..].iter_mut().zip(&pulse.weights).for_each(|(tap, w)| *tap += gain * w);
            }
        }
    }

    /// Filters the loaded samples for one receive antenna, from `time` within the span on.
    pub(crate) fn run(&self, antenna: usize, time: f32, output: &mut [Complex32]) {
        let width = self.tx * self.lags.len();
        let taps = |order| &self.values[(order * self.rx + antenna) * width..][..width];
        if self.values.len() == self.rx * width {
            self.filter.run([taps(0)], time, output);
        } else {
            self.filter.run([taps(0), taps(1), taps(2)], time, output);
        }
    }
}
