use std::f32::consts::TAU;

use phy_core::{Complex32, Gaussian, NoiseVariance, RngExt, Seed};
use phy_ofdm::*;

/// 802.11's long training symbol, from carrier −26 to 26 without DC.
pub(crate) fn long_training() -> Result<Preamble> {
    let signs = "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++";
    let values: Vec<Complex32> =
        signs.chars().map(|sign| if sign == '+' { 1.0 } else { -1.0 }.into()).collect();
    Preamble::new(Layout::guarded(64, 6, 5, Dc::Null)?.with_comb(0, 1)?, &values)
}

fn echoes(sent: &[Complex32], paths: &[(usize, f32)]) -> Vec<Complex32> {
    let mut capture = vec![Complex32::ZERO; 600];
    for &(lag, gain) in paths {
        capture[lag..].iter_mut().zip(sent).for_each(|(y, x)| *y += x * gain);
    }
    capture
}

#[test]
fn the_start_is_no_later_than_a_weak_first_path() -> Result<()> {
    let preamble = long_training()?;
    let mut synchronizer = Synchronizer::new(&preamble, 16, 1.0, 600)?;
    for (weak, gap) in [(0.35, 8), (0.15, 8), (0.35, 1), (0.35, 16), (-0.2, 12)] {
        let capture = echoes(&preamble.samples(16, 1)?, &[(100, weak), (100 + gap, 1.0)]);
        let start = synchronizer.acquire(&capture)?.expect("a clean preamble").start;
        assert!(start <= 100 && start + 16 >= 100 + gap, "{weak} at {gap}: {start}");
    }
    Ok(())
}

#[test]
fn a_repeated_preamble_gives_one_start() -> Result<()> {
    let twice = long_training()?.samples(32, 2)?;
    let mut synchronizer = Synchronizer::from_samples(&twice, 64, 16, 2.0, 600)?;
    let rng = &mut Seed::new(1).stream(0);
    for _ in 0..200 {
        let offset: f32 = rng.random_range(-2.0..2.0);
        let mut capture = echoes(&twice, &[(200, 1.0), (203, 0.5)]);
        Gaussian::new(rng).fill_complex(&mut capture[363..]);
        for (n, sample) in capture.iter_mut().enumerate() {
            *sample *= Complex32::cis(TAU * offset * n as f32 / 64.0);
        }
        Gaussian::new(rng).add_complex(&mut capture, NoiseVariance::new(0.1)?);
        let found = synchronizer.acquire(&capture)?.expect("a preamble at 10 dB");
        assert!((196..=200).contains(&found.start), "{}", found.start);
        assert!((found.frequency_offset - f64::from(offset)).abs() < 0.05);
    }
    Ok(())
}

#[test]
fn a_grid_shares_its_pilot_carriers_among_the_antennas() -> Result<()> {
    let empty = ResourceGrid::new(&Layout::new(16, &[-3, -2, -1, 1, 2, 3, 4])?, 3, 2)?;
    let grid = empty.clone().with_pilot_symbols(&[1], 2)?;
    let sent: Vec<usize> = (0..42).filter(|&i| grid.pilots()[i] != Complex32::ZERO).collect();
    assert_eq!(sent, [7, 11, 21 + 9, 21 + 13]);
    assert_eq!(grid.data_runs(), [0..7, 8..9, 10..11, 12..13, 14..21]);
    assert!((grid.without_data_in(1)?.energy() - 18.0).abs() < 1e-5);
    assert!(empty.clone().with_pilot_symbols(&[3], 1).is_err());
    assert!(empty.clone().with_pilot_symbols(&[0], 7).is_err());
    assert_eq!(empty.with_pilot_cells([(0, 0, 0)]), Err(Error::UnusedCarrier(0)));
    Ok(())
}
