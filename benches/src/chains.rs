//! Whole links, run by the engine from a scenario as a user's would be.

use std::time::Instant;

use phy_fec::Precision;
use phy_links::Scenario;
use phy_sim::PointResult;

use crate::protocol::{Pass, Result};

fn run(pass: &mut Pass, threads: usize, frames: u64, text: &str) -> Result<PointResult> {
    let scenario: Scenario =
        format!("seed = {}\nstop.max_frames = {frames}\n{text}", pass.seed).parse()?;
    let point = pass
        .time(0, || scenario.sweep().with_threads(threads).run(scenario.link()))?
        .points
        .remove(0);
    (pass.units, pass.errors, pass.trials) =
        (point.bits as usize, point.frame_errors, point.frames);
    Ok(point)
}

pub(crate) fn uncoded(pass: &mut Pass, modulation: &str, k: usize, ebn0_db: f64) -> Result {
    let text = format!(
        "ebn0_db = {ebn0_db}\nlink = {{ kind = 'coded', modulation = '{modulation}', code = {{ kind = 'uncoded', k = {k} }} }}"
    );
    let point = run(pass, 1, 32_768, &text)?;
    (pass.errors, pass.trials) = (point.bit_errors, point.bits);
    Ok(())
}

pub(crate) fn lte_turbo(pass: &mut Pass, precision: Precision) -> Result {
    let code = format!(
        "{{ kind = 'lte-turbo', k = 1024, iterations = 6, early_stop = false, algorithm = 'max-log', precision = '{precision}' }}"
    );
    run(pass, 1, 4096, &format!("ebn0_db = 0.6\nlink = {{ kind = 'coded', code = {code} }}"))
        .map(drop)
}

/// The only work that is timed by the wall clock.
pub(crate) fn on_threads(pass: &mut Pass, threads: usize) -> Result {
    let start = Instant::now();
    run(
        pass,
        threads,
        12_800,
        "ebn0_db = 2\nlink = { kind = 'coded', code = { kind = 'tuned-turbo' } }",
    )?;
    pass.seconds = start.elapsed().as_secs_f64();
    Ok(())
}

/// A preamble with a pilot on each of 64 carriers, and 13 data symbols, through the time-domain chain.
pub(crate) fn ofdm_link(pass: &mut Pass) -> Result {
    let frame = "layout = 'comb'\nfft_size = 64\nprefix = 16\npilot_spacing = 1\npilot_boost_db = 0\ndata_symbols = 13\nmodulation = '16qam'";
    let channel =
        "channel = 'tdl-a'\ndelay_spread_ns = 100\nsample_rate = 10e6\nestimator = 'mmse'";
    let point =
        run(pass, 1, 16_384, &format!("snr_db = 15\n[link]\nkind = 'wimax'\n{frame}\n{channel}"))?;
    (pass.errors, pass.trials) = (point.bit_errors, point.bits);
    Ok(())
}

/// A slot of 2 × 2 MIMO-OFDM with NR's LDPC code, and an LMMSE estimate of the channel.
pub(crate) fn coded_slot(pass: &mut Pass) -> Result {
    let scenario = "snr_db = 13
        [link]
        kind = 'ofdm'
        carriers = 72
        fft_size = 128
        spacing_hz = 30e3
        prefix = 9
        symbols = 14
        pilot_symbols = [2, 11]
        pilot_spacing = 1
        tx = 2
        rx = 2
        modulation = '16qam'
        channel = 'tdl-a'
        delay_spread_ns = 100
        doppler_hz = 100
        estimator = 'lmmse'
        detector = 'mmse'
        [link.code]
        kind = 'nr-ldpc'
        k = 3456
        n = 6912
        crc = false
        schedule = 'flooding'
        iterations = 20
        early_stop = false";
    run(pass, 1, 1024, scenario).map(drop)
}

/// A PUSCH slot from one antenna to two, with least squares and so many full iterations.
pub(crate) fn pusch_link(pass: &mut Pass, iterations: usize) -> Result {
    let scenario = format!(
        "snr_db = 9
        [link]
        kind = 'nr-pusch'
        spacing_hz = 30e3
        prbs = 52
        mcs = 14
        harq = 1
        rx = 2
        channel = 'tdl-a'
        delay_spread_ns = 100
        doppler_hz = 100
        domain = 'frequency'
        estimator = 'linear'
        [link.code]
        algorithm = 'sum-product'
        schedule = 'flooding'
        iterations = {iterations}
        early_stop = false"
    );
    run(pass, 1, 256, &scenario).map(drop)
}

/// Four layers to 64 antennas, on so many carriers of an FFT.
pub(crate) fn wide_ofdm(pass: &mut Pass, carriers: usize, fft_size: usize) -> Result {
    let prefix = 9 * fft_size / 128;
    let scenario = format!(
        "snr_db = 0
        [link]
        kind = 'ofdm'
        carriers = {carriers}
        fft_size = {fft_size}
        prefix = {prefix}
        spacing_hz = 30e3
        symbols = 14
        pilot_symbols = [2, 11]
        pilot_spacing = 1
        tx = 4
        rx = 64
        modulation = '16qam'
        channel = 'tdl-c'
        delay_spread_ns = 300
        doppler_hz = 100
        domain = 'frequency'
        estimator = 'lmmse'
        detector = 'mmse'
        code = {{ kind = 'uncoded', k = {} }}",
        12 * carriers * 4 * 4
    );
    let point = run(pass, 1, 16, &scenario)?;
    (pass.errors, pass.trials) = (point.bit_errors, point.bits);
    Ok(())
}
