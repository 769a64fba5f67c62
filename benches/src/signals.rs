//! Noise, demapping, MIMO detection, OFDM and fading.

use channels::{Awgn, DelayLine, DelayLineConfig, Fading, StandardProfile};
use mimo_stbc::{Algorithm, Catalogue, Code, Detector, MimoChannel, Variation};
use phy_core::{
    Bit, Complex32, Complex64, Constellation, Demapper, EbN0, Efficiency, EsN0, Gaussian, Llr,
    Modulation, Seed,
};
use phy_fec::ldpc::DecoderConfig;
use phy_ofdm::{Layout, Ofdm};
use phy_standards::nr;

use crate::protocol::{Pass, Result};

/// The samples in each call.
const SAMPLES: usize = 4096;

fn complex_noise(pass: &Pass, count: usize) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; count];
    Gaussian::new(&mut Seed::new(pass.seed).stream(0)).fill_complex(&mut samples);
    samples
}

/// An error is a sample beyond two standard deviations.
pub(crate) fn noise(pass: &mut Pass) -> Result {
    let mut source = Gaussian::new(&mut Seed::new(pass.seed).stream(0));
    let mut samples = [0.0; SAMPLES];
    pass.time(10_000 * SAMPLES, || (0..10_000).for_each(|_| source.fill(&mut samples, 1.0)));
    samples.iter().for_each(|sample| pass.count(sample.abs() > 2.0));
    Ok(())
}

pub(crate) fn demapper(pass: &mut Pass) -> Result {
    const SYMBOLS: usize = 100_000;
    let qam = Constellation::new(Modulation::QAM64);
    let mut rng = Seed::new(pass.seed).stream(0);
    let noise = EbN0::from_db(10.0)?.to_esn0(Efficiency::new(6, 1)?).noise_variance();
    // Not zeros, which the system would map only once they are written, within the time measured.
    let mut llrs = vec![Llr(1.0); 6 * SYMBOLS];
    for _ in 0..16 {
        let sent = Bit::random_vec(llrs.len(), &mut rng);
        let mut symbols = qam.map_vec(&sent);
        Awgn::new(noise).apply(&mut symbols, &mut rng)?;
        pass.time(SYMBOLS, || qam.demap(Demapper::MaxLog, &symbols, noise, &mut llrs))?;
        sent.iter().zip(&llrs).for_each(|(&bit, llr)| pass.count(llr.decide() != bit));
    }
    Ok(())
}

fn detect(pass: &mut Pass, code: &Code, rx: usize, algorithm: Algorithm) -> Result {
    const WORDS: usize = 512;
    let channel = MimoChannel::new(code, rx, Variation::PerWord)?;
    let mut rng = Seed::new(pass.seed).stream(0);
    let mut detector = Detector::new(code, Modulation::QPSK, channel, algorithm)?;
    let noise = code.noise_variance(EsN0::from_db(10.0)?)?;
    let [mut gains, mut received] = [channel.gains_len(), channel.received_len()]
        .map(|each| vec![Complex32::ZERO; WORDS * each]);
    let mut decided = vec![Bit::One; WORDS * detector.bits_per_word()];
    for _ in 0..200 {
        let sent = Bit::random_vec(decided.len(), &mut rng);
        channel.fade(
            &code.encode_vec(&Constellation::new(Modulation::QPSK).map_vec(&sent))?,
            &mut gains,
            &mut received,
            &mut rng,
        )?;
        Awgn::new(noise).apply(&mut received, &mut rng)?;
        pass.time(WORDS, || detector.decide(&received, &gains, noise, &mut decided))?;
        pass.compare(&sent, &decided, detector.bits_per_word());
    }
    Ok(())
}

/// Eight real symbols from an antenna each, heard by four antennas, are a real 8 × 8 system.
pub(crate) fn sphere_decoder(pass: &mut Pass) -> Result {
    let parts = |symbols: &[Complex64]| {
        vec![symbols.iter().flat_map(|s| [s.re, s.im]).map(Complex64::from).collect::<Vec<_>>()]
    };
    detect(pass, &Code::from_fn("real", 8, 4, parts)?, 4, Algorithm::Sphere)
}

/// Four layers of 16-QAM to four antennas, under NR's (4096, 2048) LDPC code. Only the detector is
/// timed, and the errors are the frames that then fail to decode.
pub(crate) fn soft_detection(pass: &mut Pass, algorithm: Algorithm, snr_db: f64) -> Result {
    const BITS: usize = 4096;
    let layers = Catalogue::Multiplexing4.code()?;
    let qam = Constellation::new(Modulation::QAM16);
    let channel = MimoChannel::new(&layers, 4, Variation::PerWord)?;
    let mut detector = Detector::new(&layers, Modulation::QAM16, channel, algorithm)?;
    let noise = layers.noise_variance(EsN0::from_db(snr_db)?)?;
    let code = nr::ldpc::Code::new(nr::ldpc::Config::new(BITS / 2, BITS))?;
    let mut encoder = nr::ldpc::Encoder::new(&code);
    let mut decoder = nr::ldpc::Decoder::new(&code, DecoderConfig::default())?;
    let words = BITS / detector.bits_per_word();
    let mut gains = vec![Complex32::ZERO; words * channel.gains_len()];
    let mut received = vec![Complex32::ZERO; words * channel.received_len()];
    let mut llrs = [Llr::ERASURE; BITS];
    let mut rng = Seed::new(pass.seed).stream(0);
    for _ in 0..40 {
        let sent = Bit::random_vec(code.k(), &mut rng);
        let symbols = qam.map_vec(&encoder.encode_vec(&sent)?);
        channel.fade(&layers.encode_vec(&symbols)?, &mut gains, &mut received, &mut rng)?;
        Awgn::new(noise).apply(&mut received, &mut rng)?;
        pass.time(words, || detector.demap(&received, &gains, noise, &mut llrs))?;
        pass.count(decoder.decode_vec(&llrs)?.0 != sent);
    }
    Ok(())
}

pub(crate) fn osb_decoder(pass: &mut Pass) -> Result {
    detect(pass, &Catalogue::Osb3.code()?, 1, Algorithm::Fast)
}

/// Times `round_trip`, and counts the samples that it does not return, once scaled by `gain`.
fn round_trips(
    pass: &mut Pass,
    gain: f32,
    mut round_trip: impl FnMut(&[Complex32], &mut [Complex32]) -> Result,
) -> Result {
    let sent = complex_noise(pass, SAMPLES);
    let mut received = vec![Complex32::ZERO; SAMPLES];
    pass.time(2000 * SAMPLES, || (0..2000).try_for_each(|_| round_trip(&sent, &mut received)))?;
    sent.iter()
        .zip(received)
        .for_each(|(sent, received)| pass.count((sent - received / gain).norm() > 1e-4));
    Ok(())
}

pub(crate) fn ofdm(pass: &mut Pass, size: usize) -> Result {
    let mut modem = Ofdm::new(&Layout::full(size)?, size / 4)?;
    let mut samples = vec![Complex32::ZERO; SAMPLES / size * modem.symbol_length()];
    round_trips(pass, 1.0, |sent, received| {
        modem.modulate(sent, &mut samples)?;
        Ok(modem.demodulate(&samples, received)?)
    })
}

/// Two rustfft calls on the whole batch, with no scaling and no prefix.
pub(crate) fn bare_ffts(pass: &mut Pass, size: usize) -> Result {
    let mut planner = rustfft::FftPlanner::new();
    let inverse = planner.plan_fft_inverse(size);
    let forward = planner.plan_fft_forward(size);
    let mut samples = vec![Complex32::ZERO; SAMPLES];
    let mut scratch = vec![Complex32::ZERO; 2 * size];
    round_trips(pass, size as f32, |sent, received| {
        inverse.process_immutable_with_scratch(sent, &mut samples, &mut scratch);
        forward.process_outofplace_with_scratch(&mut samples, received, &mut scratch);
        Ok(())
    })
}

pub(crate) fn vehicular_a(pass: &mut Pass) -> Result {
    let config = DelayLineConfig::new(StandardProfile::ItuVehicularA.profile(), 3.84e6)
        .with_fading(Fading::Jakes { doppler_hz: 222.0 });
    let mut line = DelayLine::new(&config)?;
    let sent = complex_noise(pass, 4 * SAMPLES);
    line.redraw(&mut Seed::new(pass.seed).stream(1));
    let mut received = sent.clone();
    Ok(pass
        .time(500 * sent.len(), || (0..500).try_for_each(|_| line.apply(&sent, &mut received)))?)
}
