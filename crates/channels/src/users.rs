//! Several transmitters that reach one receiver.

use phy_core::{AnyError, Complex32, Rng};

use crate::{Mode, Path, PathModel, Profile, Result, Window};

/// The channels of several users side by side, as one [`PathModel`] from all their antennas in turn.
/// Each is drawn by itself, and has a power of its own.
///
/// ```
/// use channels::{DelayLineConfig, PathModel, StandardProfile, Tdl, Users};
/// let user: Box<dyn PathModel> = Box::new(Tdl::new(&DelayLineConfig::new(StandardProfile::Epa.profile(), 1e7))?);
/// let near_and_far = Users::new([(user.clone(), 1.0), (user, 0.1)])?;
/// assert_eq!((near_and_far.tx(), near_and_far.delays().len()), (2, 7));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Users {
    /// Each with its amplitude.
    users: Vec<(Box<dyn PathModel>, f32)>,
    profile: Profile,
    /// All the delays of this draw. Users share those that they have in common.
    delays: Vec<f64>,
    /// For each user's paths, their places among those.
    places: Vec<Vec<usize>>,
    /// The number of each user's modes, once they are planned.
    modes: Vec<usize>,
    gains: Vec<Complex32>,
}

impl Users {
    /// From each user's model, and the factor on its power.
    ///
    /// # Errors
    /// There are not 1 to 64 users, they differ in their receive antennas, or a power is not from
    /// 10⁻¹⁰ to 10¹⁰.
    pub fn new(users: impl IntoIterator<Item = (Box<dyn PathModel>, f64)>) -> Result<Self> {
        let users: Vec<_> = users.into_iter().collect();
        phy_core::Error::check_range("users", users.len(), 1..=64)?;
        let rx = users[0].0.rx();
        let mut paths: Vec<Path> = Vec::new();
        for (model, power) in &users {
            phy_core::Error::check_range("a user's rx", model.rx(), rx..=rx)?;
            phy_core::Error::check_range("a user's power", *power, 1e-10..=1e10)?;
            for path in model.profile().paths() {
                match paths.iter_mut().find(|known| known.delay == path.delay) {
                    Some(known) => known.power += path.power,
                    None => paths.push(Path::rayleigh(path.delay, path.power)),
                }
            }
        }
        let mut all = Self {
            users: users.into_iter().map(|(model, power)| (model, power.sqrt() as f32)).collect(),
            profile: Profile::new(paths)?,
            delays: Vec::new(),
            places: Vec::new(),
            modes: Vec::new(),
            gains: Vec::new(),
        };
        all.merge_delays();
        Ok(all)
    }

    fn merge_delays(&mut self) {
        let of_users: Vec<Vec<f64>> = self.users.iter().map(|user| user.0.delays()).collect();
        self.delays = of_users.concat();
        self.delays.sort_by(f64::total_cmp);
        self.delays.dedup();
        let place = |delay: &f64| self.delays.partition_point(|other| other < delay);
        self.places = of_users.iter().map(|delays| delays.iter().map(place).collect()).collect();
    }
}

impl PathModel for Users {
    fn tx(&self) -> usize {
        self.users.iter().map(|user| user.0.tx()).sum()
    }

    fn rx(&self) -> usize {
        self.users[0].0.rx()
    }

    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn delays(&self) -> Vec<f64> {
        self.delays.clone()
    }

    fn max_doppler_hz(&self) -> f64 {
        self.users.iter().map(|user| user.0.max_doppler_hz()).fold(0.0, f64::max)
    }

    fn draw(&mut self, rng: &mut dyn Rng) {
        self.users.iter_mut().for_each(|user| user.0.draw(rng));
        self.merge_delays();
    }

    fn plan_modes(&mut self, window: &Window) -> Option<Vec<Mode>> {
        let mut all = Vec::new();
        self.modes.clear();
        for (model, amplitude) in &mut self.users {
            let modes = model.plan_modes(window)?;
            let power = f64::from(*amplitude).powi(2);
            self.modes.push(modes.len());
            all.extend(modes.iter().map(|mode| Mode { power: power * mode.power, ..*mode }));
        }
        Some(all)
    }

    fn steer(&mut self, mut weights: &[Complex32], rng: &mut dyn Rng) -> Result<(), AnyError> {
        phy_core::Error::check_length("users with modes", self.modes.len(), self.users.len())?;
        phy_core::Error::check_length("weights", weights.len(), self.modes.iter().sum())?;
        for ((model, _), &count) in self.users.iter_mut().zip(&self.modes) {
            let (own, rest) = weights.split_at(count);
            model.steer(own, rng)?;
            weights = rest;
        }
        self.merge_delays();
        Ok(())
    }

    fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
        let (tx, rx, paths) = (self.tx(), self.rx(), self.delays.len());
        phy_core::Error::check_length("gains", gains.len(), rx * tx * paths)?;
        gains.fill(Complex32::ZERO);
        let mut first = 0;
        for ((model, amplitude), places) in self.users.iter_mut().zip(&self.places) {
            let antennas = model.tx();
            self.gains.resize(rx * antennas * places.len(), Complex32::ZERO);
            model.gains(seconds, &mut self.gains)?;
            for (pair, own) in self.gains.chunks_exact(places.len().max(1)).enumerate() {
                let row = pair / antennas * tx + first + pair % antennas;
                for (gain, place) in own.iter().zip(places) {
                    gains[row * paths + place] += gain * *amplitude;
                }
            }
            first += antennas;
        }
        Ok(())
    }
}
