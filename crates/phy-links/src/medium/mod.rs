//! What lies between a transmitter and a receiver.

mod flat;
mod ofdm;
mod retransmission;
mod steering;

use channels::{Awgn, Mode};
use phy_core::{Complex32, Gaussian, NoiseVariance, Stream};
use phy_modem::{Domain, Signal};
use phy_sim::Note;

pub use self::flat::{FlatChannel, FlatMedium};
pub(crate) use self::ofdm::offset_gain;
pub use self::ofdm::{ChannelDomain, Impairments, Interferer, OfdmChannel, Precoding};
pub use self::retransmission::Retransmission;
pub use self::steering::FadingSchedule;
pub(crate) use self::steering::Steered;
use crate::Result;

/// The channel and the noise. Implement it, with `Clone`, to put a channel of your own between our
/// transmitter and any receiver, in a [`ModemTransport`](crate::ModemTransport).
///
/// ```
/// use phy_core::{Demapper, Modulation};
/// use phy_links::{Chain, Codec, Medium, ModemTransport, Propagation, Result};
/// use phy_modem::{FlatReceiver, Format, Signal};
/// use phy_sim::{Points, Sweep};
///
/// /// Half of the power is lost on the way.
/// #[derive(Debug, Clone)]
/// struct Loss;
///
/// impl Medium for Loss {
///     fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
///         signal.cells.iter_mut().for_each(|cell| *cell *= 0.5f32.sqrt());
///         propagation.add_noise(&mut signal.cells)
///     }
/// }
///
/// let format = Format::flat(Modulation::BPSK);
/// let transport = ModemTransport::new(&format, Loss, FlatReceiver::new(&format, Demapper::Exact)?)?;
/// let results = Sweep::new(Points::snr_db([0.0])?).run(&Chain::new(Codec::uncoded(1000)?, transport)?)?;
/// assert!((results.points[0].ber.value - 0.1587).abs() < 0.005); // Q(1)
/// # Ok::<(), phy_links::Error>(())
/// ```
pub trait Medium: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Turns the frame that was sent into the one that arrives, in the cells or the samples of
    /// `signal` as [`domain`](Self::domain) says. It adds the noise too. If it knows its gains and
    /// [`Propagation::needs_response`], it writes [`Signal::response`]. If it adds more than the
    /// noise, it may tell the receiver the sum in [`Signal::noise`].
    ///
    /// The channel should have unit mean power, so that the SNR keeps its meaning. Every random draw
    /// must come from `propagation`, and nothing may be carried over from an earlier frame.
    ///
    /// # Errors
    /// Whatever its parts refuse. It ends the sweep.
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()>;

    /// Whether it works on cells or on samples. The link modulates and demodulates around it.
    fn domain(&self) -> Domain {
        Domain::Cells
    }

    /// The receive antennas, if they are not as many as those that send.
    fn rx(&self) -> Option<usize> {
        None
    }

    /// What it draws at random.
    fn randomness(&self) -> Randomness {
        Randomness::Other
    }

    /// Whether the two ends' oscillators differ.
    #[doc(hidden)]
    fn has_frequency_offset(&self) -> bool {
        false
    }

    /// Whether the response of a frame with so many cells at each antenna is better deferred than held.
    #[doc(hidden)]
    fn defers_response(&self, cells: usize) -> bool {
        let _ = cells;
        false
    }

    /// If so, the response of the frame that it propagated last.
    #[doc(hidden)]
    fn deferred_response(&mut self) -> Result<Option<phy_modem::DeferredResponse>> {
        Ok(None)
    }

    /// The law of each of its gains, if they are flat and independent.
    #[doc(hidden)]
    fn flat_fading(&self) -> Option<channels::FlatRician> {
        None
    }

    /// For a medium with [`Randomness::Fading`]: the independent Gaussian modes that make its gains. It
    /// must then take their weights from [`Propagation::weights`] whenever there are any.
    ///
    /// # Errors
    /// Its fading has no such modes, as by default.
    fn plan_modes(&mut self, schedule: &FadingSchedule) -> Result<Vec<Mode>> {
        let _ = schedule;
        let allowed = "one that implements plan_modes, for rare events";
        Err(phy_core::Error::invalid("medium", "one with fading of its own", allowed).into())
    }

    /// Whether some messages can fail with no help from the noise or a fade, as in an amplifier that
    /// clips their peaks. An estimate of rare errors then says that it may miss them.
    fn distorts(&self) -> bool {
        false
    }

    /// If its channel outlasts a frame with so many cells at each antenna: the usual slots between
    /// the transmissions of hybrid ARQ. It is then given a [`Retransmission`] with each later one.
    fn harq_interval(&self, cells: usize) -> Option<u64> {
        let _ = cells;
        None
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// About how many bytes it needs besides the signal.
    fn memory(&self) -> u64 {
        0
    }
}

dyn_clone::clone_trait_object!(Medium);

/// What a [`Medium`] draws at random, which decides whether its rare errors can be estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Randomness {
    /// Only the noise, which it adds once to the cells as they were sent.
    Noise,
    /// Gaussian gains too, which [`Medium::plan_modes`] lists, and disturbances that come from
    /// [`Propagation::fill_gaussian`].
    Fading,
    /// Anything else.
    Other,
}

/// What a [`Medium`] is given with each frame: the noise to add, and its random draws.
#[derive(Debug)]
#[non_exhaustive]
pub struct Propagation<'a> {
    /// N0, for a signal of unit mean power at each receive antenna.
    pub noise: NoiseVariance,
    /// The source of every draw but the noise's.
    pub rng: &'a mut Stream,
    /// Whether anything will read [`Signal::response`].
    pub needs_response: bool,
    /// Whether the receiver reads [`Signal::samples`]. If a medium of cells leaves them empty, the
    /// link modulates its cells.
    pub needs_samples: bool,
    /// In hybrid ARQ, how to meet the channel of the first transmission again.
    pub retransmission: Option<&'a Retransmission>,
    /// The Gaussian draws, if the caller chooses them.
    pub(crate) steered: Option<Steered<'a>>,
}

impl<'a> Propagation<'a> {
    /// A first transmission, whose response is wanted.
    pub fn new(noise: NoiseVariance, rng: &'a mut Stream) -> Self {
        Self {
            noise,
            rng,
            needs_response: true,
            needs_samples: false,
            retransmission: None,
            steered: None,
        }
    }

    /// Adds white Gaussian noise of variance N0 to cells or to samples.
    ///
    /// # Errors
    /// A value is not finite.
    pub fn add_noise(&mut self, values: &mut [Complex32]) -> Result<()> {
        let Some(draws) = &mut self.steered else {
            return Ok(Awgn::new(self.noise).apply(values, self.rng)?);
        };
        draws.add(bytemuck::cast_slice_mut(values), self.noise.real_deviation());
        Ok(())
    }

    /// Overwrites `values` with real Gaussians of this standard deviation, for a disturbance other
    /// than the noise. Each frame must take as many.
    pub fn fill_gaussian(&mut self, values: &mut [f32], deviation: f32) {
        let Some(draws) = &mut self.steered else {
            return Gaussian::new(self.rng).fill(values, deviation);
        };
        values.fill(0.0);
        draws.add(values, deviation);
    }

    /// While rare errors are estimated, the weight of each of the [planned modes](Medium::plan_modes).
    /// They stand for unit complex Gaussians.
    pub fn weights(&self) -> Option<&'a [Complex32]> {
        self.steered.map(|draws| draws.weights)
    }
}
