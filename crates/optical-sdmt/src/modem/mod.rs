//! Spatial discrete multitone modulation.

mod drive;
mod transform;

use std::f64::consts::PI;

use phy_core::{Complex32, vectorize};

pub use self::drive::{Drive, FreeBins, Shaping};
use self::transform::Transform;
use crate::{Error, Gamma, Geometry, Result};

/// The steps of the swing in the table that undoes the display's gamma.
const STEPS: usize = 4096;
/// The largest part of a symbol or value of a pixel, below which no sum overflows.
const MAX_INPUT: f32 = 1e12;

/// Turns a symbol for each of [`Geometry::bins`] into a frame, and a picture back into symbols.
///
/// Symbols of mean power 1 over all the bins give the rms that the [`Drive`] asks for. The
/// demodulator has the inverse scale, and undoes the offset between the two grids, so a bin's gain
/// is the channel's transfer function there.
///
/// ```
/// use optical_sdmt::{Bin, Channel, Drive, Gamma, Geometry, Modem};
/// use phy_core::Complex32;
///
/// let mut modem = Modem::new(Geometry::PAPER, Gamma::PAPER, Drive::new(4.0))?;
/// let bin = Geometry::PAPER.index(Bin { u: 20, v: 0 }).unwrap();
/// let mut symbols = vec![Complex32::ZERO; 11_704];
/// symbols[bin] = Complex32::from(100.0);
/// let frame = modem.modulate_vec(&symbols)?;
/// let received = modem.demodulate_vec(Channel::paper().expose(&frame)?)?;
/// assert!((received[bin] - 62.9).norm() < 0.3);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Modem {
    geometry: Geometry,
    drive: Drive,
    display: Transform,
    camera: Transform,
    /// Each bin's place in the display's spectrum.
    places: Vec<usize>,
    /// Each bin's place in the camera's spectrum, and its scale and phase.
    taps: Vec<(usize, Complex32)>,
    codes: Box<[u8; STEPS]>,
    /// The core, the iterate before it, and working space, in units of the rms.
    images: [Vec<f32>; 3],
    corrections: Vec<Complex32>,
    picture: Vec<f32>,
}

impl Modem {
    /// Plans for a display of this law.
    ///
    /// # Errors
    /// The drive does not suit the display.
    pub fn new(geometry: Geometry, gamma: Gamma, drive: Drive) -> Result<Self> {
        let drive = drive.check()?;
        let top = geometry.highest_bin();
        let bins = geometry.bins();
        let (core, sensor) = (geometry.display(), geometry.camera());
        let display = Transform::new(core, top);
        let camera = Transform::new(sensor, top);
        let black = gamma.light(0);
        let swing = gamma.light(255).min(255.0) - gamma.light(0);
        phy_core::Error::check_range("the display's swing", swing, 1e-3..=255.0)?;
        let rms = swing / 2.0 / drive.clip_ratio;
        let scale = (2.0 * bins.len() as f64).sqrt() / rms / sensor.pixels() as f64;
        let lag = |cycles: i32, display: usize, camera: usize| {
            PI * f64::from(cycles) * (1.0 / display as f64 - 1.0 / camera as f64)
        };
        let tap = |bin: crate::Bin| {
            let phase =
                lag(bin.u, core.width, sensor.width) + lag(bin.v, core.height, sensor.height);
            (camera.place(bin), Complex32::from_polar(scale as f32, phase as f32))
        };
        let code = |step: usize| gamma.code(black + swing * step as f64 / (STEPS - 1) as f64);
        Ok(Self {
            geometry,
            drive,
            places: bins.clone().map(|bin| display.place(bin)).collect(),
            taps: bins.clone().map(tap).collect(),
            codes: Box::new(std::array::from_fn(code)),
            images: std::array::from_fn(|_| vec![0.0; core.pixels()]),
            corrections: vec![Complex32::ZERO; bins.len()],
            picture: vec![0.0; sensor.pixels()],
            display,
            camera,
        })
    }

    /// The sizes.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// The core after shaping and before clipping, about 0 and in units of the signal's rms.
    ///
    /// # Errors
    /// The bins do not fit the geometry, or are not finite.
    pub fn waveform(&mut self, symbols: &[Complex32]) -> Result<&[f32]> {
        phy_core::Error::check_length("symbols", symbols.len(), self.places.len())?;
        check_bounded("symbols", symbols.iter().flat_map(|symbol| [symbol.re, symbol.im]))?;
        let scale = (2.0 * symbols.len() as f32).sqrt().recip();
        self.corrections.iter_mut().zip(symbols).for_each(|(bin, symbol)| *bin = symbol * scale);
        self.synthesise(0);
        if let Some(shaping) = self.drive.shaping {
            let [core, before, _] = &mut self.images;
            before.copy_from_slice(core);
            for step in 1..=shaping.projections {
                let momentum = if step < shaping.projections { shaping.momentum } else { 0.0 };
                self.project(symbols, scale, shaping, momentum as f32);
            }
        }
        Ok(&self.images[0])
    }

    /// One frame of display codes: transformed, shaped, clipped, pre-distorted and extended.
    ///
    /// # Errors
    /// A buffer does not fit the geometry, or a bin is not finite.
    pub fn modulate(&mut self, symbols: &[Complex32], frame: &mut [u8]) -> Result<()> {
        phy_core::Error::check_length("frame", frame.len(), self.geometry.frame().pixels())?;
        self.waveform(symbols)?;
        let (core, border) = (self.geometry.display(), self.geometry.extension());
        let stride = core.width + 2 * border;
        let top = (STEPS - 1) as f32;
        let gain = top / 2.0 / self.drive.clip_ratio as f32;
        let rows = frame[border * stride..].chunks_mut(stride);
        for (row, signal) in rows.zip(self.images[0].chunks(core.width)) {
            for (code, x) in row[border..].iter_mut().zip(signal) {
                // Adding 2²³ rounds to an integer, and leaves it in the lowest bits.
                let step = (x * gain + top / 2.0).clamp(0.0, top) + 8_388_608.0;
                *code = self.codes[step.to_bits() as usize % STEPS];
            }
            row.copy_within(core.width..core.width + border, 0);
            row.copy_within(border..2 * border, core.width + border);
        }
        frame.copy_within(core.height * stride..(core.height + border) * stride, 0);
        frame.copy_within(border * stride..2 * border * stride, (core.height + border) * stride);
        Ok(())
    }

    /// [`modulate`](Self::modulate) into a new vector.
    ///
    /// # Errors
    /// As for [`modulate`](Self::modulate).
    pub fn modulate_vec(&mut self, symbols: &[Complex32]) -> Result<Vec<u8>> {
        let mut frame = vec![0; self.geometry.frame().pixels()];
        self.modulate(symbols, &mut frame).map(|()| frame)
    }

    /// The bins of one picture, not yet equalised.
    ///
    /// # Errors
    /// A buffer does not fit the geometry.
    pub fn demodulate<P: Copy + Into<f32>>(
        &mut self,
        picture: &[P],
        symbols: &mut [Complex32],
    ) -> Result<()> {
        phy_core::Error::check_length("picture", picture.len(), self.picture.len())?;
        self.picture.iter_mut().zip(picture).for_each(|(light, &pixel)| *light = pixel.into());
        phy_core::Error::check_length("symbols", symbols.len(), self.taps.len())?;
        check_bounded("picture", self.picture.iter().copied())?;
        self.camera.forward(&mut self.picture);
        for (symbol, &(place, tap)) in symbols.iter_mut().zip(&self.taps) {
            *symbol = self.camera.spectrum[place] * tap;
        }
        Ok(())
    }

    /// [`demodulate`](Self::demodulate) into a new vector.
    ///
    /// # Errors
    /// As for [`demodulate`](Self::demodulate).
    pub fn demodulate_vec<P: Copy + Into<f32>>(&mut self, picture: &[P]) -> Result<Vec<Complex32>> {
        let mut symbols = vec![Complex32::ZERO; self.taps.len()];
        self.demodulate(picture, &mut symbols).map(|()| symbols)
    }

    /// Transforms the corrections into one of the images.
    fn synthesise(&mut self, image: usize) {
        self.display.spectrum.fill(Complex32::ZERO);
        for (&place, &value) in self.places.iter().zip(&self.corrections) {
            self.display.spectrum[place] = value;
        }
        self.display.inverse(&mut self.images[image]);
    }

    /// Replaces the core by the nearest image to its clipped self that carries the symbols.
    fn project(&mut self, symbols: &[Complex32], scale: f32, shaping: Shaping, momentum: f32) {
        let (level, [core, _, work]) = (shaping.level as f32, &mut self.images);
        vectorize!(_ => for (x, copy) in core.iter_mut().zip(work.iter_mut()) {
            *x = x.clamp(-level, level);
            *copy = *x;
        });
        self.display.forward(work);
        // With all bins free the clipped image is corrected; otherwise it is made anew from the band.
        let kept = if shaping.free == FreeBins::All { 1.0 } else { 0.0 };
        let per_pixel = (core.len() as f32).recip();
        for ((bin, &symbol), &place) in self.corrections.iter_mut().zip(symbols).zip(&self.places) {
            let clipped = self.display.spectrum[place] * per_pixel;
            *bin =
                if symbol == Complex32::ZERO { clipped } else { symbol * scale } - clipped * kept;
        }
        self.synthesise(2);
        let [core, before, correction] = &mut self.images;
        vectorize!(_ => for ((x, before), correction) in core.iter_mut().zip(before.iter_mut()).zip(&*correction) {
            let projected = *x * kept + correction;
            *x = projected + momentum * (projected - *before);
            *before = projected;
        });
    }
}

fn check_bounded(name: &'static str, mut values: impl Iterator<Item = f32> + Clone) -> Result<()> {
    let bounded = |x: f32| x.abs() <= MAX_INPUT;
    if values.clone().fold(true, |all, x| all & bounded(x)) {
        return Ok(());
    }
    let value = values.find(|&x| !bounded(x)).unwrap_or_default();
    Err(Error::invalid(name, format_args!("[… {value} …]"), "numbers within ±1e12"))
}
