use chanest::Method;
use chanest::mimo::PilotDesign;
use channels::{DelayLineConfig, Fading, Profile};
use mimo_stbc::{Algorithm, Catalogue, Code, MimoChannel};
use phy_core::Modulation;

use crate::Result;
use crate::transport::correlated;

/// How a [`MimoOfdmLink`](crate::MimoOfdmLink) learns the channel of each block.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MimoEstimator {
    /// `ls`: least squares on the pilots.
    #[default]
    LeastSquares,
    /// `lmmse`: the same, with each tap weighted by its mean power.
    Lmmse,
    /// `iterative`: LMMSE, and then again from the pilots and the decoder's output.
    Iterative,
    /// `perfect`: the true response at the centre of the block.
    Perfect,
}

phy_core::named!(
    MimoEstimator, "estimator",
    "ls" => LeastSquares,
    "lmmse" => Lmmse,
    "iterative" => Iterative,
    "perfect" => Perfect,
);

impl From<MimoEstimator> for Method {
    fn from(estimator: MimoEstimator) -> Self {
        match estimator {
            MimoEstimator::LeastSquares => Self::TapLeastSquares,
            MimoEstimator::Lmmse => Self::TapLmmse,
            MimoEstimator::Iterative => Self::Iterative,
            MimoEstimator::Perfect => Self::Perfect,
        }
    }
}

/// How θ, the pilots' share of the power, is chosen at each SNR.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum PilotFraction {
    /// Every carrier has the same power.
    #[default]
    Equal,
    /// This share, strictly between 0 and 1.
    Fixed(f64),
    /// By [`PilotDesign::best_fraction`].
    ClosedForm,
    /// The best of 0.1, 0.2 … 0.9, by [`MimoOfdmLink::search`](crate::MimoOfdmLink::search).
    Searched {
        /// The frames for each candidate.
        frames: u64,
    },
    /// Where [`MimoOfdmLink::train`](crate::MimoOfdmLink::train) ends.
    Trained {
        /// The share to start from.
        start: f64,
        /// The steps, each of two frames.
        steps: usize,
    },
}

impl PilotFraction {
    /// The search, with 512 frames.
    pub const OPTIMAL: Self = Self::Searched { frames: 512 };
    /// The training, with 500 steps from one half.
    pub const TRAINED: Self = Self::Trained { start: 0.5, steps: 500 };
}

/// What a [`MimoOfdmLink`](crate::MimoOfdmLink) simulates. Making the link checks it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct MimoOfdmConfig {
    /// The code across neighbouring data carriers, which sets the transmit antennas.
    pub space_code: Code,
    /// The receive antennas.
    pub rx: usize,
    /// The modulation.
    pub modulation: Modulation,
    /// The detector.
    pub detector: Algorithm,
    /// N, the carriers.
    pub fft_size: usize,
    /// The samples in the cyclic prefix.
    pub prefix: usize,
    /// L, the taps that the pilots resolve.
    pub taps: usize,
    /// The pilot sets, as in [`PilotDesign`].
    pub pilot_sets: Vec<usize>,
    /// The pilots' share of the power.
    pub pilot_fraction: PilotFraction,
    /// The channel estimator.
    pub estimator: MimoEstimator,
    /// The most new estimates that [`MimoEstimator::Iterative`] makes for a frame, up to 100.
    pub iterations: usize,
    /// The paths, whose delays are rounded to samples; by default L taps of equal power.
    pub profile: Option<Profile>,
    /// Samples a second.
    pub sample_rate: f64,
    /// Block fading draws a channel for each OFDM block, and Jakes fading one for each frame.
    pub fading: Fading,
    /// The correlation of neighbouring antennas, at the transmitter and at the receiver.
    pub correlation: [f64; 2],
    /// The seed of the interleaver, and of the frames on which the fraction is chosen.
    pub seed: u64,
    /// Whether the receiver counts as noise the interference of paths that outlast the prefix. It
    /// does by default; the paper's does not.
    pub counts_late_paths: bool,
}

impl MimoOfdmConfig {
    /// The system of Bandyopadhyay, Prasad and Kondi, with their first design and equal power.
    ///
    /// # Errors
    /// Those of [`Catalogue::code`].
    pub fn paper() -> Result<Self> {
        Ok(Self::new(Catalogue::Alamouti.code()?))
    }

    /// The [`paper`](Self::paper)'s system with any code. More than two antennas get four sets.
    pub fn new(space_code: Code) -> Self {
        Self {
            pilot_sets: if space_code.tx() > 2 { vec![0, 2, 4, 6] } else { vec![0, 2] },
            space_code,
            rx: 2,
            modulation: Modulation::QPSK,
            detector: Algorithm::Fast,
            fft_size: 64,
            prefix: 11,
            taps: 8,
            pilot_fraction: PilotFraction::Equal,
            estimator: MimoEstimator::LeastSquares,
            iterations: 3,
            profile: None,
            sample_rate: 20e6,
            fading: Fading::Block,
            correlation: [0.0; 2],
            seed: 1,
            counts_late_paths: true,
        }
    }

    /// Sets the receive antennas.
    pub fn with_rx(self, rx: usize) -> Self {
        Self { rx, ..self }
    }

    /// Sets the modulation.
    pub fn with_modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// Sets the detector.
    pub fn with_detector(self, detector: Algorithm) -> Self {
        Self { detector, ..self }
    }

    /// Sets the carriers.
    pub fn with_fft_size(self, fft_size: usize) -> Self {
        Self { fft_size, ..self }
    }

    /// Sets the samples in the prefix.
    pub fn with_prefix(self, prefix: usize) -> Self {
        Self { prefix, ..self }
    }

    /// Sets the taps that the pilots resolve.
    pub fn with_taps(self, taps: usize) -> Self {
        Self { taps, ..self }
    }

    /// Sets the pilot sets.
    pub fn with_pilot_sets(self, pilot_sets: &[usize]) -> Self {
        Self { pilot_sets: pilot_sets.into(), ..self }
    }

    /// Sets the pilots' share of the power.
    pub fn with_pilot_fraction(self, pilot_fraction: PilotFraction) -> Self {
        Self { pilot_fraction, ..self }
    }

    /// Sets the estimator.
    pub fn with_estimator(self, estimator: MimoEstimator) -> Self {
        Self { estimator, ..self }
    }

    /// Sets the iterative receiver's most new estimates.
    pub fn with_iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Sets the paths.
    pub fn with_profile(self, profile: Profile) -> Self {
        Self { profile: Some(profile), ..self }
    }

    /// Sets the sample rate.
    pub fn with_sample_rate(self, sample_rate: f64) -> Self {
        Self { sample_rate, ..self }
    }

    /// Sets how the channel changes.
    pub fn with_fading(self, fading: Fading) -> Self {
        Self { fading, ..self }
    }

    /// Sets the antennas' correlations.
    pub fn with_correlation(self, correlation: [f64; 2]) -> Self {
        Self { correlation, ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The coded bits in one OFDM block.
    ///
    /// # Errors
    /// As for [`design`](Self::design).
    pub fn bits_per_block(&self) -> Result<usize> {
        let words = self.design()?.data().len() / self.space_code.slots();
        Ok(words * self.space_code.symbols() * self.modulation.bits_per_symbol())
    }

    /// The pilots, at equal power.
    ///
    /// # Errors
    /// The sets do not suit the FFT, the taps or the antennas, or do not leave whole words of data.
    pub fn design(&self) -> Result<PilotDesign> {
        let design =
            PilotDesign::new(self.fft_size, self.taps, self.space_code.tx(), &self.pilot_sets)?;
        let data = design.data().len();
        let slots = self.space_code.slots();
        if data == 0 || !data.is_multiple_of(slots) {
            let allowed = format_args!(
                "sets that leave data carriers in whole words of {slots}, where these leave {data}"
            );
            return Err(phy_core::Error::invalid(
                "pilot_sets",
                format_args!("{:?}", self.pilot_sets),
                allowed,
            )
            .into());
        }
        Ok(design)
    }

    pub(crate) fn channel(&self) -> Result<DelayLineConfig> {
        let uniform = || Profile::uniform(self.taps, self.sample_rate);
        let profile = self.profile.clone().map_or_else(uniform, Ok)?;
        let rx = phy_core::Error::check_range("rx", self.rx, 1..=MimoChannel::MAX_RX)?;
        Ok(DelayLineConfig::new(profile, self.sample_rate).with_fading(self.fading).with_antennas(
            correlated("tx_correlation", self.space_code.tx(), self.correlation[0])?,
            correlated("rx_correlation", rx, self.correlation[1])?,
        ))
    }
}
