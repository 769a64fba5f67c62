use mimo_stbc::laws::{self, System};
use mimo_stbc::{Algorithm::*, *};
use phy_core::laws::{Violation, check};
use phy_core::{AnyError, Complex32, Constellation, Demapper, Llr, Modulation, NoiseVariance};

type Result<T = ()> = std::result::Result<T, AnyError>;

const EXACT: [Algorithm; 4] = [Fast, FastSphere, Sphere, Exhaustive];

fn plan(
    code: &Code,
    modulation: Modulation,
    channel: MimoChannel,
    algorithm: Algorithm,
) -> Result<(Detector, System)> {
    let detector = Detector::new(code, modulation, channel, algorithm)?;
    Ok((detector, System::new(code.clone(), modulation, channel)))
}

#[test]
fn every_detector_obeys_the_laws_in_spatial_multiplexing() -> Result {
    let mut faults = Vec::new();
    for (tx, rx, modulation) in
        [(2, 2, "bpsk"), (2, 3, "16qam"), (3, 3, "8psk"), (4, 4, "qpsk"), (2, 2, "16apsk")]
    {
        let code = Code::spatial_multiplexing(tx)?;
        let channel = MimoChannel::new(&code, rx, Variation::PerWord)?;
        // The combiner ignores the other layers.
        for algorithm in Algorithm::all().filter(|&algorithm| algorithm != Combiner) {
            let (mut detector, system) = plan(&code, modulation.parse()?, channel, algorithm)?;
            let mut outcome = laws::all(&mut detector, &system);
            if EXACT.contains(&algorithm) {
                outcome = outcome.and(laws::equals_exhaustive_search(&mut detector, &system));
            }
            if algorithm != KBest {
                outcome = outcome.and(laws::ignores_transmit_order(&mut detector, &system));
            }
            faults.extend(outcome.err().map(|fault| format!("{algorithm}, {modulation}: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

#[test]
fn the_exact_detectors_obey_the_laws_with_random_codes() {
    let inputs = (strategies::system(8), proptest::sample::select(&EXACT[..]));
    let outcome =
        check("an exact detector", 24, inputs, |((code, modulation, channel), algorithm)| {
            let (mut detector, system) = plan(&code, modulation, channel, algorithm)?;
            laws::all(&mut detector, &system)?;
            Ok(laws::equals_exhaustive_search(&mut detector, &system)?)
        });
    outcome.unwrap();
}

#[test]
fn the_combiners_are_exact_where_nothing_interferes() -> Result {
    let single = Code::spatial_multiplexing(1)?;
    let channel = MimoChannel::new(&single, 3, Variation::PerWord)?;
    let system = System::new(single, Modulation::PSK8, channel);
    laws::all(&mut MaximalRatio::new(Demapper::Exact), &system)?;
    laws::equals_exhaustive_search(&mut MaximalRatio::new(Demapper::MaxLog), &system)?;
    for entry in [Catalogue::Alamouti, Catalogue::AlamoutiTransposed, Catalogue::Ostbc] {
        let code = entry.code()?;
        let channel = MimoChannel::new(&code, 2, Variation::PerWord)?;
        let (mut combiner, system) = plan(&code, Modulation::QPSK, channel, Combiner)?;
        laws::all(&mut combiner, &system)?;
        laws::equals_exhaustive_search(&mut combiner, &system)?;
    }
    Ok(())
}

/// One of ours, with a fault in what it is given or in what it writes.
#[derive(Debug, Clone)]
struct Planted {
    inner: Detector,
    before: fn(&mut Words<'_>),
    after: fn(&Words<'_>, &mut [Llr]),
}

impl Detect for Planted {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort> {
        let mut words = *words;
        (self.before)(&mut words);
        let effort = self.inner.detect(&words, llrs)?;
        (self.after)(&words, llrs);
        Ok(effort)
    }
}

#[test]
fn each_law_finds_its_planted_fault_in_a_word_or_two() -> Result {
    type Law = fn(&mut dyn Detect, &System) -> std::result::Result<(), Violation>;
    let code = Code::spatial_multiplexing(2)?;
    let channel = MimoChannel::new(&code, 2, Variation::PerWord)?;
    let (inner, system) = plan(&code, Modulation::QPSK, channel, Fast)?;
    let sound = Planted { inner, before: |_| {}, after: |_, _| {} };
    let before = |before| Planted { before, ..sound.clone() };
    let after = |after| Planted { after, ..sound.clone() };
    let cases: [(Law, Planted); 6] = [
        (laws::right_without_noise, after(|_, llrs| llrs.swap(0, 1))),
        (
            laws::ignores_scale,
            before(|words| {
                words.noise = NoiseVariance::new(words.noise.get() + 1e-9).unwrap();
            }),
        ),
        (laws::ignores_receive_order, after(|words, llrs| llrs[0].0 *= words.received[0].norm())),
        (laws::ignores_transmit_order, after(|_, llrs| llrs[0].0 *= 2.0)),
        (
            laws::finite_on_singular_channels,
            after(|words, llrs| {
                let h = words.gains;
                llrs[0].0 /= (h[0] * h[3] - h[1] * h[2]).norm();
            }),
        ),
        (laws::equals_exhaustive_search, before(|words| words.priors = None)),
    ];
    for (law, mut planted) in cases {
        law(&mut sound.clone(), &system)?;
        let violation = law(&mut planted, &system).unwrap_err();
        // A shorter batch has other draws, so shrinking may stop just short of one word.
        let is_small = ["words: 1,", "words: 2,"].iter().any(|few| violation.input.contains(few));
        assert!(is_small, "{violation}");
    }
    Ok(())
}

#[test]
fn the_textbooks_detectors_equal_their_formulas_with_bpsk() -> Result {
    let code = Code::spatial_multiplexing(2)?;
    let channel = MimoChannel::new(&code, 2, Variation::PerWord)?;
    let h =
        [(0.9, 0.2), (0.5, -0.7), (-0.3, 0.4), (0.8, 0.6)].map(|(re, im)| Complex32::new(re, im));
    let y = [Complex32::new(0.7, 0.9), Complex32::new(-1.2, 0.1)];
    let n0 = 0.3;
    for (algorithm, ridge) in [(ComplexZeroForcing, 0.0), (ComplexMmse, n0)] {
        // The first row of (HᴴH + ridge·I)⁻¹ gives the first symbol, and its error e over N0.
        let gram = |i: usize, j: usize| h[i].conj() * h[j] + h[2 + i].conj() * h[2 + j];
        let matched = |i: usize| h[i].conj() * y[0] + h[2 + i].conj() * y[1];
        let determinant = (gram(0, 0).re + ridge) * (gram(1, 1).re + ridge) - gram(0, 1).norm_sqr();
        let symbol = ((gram(1, 1) + ridge) * matched(0) - gram(0, 1) * matched(1)) / determinant;
        let error = (gram(1, 1).re + ridge) / determinant;
        let mut detector = Detector::new(&code, Modulation::BPSK, channel, algorithm)?;
        let llr = detector.demap_vec(&y, &h, NoiseVariance::new(n0.into())?)?[0].0;
        assert!((llr / (4.0 * symbol.re / (n0 * error)) - 1.0).abs() < 1e-3, "{algorithm}: {llr}");
    }
    // One receive antenna separates two real symbols, but not two complex ones.
    let narrow = MimoChannel::new(&code, 1, Variation::PerWord)?;
    let bpsk = Constellation::new(Modulation::BPSK);
    assert!(Detector::for_constellation(&code, &bpsk, narrow, ZeroForcing).is_ok());
    assert!(Detector::for_constellation(&code, &bpsk, narrow, ComplexZeroForcing).is_err());
    Ok(())
}

#[test]
fn the_transposed_alamouti_code_is_that_of_wifi_and_lte() -> Result {
    let (a, b) = (Complex32::new(1.0, 2.0), Complex32::new(3.0, -4.0));
    let word = |name: &str| name.parse::<Catalogue>()?.code()?.encode_vec(&[a, b]);
    assert_eq!(word("alamouti")?, [a, b, -b.conj(), a.conj()]);
    assert_eq!(word("alamouti-transposed")?, [a, -b.conj(), b, a.conj()]);
    Ok(())
}
