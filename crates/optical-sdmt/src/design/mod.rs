//! From a channel to a design: training, water-pouring, bit loading and the choice of codes.

mod config;
mod loading;
pub(crate) mod rates;
mod response;

use phy_core::Rng;
use phy_fec::ldpc::{self, Degrees, ParityCheck};

pub use self::config::{DesignConfig, Scheme};
pub use self::loading::Loading;
pub use self::rates::Level;
use self::rates::{RS_LENGTH, Rates};
pub use self::response::{Response, water_pour};
use crate::{Channel, Drive, Error, FreeBins, Modem, MultilevelCode, Result, Shaping};

/// The clip ratios and the loading rules that the shaped scheme tries.
const CLIP_RATIOS: [f64; 5] = [1.4, 1.6, 1.8, 2.1, 2.5];
const RATE_LOSSES: [f64; 6] = [0.2, 0.3, 0.4, 0.5, 0.6, 0.75];
/// How far the capacity of b₀b₁ must exceed the rate of an endless LDPC code: the paper's, and one
/// of any other rate. A word of N bits needs `LENGTH_MARGIN`/√N more.
const PAPER_MARGIN: f64 = 0.02;
const FITTED_MARGIN: f64 = 0.045;
const LENGTH_MARGIN: f64 = 5.0;
/// Distortion after heavy shaping varies from frame to frame, and more so in small frames. So the
/// codes are chosen for more noise than the mean, by this over the root of the number of bins.
const SHAPED_EXCESS: f64 = 11.0;

/// A drive, a power and a constellation for each bin, and a code rate for each level, all fitted to
/// one channel through frames that were sent over it.
#[derive(Debug, Clone)]
pub struct Design {
    scheme: Scheme,
    drive: Drive,
    pub(crate) modem: Modem,
    flat: Response,
    response: Response,
    powers: Vec<f64>,
    loading: Loading,
    pub(crate) rates: Rates,
}

impl Design {
    /// Trains with equal powers and pours the water. Noise measured so is optimistic when clipping
    /// is heavy, so it then trains again with the poured powers, and loads the bins by that.
    ///
    /// # Errors
    /// A setting is out of range, or the channel can carry nothing.
    pub fn train(
        channel: &Channel,
        config: DesignConfig,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        phy_core::Error::check_range("target_ber", config.target_ber, 1e-30..=1e-2)?;
        phy_core::Error::check_range("word_length", config.word_length, 4000..=1_000_000)?;
        if !config.word_length.is_multiple_of(100) {
            return Err(Error::invalid("word_length", config.word_length, "a multiple of 100"));
        }
        let mut fixed = config.reed_solomon_k.into_iter().flatten();
        if let Some(k) = fixed.find(|&k| k > RS_LENGTH || k.is_multiple_of(2)) {
            return Err(Error::invalid("reed_solomon_k", k, "odd, from 1 to 255"));
        }
        let mut trainer = Trainer { channel: channel.clone(), config };
        let clip_ratio = match (config.clip_ratio, config.scheme) {
            (Some(clip_ratio), _) => clip_ratio,
            (None, Scheme::Paper) => 4.0,
            (None, Scheme::Shaped) => trainer.best_clip_ratio(rng)?,
        };
        let flat = trainer.flat(clip_ratio, rng)?;
        trainer.design(&flat, clip_ratio, config.training_frames, rng)
    }

    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The drive.
    pub fn drive(&self) -> Drive {
        self.drive
    }

    /// The training with equal powers, which covers every bin and gives the bowl.
    pub fn flat_response(&self) -> &Response {
        &self.flat
    }

    /// The training with the poured powers, which the receiver equalises by.
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// The power of each bin. Their mean is 1.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }

    /// The SNR and the bits of each bin.
    pub fn loading(&self) -> &Loading {
        &self.loading
    }

    /// Σ log₂(1 + SNR), in bits a frame. It treats the distortion at this drive as Gaussian noise.
    pub fn capacity_bits(&self) -> f64 {
        self.loading.snrs().iter().map(|snr| (1.0 + snr).log2()).sum()
    }

    /// The payload of a frame, after all parity and padding.
    pub fn rate_bits(&self) -> usize {
        self.rates.frame_bits()
    }

    /// The rate of the LDPC code on b₀b₁.
    pub fn ldpc_rate(&self) -> f64 {
        self.rates.word.1 as f64 / self.rates.word.0 as f64
    }

    /// The levels from b₂ on.
    pub fn levels(&self) -> &[Level] {
        &self.rates.levels
    }

    /// Constructs the codes. Both ends of a link need the same result.
    ///
    /// # Errors
    /// No code suits the loading, or its construction fails.
    pub fn code(&self, rng: &mut (impl Rng + ?Sized)) -> Result<MultilevelCode> {
        let (n, k) = self.rates.word;
        let degrees = if n == 2 * k {
            Degrees::half_rate(20)?
        } else {
            accumulator_degrees(self.ldpc_rate())?
        };
        let matrix = ParityCheck::construct(&degrees, n, rng)?;
        let code = ldpc::Code::with_positions(matrix, &ldpc::MessagePositions::Sparsest)?;
        MultilevelCode::new(self, code, rng)
    }
}

/// For any rate: parity bits of degree 2, an eighth of the bits of degree 12, the rest of degree 3,
/// and checks of nearly one degree.
fn accumulator_degrees(rate: f64) -> Result<Degrees> {
    let nodes = [(2, 1.0 - rate), (3, rate - 0.125), (12, 0.125)];
    let edges: f64 = nodes.iter().map(|&(degree, share)| degree as f64 * share).sum();
    let mean = edges / (1.0 - rate);
    let low = mean as usize;
    let part = mean.fract();
    let by_edge = |(degree, share): (usize, f64), mean: f64| (degree, degree as f64 * share / mean);
    let rho = [(low, 1.0 - part), (low + 1, part)].map(|checks| by_edge(checks, mean));
    Ok(Degrees::new(&nodes.map(|bits| by_edge(bits, edges)), &rho)?)
}

struct Trainer {
    channel: Channel,
    config: DesignConfig,
}

impl Trainer {
    fn modem(&self, drive: Drive) -> Result<Modem> {
        Modem::new(self.channel.geometry(), self.channel.gamma(), drive)
    }

    /// With every bin in use nothing can be shaped. So the shaped scheme trains at a drive that does
    /// not clip, and scales the noise to the real one.
    fn flat(&mut self, clip_ratio: f64, rng: &mut (impl Rng + ?Sized)) -> Result<Response> {
        self.modem(Drive::new(clip_ratio))?;
        let gentle = if self.config.scheme == Scheme::Shaped { 4.0 } else { clip_ratio };
        let mut modem = self.modem(Drive::new(gentle))?;
        let frames = self.config.training_frames;
        let powers = vec![1.0; modem.geometry().bins().len()];
        let response = Response::train(&mut modem, &mut self.channel, &powers, frames, rng)?;
        Ok(response.with_noise_scaled((clip_ratio / gentle).powi(2)))
    }

    /// The best of [`CLIP_RATIOS`], each judged by the payload of a briefly trained design.
    fn best_clip_ratio(&mut self, rng: &mut (impl Rng + ?Sized)) -> Result<f64> {
        let flat = self.flat(1.0, rng)?;
        let frames = (self.config.training_frames / 8).max(2);
        let mut best = (0, CLIP_RATIOS[CLIP_RATIOS.len() - 1]);
        for clip_ratio in CLIP_RATIOS {
            let flat = flat.clone().with_noise_scaled(clip_ratio * clip_ratio);
            match self.design(&flat, clip_ratio, frames, rng) {
                Ok(design) if design.rate_bits() > best.0 => {
                    best = (design.rate_bits(), clip_ratio)
                }
                Ok(_) | Err(Error::TooPoor { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(best.1)
    }

    fn design(
        &mut self,
        flat: &Response,
        clip_ratio: f64,
        frames: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Design> {
        let DesignConfig { scheme, projections, .. } = self.config;
        // The gap is the factor on the noise by which real codes fall short of capacity.
        let (shaping, gap) = match scheme {
            Scheme::Paper => {
                (Shaping::new(FreeBins::InBand, clip_ratio.min(2.5), projections.unwrap_or(0)), 1.0)
            }
            Scheme::Shaped => {
                let shaping = Shaping::new(FreeBins::All, clip_ratio, projections.unwrap_or(12));
                (shaping.with_momentum(0.9), 2.0)
            }
        };
        let drive = Drive::new(clip_ratio).with_shaping(shaping);
        let bowl: Vec<f64> = flat.bowl().iter().map(|depth| gap * depth).collect();
        let mut modem = self.modem(drive)?;
        let powers = water_pour(&bowl, bowl.len() as f64)?;
        let response = Response::train(&mut modem, &mut self.channel, &powers, frames, rng)?;
        let snrs: Vec<f64> =
            powers.iter().zip(response.bowl()).map(|(p, depth)| p / depth).collect();
        let (loading, rates) = self.choose_codes(&snrs)?;
        Ok(Design { scheme, drive, modem, flat: flat.clone(), response, powers, loading, rates })
    }

    fn choose_codes(&self, snrs: &[f64]) -> Result<(Loading, Rates)> {
        let DesignConfig { scheme, word_length: n, target_ber, reed_solomon_k, .. } = self.config;
        let (max_bits, losses, excess) = match scheme {
            Scheme::Paper => (8, &RATE_LOSSES[..1], 1.0),
            Scheme::Shaped => {
                (10, &RATE_LOSSES[..], 1.0 + SHAPED_EXCESS / (snrs.len() as f64).sqrt())
            }
        };
        let mut candidates = Vec::new();
        let mut capacity = 0.0;
        for &loss in losses {
            let loading = Loading::new(snrs, max_bits, loss)?;
            capacity = loading.low_capacity_in_noise(excess);
            let usable = capacity - LENGTH_MARGIN / (n as f64).sqrt();
            let percent = match scheme {
                Scheme::Paper if usable >= 0.5 + PAPER_MARGIN => 50,
                _ if usable >= 0.33 => (100.0 * (usable - FITTED_MARGIN)).min(85.0) as usize,
                _ => continue,
            };
            let word = (n, n * percent / 100);
            let rates = Rates::new(&loading, word, target_ber, excess, reed_solomon_k)?;
            candidates.push((loading, rates));
        }
        candidates.into_iter().max_by_key(|(_, rates)| rates.frame_bits()).ok_or_else(|| {
            let cause =
                format!("b0b1 has a capacity of {capacity:.3}, too little for the LDPC code");
            Error::TooPoor { cause }
        })
    }
}
