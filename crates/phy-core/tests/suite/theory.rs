use phy_core::special::{ln_q, q};
use phy_core::theory::{Fading, ber, ser};
use phy_core::*;

#[test]
fn simulated_error_rates_lie_on_the_closed_forms() -> Result<()> {
    const SYMBOLS: usize = 40_000;
    let modulations = Modulation::all()
        .filter(|m| m.is_square_qam() || (m.order() <= 16 && *m != Modulation::APSK16));
    for (index, modulation) in modulations.enumerate() {
        let points = Constellation::new(modulation);
        let width = modulation.bits_per_symbol();
        for branches in 0..3 {
            let fading = if branches == 0 { Fading::None } else { Fading::Rayleigh { branches } };
            let snr = EsN0::from_db(2.5 * width as f64)?;
            let mut rng = Seed::new(branches as u64).stream(index as u64);
            let sent = Bit::random_vec(SYMBOLS * width, &mut rng);
            let mut noise = vec![Complex32::ZERO; SYMBOLS];
            let mut gains = vec![Complex32::ZERO; 2 * SYMBOLS];
            Gaussian::new(&mut rng).add_complex(&mut noise, snr.noise_variance());
            Gaussian::new(&mut rng).fill_complex(&mut gains);
            let mut symbols = points.map_vec(&sent);
            for ((symbol, noise), gains) in symbols.iter_mut().zip(noise).zip(gains.chunks(2)) {
                let power: f32 = gains[..branches].iter().map(|h| h.norm_sqr()).sum();
                *symbol += if branches == 0 { noise } else { noise / power.sqrt() };
            }
            let decided = points.decide_vec(&symbols)?;
            let wrong: Vec<f64> = sent
                .chunks(width)
                .zip(decided.chunks(width))
                .map(|(a, b)| bit_errors(a, b).unwrap() as f64)
                .collect();
            let check = |f: &dyn Fn(f64) -> f64, expected: f64| {
                let mean = wrong.iter().map(|&w| f(w)).sum::<f64>() / SYMBOLS as f64;
                let deviation = wrong.iter().map(|&w| (f(w) - mean).powi(2)).sum::<f64>().sqrt()
                    / SYMBOLS as f64;
                assert!(
                    (mean - expected).abs() < 4.0 * deviation,
                    "{modulation} {fading:?}: {mean}, not {expected}"
                );
            };
            check(&|w| w / width as f64, ber(modulation, fading, snr)?);
            check(&|w| w.min(1.0), ser(modulation, fading, snr)?);
        }
    }
    Ok(())
}

#[test]
fn the_16_qam_rate_equals_the_textbook_sum() -> Result<()> {
    let snr = EsN0::from_db(9.0)?;
    let x = (snr.linear() / 5.0).sqrt();
    let textbook = (3.0 * q(x) + 2.0 * q(3.0 * x) - q(5.0 * x)) / 4.0;
    assert!((ber(Modulation::QAM16, Fading::None, snr)? / textbook - 1.0).abs() < 1e-12);
    assert!(ber(Modulation::qam(32)?, Fading::None, snr).is_err());
    Ok(())
}

#[test]
fn overheads_shift_eb_n0_by_exactly_their_energy() -> Result<()> {
    let plain = Efficiency::new(200, 100)?;
    let snr = EsN0::from_db(5.0)?;
    let shift =
        snr.to_ebn0(plain.with_pilots(0.5)?.with_prefix(64, 16)?).db() - snr.to_ebn0(plain).db();
    assert!((shift - 10.0 * 2.5f64.log10()).abs() < 1e-12);
    Ok(())
}

#[test]
fn the_logarithm_of_q_is_continuous_where_its_series_takes_over() {
    assert!((ln_q(33.0) - q(33.0).ln()).abs() < 1e-9 && ln_q(1e3).is_finite());
}
