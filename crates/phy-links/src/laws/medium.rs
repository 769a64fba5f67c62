//! What must hold of every [`Medium`].

use phy_core::laws::Violation;
use phy_core::{AnyError, Complex32, Llr, NoiseVariance, Seed};
use phy_modem::{Format, Frames, Receiver};
use phy_ofdm::Cell;

use crate::{Chain, Codec, Draw, Medium, ModemTransport};

/// The frames over which a mean is taken.
const FRAMES: u64 = 400;
/// The least bits in a frame.
const BITS: usize = 64;
/// The standard errors that a mean may be off by.
const SPREAD: f64 = 4.5;
/// What a mean may be off by besides, as through a prefix that is a little short.
const SLACK: f64 = 0.02;

/// Checks the laws of a medium that was planned for `format`:
///
/// - A frame depends on its own draws alone, and not on the frames before it.
/// - The data arrive with unit mean power.
/// - It adds noise of the variance that it is given, or that it states.
/// - If it states a response for each cell, that is what it does, but for `leakage`: the share of
///   the power that may pass between cells, as under Doppler.
///
/// ```
/// use phy_core::Modulation;
/// use phy_links::{FlatChannel, FlatMedium, laws};
/// let format = phy_modem::Format::flat(Modulation::QPSK);
/// let fading = FlatChannel::Rayleigh(channels::FlatRayleigh::new(4)?);
/// laws::medium(&FlatMedium::new(fading, &format, 2)?, &format, 0.0)?;
/// # Ok::<(), phy_core::AnyError>(())
/// ```
///
/// # Errors
/// The first law that fails, or a fault of the medium.
pub fn medium(
    medium: &(impl Medium + Clone + 'static),
    format: &Format,
    leakage: f64,
) -> Result<(), Violation> {
    let run = |law: &'static str, test: &dyn Fn(&mut Chain) -> Result<(), AnyError>| {
        let outcome = link(medium.clone(), format).and_then(|mut link| test(&mut link));
        outcome.map_err(|reason| Violation::new(law, "random frames", reason))
    };
    run("a frame depends on its own draws", &own_draws)?;
    run("unit mean power", &|link| unit_power(link, format))?;
    run("the noise is what was asked for", &asked_noise)?;
    run("its stated response is what it does", &|link| stated_response(link, format, leakage))
}

/// The frames are only drawn, so nothing receives them.
#[derive(Debug, Clone)]
struct NoReceiver;

impl Receiver for NoReceiver {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        frames.llrs.fill(Llr::ERASURE);
        Ok(())
    }
}

fn link(medium: impl Medium + 'static, format: &Format) -> Result<Chain, AnyError> {
    let codec = Codec::uncoded(format.frame_bits(BITS))?;
    Ok(Chain::new(codec, ModemTransport::new(format, medium, NoReceiver)?)?)
}

fn draw(link: &mut Chain, frame: u64, noise: f64) -> Result<Draw, AnyError> {
    Ok(link.draw(NoiseVariance::new(noise)?, &mut Seed::new(1).stream(frame))?)
}

fn own_draws(link: &mut Chain) -> Result<(), AnyError> {
    let first = draw(link, 0, 0.1)?;
    draw(link, 1, 0.1)?;
    if draw(link, 0, 0.1)? != first {
        return Err("the same stream gave another frame the second time".into());
    }
    Ok(())
}

fn unit_power(link: &mut Chain, format: &Format) -> Result<(), AnyError> {
    let kinds = format.grid().map_or(&[Cell::Data][..], |grid| grid.cells());
    let sent = format.grid().map_or(1.0, |grid| f64::from(grid.data_amplitude()).powi(2));
    expect_one("the data's mean power", |frame| {
        let cells = draw(link, frame, 0.0)?.received.cells;
        let data = cells.into_iter().zip(kinds.iter().cycle()).filter(|cell| *cell.1 == Cell::Data);
        Ok(mean_power(data.map(|cell| cell.0)) / sent)
    })
}

fn asked_noise(link: &mut Chain) -> Result<(), AnyError> {
    const NOISE: f64 = 0.25;
    let is_real = link.modem().is_some_and(|modem| modem.format().is_real());
    let share = if is_real { 0.5 } else { 1.0 };
    expect_one("the noise over N0", |frame| {
        let clean = draw(link, frame, 0.0)?.received;
        let noisy = draw(link, frame, NOISE)?.received;
        let [least, stated] =
            [&clean, &noisy].map(|signal| signal.noise.map_or(0.0, NoiseVariance::get));
        let added = noisy.cells.iter().zip(clean.cells).map(|(noisy, clean)| noisy - clean);
        Ok(mean_power(added) / (share * (stated - least)))
    })
}

fn stated_response(link: &mut Chain, format: &Format, leakage: f64) -> Result<(), AnyError> {
    const DRAWS: u64 = 32;
    let tx = format.tx();
    let row = format.grid().map_or(1, |grid| grid.cells().len());
    let mut error = 0.0;
    for frame in 0..DRAWS {
        let Draw { sent, received, .. } = draw(link, frame, 0.0)?;
        if received.response.len() != tx * received.cells.len() {
            return Ok(());
        }
        let rx = received.cells.len() * tx / sent.len();
        let residual = |(index, y): (usize, &Complex32)| {
            let (antenna, cell) = (index / row, index % row);
            let gain = |t: usize| received.response[(antenna * tx + t) * row + cell];
            let x = |t: usize| sent[(antenna / rx * tx + t) * row + cell];
            y - (0..tx).map(|t| gain(t) * x(t)).sum::<Complex32>()
        };
        error += mean_power(received.cells.iter().enumerate().map(residual)) / DRAWS as f64;
    }
    if error > leakage + 1e-8 {
        return Err(format!("the cells differ from H·x by a mean power of {error:.2e}").into());
    }
    Ok(())
}

/// Checks that the mean over frames of what `measure` gives is 1.
fn expect_one(
    what: &str,
    measure: impl FnMut(u64) -> Result<f64, AnyError>,
) -> Result<(), AnyError> {
    let values: Vec<f64> = (0..FRAMES).map(measure).collect::<Result<_, _>>()?;
    let count = FRAMES as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    if (mean - 1.0).abs() <= SPREAD * (variance / count).sqrt() + SLACK {
        return Ok(());
    }
    Err(format!("{what} is {mean:.3}").into())
}

fn mean_power(values: impl Iterator<Item = Complex32>) -> f64 {
    let powers: Vec<f64> = values.map(|value| value.norm_sqr().into()).collect();
    powers.iter().sum::<f64>() / powers.len() as f64
}
