use std::f64::consts::TAU;

use optical_sdmt::strategies::geometry;
use optical_sdmt::{Drive, FreeBins, Gamma, Geometry, Modem, Result, Shaping, Size};
use phy_core::strategies::{config, seed};
use phy_core::{Complex32, Gaussian, Seed};
use proptest::prelude::*;

fn random_symbols(geometry: Geometry, seed: Seed) -> Vec<Complex32> {
    let mut symbols = vec![Complex32::ZERO; geometry.bins().len()];
    Gaussian::new(&mut seed.stream(0)).fill_complex(&mut symbols);
    symbols
}

/// The real signal of these symbols at a place, given in fractions of the core.
fn signal(geometry: Geometry, symbols: &[Complex32], x: f64, y: f64) -> f64 {
    let wave = |(bin, symbol): (optical_sdmt::Bin, &Complex32)| {
        let phase = TAU * (f64::from(bin.u) * x + f64::from(bin.v) * y);
        f64::from((symbol * Complex32::cis(phase as f32)).re)
    };
    geometry.bins().zip(symbols).map(wave).sum::<f64>() * (2.0 / symbols.len() as f64).sqrt()
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_frame_is_the_clipped_periodic_sum_of_its_tones(geometry in geometry(24), seed in seed()) {
        let symbols = random_symbols(geometry, seed);
        let core = geometry.display();
        let frame = Modem::new(geometry, Gamma::PAPER, Drive::new(2.0))?.modulate_vec(&symbols)?;
        let width = geometry.frame().width;
        let border = geometry.extension() as f64;
        for (i, &code) in frame.iter().enumerate() {
            let x = (i % width) as f64 - border;
            let y = (i / width) as f64 - border;
            let value = signal(geometry, &symbols, x / core.width as f64, y / core.height as f64);
            let light = 137.6 + 117.4 * (value / 2.0).clamp(-1.0, 1.0);
            prop_assert!((Gamma::PAPER.light(code) - light).abs() < 1.8);
        }
    }

    #[test]
    fn an_ideal_camera_returns_the_symbols(geometry in geometry(24), seed in seed()) {
        let symbols = random_symbols(geometry, seed);
        let core = geometry.display();
        let camera = geometry.camera();
        let at = |m: usize, core: usize, camera: usize| (m as f64 + 0.5) / camera as f64 - 0.5 / core as f64;
        let pixel = |i: usize| {
            let x = at(i % camera.width, core.width, camera.width);
            (137.6 + 117.4 / 4.0 * signal(geometry, &symbols, x, at(i / camera.width, core.height, camera.height))) as f32
        };
        let picture: Vec<f32> = (0..camera.pixels()).map(pixel).collect();
        let received = Modem::new(geometry, Gamma::PAPER, Drive::new(4.0))?.demodulate_vec(&picture)?;
        prop_assert!(received.iter().zip(&symbols).all(|(y, x)| (y - x).norm() < 1e-3));
        prop_assert!(geometry.bins().enumerate().all(|(i, bin)| geometry.index(bin) == Some(i)));
    }
}

#[test]
fn shaping_lowers_the_peaks_and_keeps_the_symbols() -> Result<()> {
    let geometry = Geometry::new(Size::square(64), Size::square(64), 0)?;
    let mut symbols = random_symbols(geometry, Seed::new(1));
    for (symbol, bin) in symbols.iter_mut().zip(geometry.bins()) {
        *symbol *= if bin.u * bin.u + bin.v * bin.v < 160 { 2.8 } else { 0.0 };
    }
    for free in [FreeBins::InBand, FreeBins::All] {
        let drive = Drive::new(4.0).with_shaping(Shaping::new(free, 2.0, 20).with_momentum(0.8));
        let mut modem = Modem::new(geometry, Gamma::PAPER, drive)?;
        let light: Vec<f32> = modem.waveform(&symbols)?.iter().map(|x| x * 117.4 / 4.0).collect();
        assert!(light.iter().all(|x| x.abs() < 2.2 * 117.4 / 4.0));
        let received = modem.demodulate_vec(&light)?;
        assert!(
            received.iter().zip(&symbols).all(|(y, x)| x.norm() == 0.0 || (y - x).norm() < 1e-3)
        );
    }
    Ok(())
}

#[test]
fn bad_drives_and_symbols_are_refused() -> Result<()> {
    assert!(Modem::new(Geometry::PAPER, Gamma::PAPER, Drive::new(0.0)).is_err());
    let mut modem = Modem::new(Geometry::PAPER, Gamma::PAPER, Drive::new(4.0))?;
    assert!(modem.modulate_vec(&vec![Complex32::new(f32::NAN, 0.0); 11_704]).is_err());
    assert!(modem.modulate_vec(&[Complex32::ZERO; 5]).is_err());
    assert!(modem.demodulate_vec(&vec![f32::MAX; 154 * 154]).is_err());
    Ok(())
}
