use optical_sdmt::{
    Bin, Channel, Design, DesignConfig, Drive, Error, FreeBins, Gamma, Geometry, Modem,
    PartitionedQam, Psf, Receiver, Result, Scheme, SensorNoise, Shaping, Size, Transmitter,
};
use phy_core::special::from_db;
use phy_core::{Bit, Complex32, Gaussian, Seed, bit_errors};
use phy_fec::reed_solomon::Code;

use crate::assert_near;

fn train(channel: &Channel, config: DesignConfig) -> Result<Design> {
    Design::train(channel, config, &mut Seed::new(1).stream(0))
}

fn small_channel() -> Result<Channel> {
    Ok(Channel::new(
        Geometry::new(Size::new(192, 160), Size::new(58, 47), 10)?,
        &Psf::gaussian(3.9)?,
    ))
}

#[test]
fn the_papers_design_meets_the_reference_values() -> Result<()> {
    let design = train(&Channel::paper(), DesignConfig::default().with_training_frames(400))?;
    assert_near(design.capacity_bits(), 22_360.0, 0.01);
    for (u, gain) in [(10, 0.891), (20, 0.629), (30, 0.353), (40, 0.157)] {
        let bin = Geometry::PAPER.index(Bin { u, v: 0 }).unwrap();
        assert_near(design.response().gains()[bin].re.into(), gain, 0.01);
    }
    let (loading, levels) = (design.loading(), design.levels());
    assert!(
        loading.bins_at(0).abs_diff(4590) <= 60 && (loading.low_capacity() - 0.605).abs() < 0.01
    );
    assert_near(levels[0].error_rate, 1.3e-2, 0.15);
    assert_near(levels[1].error_rate, 9e-4, 0.25);
    assert!((5e-15..4.5e-14).contains(&levels[3].error_rate));

    let rate = |ks: [usize; 3]| {
        let coded: usize = (2..).zip(ks).map(|(level, k)| loading.bins_at(level) * k).sum();
        let uncoded: usize = (5..8).map(|level| loading.bins_at(level)).sum();
        (loading.bins_at(0) + loading.bins_at(1)) as f64 / 2.0
            + coded as f64 / 255.0
            + uncoded as f64
    };
    assert_near(rate([133, 237, 249]), 17_550.0, 0.02);
    assert!(
        (17_000.0..rate([0, 1, 2].map(|i| levels[i].k))).contains(&(design.rate_bits() as f64))
    );
    let tight = train(&Channel::paper(), DesignConfig::default().with_target_ber(1e-7))?;
    assert_near(tight.rate_bits() as f64, 17_950.0, 0.02);

    let mut symbols = vec![Complex32::ZERO; 11_704];
    let mut ranges = [0.0; 2];
    for seed in 0..10 {
        Gaussian::new(&mut Seed::new(seed).stream(0)).fill_complex(&mut symbols);
        symbols.iter_mut().zip(design.powers()).for_each(|(x, power)| *x *= power.sqrt() as f32);
        for (range, projections) in ranges.iter_mut().zip([0, 10]) {
            let drive =
                Drive::new(4.0).with_shaping(Shaping::new(FreeBins::InBand, 2.5, projections));
            let mut modem = Modem::new(Geometry::PAPER, Gamma::PAPER, drive)?;
            let wave = modem.waveform(&symbols)?.iter().copied();
            *range += wave.clone().fold(0.0, f32::max) - wave.fold(0.0, f32::min);
        }
    }
    assert!((1.0 - ranges[1] / ranges[0] - 0.31).abs() < 0.03);
    Ok(())
}

#[test]
fn a_short_extension_costs_the_reference_capacity() -> Result<()> {
    for (extension, capacity) in [(0, 17_600.0), (4, 20_800.0), (8, 22_290.0)] {
        let geometry = Geometry::new(Size::square(512), Size::square(154), extension)?;
        let design = train(&Channel::new(geometry, &Psf::gaussian(3.9)?), DesignConfig::default())?;
        // The border's noise lies on the axes, so these depend on how far an estimate smooths it.
        assert_near(design.capacity_bits(), capacity, 0.03);
    }
    Ok(())
}

#[test]
fn the_codes_of_table_1_have_the_reference_error_rates() -> Result<()> {
    for (k, raw, decoded) in
        [(133, 0.01598, 1.8e-9), (237, 3.5258e-4, 2.2e-11), (249, 1.0371e-6, 1.6e-15)]
    {
        assert_near(Code::bit_error_rate(255, k, raw)?, decoded, 0.05);
    }
    Ok(())
}

#[test]
fn each_level_doubles_the_squared_distance_but_the_last_of_a_cross() -> Result<()> {
    for bits in 3..=10 {
        let points = PartitionedQam::of_bits(bits)?.constellation().points();
        let least = |level: usize| {
            let within = |set: &[Complex32]| {
                let pairs = (0..set.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
                pairs.map(|(i, j)| (set[i] - set[j]).norm_sqr()).fold(f32::MAX, f32::min)
            };
            f64::from(points.chunks(points.len() >> level).map(within).fold(f32::MAX, f32::min))
        };
        for level in 2..bits {
            let last_of_cross = bits % 2 == 1 && bits >= 5 && level == bits - 1;
            assert_near(
                least(level) / least(0),
                f64::from(1 << (level - usize::from(last_of_cross))),
                1e-4,
            );
        }
    }
    Ok(())
}

#[test]
fn computed_information_and_error_rates_are_those_of_a_simulation() -> Result<()> {
    const SYMBOLS: usize = 1 << 15;
    for (bits, db) in [(1, -3.0), (2, 1.2), (3, 6.0), (5, 11.3), (7, 17.1), (8, 20.0)] {
        let qam = PartitionedQam::of_bits(bits)?;
        let snr = from_db(db);
        let points = qam.constellation().points();
        let coset = (1usize << bits).div_ceil(4);
        let mut noise = vec![Complex32::ZERO; SYMBOLS];
        Gaussian::new(&mut Seed::new(2).stream(0)).fill_complex(&mut noise);
        let mut whole = bits as f64;
        let mut low = bits.min(2) as f64;
        let mut wrong = 0.0;
        for (label, noise) in (0..points.len()).cycle().zip(noise) {
            let y = points[label] + noise / snr.sqrt() as f32;
            let odds: Vec<f64> =
                points.iter().map(|x| (-snr * f64::from((y - x).norm_sqr())).exp()).collect();
            let own = &odds[label / coset * coset..][..coset];
            let all = odds.iter().sum::<f64>();
            whole += (odds[label] / all).log2() / SYMBOLS as f64;
            low += (own.iter().sum::<f64>() / all).log2() / SYMBOLS as f64;
            let nearest = (0..coset).max_by(|&a, &b| own[a].total_cmp(&own[b])).unwrap();
            wrong += f64::from(2 * nearest / coset != 2 * (label % coset) / coset);
        }
        // A term has a deviation of at most 1.4 bits, so 0.03 is four deviations of the mean.
        assert!((qam.information(snr) - whole).abs() < 0.03, "{bits}: {whole}");
        assert!((qam.low_information(snr) - low).abs() < 0.03, "{bits}: {low}");
        if let Some(rate) = qam.error_rate(2, snr) {
            assert_near(wrong / SYMBOLS as f64, rate, 0.03 + 4.0 / wrong.sqrt());
        }
    }
    Ok(())
}

#[test]
fn both_schemes_return_any_payload_and_shaping_carries_more() -> Result<()> {
    let mut channel = small_channel()?;
    let mut rng = Seed::new(3).stream(0);
    let mut rates = Vec::new();
    for scheme in [Scheme::Paper, Scheme::Shaped] {
        let design =
            train(&channel, DesignConfig::default().with_scheme(scheme).with_word_length(12_000))?;
        let code = design.code(&mut rng)?;
        let bits = code.frames() * design.rate_bits();
        let mut receiver = Receiver::new(&code)?;
        for payload in [Bit::random_vec(bits, &mut rng), vec![Bit::Zero; bits]] {
            let mut pictures =
                channel.apply_vec(&Transmitter::new(&code).transmit_vec(&payload)?, &mut rng)?;
            let (decided, reception) = receiver.receive_vec(&pictures)?;
            assert_eq!(
                (bit_errors(&payload, &decided)?, reception.failed_words),
                (0, 0),
                "{scheme}: {reception:?}"
            );
            // The computed rate is that of the mean noise, which shaped frames vary widely about.
            let excess = reception.corrected[2].unwrap() / design.levels()[0].error_rate;
            assert!(
                (0.6..if scheme == Scheme::Paper { 1.4 } else { 3.0 }).contains(&excess),
                "{excess}"
            );
            pictures[..20_000].fill(0);
            assert!(receiver.receive_vec(&pictures)?.1.failed_words > 0);
        }
        rates.push(design.rate_bits());
    }
    assert!(rates[1] * 10 > rates[0] * 13, "{rates:?}");
    Ok(())
}

#[test]
fn the_shaped_scheme_survives_one_badly_distorted_frame() -> Result<()> {
    let mut channel = small_channel()?;
    let mut rng = Seed::new(4).stream(0);
    let config = DesignConfig::default().with_scheme(Scheme::Shaped).with_word_length(12_000);
    let code = train(&channel, config.with_clip_ratio(2.1))?.code(&mut rng)?;
    let payload = Bit::random_vec(code.frames() * code.frame_bits(), &mut rng);
    let frames = Transmitter::new(&code).transmit_vec(&payload)?;
    let mut pictures = channel.apply_vec(&frames, &mut rng)?;
    // Three times the sensor's noise is far too much for a Reed-Solomon word within that frame.
    let mut noisy = channel.with_noise(SensorNoise::new(3.0 * 0.019, 3.0 * 0.33)?);
    let shown = code.geometry().frame().pixels();
    let taken = code.geometry().camera().pixels();
    noisy.apply(&frames[..shown], &mut pictures[..taken], &mut rng)?;
    assert_eq!(Receiver::new(&code)?.receive_vec(&pictures)?.1.failed_words, 0);
    Ok(())
}

#[test]
fn a_blur_that_outreaches_the_extension_lowers_the_rate_and_brings_no_errors() -> Result<()> {
    for sigma in [7.0, 12.0] {
        let mut channel = Channel::new(small_channel()?.geometry(), &Psf::gaussian(sigma)?);
        let mut rng = Seed::new(5).stream(0);
        let code =
            train(&channel, DesignConfig::default().with_word_length(4000))?.code(&mut rng)?;
        let payload = Bit::random_vec(code.frames() * code.frame_bits(), &mut rng);
        let pictures =
            channel.apply_vec(&Transmitter::new(&code).transmit_vec(&payload)?, &mut rng)?;
        assert!(Receiver::new(&code)?.receive_vec(&pictures)?.0 == payload, "{sigma}");
    }
    Ok(())
}

#[test]
fn a_hopeless_channel_is_an_error() -> Result<()> {
    let noisy = small_channel()?.with_noise(SensorNoise::new(1e4, 1e4)?);
    assert!(matches!(train(&noisy, DesignConfig::default()), Err(Error::TooPoor { .. })));
    Ok(())
}

#[test]
fn fixed_codes_replace_the_chosen_ones() -> Result<()> {
    let config = DesignConfig::default().with_reed_solomon_k([133, 237, 249]);
    let design = train(&Channel::paper(), config)?;
    let codes: Vec<usize> = design.levels().iter().map(|level| level.k).collect();
    assert_eq!(codes[..4], [133, 237, 249, 255]);
    assert_near(design.rate_bits() as f64, 17_550.0, 0.02);
    for k in [0, 238, 257] {
        assert!(train(&Channel::paper(), config.with_reed_solomon_k([133, k, 249])).is_err());
    }
    Ok(())
}
