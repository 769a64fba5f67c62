//! Any channel that is a sum of delayed paths.

use phy_core::{AnyError, Complex32, Rng};

use crate::{Mode, Profile, Window};

/// The paths between two arrays, and their gains over time: h(t, τ) = Σₚ gₚ(t)·δ(τ − τₚ).
///
/// Implement it, with `Clone`, to put a model of your own into a [`DelayLine`](crate::DelayLine), and
/// so into a link. The power between two antennas, summed over the paths, should have a mean of 1
/// over the draws and the antennas.
///
/// ```
/// use channels::{DelayLine, Delays, Path, PathModel, Profile};
/// use phy_core::{AnyError, Complex32, Rng};
///
/// /// One wave from straight ahead of a moving terminal.
/// #[derive(Debug, Clone)]
/// struct Approach(Profile);
///
/// impl PathModel for Approach {
///     fn profile(&self) -> &Profile { &self.0 }
///     fn max_doppler_hz(&self) -> f64 { 100.0 }
///     fn draw(&mut self, _: &mut dyn Rng) {}
///     fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
///         gains[0] = Complex32::cis((std::f64::consts::TAU * 100.0 * seconds) as f32);
///         Ok(())
///     }
/// }
///
/// let model = Approach(Profile::new([Path::rayleigh(0.0, 1.0)])?);
/// let mut line = DelayLine::from_model(Box::new(model), 1e5, Delays::Rounded)?;
/// assert!((line.apply_vec(&[Complex32::ONE; 251])?[250] - Complex32::I).norm() < 1e-4);
/// # Ok::<(), channels::Error>(())
/// ```
pub trait PathModel: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// The transmit antennas.
    fn tx(&self) -> usize {
        1
    }

    /// The receive antennas.
    fn rx(&self) -> usize {
        1
    }

    /// The mean power at each delay, over all draws. A receiver that is told the statistics gets this.
    fn profile(&self) -> &Profile;

    /// The delay of each path of the present draw, in seconds. By default they are the profile's.
    fn delays(&self) -> Vec<f64> {
        self.profile().paths().iter().map(|path| path.delay).collect()
    }

    /// The largest Doppler shift of any wave. At 0 the gains are constant within a draw.
    fn max_doppler_hz(&self) -> f64 {
        0.0
    }

    /// Whether a link keeps one draw through a frame and its retransmissions. Otherwise each slot has
    /// a draw of its own. By default it does if the paths move.
    fn lasts(&self) -> bool {
        self.max_doppler_hz() > 0.0
    }

    /// Tells a copy that it is the channel of one of so many `users`, counted from 0. A model that picks
    /// from a list can then keep them from picking alike. By default it does nothing.
    ///
    /// # Errors
    /// The model has too little for so many users.
    fn assign(&mut self, user: usize, users: usize) -> Result<(), AnyError> {
        let _ = (user, users);
        Ok(())
    }

    /// Starts a new draw. All that follows must depend on `rng` alone.
    fn draw(&mut self, rng: &mut dyn Rng);

    /// If its gains are Gaussian, prepares [`steer`](Self::steer) and returns their modes within a
    /// window. A model that draws nothing has an empty list. By default there is no list, and the
    /// model's rare errors cannot be estimated.
    fn plan_modes(&mut self, window: &Window) -> Option<Vec<Mode>> {
        let _ = window;
        None
    }

    /// Starts a draw in which the planned modes have these weights. If they are unit complex Gaussians,
    /// it has the law of [`draw`](Self::draw). Whatever else is random comes from `rng`.
    ///
    /// # Errors
    /// There is not a weight for each mode.
    fn steer(&mut self, weights: &[Complex32], rng: &mut dyn Rng) -> Result<(), AnyError> {
        phy_core::Error::check_length("weights", weights.len(), 0)?;
        self.draw(rng);
        Ok(())
    }

    /// Writes the gains at a time since the draw, by receive antenna, transmit antenna and path.
    /// Times come in any order.
    ///
    /// # Errors
    /// `gains` has another length, or the model fails.
    fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError>;
}

dyn_clone::clone_trait_object!(PathModel);
