use std::sync::Arc;

use phy_core::{Complex32, Rng, Seed};

use crate::filter::Filter;
use crate::gains::Gains;
use crate::profile::check_sample_rate;
use crate::pulse::Pulse;
use crate::{DelayLineConfig, Path, Result};

const MAX_GAINS: usize = 1 << 20;
const MAX_CELLS: usize = 1 << 25;

/// A fading multipath channel: yᵣ(n) = Σₜ Σₗ hᵣₜ(n, l)·xₜ(n − l). It adds no noise.
///
/// Every pair of antennas has unit mean power. A buffer holds the antennas' streams back to back.
/// The line remembers its input and its time, so a stream may be cut into calls anywhere. A new
/// line holds a fixed draw; [`redraw`](Self::redraw) starts each frame.
///
/// ```
/// use channels::{DelayLine, DelayLineConfig, StandardProfile};
/// use phy_core::{Complex32, Seed};
/// let mut line = DelayLine::new(&DelayLineConfig::new(StandardProfile::Epa.profile(), 10e6))?;
/// line.redraw(&mut Seed::new(1).stream(0));
/// let head = line.apply_vec(&[Complex32::ONE])?;
/// let tail = line.apply_vec(&vec![Complex32::ZERO; line.memory()])?;
/// assert_eq!([head, tail].concat(), line.impulse_response_vec(0));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DelayLine {
    pulses: Arc<[Pulse]>,
    powers: Vec<f64>,
    phases: Vec<f64>,
    /// The taps that any pulse reaches, as [`Filter`] numbers them, and where each pulse starts.
    lags: Vec<usize>,
    starts: Vec<usize>,
    transmitters: usize,
    receivers: usize,
    gains: Gains,
    /// Indexed by order, receiver, transmitter and lag.
    taps: Vec<Complex32>,
    filter: Filter,
    time: u64,
}

impl DelayLine {
    /// Plans a line. Delays reach up to 2²⁰ samples, and paths times antenna pairs up to 2²⁰.
    ///
    /// # Errors
    /// A limit above is passed, or the sample rate, the Doppler shift or the longest lag is out of
    /// range.
    pub fn new(config: &DelayLineConfig) -> Result<Self> {
        let (paths, pulses) = realise(config)?;
        let transmitters = config.tx.antennas();
        let receivers = config.rx.antennas();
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
        let pairs = transmitters * receivers;
        phy_core::Error::check_range("paths × antenna pairs", paths.len() * pairs, 1..=MAX_GAINS)?;
        let cells = (lags[lags.len() - 1] + 1).saturating_mul(pairs);
        phy_core::Error::check_range("channel length × antenna pairs", cells, 1..=MAX_CELLS)?;
        let gains = Gains::new(&paths, config)?;
        let mut line = Self {
            starts: pulses
                .iter()
                .map(|pulse| lags.partition_point(|&lag| lag < tap(pulse, pulse.first)))
                .collect(),
            pulses: pulses.into(),
            powers: paths.iter().map(|path| path.power).collect(),
            taps: vec![Complex32::ZERO; gains.orders() * pairs * lags.len()],
            filter: Filter::new(&lags, transmitters, phases.len()),
            phases,
            lags,
            transmitters,
            receivers,
            gains,
            time: 0,
        };
        line.redraw(&mut Seed::new(0).stream(0));
        Ok(line)
    }

    /// The number of transmit antennas.
    pub fn tx(&self) -> usize {
        self.transmitters
    }

    /// The number of receive antennas.
    pub fn rx(&self) -> usize {
        self.receivers
    }

    /// The longest lag in samples: the shortest cyclic prefix that avoids interference.
    pub fn memory(&self) -> usize {
        self.filter.memory()
    }

    /// The instants at which the line needs its input, in samples after each sampling instant and
    /// below 1. Only with [`Delays::Polyphase`](crate::Delays::Polyphase) are they other than `[0]`.
    /// The input then holds the streams x(n + phase) of each antenna in turn.
    pub fn phases(&self) -> &[f64] {
        &self.phases
    }

    /// The samples since the last draw.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Each path's delay in samples, as realised and with any latency, and its mean power.
    /// With fractional delays this describes the line within the band of [`Delays`](crate::Delays).
    pub fn paths(&self) -> impl Iterator<Item = (f64, f64)> {
        self.pulses.iter().zip(&self.powers).map(|(pulse, &power)| (pulse.delay, power))
    }

    /// Starts an independent frame: new gains, time 0 and no past input. All that follows
    /// depends on `rng` alone.
    pub fn redraw(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.next_block(rng);
        self.filter.clear();
    }

    /// Draws new gains and restarts the time, but keeps the past input, which then interferes.
    pub fn next_block(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.gains.draw(rng);
        self.shape();
        self.time = 0;
    }

    /// Replays the same draw from time 0, with no past input.
    pub fn reset(&mut self) {
        self.resume_at(0);
    }

    /// Moves to sample `time` of the same draw, with no past input, as after a pause in sending.
    pub fn resume_at(&mut self, time: u64) {
        self.filter.clear();
        self.time = time;
    }

    /// Filters the next samples of every transmit antenna into as many for each receive antenna.
    ///
    /// # Errors
    /// The buffers do not hold equal streams for their antennas, or a sample is not finite.
    pub fn apply(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<()> {
        let length = input.len().div_ceil(self.streams());
        phy_core::Error::check_length("input", input.len(), length * self.streams())?;
        phy_core::Error::check_length("output", output.len(), length * self.receivers)?;
        phy_core::Error::check_finite("input", input)?;
        let width = self.transmitters * self.lags.len();
        let mut done = 0;
        while done < length {
            self.seek(self.time);
            let (time, left) = self.gains.place(self.time);
            let count = left.min(self.filter.chunk().min(length - done) as u64) as usize;
            for (antenna, stream) in input.chunks_exact(length).enumerate() {
                self.filter.load(antenna, &stream[done..done + count]);
            }
            for (antenna, stream) in output.chunks_exact_mut(length).enumerate() {
                let taps =
                    |order| &self.taps[(order * self.receivers + antenna) * width..][..width];
                let stream = &mut stream[done..done + count];
                match self.gains.orders() {
                    1 => self.filter.run([taps(0)], time, stream),
                    _ => self.filter.run([taps(0), taps(1), taps(2)], time, stream),
                }
            }
            self.filter.advance(count);
            (done, self.time) = (done + count, self.time.wrapping_add(count as u64));
        }
        Ok(())
    }

    /// [`apply`](Self::apply) into a new vector.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_vec(&mut self, input: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut output = vec![Complex32::ZERO; input.len() / self.streams() * self.receivers];
        self.apply(input, &mut output)?;
        Ok(output)
    }

    /// The taps at sample `time` of this draw, past or future, indexed by receiver, transmitter
    /// and lag from 0 to [`memory`](Self::memory), and then by [phase](Self::phases).
    /// The stream stays where it is.
    ///
    /// # Errors
    /// `response` has another length.
    pub fn impulse_response(&mut self, time: u64, response: &mut [Complex32]) -> Result<()> {
        let length = self.response_length();
        phy_core::Error::check_length(
            "response",
            response.len(),
            self.receivers * self.transmitters * length,
        )?;
        self.seek(time);
        response.fill(Complex32::ZERO);
        for (pair, response) in response.chunks_exact_mut(length).enumerate() {
            for (i, &lag) in self.lags.iter().enumerate() {
                response[lag] = self.evaluate(&self.taps, pair * self.lags.len() + i, time);
            }
        }
        Ok(())
    }

    /// [`impulse_response`](Self::impulse_response) into a new vector.
    pub fn impulse_response_vec(&mut self, time: u64) -> Vec<Complex32> {
        let mut response =
            vec![Complex32::ZERO; self.receivers * self.transmitters * self.response_length()];
        self.impulse_response(time, &mut response).expect("the length is the one it asks for");
        response
    }

    pub(crate) fn pulses(&self) -> &Arc<[Pulse]> {
        &self.pulses
    }

    pub(crate) fn path_gain(&mut self, pair: usize, path: usize, time: u64) -> Complex32 {
        self.seek(time);
        self.evaluate(self.gains.terms(), pair * self.pulses.len() + path, time)
    }

    fn streams(&self) -> usize {
        self.transmitters * self.phases.len()
    }

    fn response_length(&self) -> usize {
        (self.memory() + 1) * self.phases.len()
    }

    fn evaluate(&self, terms: &[Complex32], index: usize, time: u64) -> Complex32 {
        if self.gains.orders() == 1 {
            return terms[index];
        }
        let t = self.gains.place(time).0;
        let count = terms.len() / 3;
        terms[index] + (terms[count + index] + terms[2 * count + index] * t) * t
    }

    fn seek(&mut self, time: u64) {
        if self.gains.seek(time) {
            self.shape();
        }
    }

    /// Spreads the gains of the paths over the taps.
    fn shape(&mut self) {
        self.taps.fill(Complex32::ZERO);
        let gains = self.gains.terms().chunks_exact(self.pulses.len());
        for (taps, gains) in self.taps.chunks_exact_mut(self.lags.len()).zip(gains) {
            for ((pulse, &start), gain) in self.pulses.iter().zip(&self.starts).zip(gains) {
                taps[start..].iter_mut().zip(&pulse.weights).for_each(|(tap, w)| *tap += gain * w);
            }
        }
    }
}

/// The paths and their pulses. Paths that land on one delay fade as one, unless both have a line
/// of sight.
fn realise(config: &DelayLineConfig) -> Result<(Vec<Path>, Vec<Pulse>)> {
    let sample_rate = check_sample_rate(config.sample_rate)?;
    let mut paths = Vec::<Path>::new();
    let mut pulses = Vec::new();
    for path in config.profile.paths() {
        let pulse = config.delays.pulse(path.delay * sample_rate)?;
        match paths.last_mut() {
            Some(last) if pulses.last() == Some(&pulse) && last.k_factor * path.k_factor == 0.0 => {
                let direct = last.direct_power() + path.direct_power();
                last.k_factor = direct / (last.scattered_power() + path.scattered_power());
                last.power += path.power;
            }
            _ => {
                paths.push(*path);
                pulses.push(pulse);
            }
        }
    }
    Ok((paths, pulses))
}
