//! Settings at the edges: shared slots, large arrays, misplaced keys and wrapped links.

use channels::{DelayLine, DelayLineConfig, StandardProfile};
use phy_core::special::{integrate, q};
use phy_core::{Bit, Llr, Modulation, NoiseVariance, Seed, Setup};
use phy_links::rare::GaussianChain;
use phy_links::*;
use phy_ofdm::{Layout, ResourceGrid};
use phy_sim::{Estimate, Link, Points};

use crate::{assert_ber, refusal, run};

fn parse(text: &str) -> Scenario {
    text.parse().unwrap()
}

#[test]
fn the_intervals_of_words_that_share_a_slot_cover_the_closed_forms() {
    const RUNS: usize = 200;
    let text = "seed = 9
        snr_db = 30
        stop.max_frames = 10000
        link = { kind = 'ofdm', estimator = 'perfect', code = { kind = 'uncoded', k = 24 } }";
    // A bit of QPSK is wrong with the chance Q(√(SNR·x)), where the fade x is exponential.
    let mean =
        |f: &dyn Fn(f64) -> f64| integrate(|x| f(q((1e3 * x).sqrt())) * (-x).exp(), 0.0, 0.1, 400);
    let (ber, fer) = (mean(&|p| p), mean(&|p| 1.0 - (1.0 - p).powi(24)));
    assert!((fer / 4.04e-3 - 1.0).abs() < 0.01, "{fer}");
    let covers = |rate: Estimate, truth: f64| (rate.low..=rate.high).contains(&truth);
    assert!(covers(run(text).fer, fer));

    // Each point has a seed of its own, and these SNRs hardly differ.
    let scenario = parse(text);
    let points = Points::snr_db((0..RUNS).map(|run| 30.0 + run as f64 * 1e-5)).unwrap();
    let sweep =
        phy_sim::Sweep::new(points).with_stop(phy_sim::StopRule::max_frames(10_000).unwrap());
    let points = sweep.run(scenario.link()).unwrap().points;
    let of_frames = points.iter().filter(|point| covers(point.fer, fer)).count();
    let of_bits = points.iter().filter(|point| covers(point.ber, ber)).count();
    println!("{of_frames} and {of_bits} of {RUNS}");
    assert!(of_frames.min(of_bits) * 100 >= 93 * RUNS, "{of_frames} and {of_bits}");
}

#[test]
fn the_interval_of_words_that_share_a_slot_narrows_once_many_slots_have_failed() {
    let link = "kind = 'ofdm', estimator = 'perfect', code = { kind = 'uncoded', k = 24 }";
    let fer = run(&format!("snr_db = 15\nstop.max_frames = 100000\nlink = {{ {link} }}")).fer;
    assert!(fer.high < 1.2 * fer.value, "{fer}");
}

#[test]
fn the_textbooks_linear_detectors_take_bpsk_as_complex() {
    let point = |detector: &str, modulation: &str, snr_db: f64| {
        let link = format!("tx = 2, detector = '{detector}', modulation = '{modulation}'");
        let link = format!("link = {{ kind = 'coded', channel = 'rayleigh', {link} }}");
        run(&format!("snr_db = {snr_db}\nstop.max_frames = 200\n{link}"))
    };
    // Zero forcing leaves each of two layers one Rayleigh branch, at half the SNR.
    assert_ber(&point("zf-complex", "bpsk", 20.0), 0.5 * (1.0 - (50f64 / 51.0).sqrt()), 0.0);
    for (widely, textbook) in [("zf", "zf-complex"), ("mmse", "mmse-complex")] {
        let [widely_ber, textbook_ber] =
            [widely, textbook].map(|name| point(name, "bpsk", 20.0).ber);
        assert!(3.0 * widely_ber.high < textbook_ber.low, "{widely_ber} against {textbook_ber}");
        let [a, b] = [widely, textbook].map(|name| point(name, "16qam", 20.0).bit_errors);
        assert!(a.abs_diff(b) <= a / 1000, "{a} against {b}");
    }
}

#[test]
fn a_delay_lines_line_of_sight_has_rank_one_and_a_note_says_so() -> Result<()> {
    let two = || channels::Correlation::independent(2);
    let profile = channels::Profile::new([channels::Path::rice(0.0, 1.0, 1e9)])?;
    let config = DelayLineConfig::new(profile, 1e6).with_antennas(two()?, two()?);
    let h = DelayLine::new(&config)?.impulse_response_vec(0);
    assert!((h[0] * h[3] - h[1] * h[2]).norm() < 1e-3 && h[0].norm() > 0.99, "{h:?}");
    for (keys, is_noted) in [
        ("channel = 'tdl-d', tx = 2", true),
        ("channel = 'tdl-d', space_code = 'alamouti'", false),
        ("channel = 'tdl-c', tx = 2", false),
    ] {
        let link = format!("kind = 'ofdm', delay_spread_ns = 30, {keys}");
        let notes = parse(&format!("snr_db = 0\nlink = {{ {link} }}")).link().notes();
        assert_eq!(notes.iter().any(|note| note.text.contains("rank one")), is_noted, "{keys}");
    }
    Ok(())
}

#[test]
fn sparse_reports_its_own_floor() {
    // LTE's cell-specific pilots for four ports, on six resource blocks.
    let rows = [
        (0, 0, 0),
        (0, 4, 3),
        (0, 7, 0),
        (0, 11, 3),
        (1, 0, 3),
        (1, 4, 0),
        (1, 7, 3),
        (1, 11, 0),
        (2, 1, 0),
        (2, 8, 3),
        (3, 1, 3),
        (3, 8, 0),
    ];
    let cells = rows.iter().flat_map(|&(port, symbol, shift)| {
        (-36 + shift..36).step_by(6).map(move |carrier| [port, symbol, carrier])
    });
    let staggered = format!("tx = 4, pilots = {:?}", cells.collect::<Vec<_>>());
    for (snr_db, keys) in [(60, "tx = 2"), (40, "tx = 2"), (10, "tx = 2"), (30, &staggered)] {
        let link =
            format!("estimator = 'sparse', channel = 'tdl-c', delay_spread_ns = 100, {keys}");
        let link = format!("link = {{ kind = 'ofdm', {link} }}");
        let point = run(&format!("snr_db = {snr_db}\nstop.max_frames = 128\n{link}"));
        let [made, stated] = ["mse_db", "reported_mse_db"].map(|name| point.measure(name).unwrap());
        println!("{snr_db} dB: it makes {made:.1} and states {stated:.1}");
        assert!((made - stated).abs() < 3.0, "{snr_db} dB: {made} against {stated}");
    }
}

#[test]
fn a_wide_link_is_planned_without_its_buffers_and_states_their_size() {
    let link = |keys: &str| {
        let code = "code = { kind = 'nr-ldpc', n = 8448, k = 4000 }";
        format!("snr_db = 0\nlink = {{ kind = 'ofdm', carriers = 3276, {code}, {keys} }}")
    };
    // The true response, its estimate and the detector's copy have 8 bytes for each pair and cell.
    let response = |pairs: u64| 8 * pairs * 3276 * 14;
    let memory = parse(&link("tx = 4, rx = 256")).link().memory();
    assert!((3 * response(1024)..5 * response(1024)).contains(&memory), "{memory}");
    // Later passes hold as many frames as fit, and not a whole batch.
    let long =
        link("tx = 4, rx = 64, receiver_iterations = 2").replace("n = 8448, k = 4000", "k = 4000");
    assert!(parse(&long).link().memory() < 1 << 30);
    let message =
        refusal("snr_db = 0\nlink = { kind = 'ofdm', carriers = 3276, tx = 16, rx = 256 }");
    assert!(message.contains("lower carriers, symbols, tx or rx"), "{message}");
}

#[test]
fn a_key_under_the_wrong_heading_is_told_where_it_belongs() {
    let link = "[link]\nkind = 'coded'\n";
    let code = "[link.code]\nkind = 'nr-ldpc'\n";
    for (text, remedy) in [
        (format!("snr_db = 0\nharq = 2\n{link}"), "under [link], as link.harq"),
        (format!("snr_db = 0\nrv = 2\n{link}{code}"), "under [link.code]"),
        (format!("snr_db = 0\nmax_frames = 2\n{link}"), "under [stop]"),
        (format!("snr_db = 0\n{link}{code}harq = 2"), "under [link]"),
        (format!("snr_db = 0\n{link}[stop]\nharq = 2"), "under [link]"),
        (format!("snr_db = 0\n{link}seed = 2"), "at the top of the file"),
    ] {
        assert!(refusal(&text).contains(remedy), "{}", refusal(&text));
    }
}

#[test]
fn a_wrapped_link_shows_its_chain() -> Result<()> {
    let coded = AnyLink::new(CodedLink::new(Codec::uncoded(8)?, Modulation::QPSK)?);
    for link in [&coded, &AnyLink::new(coded.clone())] {
        GaussianChain::of(link, &Setup::default())?;
    }
    let stbc = StbcLink::new(&StbcConfig::new(mimo_stbc::Catalogue::Alamouti.code()?))?;
    let wimax = WimaxLink::new(&WimaxConfig::paper(256, StandardProfile::Flat.profile())?)?;
    for link in [AnyLink::new(stbc), AnyLink::new(wimax)] {
        assert_eq!(link.codec().map(Codec::n), link.code_size().map(|size| size.n));
    }
    Ok(())
}

#[test]
fn a_transport_runs_outside_a_chain_and_refuses_what_does_not_fit() -> Result<()> {
    let grid = ResourceGrid::new(&Layout::full(16)?, 3, 1)?.with_pilot_symbols(&[0], 1)?;
    let channel = DelayLineConfig::new(StandardProfile::Flat.profile(), 1e6);
    let flat = FlatTransport::new(Modulation::QAM16);
    let transports: [Box<dyn Transport>; 3] = [
        Box::new(OfdmTransport::new(OfdmConfig::new(grid, 2, channel, Modulation::QAM16))?),
        Box::new(flat.clone().with_antennas(Antennas::multiplexing(2, 2)?)),
        Box::new(flat),
    ];
    let noise = NoiseVariance::new(1e-6)?;
    let rng = &mut Seed::new(1).stream(0);
    for mut transport in transports {
        assert!(transport.transmit(&[], Frame::new(noise, &mut []), rng).is_err());
        assert!(transport.plan(&Demand::new(0, 0)).is_err());
        let bits = Bit::random_vec(transport.plan(&Demand::new(64, 128).with_held(2))?.bits, rng);
        let priors = vec![Llr::ERASURE; bits.len()];
        let mut llrs = priors.clone();
        let mut measures = vec![None; transport.measures().len()];
        let frame = Frame::new(noise, &mut llrs).with_place(1).with_measures(&mut measures);
        transport.transmit(&bits, frame, rng)?;
        transport.refine(&priors, Frame::new(noise, &mut llrs).with_place(1))?;
        assert!(llrs.iter().map(|llr| llr.decide()).eq(bits.iter().copied()));
        assert!(measures.iter().all(Option::is_some));
        assert!(
            transport.transmit(&bits, Frame::new(noise, &mut llrs).with_place(2), rng).is_err()
        );
        assert!(transport.transmit(&bits[8..], Frame::new(noise, &mut llrs), rng).is_err());
        assert!(transport.transmit(&bits, Frame::new(noise, &mut llrs[8..]), rng).is_err());
        assert!(
            transport.refine(&priors[8..], Frame::new(noise, &mut llrs).with_place(1)).is_err()
        );
    }
    Ok(())
}
