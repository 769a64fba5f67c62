//! The one link over flat channels.

use phy_core::special::{from_db, integrate, q, to_db};
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_fec::Interleaver;
use phy_links::{Chain, ChainConfig, Codec, FlatTransport, Interleaving, Result, Scenario};
use phy_sim::{Link, PointResult};

use crate::{assert_ber, refusal, run};

fn scenario(snr_db: f64, frames: u32, keys: &str) -> String {
    format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ kind = 'coded', {keys} }}")
}

fn simulate(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    run(&scenario(snr_db, frames, keys))
}

fn diversity(modulation: &str, branches: usize, snr_db: f64) -> f64 {
    let snr = EsN0::from_db(snr_db).unwrap();
    ber(modulation.parse().unwrap(), Fading::Rayleigh { branches }, snr).unwrap()
}

#[test]
fn alamouti_has_two_branches_3_db_down_with_any_constellation() {
    for (modulation, rx, snr_db) in [("bpsk", 1, 10.0), ("8psk", 1, 15.0), ("4pam", 2, 10.0)] {
        let keys = format!(
            "channel = 'rayleigh', space_code = 'alamouti', rx = {rx}, modulation = '{modulation}'"
        );
        assert_ber(
            &simulate(snr_db, 500, &keys),
            diversity(modulation, 2 * rx, snr_db - to_db(2.0)),
            0.0,
        );
    }
    let preset = "snr_db = 10\nstop.max_frames = 3000\nlink = { kind = 'stbc', code = 'alamouti', modulation = 'bpsk' }";
    assert_ber(&run(preset), diversity("bpsk", 2, 10.0 - to_db(2.0)), 0.0);
}

#[test]
fn maximal_ratio_combining_has_a_branch_for_each_antenna() {
    for rx in [2, 4, 8] {
        let keys =
            format!("channel = 'rayleigh', rx = {rx}, modulation = '16qam', labelling = '3gpp'");
        assert_ber(&simulate(5.0, 200, &keys), diversity("16qam", rx, 5.0), 0.0);
    }
}

#[test]
fn zero_forcing_has_the_diversity_rx_less_tx_plus_1() {
    for (tx, rx, modulation) in [(2, 2, "qpsk"), (2, 4, "8psk"), (4, 6, "16qam"), (8, 8, "qpsk")] {
        let keys = format!(
            "channel = 'rayleigh', tx = {tx}, rx = {rx}, modulation = '{modulation}', detector = 'zf', code.k = 2400, code.kind = 'uncoded'"
        );
        let truth = diversity(modulation, rx - tx + 1, 14.0 - to_db(tx as f64));
        assert_ber(&simulate(14.0, 400, &keys), truth, 0.0);
    }
}

/// Craig's form of Q, averaged with the moment-generating function of a Rician power.
#[test]
fn rician_fading_meets_its_integral() {
    for (k_factor_db, rx) in [(0.0, 1), (7.0, 1), (3.0, 2)] {
        let k = from_db(k_factor_db);
        let integrand = |theta: f64| {
            let x = from_db(6.0) / theta.sin().powi(2);
            ((1.0 + k) / (1.0 + k + x) * (-k * x / (1.0 + k + x)).exp()).powi(rx)
        };
        let truth =
            integrate(integrand, 0.0, std::f64::consts::FRAC_PI_2, 200) / std::f64::consts::PI;
        let keys = format!("channel = 'rician', k_factor_db = {k_factor_db}, rx = {rx}");
        assert_ber(&simulate(6.0, 400, &keys), truth, 0.0);
    }
}

#[test]
fn without_fading_a_square_array_is_parallel_channels() {
    assert_ber(&simulate(4.0, 200, "tx = 3"), q((2.0 * from_db(4.0)).sqrt()), 0.0);
}

#[test]
fn binary_channels_need_no_snr() {
    let on =
        |keys: &str| run(&format!("stop.max_frames = 20000\nlink = {{ kind = 'coded', {keys} }}"));
    let hamming = on("channel = 'bsc', probability = 0.05, code = { kind = 'bch', n = 7, k = 4 }");
    let wrong = 1.0 - 0.95f64.powi(7) - 7.0 * 0.05 * 0.95f64.powi(6);
    assert!((hamming.fer.value - wrong).abs() < 4.0 * (wrong / 20_000.0).sqrt());
    assert_ber(
        &on("channel = 'bec', probability = 0.2, code = { kind = 'uncoded', k = 50 }"),
        0.1,
        0.0,
    );
    assert!(refusal(&scenario(0.0, 1, "channel = 'bsc', probability = 0.1")).contains("left out"));
}

/// After t transmissions a bit has t times the SNR. It is first right at t if it was wrong before.
#[test]
fn chase_combining_delivers_the_throughput_of_its_closed_form() {
    const FRAMES: u32 = 40_000;
    let point = simulate(-6.0, FRAMES, "harq = 2, code = { kind = 'uncoded', k = 1 }");
    let mean = (2.0 * from_db(-6.0)).sqrt();
    let first = q(mean);
    let density = |x: f64| (-0.5 * (x - mean).powi(2)).exp() / std::f64::consts::TAU.sqrt();
    let both = integrate(|x| density(x) * q(x + mean), -10.0, 0.0, 200);
    let tolerance = 4.0 * 0.5 / f64::from(FRAMES).sqrt();
    assert!((point.fer.value - both).abs() < tolerance);
    assert!((point.measure("mean_transmissions").unwrap() - 1.0 - first).abs() < tolerance);
    assert!(
        (point.measure("throughput").unwrap() - (1.0 - both) / (1.0 + first)).abs() < tolerance
    );
}

#[test]
fn redundancy_versions_beat_repetition() {
    let throughput = |code: &str| {
        simulate(1.0, 64, &format!("harq = 2, modulation = 'qpsk', code = {{ {code} }}"))
            .measure("throughput")
            .unwrap()
    };
    assert!(throughput("kind = 'nr-ldpc', k = 1080, n = 1296") > 0.0);
    assert_eq!(throughput("kind = 'wifi-ldpc', n = 1296, rate = '5/6'"), 0.0);
}

#[test]
fn iterating_the_receiver_gains_with_each_family_of_soft_decoder() {
    for (code, snr_db) in [
        ("kind = 'convolutional', k = 506, precision = 'f32'", 11.5),
        ("kind = 'lte-turbo', k = 512, n = 1024", 11.0),
        ("kind = 'wifi-ldpc', n = 1296, rate = '1/2'", 11.0),
    ] {
        let fer = |passes: usize| {
            let keys = format!(
                "channel = 'rayleigh', tx = 4, modulation = '16qam', interleaver = 'random', receiver_iterations = {passes}, code = {{ {code} }}"
            );
            simulate(snr_db, 192, &keys).fer
        };
        let once = fer(1);
        let often = fer(4);
        assert!(often.high < once.low, "{code}: {often:?} against {once:?}");
    }
}

#[test]
fn an_interleaver_spreads_slow_fades() {
    let with = |interleaver: &str| {
        simulate(6.0, 640, &format!("channel = 'rayleigh', coherence = 32, code = {{ kind = 'convolutional', k = 1018 }}, {interleaver}")).ber.value
    };
    let plain = with("interleaver = 'none'");
    assert!(with("interleaver = 'random'") < plain / 20.0);
    assert!(with("interleaver = 'block', interleaver_rows = 64") < plain / 20.0);
}

#[test]
fn interleavers_are_the_permutations_that_they_name() -> Result<()> {
    let of = |interleaving| {
        let config = ChainConfig::default().with_interleaving(interleaving);
        let chain =
            Chain::with_config(Codec::uncoded(7)?, FlatTransport::new(Modulation::QPSK), &config)?;
        Result::Ok(chain.interleaver().map(|interleaver| interleaver.sources().to_vec()))
    };
    assert_eq!(of(Interleaving::Block { rows: 3 })?, Some(vec![0, 3, 6, 1, 4, 2, 5]));
    let refused: Result<_> = of(Interleaving::Given(Interleaver::identity(8)?));
    assert!(refused.unwrap_err().to_string().contains("the codeword's 7 bits"));
    Ok(())
}

#[test]
fn a_users_points_and_permutation_come_from_files() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("points.mod", "#I Q\n2 2\n2 -2\n-2 2\n-2 -2\n");
    write("order.txt", "3 1 0 2 5 4");
    write(
        "link.toml",
        &scenario(
            3.0,
            20_000,
            "constellation_file = 'points.mod', interleaver_file = 'order.txt', code = { kind = 'uncoded', k = 6 }",
        ),
    );
    let scenario = Scenario::read(folder.path().join("link.toml"))?;
    let chain = scenario.link().chain().unwrap();
    assert_eq!(chain.interleaver().unwrap().sources(), [3, 1, 0, 2, 5, 4]);
    assert_ber(&scenario.sweep().run(chain)?.points[0], q(from_db(3.0).sqrt()), 0.0);
    Ok(())
}

#[test]
fn the_papers_links_take_a_code() {
    let code = "code = { kind = 'convolutional' }, interleaver = 'random', harq = 2";
    for link in [
        "kind = 'stbc', space_code = 'alamouti'",
        "kind = 'wimax', fft_size = 256, modulation = 'qpsk'",
        "kind = 'mimo-ofdm'",
    ] {
        let point = run(&format!("snr_db = 20\nstop.max_frames = 32\nlink = {{ {link}, {code} }}"));
        assert!(point.bit_errors == 0 && point.measure("throughput").unwrap() > 0.0, "{link}");
    }
}

#[test]
fn bad_settings_are_named_and_odd_ones_noted() -> Result<()> {
    for (keys, message) in [
        ("modulation = '8psk', labelling = 'wifi'", "link.labelling = wifi is not allowed"),
        ("channel = 'rician'", "k_factor_db is missing"),
        ("tx = 4, rx = 2, modulation = 'qpsk', detector = 'zf'", "use rx = 4 or more"),
        ("tx = 2, demapper = 'hard'", "link.demapper is used only"),
        ("rx = 2, demapper = 'hard'", "link.demapper = hard"),
        ("tx = 17", "link.tx = 17"),
        ("harq = 0", "link.harq = 0"),
        ("receiver_iterations = 0", "link.receiver_iterations = 0"),
        ("tx = 2, detector = 'k-best', survivors = 0", "link.survivors = 0"),
        ("modulation = '16apsk', ring_ratios = [2, 3]", "one ratio for 16apsk"),
    ] {
        let found = refusal(&scenario(0.0, 1, keys));
        assert!(found.contains(message), "{found}");
    }
    let overloaded: Scenario = scenario(0.0, 1, "tx = 4, rx = 2, modulation = 'qpsk'").parse()?;
    assert_eq!(overloaded.link().notes()[0].key, "rx");
    Ok(())
}
