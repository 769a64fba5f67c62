//! The limits of scenarios.

use phy_bounds::{BlockFading, GaussianChannel, Limits};
use phy_core::special::{integrate, to_db};
use phy_core::{EsN0, Modulation, Setup};
use phy_links::bound::{Bound, BoundCurve, BoundPoint, Limit};
use phy_links::{Result, Scenario};
use phy_sim::Target;

const CODE: &str = "code = { kind = 'polar', n = 32, k = 16 }";
const SLOT: &str = "kind = 'ofdm'\ncarriers = 8\nfft_size = 16\nprefix = 4\nsymbols = 3\n\
                    pilot_symbols = [0]\nestimator = 'perfect'";

/// The limits of a link of QPSK at one SNR, or at a target. 400 outages have a standard error of 5%.
fn study(snr_db: f64, link: &str, fer: Option<f64>) -> Result<BoundCurve> {
    let text =
        format!("snr_db = {snr_db}\nstop.frame_errors = 400\n[link]\nmodulation = 'qpsk'\n{link}");
    let mut study = text.parse::<Scenario>()?.into_bounds()?;
    if let Some(fer) = fer {
        study = study.find(Target::fer(fer)?)?;
    }
    Ok(study.run(&Setup::default())?.curves.remove(0))
}

fn outage(snr_db: f64, link: &str) -> BoundPoint {
    let [point] = study(snr_db, link, None).unwrap().points.try_into().unwrap();
    assert_eq!(point.limit, Limit::Outage);
    point
}

fn flat(keys: &str) -> String {
    format!("kind = 'coded'\n{CODE}\n{keys}")
}

/// The outage of one bit in each symbol of QPSK, at this SNR on each branch.
fn exact(branches: usize, k_factor: f64, snr_db: f64) -> f64 {
    let limits = Limits::new(&Modulation::QPSK.into(), 1, 1).unwrap();
    limits.outage(BlockFading::new(branches, k_factor).unwrap(), EsN0::from_db(snr_db).unwrap())
}

/// Within four standard errors.
#[track_caller]
fn assert_counted(point: &BoundPoint, truth: f64) {
    let estimate = point.estimate.unwrap();
    assert!(
        (estimate.value - truth).abs() < estimate.high - estimate.low,
        "{estimate:?}, not {truth}"
    );
}

#[test]
fn noise_alone_has_the_same_limits_in_any_format() {
    let normal = |link: &str| {
        let curve = study(0.0, link, Some(1e-3)).unwrap();
        assert_eq!(
            (curve.uses, curve.bits, curve.points[2].limit),
            (16, 16, Limit::Gaussian(Bound::Normal))
        );
        curve.points[2].snr_db.unwrap()
    };
    let single = normal(&flat(""));
    assert!((normal(&flat("rx = 2")) + to_db(2.0) - single).abs() < 1e-4);
    assert!((normal(&flat("space_code = 'alamouti'\nrx = 1")) - single).abs() < 1e-4);
    assert!((normal(&format!("{SLOT}\n{CODE}\nchannel = 'awgn'")) - single).abs() < 1e-4);
    assert!(
        (normal(&format!("{SLOT}\n{CODE}\nchannel = 'awgn'\ntx = 2\nrx = 2")) - single).abs()
            < 1e-4
    );
}

#[test]
fn tails_and_padding_count_as_they_do_in_ebn0() {
    let curve = study(0.0, "kind = 'coded'\ncode = { kind = 'lte-turbo', k = 40 }", None).unwrap();
    assert_eq!((curve.uses, curve.bits), (66, 40));
    let point = &curve.points[1];
    assert!((point.snr_db.unwrap() - point.ebn0_db.unwrap() - to_db(40.0 / 66.0)).abs() < 1e-9);
}

#[test]
fn one_fade_of_orthogonal_branches_is_exact_at_any_depth() {
    let cases = [
        ("channel = 'rayleigh'", exact(1, 0.0, 60.0)),
        ("channel = 'rician'\nk_factor_db = 10\nrx = 2", exact(2, 10.0, 60.0)),
        ("channel = 'rayleigh'\nspace_code = 'alamouti'\nrx = 2", exact(4, 0.0, 60.0 - to_db(2.0))),
    ];
    for (keys, truth) in cases {
        let point = outage(60.0, &flat(&format!("coherence = 16\n{keys}")));
        assert!(point.frames == 0 && (point.fer.unwrap() / truth - 1.0).abs() < 1e-4, "{keys}");
    }
}

#[test]
fn two_fades_have_the_outage_of_their_integral() {
    let channel = GaussianChannel::new(&Modulation::QPSK.into());
    // Given the first fade's gain, the second must make up the rest of two bits.
    let given = |gain: f64| {
        let first = channel.capacity(EsN0::from_db(to_db(2.0 * gain)).unwrap());
        let needed = channel.snr_for_capacity(2.0 - first).map_or(0.0, EsN0::linear);
        (-gain).exp() * -(-needed / 2.0).exp_m1()
    };
    let truth = integrate(|root| 2.0 * root * given(root * root), 0.0, 2.5, 10);
    assert_counted(&outage(to_db(2.0), &flat("channel = 'rayleigh'\ncoherence = 8")), truth);
}

#[test]
fn a_flat_slot_counts_what_the_closed_form_gives() {
    let slot = |keys: &str| format!("{SLOT}\n{CODE}\nchannel = 'flat'\n{keys}");
    assert_counted(&outage(0.0, &slot("rx = 2")), exact(2, 0.0, 0.0));
    assert_counted(
        &outage(3.0, &slot("space_code = 'alamouti'\nrx = 1")),
        exact(2, 0.0, 3.0 - to_db(2.0)),
    );

    let found = study(0.0, &slot(""), Some(0.3)).unwrap().points.remove(0);
    let [low, high] = found.snr_db_ends.map(Option::unwrap);
    assert!(exact(1, 0.0, low) > 0.3 && exact(1, 0.0, high) < 0.3, "{found:?}");
}

/// Two layers into one antenna have log det = log(1 + SNR·‖h‖²/2), which must reach two bits.
#[test]
fn layers_have_the_outage_of_their_log_det() {
    let link = "kind = 'coded'\ncode = { kind = 'polar', n = 32, k = 16 }\nchannel = 'rayleigh'\n\
                coherence = 8\ntx = 2\nrx = 1\ndetector = 'ml'";
    let gain = 2.0 * (2f64.powi(2) - 1.0) / 10f64.powf(0.5);
    assert_counted(&outage(5.0, link), 1.0 - (1.0 + gain) * (-gain).exp());
}

#[test]
fn words_that_share_a_slot_have_the_diversity_of_their_own_cells() {
    let with = |interleaver: &str| {
        let slot = "kind = 'ofdm'\ncarriers = 64\nfft_size = 64\nprefix = 4\nsymbols = 2\n\
                    pilot_symbols = [0]\nestimator = 'perfect'\nspacing_hz = 15625\ndelays_ns = [0, 1000]";
        outage(3.0, &format!("{slot}\n{CODE}\ninterleaver = '{interleaver}'")).estimate.unwrap()
    };
    assert!(with("random").high < with("none").low);
}

#[test]
fn a_link_without_a_limit_is_refused_by_name() {
    let cases = [
        (flat("harq = 2"), "harq"),
        ("kind = 'coded'\nchannel = 'rayleigh'".into(), "no redundancy"),
        (format!("{SLOT}\n{CODE}\nadc_bits = 4"), "impairments"),
        (format!("{SLOT}\n{CODE}\nusers = 2\nrx = 2"), "several users"),
        (flat("tx = 2\nrx = 1\ndetector = 'ml'"), "a fixed channel"),
    ];
    for (link, name) in cases {
        let error = study(0.0, &link, None).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains("known limit"), "{error}");
    }
}
