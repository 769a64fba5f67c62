//! The modem, the delay line, the estimators and the OFDM links.

use channels::{DelayLine, DelayLineConfig, Delays, Fading, StandardProfile};
use criterion::Criterion;
use phy_core::{Complex32, EsN0, Gaussian, Seed};
use phy_links::{Scenario, WimaxConfig, WimaxLink};
use phy_ofdm::{Layout, Ofdm};

use crate::{bench, chains};

const SAMPLES: usize = 16_384;

/// A name, and the keys of a link.
const LINKS: &[(&str, &str)] = &[
    ("wimax, fixed MMSE", "kind = 'wimax'"),
    ("wimax, sparse", "kind = 'wimax', estimator = 'sparse'"),
    (
        "64 carriers, 16-QAM, TDL-A, LMMSE",
        "kind = 'wimax', layout = 'comb', fft_size = 64, pilot_spacing = 1, pilot_boost_db = 0, \
         data_symbols = 13, modulation = '16qam', channel = 'tdl-a', delay_spread_ns = 300, \
         sample_rate = 1.92e6, estimator = 'mmse'",
    ),
];

pub(crate) fn run(criterion: &mut Criterion) {
    let mut samples = vec![Complex32::ZERO; SAMPLES];
    Gaussian::new(&mut Seed::new(1).stream(0)).fill_complex(&mut samples);
    modem(criterion, &samples);
    delay_line(criterion, &samples);
    estimators(criterion);
    LINKS.iter().for_each(|(name, keys)| link(criterion, name, 20.0, keys));
}

/// Times the link with these keys, from the source to the error count, on one thread.
pub(crate) fn link(criterion: &mut Criterion, name: &str, snr_db: f64, keys: &str) {
    let scenario: Scenario = format!("snr_db = {snr_db}\nlink = {{ {keys} }}").parse().unwrap();
    chains::sweep(criterion, "ofdm link", name, &scenario, 512, 1);
}

fn modem(criterion: &mut Criterion, symbols: &[Complex32]) {
    for size in [64, 1024] {
        let mut ofdm = Ofdm::new(&Layout::full(size).unwrap(), size / 4).unwrap();
        let mut samples = ofdm.modulate_vec(symbols).unwrap();
        let mut back = symbols.to_vec();
        bench(criterion, "ofdm there and back, carriers", &format!("N = {size}"), SAMPLES, || {
            ofdm.modulate(symbols, &mut samples).unwrap();
            ofdm.demodulate(&samples, &mut back).unwrap();
        });
    }
}

fn delay_line(criterion: &mut Criterion, input: &[Complex32]) {
    let block = DelayLineConfig::new(StandardProfile::ItuVehicularA.profile(), 3.84e6);
    let moving = block.clone().with_fading(Fading::Jakes { doppler_hz: 222.0 });
    let fractional = moving.clone().with_delays(Delays::FRACTIONAL);
    for (name, config) in [("block", block), ("222 Hz", moving), ("222 Hz, fractional", fractional)]
    {
        let mut line = DelayLine::new(&config).unwrap();
        let mut output = input.to_vec();
        bench(criterion, "vehicular A, samples", name, SAMPLES, || {
            line.apply(input, &mut output).unwrap()
        });
    }
}

fn estimators(criterion: &mut Criterion) {
    const GROUP: &str = "estimator, preambles";
    let config = WimaxConfig::paper(1024, StandardProfile::ItuVehicularB.profile()).unwrap();
    let snr = EsN0::from_db(20.0).unwrap();
    for name in ["linear", "dft", "mmse", "mmse-fixed", "mmse-low-rank", "mmse-sliding", "sparse"] {
        let mut link =
            WimaxLink::new(&config.clone().with_estimator(name.parse().unwrap())).unwrap();
        let observed = link.observe(snr, &mut Seed::new(1).stream(0)).unwrap().to_vec();
        let (estimator, noise) = link.estimator(snr).unwrap();
        let mut response = estimator.estimate_vec(&observed, noise).unwrap();
        bench(criterion, GROUP, name, 1, || {
            estimator.estimate(&observed, noise, &mut response).unwrap()
        });
        if name == "mmse-fixed" {
            // The response to each pilot alone is a column of the same estimator's matrix.
            let count = observed.len();
            let identity =
                (0..count * count).map(|i| Complex32::from(f32::from(i % (count + 1) == 0)));
            let columns = estimator.estimate_vec(&identity.collect::<Vec<_>>(), noise).unwrap();
            let plain = || product(&columns, &observed, std::hint::black_box(&mut response));
            bench(criterion, GROUP, "mmse-fixed as the plain 840 x 280 product", 1, plain);
        }
    }
}

fn product(columns: &[Complex32], input: &[Complex32], output: &mut [Complex32]) {
    output.fill(Complex32::ZERO);
    phy_core::vectorize!(_ => for (column, x) in columns.chunks_exact(output.len()).zip(input) {
        for (sum, weight) in output.iter_mut().zip(column) {
            *sum += weight * x;
        }
    });
}
