use std::f32::consts::TAU;

use phy_core::{Complex32, Gaussian, NoiseVariance, RngExt, Seed};
use phy_ofdm::*;

const PAPER: WimaxLayout = WimaxLayout::Paper { fft_size: 1024 };

fn generated(layout: WimaxLayout, seed: u64) -> Result<Preamble> {
    layout.preamble(&Series::generated(layout.series_length()?, Seed::new(seed))?, 0.0)
}

#[test]
fn both_layouts_have_their_published_carriers() -> Result<()> {
    let paper = PAPER.layout()?;
    assert_eq!((paper.carriers().len(), paper.pilots().len()), (840, 280));
    assert_eq!(paper.pilots(), (-419..=418).step_by(3).collect::<Vec<_>>());
    for segment in 0..3 {
        let expected: Vec<_> =
            (0..284).map(|k| 86 + segment as i32 + 3 * k - 512).filter(|&k| k != 0).collect();
        assert_eq!(WimaxLayout::Standard { segment }.layout()?.pilots(), expected);
    }
    assert!(WimaxLayout::Standard { segment: 3 }.layout().is_err());
    Ok(())
}

#[test]
fn a_hex_series_is_read_from_its_top_bit_and_skips_dc() -> Result<()> {
    // Bits 0, 142 (on DC) and 143 are set.
    let series = Series::from_hex(&format!("0x8{}3{}", "0".repeat(34), "0".repeat(35)))?;
    let preamble = WimaxLayout::Standard { segment: 0 }.preamble(&series, WimaxLayout::BOOST_DB)?;
    for (&k, value) in preamble.layout().pilots().iter().zip(preamble.pilots()) {
        let sign = if k == -426 || k == 3 { -1.0 } else { 1.0 };
        assert!((value - sign * 8f32.sqrt()).norm() < 1e-6);
    }
    assert!(PAPER.preamble(&series, 0.0).is_err() && Series::from_hex("12G").is_err());
    Ok(())
}

#[test]
fn generated_series_have_a_low_papr() -> Result<()> {
    // A random series has about 8 dB, and a constant one 10·log 280.
    for seed in 0..4 {
        let papr = generated(PAPER, seed)?.papr_db()?;
        assert!(papr < 5.5, "{papr}");
    }
    let constant = PAPER.preamble(&Series::from_hex(&"0".repeat(70))?, 0.0)?;
    assert!((constant.papr_db()? - 24.47).abs() < 0.01);
    Ok(())
}

#[test]
fn acquisition_succeeds_at_5_db_on_vehicular_a_within_three_carriers() -> Result<()> {
    const PATHS: [(usize, f32); 6] =
        [(0, 0.485), (3, 0.385), (8, 0.061), (12, 0.049), (19, 0.015), (28, 0.005)];
    let mut rng = Seed::new(1).stream(0);
    let mut misses = 0;
    for layout in
        [PAPER, WimaxLayout::Standard { segment: 0 }, WimaxLayout::Standard { segment: 2 }]
    {
        let preamble = generated(layout, 7)?;
        let sent = Ofdm::new(preamble.layout(), 256)?.modulate_vec(preamble.symbol())?;
        let noise = NoiseVariance::new(preamble.pilots().len() as f64 / 1024.0 / 10f64.sqrt())?;
        let mut synchronizer = Synchronizer::new(&preamble, 256, 3.0, 4096)?;
        for trial in 0..200 {
            let offset = [3.0, -3.0].get(trial).copied().unwrap_or(rng.random_range(-3.0..3.0));
            let start = rng.random_range(0..2700);
            let mut gains = [Complex32::ZERO; 6];
            Gaussian::new(&mut rng).fill_complex(&mut gains);
            let mut capture = vec![Complex32::ZERO; 4096];
            for ((lag, power), gain) in PATHS.iter().zip(gains) {
                capture[start + lag..]
                    .iter_mut()
                    .zip(&sent)
                    .for_each(|(y, x)| *y += x * gain * power.sqrt());
            }
            (0u16..)
                .zip(&mut capture)
                .for_each(|(n, y)| *y *= Complex32::cis(TAU * offset * f32::from(n) / 1024.0));
            Gaussian::new(&mut rng).add_complex(&mut capture, noise);
            let hit = synchronizer.acquire(&capture)?.is_some_and(|found| {
                found.start.abs_diff(start) <= 28
                    && (found.frequency_offset - f64::from(offset)).abs() < 0.05
            });
            assert!(hit || trial >= 2, "the edge of the capture range");
            misses += usize::from(!hit);
        }
    }
    assert!(misses <= 6, "{misses} misses in 600");
    Ok(())
}

#[test]
fn correction_restores_the_pilots_at_any_scale() -> Result<()> {
    let preamble = generated(PAPER, 1)?;
    let mut ofdm = Ofdm::new(preamble.layout(), 256)?;
    for scale in [1e-25, 1.0, 1e25] {
        let mut capture = ofdm.modulate_vec(preamble.symbol())?;
        (0u16..).zip(&mut capture).for_each(|(n, y)| {
            *y *= Complex32::from_polar(scale, TAU * 2.2 * f32::from(n) / 1024.0)
        });
        let found = Synchronizer::new(&preamble, 256, 3.0, 2000)?
            .acquire(&capture)?
            .expect("a clean preamble");
        found.correct(&mut capture)?;
        let symbol = ofdm.demodulate_vec(&capture)?;
        assert!(symbol.iter().zip(preamble.symbol()).all(|(y, x)| (y / scale - x).norm() < 0.02));
    }
    Ok(())
}

#[test]
fn noise_and_silence_hold_no_preamble() -> Result<()> {
    let mut synchronizer = Synchronizer::new(&generated(PAPER, 1)?, 256, 3.0, 2048)?;
    let mut capture = [Complex32::ZERO; 2048];
    let mut alarms = 0;
    assert_eq!(synchronizer.acquire(&capture)?, None);
    for trial in 0..1000 {
        Gaussian::new(&mut Seed::new(1).stream(trial)).fill_complex(&mut capture);
        alarms += usize::from(synchronizer.acquire(&capture)?.is_some());
    }
    // At most one is expected, and five is four deviations above that.
    assert!(alarms <= 5, "{alarms}");
    assert!(synchronizer.acquire(&capture[..1279]).is_err());
    Ok(())
}
