use std::sync::Arc;

use phy_core::{Complex32, Rng, Seed};

use crate::gains::Gains;
use crate::profile::check_sample_rate;
use crate::pulse::Pulse;
use crate::sampled::Sampled;
use crate::span::Span;
use crate::taps::Taps;
use crate::{DelayLineConfig, Delays, Mode, Path, PathModel, Result, Window};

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
    source: Source,
    taps: Taps,
    /// Each path's realised delay and mean power.
    paths: Vec<(f64, f64)>,
    sample_rate: f64,
    delays: Delays,
    time: u64,
    /// The last that [`path_gains`](Self::path_gains) gave.
    gains: Vec<Complex32>,
}

// A model is only ever changed through `&mut`, and a new draw starts it afresh.
impl std::panic::UnwindSafe for DelayLine {}
impl std::panic::RefUnwindSafe for DelayLine {}

/// Where the paths' gains come from.
#[derive(Debug, Clone)]
enum Source {
    Fading(Gains),
    /// With the delays for which the taps are laid out.
    Model(Sampled, Vec<f64>),
}

impl Source {
    fn span(&self) -> Span {
        match self {
            Self::Fading(gains) => gains.span(),
            Self::Model(sampled, _) => sampled.span(),
        }
    }

    fn terms(&self) -> &[Complex32] {
        match self {
            Self::Fading(gains) => gains.terms(),
            Self::Model(sampled, _) => sampled.terms(),
        }
    }
}

impl DelayLine {
    /// Plans a line. Delays reach up to 2²⁰ samples, and paths times antenna pairs up to 2²⁰.
    ///
    /// # Errors
    /// A limit above is passed, or the sample rate, the Doppler shift or the longest lag is out of
    /// range.
    pub fn new(config: &DelayLineConfig) -> Result<Self> {
        let (paths, pulses) = realise(config)?;
        let powers = paths.iter().map(|path| path.power);
        let realised = pulses.iter().map(|pulse| pulse.delay).zip(powers).collect();
        let taps = Taps::new(pulses, config.tx.antennas(), config.rx.antennas())?;
        let source = Source::Fading(Gains::new(&paths, config)?);
        Self::start(source, taps, realised, config.sample_rate, config.delays)
    }

    /// Plans a line for any model of the paths. If the model's delays change from draw to draw, so do
    /// the line's [`memory`](Self::memory) and [`phases`](Self::phases).
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if an end does not have 1 to 256 antennas or the model fails.
    pub fn from_model(model: Box<dyn PathModel>, sample_rate: f64, delays: Delays) -> Result<Self> {
        check_sample_rate(sample_rate)?;
        let tx = phy_core::Error::check_range("tx", model.tx(), 1..=256)?;
        let rx = phy_core::Error::check_range("rx", model.rx(), 1..=256)?;
        let realise = |path: &Path| Ok((delays.pulse(path.delay * sample_rate)?.delay, path.power));
        let paths = model.profile().paths().iter().map(realise).collect::<Result<_>>()?;
        let taps = Taps::of_delays(&[0.0], sample_rate, delays, [tx, rx])?;
        let source = Source::Model(Sampled::new(model, sample_rate)?, vec![0.0]);
        Self::start(source, taps, paths, sample_rate, delays)
    }

    fn start(
        source: Source,
        taps: Taps,
        paths: Vec<(f64, f64)>,
        sample_rate: f64,
        delays: Delays,
    ) -> Result<Self> {
        let mut line =
            Self { source, taps, paths, sample_rate, delays, time: 0, gains: Vec::new() };
        line.redraw(&mut Seed::new(0).stream(0));
        line.check()?;
        Ok(line)
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// How delays between samples are realised.
    pub fn delays(&self) -> Delays {
        self.delays
    }

    /// Whether it is planned for gains that stay as they are from one draw to the next.
    pub fn is_constant(&self) -> bool {
        self.source.span() == Span::ENDLESS
    }

    /// The number of transmit antennas.
    pub fn tx(&self) -> usize {
        self.taps.tx
    }

    /// The number of receive antennas.
    pub fn rx(&self) -> usize {
        self.taps.rx
    }

    /// The longest lag in samples: the shortest cyclic prefix that avoids interference.
    pub fn memory(&self) -> usize {
        self.taps.filter.memory()
    }

    /// The instants at which the line needs its input, in samples after each sampling instant and
    /// below 1. Only with [`Delays::Polyphase`](crate::Delays::Polyphase) are they other than `[0]`.
    /// The input then holds the streams x(n + phase) of each antenna in turn.
    pub fn phases(&self) -> &[f64] {
        &self.taps.phases
    }

    /// The samples since the last draw.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Each path's delay in samples, as realised and with any latency, and its mean power.
    /// With fractional delays this describes the line within the band of [`Delays`](crate::Delays).
    pub fn paths(&self) -> impl Iterator<Item = (f64, f64)> {
        self.paths.iter().copied()
    }

    /// Starts an independent frame: new gains, time 0 and no past input. All that follows
    /// depends on `rng` alone.
    pub fn redraw(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.next_block(rng);
        self.taps.filter.clear();
    }

    /// Draws new gains and restarts the time, but keeps the past input, which then interferes.
    pub fn next_block(&mut self, rng: &mut (impl Rng + ?Sized)) {
        match &mut self.source {
            Source::Fading(gains) => gains.draw(rng),
            Source::Model(sampled, _) => sampled.draw(rng),
        }
        self.begin_draw();
    }

    /// If the gains are Gaussian or fixed, prepares [`steer`](Self::steer) and returns their modes
    /// within a window. See [`Mode`] for an example.
    pub fn plan_modes(&mut self, window: &Window) -> Option<Vec<Mode>> {
        let delays: Vec<f64> = self.paths().map(|path| path.0 / self.sample_rate).collect();
        match &mut self.source {
            Source::Fading(gains) => Some(gains.plan_modes(window, &delays, self.sample_rate)),
            Source::Model(sampled, _) => sampled.model.plan_modes(window),
        }
    }

    /// [`next_block`](Self::next_block), with these weights for the planned modes. The phase of a line
    /// of sight comes from `rng`. Under Doppler the gains are then exactly Gaussian, where a random
    /// draw is a sum of 64 waves of equal strength.
    ///
    /// # Errors
    /// The modes have not been planned, or there is not a finite weight for each.
    pub fn steer(&mut self, weights: &[Complex32], rng: &mut dyn Rng) -> Result<()> {
        match &mut self.source {
            Source::Fading(gains) => gains.steer(weights, rng)?,
            Source::Model(sampled, _) => sampled.steer(weights, rng),
        }
        self.begin_draw();
        self.check()
    }

    /// Lays out the taps for a new draw, and restarts the time.
    fn begin_draw(&mut self) {
        if let Source::Model(sampled, laid_out) = &mut self.source {
            let delays = sampled.model.delays();
            let antennas = [self.taps.tx, self.taps.rx];
            if delays != *laid_out {
                match Taps::of_delays(&delays, self.sample_rate, self.delays, antennas) {
                    Ok(taps) => (self.taps, *laid_out) = (taps, delays),
                    Err(cause) => sampled.fail(cause),
                }
            }
            sampled.fit(antennas[0] * antennas[1] * laid_out.len());
            sampled.seek(0);
        }
        self.taps.invalidate();
        self.time = 0;
    }

    /// Replays the same draw from time 0, with no past input.
    pub fn reset(&mut self) {
        self.resume_at(0);
    }

    /// Moves to sample `time` of the same draw, with no past input, as after a pause in sending.
    pub fn resume_at(&mut self, time: u64) {
        self.taps.filter.clear();
        self.time = time;
    }

    /// Filters the next samples of every transmit antenna into as many for each receive antenna.
    ///
    /// # Errors
    /// The buffers do not hold equal streams for their antennas, or a sample is not finite.
    pub fn apply(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<()> {
        let length = input.len().div_ceil(self.streams());
        phy_core::Error::check_length("input", input.len(), length * self.streams())?;
        phy_core::Error::check_length("output", output.len(), length * self.taps.rx)?;
        phy_core::Error::check_finite("input", input)?;
        let mut done = 0;
        while done < length {
            self.seek(self.time);
            self.taps.shape(self.source.terms());
            let (time, left) = self.source.span().place(self.time);
            let count = left.min(self.taps.filter.chunk().min(length - done) as u64) as usize;
            for (antenna, stream) in input.chunks_exact(length).enumerate() {
                self.taps.filter.load(antenna, &stream[done..done + count]);
            }
            for (antenna, stream) in output.chunks_exact_mut(length).enumerate() {
                self.taps.run(antenna, time, &mut stream[done..done + count]);
            }
            self.taps.filter.advance(count);
            (done, self.time) = (done + count, self.time.wrapping_add(count as u64));
        }
        self.check()
    }

    /// [`apply`](Self::apply) into a new vector.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_vec(&mut self, input: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut output = vec![Complex32::ZERO; input.len() / self.streams() * self.taps.rx];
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
            self.taps.rx * self.taps.tx * length,
        )?;
        self.seek(time);
        self.taps.shape(self.source.terms());
        response.fill(Complex32::ZERO);
        for (pair, response) in response.chunks_exact_mut(length).enumerate() {
            for (i, &lag) in self.taps.lags.iter().enumerate() {
                response[lag] =
                    self.evaluate(&self.taps.values, pair * self.taps.lags.len() + i, time);
            }
        }
        self.check()
    }

    /// [`impulse_response`](Self::impulse_response) into a new vector.
    pub fn impulse_response_vec(&mut self, time: u64) -> Vec<Complex32> {
        let mut response =
            vec![Complex32::ZERO; self.taps.rx * self.taps.tx * self.response_length()];
        // The length is right, and a model that fails leaves zeros, which the next call reports.
        let _ = self.impulse_response(time, &mut response);
        response
    }

    pub(crate) fn pulses(&self) -> &Arc<[Pulse]> {
        &self.taps.pulses
    }

    /// Each path's gain at a sample, by receiver, transmitter and path.
    #[doc(hidden)]
    pub fn path_gains(&mut self, time: u64) -> Result<&[Complex32]> {
        self.seek(time);
        self.check()?;
        if self.is_constant() {
            return Ok(self.source.terms());
        }
        let t = self.source.span().place(time).0;
        let terms = self.source.terms();
        let (values, rest) = terms.split_at(terms.len() / 3);
        let (slopes, bends) = rest.split_at(values.len());
        let terms = values.iter().zip(slopes.iter().zip(bends));
        self.gains.clear();
        self.gains.extend(terms.map(|(value, (slope, bend))| value + (slope + bend * t) * t));
        Ok(&self.gains)
    }

    /// Returns what has gone wrong with a model in this draw.
    fn check(&self) -> Result<()> {
        match &self.source {
            Source::Fading(_) => Ok(()),
            Source::Model(sampled, _) => sampled.check(),
        }
    }

    fn streams(&self) -> usize {
        self.taps.tx * self.taps.phases.len()
    }

    fn response_length(&self) -> usize {
        (self.memory() + 1) * self.taps.phases.len()
    }

    fn evaluate(&self, terms: &[Complex32], index: usize, time: u64) -> Complex32 {
        if self.is_constant() {
            return terms[index];
        }
        let t = self.source.span().place(time).0;
        let count = terms.len() / 3;
        terms[index] + (terms[count + index] + terms[2 * count + index] * t) * t
    }

    fn seek(&mut self, time: u64) {
        let has_moved = match &mut self.source {
            Source::Fading(gains) => gains.seek(time),
            Source::Model(sampled, _) => sampled.seek(time),
        };
        if has_moved {
            self.taps.invalidate();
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
