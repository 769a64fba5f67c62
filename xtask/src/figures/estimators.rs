//! The estimator that is told nothing, beside the one that is told the channel's statistics.

use anyhow::{Context, Result};
use chanest::Method;
use channels::{DelayLineConfig, Fading, StandardProfile};
use phy_core::Modulation;
use phy_fec::Precision;
use phy_fec::ldpc::{Algorithm, DecoderConfig};
use phy_links::{Antennas, Chain, Codec, OfdmConfig, OfdmTransport};
use phy_ofdm::{Layout, ResourceGrid};
use phy_plot::{Axis, Line, Plot, Point, Series};
use phy_sim::{StopRule, Target, Threshold};
use phy_standards::nr::ldpc::{Code, Config};

use super::curves::{Curve, Over, Plan};
use super::{Paper, Report, panels};

pub(super) const PAPER: Paper = Paper {
    name: "estimators",
    title: "Channel estimation without the channel's statistics",
    authors: "On the TDL-C channel of 3GPP TR 38.901",
    make,
};

const FFT_SIZE: usize = 128;
const CARRIERS: i32 = 96;
const PREFIX: usize = 9;
const SPACING_HZ: f64 = 30e3;
const FER: f64 = 0.1;
const METHODS: [(Method, Line); 2] =
    [(Method::Lmmse, Line::Dashed), (Method::Adaptive, Line::Solid)];

/// The delay spread of the panel over Doppler shifts, and the highest of those.
const MIDDLE_SPREAD_NS: u32 = 300;
const MOST_DOPPLER_HZ: u32 = 500;

/// A channel, with the SNR that each of `METHODS` needs on it. It is NaN if the curve of a thin
/// run does not cross the FER.
struct Case {
    spread_ns: u32,
    doppler_hz: u32,
    snr_db: [f64; 2],
}

fn make(report: &mut Report) -> Result<()> {
    let spreads: &[u32] =
        report.pick(&[30, 300], &[30, 100, 300, 1000], &[30, 50, 100, 200, 300, 500, 700, 1000]);
    let between: &[u32] = report.pick(&[], &[250], &[100, 200, 300, 400]);
    let ends = spreads.iter().flat_map(|&spread| [(spread, 0), (spread, MOST_DOPPLER_HZ)]);
    let mut channels: Vec<_> =
        ends.chain(between.iter().map(|&hz| (MIDDLE_SPREAD_NS, hz))).collect();
    channels.sort_unstable();
    let cases = channels.into_iter().map(|(spread, doppler)| measure(report, spread, doppler));
    let cases: Vec<Case> = cases.collect::<Result<_>>()?;

    let note = report.note(&format!(
        "TDL-C, {CARRIERS} carriers of 30 kHz, pilots in 2 of 14 symbols, 1×2, 16-QAM, NR's LDPC code of rate 1/2"
    ));
    let snr_axis = || Axis::linear(format!("SNR for an FER of {FER} (dB)"));
    let title = "Adaptive and LMMSE estimation against the delay spread";
    let mut by_spread = Plot::new(title, Axis::log("RMS delay spread (ns)"), snr_axis());
    for (look, doppler_hz) in [0, MOST_DOPPLER_HZ].into_iter().enumerate() {
        let shown = cases.iter().filter(|case| case.doppler_hz == doppler_hz);
        for series in both(&format!("{doppler_hz} Hz"), shown, |case| case.spread_ns) {
            by_spread = by_spread.series(series.look(look));
        }
    }
    let title = "Adaptive and LMMSE estimation against the Doppler shift";
    let mut by_doppler = Plot::new(title, Axis::linear("Largest Doppler shift (Hz)"), snr_axis());
    let shown = cases.iter().filter(|case| case.spread_ns == MIDDLE_SPREAD_NS);
    for series in both(&format!("{MIDDLE_SPREAD_NS} ns"), shown, |case| case.doppler_hz) {
        by_doppler = by_doppler.series(series.look(2));
    }
    let caption = "The SNR that a coded link needs with the adaptive estimator, which is told nothing, \
        and with LMMSE, which is told the true statistics and the noise. Both meet the same channels.";
    let figure = panels::stack(&by_spread.draw()?, &by_doppler.note(note).draw()?)?;
    report.files("extra-adaptive", caption, &figure)?;

    let header = ["delay_spread_ns", "doppler_hz", "lmmse_db", "adaptive_db", "loss_db"];
    let caption = "The same SNRs, and what it costs to be told nothing.";
    report.table("extra-adaptive-loss", caption, &header, cases.iter().map(row).collect())
}

/// A series for each method.
fn both<'a>(
    label: &str,
    cases: impl Iterator<Item = &'a Case> + Clone,
    x: fn(&Case) -> u32,
) -> Vec<Series> {
    let series = METHODS.into_iter().enumerate().map(|(index, (method, line))| {
        let points = cases.clone().filter(|case| case.snr_db[index].is_finite());
        let points = points.map(|case| Point::new(x(case).into(), case.snr_db[index]));
        Series::new(format!("{method}, {label}"), points).line(line)
    });
    series.collect()
}

fn row(case: &Case) -> Vec<String> {
    let [lmmse, adaptive] = case.snr_db;
    let channel = [case.spread_ns, case.doppler_hz].map(|value| value.to_string());
    channel
        .into_iter()
        .chain([lmmse, adaptive, adaptive - lmmse].map(|db| format!("{db:.2}")))
        .collect()
}

/// A short sweep with LMMSE says where the long ones must lie.
fn measure(report: &Report, spread_ns: u32, doppler_hz: u32) -> Result<Case> {
    let name = |what: &str| format!("{spread_ns} ns {doppler_hz} Hz {what}");
    let simulate = |what: &str, method: Method, points: &[f64], frames: u64| {
        let stop = StopRule::max_frames(frames)?;
        let plan = Plan { over: Over::Snr, points: points.to_vec(), stop, floor: 0.0 };
        report.simulate(&name(what), &link(method, spread_ns, doppler_hz)?, &plan)
    };
    let frames = report.pick(96, 640, 20_000);
    let rough =
        simulate("rough", Method::Lmmse, &[4.0, 7.0, 10.0, 13.0], report.pick(64, 128, 1024))?;
    let centre = (4.0 * threshold(&rough).with_context(|| name("has no rough SNR"))?).round() / 4.0;
    let steps: &[f64] =
        report.pick(&[-3.0, 0.0, 3.0], &[-1.25, 0.25, 1.75], &[-1.0, -0.25, 0.5, 1.25]);
    let points: Vec<f64> = steps.iter().map(|step| centre + step).collect();
    let mut snr_db = [0.0; 2];
    for (snr_db, (method, _)) in snr_db.iter_mut().zip(METHODS) {
        let curve = simulate(&method.to_string(), method, &points, frames)?;
        *snr_db = threshold(&curve).unwrap_or(f64::NAN);
    }
    Ok(Case { spread_ns, doppler_hz, snr_db })
}

fn threshold(curve: &Curve) -> Option<f64> {
    let points = curve.0.iter().map(|(_, point)| point);
    Some(Threshold::of(points, Target::fer(FER).ok()?).snr_db?.value)
}

/// One codeword in each slot.
fn link(method: Method, spread_ns: u32, doppler_hz: u32) -> Result<Chain> {
    let carriers: Vec<i32> = (-CARRIERS / 2..CARRIERS / 2).collect();
    let layout = Layout::new(FFT_SIZE, &carriers)?;
    let grid = ResourceGrid::new(&layout, 14, 1)?.with_pilot_symbols(&[2, 11], 2)?;
    let profile = StandardProfile::TdlC.profile().with_delay_spread(f64::from(spread_ns) * 1e-9)?;
    let mut channel = DelayLineConfig::new(profile, FFT_SIZE as f64 * SPACING_HZ);
    if doppler_hz > 0 {
        channel = channel.with_fading(Fading::Jakes { doppler_hz: doppler_hz.into() });
    }
    let config = OfdmConfig::new(grid, PREFIX, channel, "16qam".parse::<Modulation>()?)
        .with_antennas(Antennas::multiplexing(1, 2)?)
        .with_method(method);
    let transport = OfdmTransport::new(config)?;
    let bits = transport.bits_per_slot();
    let code = Code::new(Config::new(bits / 2, bits).with_bits_per_symbol(4))?;
    let min_sum = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I16));
    let codec = Codec::nr_ldpc(&code, min_sum.with_correction(1.0, 0.375).with_iterations(20))?;
    Ok(Chain::new(codec, transport)?)
}
