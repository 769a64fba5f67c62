use std::f64::consts::TAU;

use chanest::{DelayProfile, Estimator, NoiseEstimator, Pilots};
use channels::{Awgn, DelayLine, Fading, FrequencyResponse};
use phy_core::{Bit, Complex32, Constellation, Efficiency, EsN0, NoiseVariance, Rng};
use phy_ofdm::{Layout, Ofdm, equalize};
use phy_sim::{Block, Link, LinkError, Measure};

use super::estimator::Plan;
use super::{NoiseKnowledge, WimaxConfig};
use crate::Result;

const MAX_FRAME_SAMPLES: usize = 1 << 24;

/// A preamble and uncoded OFDM symbols, sample by sample through one draw of a multipath channel.
///
/// `snr_db` is Es/N0 on a data carrier. Eb/N0 counts the preamble and the prefixes. The measure
/// `mse_db` is the estimate's squared error on the used carriers, against the true response at the
/// centre of each data symbol.
///
/// ```
/// use channels::StandardProfile;
/// use phy_links::{WimaxConfig, WimaxEstimator, WimaxLink};
/// use phy_sim::{Points, StopRule, Sweep};
/// let config = WimaxConfig::paper(512, StandardProfile::ItuVehicularA.profile())?;
/// let link = WimaxLink::new(&config.with_estimator(WimaxEstimator::Linear))?;
/// let sweep = Sweep::new(Points::snr_db([10.0])?).with_stop(StopRule::max_frames(64)?);
/// assert!(sweep.run(&link)?.points[0].measure("mse_db") < Some(-20.0));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct WimaxLink {
    layout: Layout,
    constellation: Constellation,
    ofdm: Ofdm,
    line: DelayLine,
    response: FrequencyResponse,
    /// The true profile, without the latency of fractional delays.
    profile: DelayProfile,
    /// On each carrier, the turn that undoes that latency; empty if there is none.
    advance: Vec<Complex32>,
    pilots: Pilots,
    plan: Plan,
    knowledge: NoiseKnowledge,
    efficiency: Efficiency,
    frame: Frame,
}

#[derive(Debug, Clone)]
struct Frame {
    bits: Vec<Bit>,
    /// The preamble and then the data, as sent and as received.
    sent: Vec<Complex32>,
    received: Vec<Complex32>,
    samples: Vec<Complex32>,
    faded: Vec<Complex32>,
    on_pilots: Vec<Complex32>,
    on_empty: Vec<Complex32>,
    observed: Vec<Complex32>,
    estimate: Vec<Complex32>,
    /// The true response: one for each data symbol under Doppler, and otherwise one for all.
    truth: Vec<Complex32>,
    equalized: Vec<Complex32>,
    variances: Vec<f32>,
    decided: Vec<Bit>,
}

impl WimaxLink {
    /// Plans a link whose frame has up to 2²⁴ samples.
    pub fn new(config: &WimaxConfig) -> Result<Self> {
        let layout = config.preamble.layout().clone();
        let (size, used) = (layout.fft_size(), layout.carriers().len());
        let (ofdm, line) = (Ofdm::new(&layout, config.prefix)?, DelayLine::new(&config.channel)?);
        let most = MAX_FRAME_SAMPLES / ofdm.symbol_length() - 1;
        let symbols = phy_core::Error::check_range("data_symbols", config.data_symbols, 1..=most)?;
        phy_core::Error::check_range("antenna pairs", line.tx() * line.rx(), 1..=1)?;
        if config.noise == NoiseKnowledge::Estimated && layout.data().is_empty() {
            return Err(phy_core::Error::invalid(
                "noise",
                "estimated",
                "known, as no carrier is empty",
            )
            .into());
        }

        let latency = config.channel.delays.latency() as f64;
        let profile = DelayProfile::new(line.paths().map(|(delay, p)| (delay - latency, p)))?;
        let turn = |&k: &i32| {
            Complex32::cis((TAU * (f64::from(k) * latency / size as f64).fract()) as f32)
        };
        let constellation = Constellation::new(config.modulation);
        let (data, bits) = (symbols * used, symbols * used * constellation.bits_per_symbol());
        let energy: f64 = config.preamble.pilots().iter().map(|x| f64::from(x.norm_sqr())).sum();

        let zeros = |length| vec![Complex32::ZERO; length];
        let frame = Frame {
            bits: vec![Bit::Zero; bits],
            sent: [config.preamble.symbol(), &zeros(data)].concat(),
            received: zeros(used + data),
            samples: zeros((1 + symbols) * ofdm.symbol_length()),
            faded: zeros((1 + symbols) * ofdm.symbol_length()),
            on_pilots: zeros(layout.pilots().len()),
            on_empty: zeros(layout.data().len()),
            observed: zeros(layout.pilots().len()),
            estimate: zeros(used),
            truth: zeros(if config.channel.fading == Fading::Block { used } else { data }),
            equalized: zeros(data),
            variances: vec![0.0; data],
            decided: vec![Bit::Zero; bits],
        };
        Ok(Self {
            response: FrequencyResponse::new(&line, size, layout.carriers())?,
            advance: layout.carriers().iter().filter(|_| latency > 0.0).map(turn).collect(),
            pilots: Pilots::new(config.preamble.pilots())?,
            plan: Plan::new(config, &profile)?,
            knowledge: config.noise,
            efficiency: Efficiency::new(bits, data)?
                .with_pilots(energy / (energy + data as f64))?
                .with_prefix(size, config.prefix)?,
            layout,
            constellation,
            ofdm,
            line,
            profile,
            frame,
        })
    }

    /// The receiver's estimator at an SNR, with the noise variance of its observations. A link that
    /// knows its channel has none, which is an error.
    pub fn estimator(&mut self, snr: EsN0) -> Result<(&mut dyn Estimator, NoiseVariance)> {
        let noise = self.pilots.noise(snr.noise_variance())?;
        let none = || phy_core::Error::invalid("estimator", "perfect", "one that estimates");
        Ok((self.plan.tuned(noise)?.ok_or_else(none)?, noise))
    }

    /// The exact mean squared error of a linear estimator on each used carrier, for known noise, no
    /// Doppler and a long enough prefix.
    pub fn mse_by_carrier(&mut self, snr: EsN0) -> Result<Vec<f64>> {
        let profile = self.profile.clone();
        let (estimator, noise) = self.estimator(snr)?;
        Ok(estimator.mse_by_carrier(&profile, noise)?)
    }

    /// The mean of [`mse_by_carrier`](Self::mse_by_carrier).
    pub fn mse(&mut self, snr: EsN0) -> Result<f64> {
        Ok(self.mse_by_carrier(snr)?.iter().sum::<f64>() / self.layout.carriers().len() as f64)
    }

    /// Sends one frame, and returns what an estimator is given: Y/X on each pilot.
    pub fn observe(&mut self, snr: EsN0, rng: &mut (impl Rng + ?Sized)) -> Result<&[Complex32]> {
        self.transmit(snr.noise_variance(), rng)?;
        Ok(&self.frame.observed)
    }

    fn transmit(&mut self, noise: NoiseVariance, rng: &mut (impl Rng + ?Sized)) -> Result<()> {
        let (frame, used) = (&mut self.frame, self.layout.carriers().len());
        Bit::fill_random(&mut frame.bits, rng);
        self.constellation.map(&frame.bits, &mut frame.sent[used..])?;
        self.ofdm.modulate(&frame.sent, &mut frame.samples)?;
        self.line.redraw(rng);
        self.line.apply(&frame.samples, &mut frame.faded)?;
        Awgn::new(noise).apply(&mut frame.faded, rng)?;
        self.ofdm.demodulate(&frame.faded, &mut frame.received)?;
        turn(&mut frame.received, &self.advance);
        self.layout.extract_pilots(&frame.received[..used], &mut frame.on_pilots)?;
        self.pilots.observe(&frame.on_pilots, &mut frame.observed)?;

        for (symbol, truth) in frame.truth.chunks_mut(used).enumerate() {
            let centre = (symbol + 2) * self.ofdm.symbol_length() - self.layout.fft_size() / 2;
            self.response.at(&mut self.line, centre as u64, truth)?;
        }
        turn(&mut frame.truth, &self.advance);
        Ok(())
    }

    /// Decides the bits, and returns the squared error of the estimate if there is one.
    fn receive(&mut self, noise: NoiseVariance) -> Result<Option<f64>> {
        let frame = &mut self.frame;
        let (preamble, data) = frame.received.split_at(self.layout.carriers().len());
        let believed = match self.knowledge {
            NoiseKnowledge::Known => noise,
            NoiseKnowledge::Estimated => {
                self.layout.extract_data(preamble, &mut frame.on_empty)?;
                NoiseEstimator::from_empty_carriers(&frame.on_empty)?
            }
        };
        let (response, mse) = match self.plan.tuned(self.pilots.noise(noise)?)? {
            Some(estimator) => {
                let noise = self.pilots.noise(believed)?;
                estimator.estimate(&frame.observed, noise, &mut frame.estimate)?;
                let truths = frame.truth.chunks(frame.estimate.len());
                let error: f64 = truths.map(|truth| squared_error(truth, &frame.estimate)).sum();
                (&frame.estimate, Some(error / frame.truth.len() as f64))
            }
            None => (&frame.truth, None),
        };
        equalize(data, response, believed, &mut frame.equalized, &mut frame.variances)?;
        self.constellation.decide(&frame.equalized, &mut frame.decided)?;
        Ok(mse)
    }
}

impl Link for WimaxLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        for mut rng in block.streams() {
            self.transmit(block.noise_variance(), &mut rng)?;
            if let Some(mse) = self.receive(block.noise_variance())? {
                block.observe(0, mse);
            }
            block.compare(&self.frame.bits, &self.frame.decided)?;
        }
        Ok(())
    }

    fn measures(&self) -> Vec<Measure> {
        vec![Measure::mean_db("mse_db")]
    }
}

fn turn(symbols: &mut [Complex32], turns: &[Complex32]) {
    if !turns.is_empty() {
        for symbol in symbols.chunks_mut(turns.len()) {
            symbol.iter_mut().zip(turns).for_each(|(value, turn)| *value *= turn);
        }
    }
}

/// Σ|a − b|².
pub(crate) fn squared_error(a: &[Complex32], b: &[Complex32]) -> f64 {
    // Separate sums let the compiler use vectors, which one running sum would forbid.
    let mut sums = [0.0; 8];
    phy_core::vectorize!(_ => {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
        for (a, b) in a.iter().zip(b) {
            for i in 0..8 {
                sums[i] += f64::from((a[i] - b[i]).norm_sqr());
            }
        }
        for (a, b) in a_rest.iter().zip(b_rest) {
            sums[0] += f64::from((a - b).norm_sqr());
        }
    });
    sums.iter().sum()
}
