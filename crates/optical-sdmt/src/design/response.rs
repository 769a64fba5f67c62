use phy_core::{Complex32, Complex64, Gaussian, Rng};

use crate::{Bin, Channel, Error, Geometry, Modem, Result};

/// The standard errors by which a bin must differ from its neighbours to keep its own estimate.
const OUTLIER: f64 = 4.0;

/// What training measures of each bin: y = gain·x + noise.
///
/// The noise is all that does not follow the symbol sent: the sensor's noise, rounding, clipping
/// and aliasing. Both are mostly smooth across frequency, so each estimate pools a bin's neighbours.
/// A bin keeps its own where that is clearly wrong: a blur that outreaches the extension has a steep
/// gain, and throws the frame's dark border on the axes u = 0 and v = 0.
#[derive(Debug, Clone, PartialEq)]
pub struct Response {
    gains: Vec<Complex32>,
    variances: Vec<f32>,
}

/// Sums over frames.
#[derive(Clone, Copy, Default)]
struct Sums {
    sent: f64,
    received: f64,
    cross: Complex64,
}

impl Sums {
    /// Σ |y − gain·x|².
    fn residual(self, gain: Complex64) -> f64 {
        self.received - 2.0 * (self.cross * gain.conj()).re + gain.norm_sqr() * self.sent
    }
}

impl Response {
    /// Sends from 2 to 100,000 `frames` of Gaussian symbols with these `powers`.
    /// A bin without power gets a gain of 0.
    ///
    /// # Errors
    /// `frames` is out of range, or `powers` does not have a usable value for each bin.
    pub fn train(
        modem: &mut Modem,
        channel: &mut Channel,
        powers: &[f64],
        frames: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        let geometry = modem.geometry();
        if geometry != channel.geometry() {
            return Err(Error::invalid("geometry", format_args!("{geometry:?}"), "the channel's"));
        }
        phy_core::Error::check_range("training_frames", frames, 2..=100_000)?;
        phy_core::Error::check_length("powers", powers.len(), geometry.bins().len())?;
        powers
            .iter()
            .try_for_each(|&p| phy_core::Error::check_range("power", p, 0.0..=1e12).map(drop))?;
        let mut sums = vec![Sums::default(); powers.len()];
        let mut sent = vec![Complex32::ZERO; powers.len()];
        let mut source = Gaussian::new(rng);
        for _ in 0..frames {
            source.fill_complex(&mut sent);
            sent.iter_mut().zip(powers).for_each(|(x, power)| *x *= power.sqrt() as f32);
            let picture = channel.apply_vec(&modem.modulate_vec(&sent)?, rng)?;
            for ((sums, x), y) in sums.iter_mut().zip(&sent).zip(modem.demodulate_vec(&picture)?) {
                let cross = y * x.conj();
                sums.sent += f64::from(x.norm_sqr());
                sums.received += f64::from(y.norm_sqr());
                sums.cross += Complex64::new(cross.re.into(), cross.im.into());
            }
        }
        Ok(Self::estimate(geometry, &sums, frames))
    }

    fn estimate(geometry: Geometry, sums: &[Sums], frames: usize) -> Self {
        // Each neighbour that was driven like the bin itself, and whether it is a mirror image.
        let around = |bin: Bin, index: usize, reach: i32| {
            let square = (-reach..=reach).flat_map(move |u| (-reach..=reach).map(move |v| (u, v)));
            square
                .map(move |(u, v)| Bin { u: bin.u + u, v: bin.v + v })
                .filter_map(move |near| Some((geometry.index(near)?, (near.u, near.v) < (0, 0))))
                .filter(move |&(near, _)| (sums[near].sent > 0.0) == (sums[index].sent > 0.0))
        };
        let gain = |(index, bin): (usize, Bin)| {
            let mut cross = Complex64::ZERO;
            let mut sent = f64::MIN_POSITIVE;
            for (near, mirrored) in around(bin, index, 1) {
                cross += if mirrored { sums[near].cross.conj() } else { sums[near].cross };
                sent += sums[near].sent;
            }
            let pooled = cross / sent;
            let own = sums[index];
            let fitted = own.cross / own.sent.max(f64::MIN_POSITIVE);
            let noise = own.residual(fitted) / (frames - 1) as f64;
            let apart = (fitted - pooled).norm_sqr() * own.sent > OUTLIER * OUTLIER * noise;
            if apart { fitted } else { pooled }
        };
        let gains: Vec<Complex64> = geometry.bins().enumerate().map(gain).collect();
        // The residual is taken about the pooled gain, so it includes what pooling gets wrong.
        let residual = |i: usize| sums[i].residual(gains[i]) / frames as f64;
        let variance = |(index, bin): (usize, Bin)| {
            let near = around(bin, index, 2).map(|(near, _)| residual(near));
            let (sum, count) = near.fold((0.0, 0.0), |(s, n), x| (s + x, n + 1.0));
            let pooled = sum / count;
            let own = residual(index);
            let apart = own > pooled * (1.0 + OUTLIER / (frames as f64).sqrt());
            (if apart { own } else { pooled }).max(1e-12) as f32
        };
        Self {
            variances: geometry.bins().enumerate().map(variance).collect(),
            gains: gains
                .iter()
                .map(|gain| Complex32::new(gain.re as f32, gain.im as f32))
                .collect(),
        }
    }

    pub(super) fn with_noise_scaled(mut self, factor: f64) -> Self {
        self.variances.iter_mut().for_each(|variance| *variance *= factor as f32);
        self
    }

    /// The gain of each bin, H(u, v).
    pub fn gains(&self) -> &[Complex32] {
        &self.gains
    }

    /// The variance of each bin's noise, σ²(u, v).
    pub fn noise_variances(&self) -> &[f32] {
        &self.variances
    }

    /// The water-pouring bowl, σ²/|H|². It is infinite where the gain is 0.
    pub fn bowl(&self) -> Vec<f64> {
        let depth = |(gain, &variance): (&Complex32, &f32)| {
            f64::from(variance) / f64::from(gain.norm_sqr())
        };
        self.gains.iter().zip(&self.variances).map(depth).collect()
    }
}

/// The powers max(level − `bowl`, 0) that sum to `energy`, which maximise Σ log(1 + power/bowl).
///
/// ```
/// assert_eq!(optical_sdmt::water_pour(&[1.0, 2.0, 9.0], 3.0)?, [2.0, 1.0, 0.0]);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
///
/// # Errors
/// The bowl or the energy has a value that is not allowed.
pub fn water_pour(bowl: &[f64], energy: f64) -> Result<Vec<f64>> {
    phy_core::Error::check_range("energy", energy, 0.0..=1e100)?;
    bowl.iter().try_for_each(|&x| {
        phy_core::Error::check_range("bowl", x, 0.0..=f64::INFINITY).map(drop)
    })?;
    let mut depths = bowl.to_vec();
    depths.sort_by(f64::total_cmp);
    let mut level = f64::INFINITY;
    let mut volume = energy;
    for (i, &depth) in depths.iter().enumerate() {
        if depth >= level {
            break;
        }
        volume += depth;
        level = volume / (i + 1) as f64;
    }
    if level.is_infinite() {
        return Err(Error::TooPoor { cause: "no bin has any gain".into() });
    }
    Ok(bowl.iter().map(|depth| (level - depth).max(0.0)).collect())
}
