//! Beyond the paper: every detector in one coded link, by error rate and by time.

use std::time::Instant;

use anyhow::{Context, Result};
use mimo_stbc::{Algorithm, Code, Detector, MimoChannel, Variation};
use phy_core::{Bit, Complex32, Constellation, EsN0, Gaussian, Modulation, Seed};
use phy_links::Scenario;
use phy_plot::{Axis, Line, Plot, Point, Series};
use phy_sim::{Results, Target};

use super::Report;

const DETECTORS: [(Algorithm, &str); 6] = [
    (Algorithm::ZeroForcing, "Zero forcing"),
    (Algorithm::Mmse, "MMSE"),
    (Algorithm::ExpectationPropagation, "EP, 4 rounds"),
    (Algorithm::KBest, "K-best, 16 paths"),
    (Algorithm::Sphere, "Sphere"),
    (Algorithm::Fast, "ML (fast)"),
];
const SETTINGS: &str =
    "4 × 4, 16-QAM, a new Rayleigh channel for each word; Wi-Fi's (1296, 972) LDPC code";
const FER: f64 = 0.1;

pub(super) fn make(report: &mut Report) -> Result<()> {
    let names: Vec<String> = DETECTORS.iter().map(|(algorithm, _)| algorithm.to_string()).collect();
    let scenario: Scenario = format!(
        "snr_db = {{ from = 14, to = 24, step = 1 }}
        stop = {{ frame_errors = {}, max_frames = {} }}
        vary.detector = {names:?}
        [link]
        kind = 'coded'
        channel = 'rayleigh'
        tx = 4
        modulation = '16qam'
        code = {{ kind = 'wifi-ldpc', n = 1296, rate = '3/4' }}",
        report.pick(10, 60, 2000),
        report.pick(256, 4000, 200_000),
    )
    .parse()?;
    let study = scenario.into_study()?.find(Target::fer(FER)?).run()?;

    let snr_axis = || Axis::linear("SNR at a receive antenna (dB)");
    let mut rates =
        Plot::new("Soft detectors in a coded link", snr_axis(), Axis::log("Frame error rate"))
            .note(report.note(SETTINGS));
    let needed = Axis::linear(format!("SNR for a frame error rate of {FER} (dB)"));
    let mut ranking =
        Plot::new("What each detector needs", Axis::log("Time to detect a word (µs)"), needed)
            .note(report.note(SETTINGS));
    let mut rows = Vec::new();
    for ((algorithm, label), curve) in DETECTORS.into_iter().zip(&study.curves) {
        let snr = curve
            .threshold
            .and_then(|threshold| threshold.snr_db)
            .context("no threshold was found")?;
        let time = microseconds(algorithm, EsN0::from_db(snr.value)?, report.pick(64, 1024, 4096))?;
        let point = Point::new(time, snr.value)
            .interval(snr.low.unwrap_or(snr.value), snr.high.unwrap_or(snr.value));
        rates = rates.series(frame_error_rates(label, &curve.results));
        ranking = ranking.series(Series::new(label, [point]).line(Line::None));
        rows.push(vec![label.into(), format!("{:.2}", snr.value), format!("{time:.2}")]);
    }
    report.figure(
        "extra-detectors",
        "Frame error rates with each soft detector. Sphere and ML give the same LLRs.",
        &rates.draw()?,
    )?;
    report.figure(
        "extra-detectors-time",
        "The detectors by the SNR and the time that they need. Lower left is better.",
        &ranking.draw()?,
    )?;
    report.table(
        "extra-detectors-table",
        &format!(
            "The SNR for a frame error rate of 0.1, and the time for a word on one core, {}.",
            crate::figures::BUILD
        ),
        &["detector", "snr_db", "microseconds"],
        rows,
    )
}

fn frame_error_rates(label: &str, results: &Results) -> Series {
    let counted = results.points.iter().filter(|point| point.frame_errors >= 3);
    Series::new(
        label,
        counted.filter_map(|point| {
            Some(Point::new(point.snr_db?, point.fer.value).interval(point.fer.low, point.fer.high))
        }),
    )
}

/// The time for the LLRs of one word: the best of three passes over `words` words.
fn microseconds(algorithm: Algorithm, snr: EsN0, words: usize) -> Result<f64> {
    let code = Code::spatial_multiplexing(4)?;
    let channel = MimoChannel::new(&code, 4, Variation::PerWord)?;
    let mut detector = Detector::new(&code, Modulation::QAM16, channel, algorithm)?;
    let rng = &mut Seed::new(1).stream(0);
    let bits = Bit::random_vec(words * detector.bits_per_word(), rng);
    let sent = code.encode_vec(&Constellation::new(Modulation::QAM16).map_vec(&bits))?;
    let mut gains = vec![Complex32::ZERO; words * channel.gains_len()];
    let mut received = vec![Complex32::ZERO; words * channel.received_len()];
    let noise = code.noise_variance(snr)?;
    channel.fade(&sent, &mut gains, &mut received, rng)?;
    Gaussian::new(rng).add_complex(&mut received, noise);
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let start = Instant::now();
        std::hint::black_box(detector.demap_vec(&received, &gains, noise)?);
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(1e6 * best / words as f64)
}
