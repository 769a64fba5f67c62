//! Parts of the user's own in a scenario's link. Each wraps one of ours, so the counts are known.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use chanest::DelayProfile;
use chanest::slot::{Estimate, Slot, SlotEstimator, Statistics};
use mimo_stbc::{Algorithm, Detect, Detector, Effort, Words};
use phy_core::{AnyError, Bit, Llr};
use phy_fec::Outcome;
use phy_links::{Codec, Decode, GridEstimator, LinkSpec, Reading, Scenario};
use phy_sim::PointResult;

use crate::{refusal, run};

const TWO_BLOCKS: &str = "snr_db = 8\nstop.max_frames = 100\n";

/// The MMSE detector, and the LMMSE estimator of a flat channel.
#[derive(Debug, Clone, Default)]
struct Wrapper {
    is_batched: bool,
    calls: Arc<AtomicUsize>,
}

impl Detect for Wrapper {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        Detector::for_constellation(
            words.code,
            words.constellation,
            words.channel,
            Algorithm::Mmse,
        )?
        .detect(words, llrs)
    }

    fn prefers_batches(&self) -> bool {
        self.is_batched
    }
}

impl SlotEstimator for Wrapper {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        self.estimate_batch(std::slice::from_ref(slot), std::slice::from_mut(estimate))
    }

    fn prefers_batches(&self) -> bool {
        self.is_batched
    }

    fn estimate_batch(&mut self, slots: &[Slot<'_>], all: &mut [Estimate]) -> Result<(), AnyError> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let flat = Statistics::new(DelayProfile::uniform(1)?);
        GridEstimator::Lmmse.plan(slots[0].grid, &flat, 1)?.estimate_batch(slots, all)
    }
}

#[derive(Debug, Clone)]
struct Decoder(Codec);

impl Decode for Decoder {
    fn decode(
        &mut self,
        llrs: &[Llr],
        bits: &mut [Bit],
        ends: &mut [Outcome],
    ) -> Result<(), AnyError> {
        Ok(self.0.decode(llrs, bits, ends)?)
    }
}

/// The point with the wrapper in `socket`, and how often that was called.
fn run_wrapped(text: &str, socket: &str, is_batched: bool) -> (PointResult, usize) {
    let part = Wrapper { is_batched, ..Wrapper::default() };
    let reading = Reading::default()
        .with_detector("mine", part.clone())
        .with_estimator("mine", part.clone())
        .set(format!("{socket}=Mine"));
    let scenario = Scenario::parse_with(text, &reading).unwrap();
    let point = scenario.sweep().run(scenario.link()).unwrap().points.remove(0);
    (point, part.calls.load(Ordering::Relaxed))
}

#[test]
fn a_batched_detector_counts_exactly_what_ours_does_on_a_flat_channel() {
    let array = "kind = 'coded', tx = 2, rx = 2, channel = 'rayleigh', modulation = '16qam'";
    let coded = "code = { kind = 'wifi-ldpc', n = 648 }, interleaver = 'random'";
    let links = [
        (format!("{array}, code = {{ kind = 'uncoded', k = 99 }}"), 2),
        (format!("{array}, {coded}, receiver_iterations = 3"), 6),
        (format!("{array}, {coded}, harq = 2"), 4),
        ("kind = 'stbc', words = 8, variation = 'per-slot'".into(), 2),
    ];
    for (link, expected_calls) in links {
        let text = format!("{TWO_BLOCKS}link = {{ {link}, detector = 'mmse' }}");
        let ours = run(&text);
        let (own, calls) = run_wrapped(&text, "detector", true);
        assert!(ours.bit_errors > 0 || ours.measure("mean_transmissions").unwrap() > 1.0, "{link}");
        assert_eq!((own, calls), (ours, expected_calls), "{link}");
    }
}

#[test]
fn batching_changes_only_the_rounding_in_ofdm() {
    let grid = "kind = 'ofdm', carriers = 12, symbols = 4, tx = 2, rx = 2, modulation = '16qam'";
    // A word takes several slots, and then shares one with padding.
    for k in [200, 20] {
        let code = format!("code = {{ kind = 'convolutional', k = {k} }}, receiver_iterations = 2");
        let text = format!("{TWO_BLOCKS}link = {{ {grid}, {code} }}");
        let ours = run(&text);
        assert!(ours.bit_errors > 50);
        for socket in ["detector", "estimator"] {
            let (single, single_calls) = run_wrapped(&text, socket, false);
            let (batched, calls) = run_wrapped(&text, socket, true);
            let counts = |point: &PointResult| (point.bit_errors, point.frame_errors);
            assert_eq!(counts(&single), counts(&ours), "{socket}");
            assert!(single_calls >= 40 && calls == 4, "{single_calls}, {calls}");
            assert_eq!(batched.frame_errors, ours.frame_errors, "{socket}");
            let mse = |point: &PointResult| point.measure("mse_db").unwrap();
            assert!((mse(&single) - mse(&ours)).abs() < 1e-5, "{socket}");
            assert!((mse(&batched) - mse(&ours)).abs() < 1e-3, "{socket}");
        }
    }
}

#[test]
fn the_papers_links_take_an_estimator_too() {
    let wimax = "kind = 'wimax', layout = 'comb', fft_size = 64, channel = 'flat'";
    let mimo = "kind = 'mimo-ofdm', channel_taps = 1, blocks = 2, pilot_fraction = 'closed-form'";
    for link in [wimax, mimo] {
        let text = format!("{TWO_BLOCKS}link = {{ {link} }}");
        let (own, calls) = run_wrapped(&text, "estimator", true);
        // Ours allow for many taps, where the wrapper knows that there is one.
        assert!(own.measure("mse_db").unwrap() < run(&text).measure("mse_db").unwrap() - 5.0);
        assert_eq!(calls, 2, "{link}");
    }
}

#[test]
fn a_decoder_of_ones_own_is_varied_beside_ours() -> Result<(), AnyError> {
    let link = "link = { kind = 'coded', code = { kind = 'lte-turbo', k = 40 } }";
    let weak = LinkSpec::parse_all(link, &Reading::default().set("code.iterations=1"))?;
    let reading =
        Reading::default().with_decoder("weak", Decoder(weak[0].link().codec().unwrap().clone()));
    let text = format!("ebn0_db = 1\n{link}\nvary.decoder = ['built-in', 'weak']");
    let scenario = Scenario::parse_with(&text, &reading)?;
    assert_eq!(scenario.curves()[1].settings()["link"]["decoder"], "weak (own)");
    let curves = scenario.into_study()?.run()?.curves;
    assert_eq!(curves[0].results.points[0], run(&format!("ebn0_db = 1\n{link}")));
    let once = format!("ebn0_db = 1\n{}", link.replace("k = 40", "k = 40, iterations = 1"));
    assert_eq!(curves[1].results.points[0], run(&once));

    assert!(refusal(&text).contains("link.decoder = 'weak' is not allowed"));
    let redrawn =
        "ebn0_db = 1\nlink = { kind = 'coded', decoder = 'weak', code.kind = 'tuned-turbo' }";
    assert!(Scenario::parse_with(redrawn, &reading).unwrap_err().to_string().contains("redraw"));
    Ok(())
}
