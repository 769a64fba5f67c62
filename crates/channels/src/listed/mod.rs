//! Paths that are given one by one, as a ray tracer or a channel sounder finds them.

mod npz;

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use phy_core::{AnyError, Complex32, Rng, RngExt};

use crate::{Error, Path, PathModel, Profile, Result};

/// The most paths in one draw.
const MAX_PATHS: usize = 4096;
/// The most gains in all, which is 1 GiB.
const MAX_GAINS: usize = 1 << 27;
/// The longest time from a channel's first path to its last, in seconds.
const MAX_SPAN: f64 = 0.1;
/// The most delays in the mean profile. Where there are more, near ones are joined.
const PROFILE_DELAYS: usize = 128;

/// Listed channels, of which each draw picks one at random.
///
/// A receiver sets its clock by the first wave, so each channel's delays are counted from its first
/// path. One factor scales all the channels to unit mean power, so they keep their differences, and
/// [`mean_gain`](Self::mean_gain) is what it took out.
///
/// Several users are dealt the channels in turn, and each picks among its own. With Doppler shifts,
/// even of 0, a link keeps its pick through a frame and its retransmissions.
///
/// ```
/// use channels::{ListedPaths, PathModel};
/// use phy_core::Complex32;
/// let gains = [Complex32::new(3e-4, 0.0), Complex32::new(0.0, 4e-4)];
/// let model = ListedPaths::new([1, 1, 2], &gains, &[1.0e-6, 1.5e-6], None)?;
/// assert!((model.mean_gain() - 25e-8).abs() < 1e-13);
/// assert!((model.delays()[1] - 0.5e-6).abs() < 1e-15);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ListedPaths {
    rx: usize,
    tx: usize,
    channels: Arc<[Channel]>,
    chosen: usize,
    /// It picks among the channels `user`, `user + users` and so on.
    user: usize,
    users: usize,
    has_doppler: bool,
    profile: Profile,
    mean_gain: f64,
    max_doppler_hz: f64,
}

/// One channel's paths that have any power.
#[derive(Debug)]
struct Channel {
    /// By receive antenna, transmit antenna and path.
    gains: Vec<Complex32>,
    delays: Vec<f64>,
    doppler_hz: Vec<f64>,
}

impl ListedPaths {
    /// From the `gains` of any number of channels, each of the `shape` [rx, tx, paths].
    ///
    /// `delays` are in seconds, and `doppler_hz` turns each path's phase over time. Each has a value
    /// for each path, or one for each path of each channel. A path whose gains are all 0 is padding,
    /// and its delay is not read.
    ///
    /// # Errors
    /// The lengths disagree, a value is not finite, a channel's delays span over 0.1 s, no path has any power, an end
    /// has over 256 antennas, a channel has over 4096 paths, or there are over 2²⁷ gains.
    pub fn new(
        shape: [usize; 3],
        gains: &[Complex32],
        delays: &[f64],
        doppler_hz: Option<&[f64]>,
    ) -> Result<Self> {
        let [rx, tx, paths] = shape;
        phy_core::Error::check_range("rx", rx, 1..=256)?;
        phy_core::Error::check_range("tx", tx, 1..=256)?;
        phy_core::Error::check_range("paths", paths, 1..=MAX_PATHS)?;
        phy_core::Error::check_range("gains", gains.len(), 1..=MAX_GAINS)?;
        let count = phy_core::Error::check_frames("gains", gains.len(), rx * tx * paths)?;
        phy_core::Error::check_finite("gains", gains)?;
        let mean_gain = gains.iter().map(power).sum::<f64>() / (count * rx * tx) as f64;
        if mean_gain == 0.0 {
            return Err(Error::EmptyProfile);
        }
        let still = vec![0.0; paths];
        let channel = |(index, gains): (usize, &[Complex32])| {
            let delays = of_channel("delays", delays, index, count, paths)?;
            let shifts =
                of_channel("doppler_hz", doppler_hz.unwrap_or(&still), index, count, paths)?;
            Channel::new(gains, mean_gain.sqrt(), delays, shifts)
        };
        let channels = gains.chunks_exact(rx * tx * paths).enumerate().map(channel);
        let channels: Arc<[Channel]> = channels.collect::<Result<_>>()?;
        let shifts = channels.iter().flat_map(|channel| &channel.doppler_hz);
        let max_doppler_hz = shifts.map(|shift| shift.abs()).fold(0.0, f64::max);
        let profile = mean_profile(&channels)?;
        let has_doppler = doppler_hz.is_some();
        Ok(Self {
            rx,
            tx,
            channels,
            chosen: 0,
            user: 0,
            users: 1,
            has_doppler,
            profile,
            mean_gain,
            max_doppler_hz,
        })
    }

    /// A still channel without delay or fading. Transmit antenna t reaches receive antenna r if
    /// t ≡ r modulo the smaller of their numbers, so square arrays have parallel channels.
    ///
    /// # Errors
    /// An end does not have 1 to 256 antennas.
    pub fn parallel(rx: usize, tx: usize) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=256)?;
        phy_core::Error::check_range("tx", tx, 1..=256)?;
        Self::new([rx, tx, 1], &parallel_gains(rx, tx), &[0.0], None)
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// A hash of the channels (FNV-1a), by which a checkpoint knows them.
    #[doc(hidden)]
    pub fn digest(&self) -> u64 {
        let words = self.channels.iter().flat_map(|channel| {
            let gains = channel.gains.iter().flat_map(|gain| [gain.re, gain.im]).map(f64::from);
            gains.chain(channel.delays.iter().chain(&channel.doppler_hz).copied()).map(f64::to_bits)
        });
        let bytes = words.flat_map(u64::to_le_bytes);
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
    }

    /// The mean power between two antennas before it was scaled to 1, as a ratio.
    pub fn mean_gain(&self) -> f64 {
        self.mean_gain
    }
}

/// The matrix of [`ListedPaths::parallel`], by rows. It gives each receiver unit power when every
/// antenna sends that much.
#[doc(hidden)]
pub fn parallel_gains(rx: usize, tx: usize) -> Vec<Complex32> {
    let period = tx.min(rx);
    let row = |r: usize| {
        let reaches = move |t: usize| t % period == r % period;
        let amplitude = ((0..tx).filter(|&t| reaches(t)).count() as f32).sqrt().recip();
        (0..tx).map(move |t| Complex32::from(if reaches(t) { amplitude } else { 0.0 }))
    };
    (0..rx).flat_map(row).collect()
}

impl Channel {
    fn new(gains: &[Complex32], scale: f64, delays: &[f64], doppler_hz: &[f64]) -> Result<Self> {
        let paths = delays.len();
        let is_used =
            |path: &usize| gains[*path..].iter().step_by(paths).any(|gain| power(gain) > 0.0);
        let used: Vec<usize> = (0..paths).filter(is_used).collect();
        // Out of all coverage, a channel has one path of no power.
        if used.is_empty() {
            let gains = vec![Complex32::ZERO; gains.len() / paths];
            return Ok(Self { gains, delays: vec![0.0], doppler_hz: vec![0.0] });
        }
        for &path in &used {
            phy_core::Error::check_range("a path's delay in seconds", delays[path], -1e6..=1e6)?;
            phy_core::Error::check_range("a path's doppler_hz", doppler_hz[path], -1e9..=1e9)?;
        }
        let first = used.iter().map(|&path| delays[path]).fold(f64::INFINITY, f64::min);
        let span = used.iter().map(|&path| delays[path] - first).fold(0.0, f64::max);
        if span > MAX_SPAN {
            let allowed = format_args!("at most {MAX_SPAN}: are the delays in another unit?");
            return Err(
                phy_core::Error::invalid("the delays' span in seconds", span, allowed).into()
            );
        }
        let part = |value: f32| (f64::from(value) / scale) as f32;
        let scaled = |gain: Complex32| Complex32::new(part(gain.re), part(gain.im));
        let rows = gains.chunks_exact(paths);
        Ok(Self {
            gains: rows.flat_map(|row| used.iter().map(|&path| scaled(row[path]))).collect(),
            delays: used.iter().map(|&path| delays[path] - first).collect(),
            doppler_hz: used.iter().map(|&path| doppler_hz[path]).collect(),
        })
    }
}

impl PathModel for ListedPaths {
    fn tx(&self) -> usize {
        self.tx
    }

    fn rx(&self) -> usize {
        self.rx
    }

    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn delays(&self) -> Vec<f64> {
        self.channels[self.chosen].delays.clone()
    }

    fn max_doppler_hz(&self) -> f64 {
        self.max_doppler_hz
    }

    fn lasts(&self) -> bool {
        self.has_doppler
    }

    fn assign(&mut self, user: usize, users: usize) -> Result<(), AnyError> {
        if users > self.channels.len() {
            let allowed =
                format_args!("at most the {} channel(s) that are listed", self.channels.len());
            return Err(phy_core::Error::invalid("users", users, allowed).into());
        }
        self.user = phy_core::Error::check_range("user", user, 0..=users.max(1) - 1)?;
        self.users = users.max(1);
        self.chosen = user;
        Ok(())
    }

    fn draw(&mut self, rng: &mut dyn Rng) {
        let own = (self.channels.len() - self.user).div_ceil(self.users);
        self.chosen = self.user + self.users * rng.random_range(0..own as u64) as usize;
    }

    fn plan_modes(&mut self, _: &crate::Window) -> Option<Vec<crate::Mode>> {
        (self.channels.len() == self.users).then(Vec::new)
    }

    fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
        let channel = &self.channels[self.chosen];
        phy_core::Error::check_length("gains", gains.len(), channel.gains.len())?;
        gains.copy_from_slice(&channel.gains);
        for (path, shift) in channel.doppler_hz.iter().enumerate() {
            let turn = Complex32::cis((TAU * (shift * seconds).fract()) as f32);
            gains[path..].iter_mut().step_by(channel.delays.len()).for_each(|gain| *gain *= turn);
        }
        Ok(())
    }
}

fn power(gain: &Complex32) -> f64 {
    f64::from(gain.re).powi(2) + f64::from(gain.im).powi(2)
}

/// The values for the channel of this index among `count`, which may all share them.
fn of_channel<'a>(
    name: &'static str,
    values: &'a [f64],
    index: usize,
    count: usize,
    paths: usize,
) -> Result<&'a [f64]> {
    if values.len() == paths {
        return Ok(values);
    }
    phy_core::Error::check_length(name, values.len(), count * paths)?;
    Ok(&values[index * paths..][..paths])
}

/// The power of all the channels in narrow bins of delay, each at the mean delay of its power.
fn mean_profile(channels: &[Channel]) -> Result<Profile> {
    let delays = || channels.iter().flat_map(|channel| &channel.delays);
    let longest = delays().copied().fold(f64::MIN_POSITIVE, f64::max);
    let bins = if delays().count() <= PROFILE_DELAYS { 1 << 40 } else { PROFILE_DELAYS as u64 };
    // For each bin, Σ power and Σ power × delay.
    let mut sums = BTreeMap::<u64, (f64, f64)>::new();
    for channel in channels {
        for (path, &delay) in channel.delays.iter().enumerate() {
            let total: f64 =
                channel.gains[path..].iter().step_by(channel.delays.len()).map(power).sum();
            let sum = sums.entry((delay / longest * (bins - 1) as f64) as u64).or_default();
            *sum = (sum.0 + total, sum.1 + total * delay);
        }
    }
    let heard = sums.into_values().filter(|sum| sum.0 > 0.0);
    Profile::new(heard.map(|(total, moment)| Path::rayleigh(moment / total, total)))
}
