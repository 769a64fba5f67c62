//! Any constellation, any number of layers, and priors.

use mimo_stbc::Algorithm::*;
use mimo_stbc::{
    Algorithm, Catalogue, Code, Detect, Detector, MaximalRatio, MimoChannel, Variation, Words,
};
use phy_core::strategies::{config, noise_variance, seed, simd_level};
use phy_core::*;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Debug, Clone)]
struct System {
    code: Code,
    points: Constellation,
    channel: MimoChannel,
}

struct Batch {
    bits: Vec<Bit>,
    gains: Vec<Complex32>,
    received: Vec<Complex32>,
    noise: NoiseVariance,
}

impl System {
    fn new(code: Code, points: Constellation, rx: usize) -> Self {
        Self { channel: MimoChannel::new(&code, rx, Variation::PerWord).unwrap(), code, points }
    }

    fn multiplexing(layers: usize, modulation: &str, rx: usize) -> Self {
        Self::new(
            Code::spatial_multiplexing(layers).unwrap(),
            Constellation::new(modulation.parse().unwrap()),
            rx,
        )
    }

    fn bits(&self) -> usize {
        self.code.symbols() * self.points.bits_per_symbol()
    }

    fn image(&self, bits: &[Bit], gains: &[Complex32]) -> Vec<Complex32> {
        self.channel
            .apply_vec(&self.code.encode_vec(&self.points.map_vec(bits)).unwrap(), gains)
            .unwrap()
    }

    fn send(&self, words: usize, noise: NoiseVariance, rng: &mut Stream) -> Batch {
        let bits = Bit::random_vec(words * self.bits(), rng);
        let mut gains = vec![Complex32::ZERO; words * self.channel.gains_len()];
        Gaussian::new(rng).fill_complex(&mut gains);
        let mut received = self.image(&bits, &gains);
        Gaussian::new(rng).add_complex(&mut received, noise);
        Batch { bits, gains, received, noise }
    }

    fn detector(&self, algorithm: Algorithm) -> Detector {
        Detector::for_constellation(&self.code, &self.points, self.channel, algorithm).unwrap()
    }

    fn llrs(&self, mut detector: impl Detect, batch: &Batch, priors: Option<&[Llr]>) -> Vec<Llr> {
        let mut words = Words::new(
            &self.code,
            &self.points,
            self.channel,
            &batch.received,
            &batch.gains,
            batch.noise,
        );
        words.priors = priors;
        let mut llrs = vec![Llr::ERASURE; batch.bits.len()];
        detector.detect(&words, &mut llrs).unwrap();
        llrs
    }

    /// The extrinsic max-log LLRs of one word, from every vector's distance.
    fn exhaustive(
        &self,
        y: &[Complex32],
        h: &[Complex32],
        noise: NoiseVariance,
        priors: &[Llr],
    ) -> Vec<f64> {
        let mut least = vec![[f64::MAX; 2]; self.bits()];
        for label in 0..1u64 << self.bits() {
            let bits: Vec<Bit> = (0..self.bits()).map(|i| Bit::lowest(label >> i)).collect();
            let distance: f64 = self
                .image(&bits, h)
                .iter()
                .zip(y)
                .map(|(x, y)| f64::from((x - y).norm_sqr()))
                .sum();
            let prior: f64 = bits
                .iter()
                .zip(priors)
                .map(|(&bit, llr)| f64::from(bit as u8) * f64::from(llr.0))
                .sum();
            for (least, &bit) in least.iter_mut().zip(&bits) {
                least[bit as usize] = least[bit as usize].min(distance / noise.get() + prior);
            }
        }
        least
            .iter()
            .zip(priors)
            .map(|([zero, one], prior)| one - zero - f64::from(prior.0))
            .collect()
    }
}

fn system() -> impl Strategy<Value = System> {
    let mut codes: Vec<Code> =
        (1..=4).map(|layers| Code::spatial_multiplexing(layers).unwrap()).collect();
    codes.extend(
        [Catalogue::Alamouti, Catalogue::Golden, Catalogue::Osb3, Catalogue::Ciod]
            .map(|name| name.code().unwrap()),
    );
    let labelled =
        (phy_core::strategies::modulation(), select(Labelling::all().collect::<Vec<_>>()))
            .prop_map(|(modulation, labelling)| {
                Constellation::labelled(modulation, labelling).unwrap_or(modulation.into())
            });
    let points = prop_oneof![3 => labelled, 1 => phy_core::strategies::constellation()];
    (select(codes), points, 1..=3usize)
        .prop_map(|(code, points, rx)| System::new(code, points, rx))
        .prop_filter("small enough to enumerate", |system| system.bits() <= 10)
}

#[test]
fn soft_ml_equals_exhaustive_search_for_any_alphabet_load_and_priors() {
    proptest!(config(200), |(system in system(), noise in noise_variance(), seed in seed(), level in simd_level(), strength in select(vec![0f32, 3.0, 40.0]))| {
        let rng = &mut seed.stream(0);
        let batch = system.send(3, noise, rng);
        let priors: Vec<Llr> = batch.bits.iter().map(|_| Llr(strength * rng.random_range(-1.0..1.0))).collect();
        let words = batch.received.chunks(system.channel.received_len()).zip(batch.gains.chunks(system.channel.gains_len()));
        let exact: Vec<f64> = words.zip(priors.chunks(system.bits())).flat_map(|((y, h), priors)| system.exhaustive(y, h, noise, priors)).collect();
        let slack = 1e-3 + 3e-4 / noise.get();
        for algorithm in [Fast, FastSphere, Sphere, Exhaustive, KBest] {
            let mut detector = level.scope(|| system.detector(algorithm)).with_survivors(1024)?;
            let llrs = system.llrs(detector.clone(), &batch, (strength > 0.0).then_some(&priors));
            for (llr, exact) in llrs.iter().zip(&exact) {
                prop_assert!((f64::from(llr.0) - exact).abs() < slack, "{algorithm}: {llr:?}, not {exact}");
            }
            let bits = detector.decide_vec(&batch.received, &batch.gains, noise)?;
            let agrees = |(&bit, exact): (&Bit, &f64)| f64::from(bit.sign()) * exact > -slack;
            prop_assert!(strength > 0.0 || bits.iter().zip(&exact).all(agrees), "{algorithm}");
        }
    });
}

#[test]
fn with_one_layer_every_detector_is_maximal_ratio_combining() {
    for modulation in ["bpsk", "4pam", "8psk", "16qam", "32apsk", "4096qam"] {
        let system = System::multiplexing(1, modulation, 2);
        let rng = &mut Seed::new(1).stream(0);
        let batch = system.send(20, NoiseVariance::new(0.2).unwrap(), rng);
        let priors: Vec<Llr> =
            batch.bits.iter().map(|_| Llr(rng.random_range(-3.0..3.0))).collect();
        for priors in [None, Some(&priors[..])] {
            let exact = system.llrs(MaximalRatio::new(Demapper::MaxLog), &batch, priors);
            for algorithm in Algorithm::all().filter(|&algorithm| algorithm != KBest) {
                let llrs = system.llrs(system.detector(algorithm), &batch, priors);
                let close = |(a, b): (&Llr, &Llr)| (a.0 - b.0).abs() < 0.01 * (1.0 + b.0.abs());
                assert!(llrs.iter().zip(&exact).all(close), "{modulation}, {algorithm}");
            }
        }
    }
}

#[test]
fn with_certain_priors_soft_cancellation_is_ml() {
    for modulation in ["bpsk", "qpsk", "8psk", "16qam"] {
        let system = System::multiplexing(3, modulation, 2);
        let batch = system.send(40, NoiseVariance::new(1.0).unwrap(), &mut Seed::new(1).stream(0));
        let priors: Vec<Llr> =
            batch.bits.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        let exact = system.llrs(system.detector(Sphere), &batch, Some(&priors));
        for algorithm in [Mmse, ExpectationPropagation] {
            let llrs = system.llrs(system.detector(algorithm), &batch, Some(&priors));
            assert!(
                llrs.iter().zip(&exact).all(|(a, b)| (a.0 - b.0).abs() < 0.05 * (1.0 + b.0.abs())),
                "{modulation}, {algorithm}"
            );
        }
    }
}

#[test]
fn the_detectors_rank_as_expected_on_four_layers() {
    for (modulation, n0) in [("16qam", 0.04), ("8psk", 0.08)] {
        let system = System::multiplexing(4, modulation, 4);
        let batch = system.send(4000, NoiseVariance::new(n0).unwrap(), &mut Seed::new(1).stream(0));
        let errors = [ZeroForcing, Mmse, ExpectationPropagation, KBest, Sphere].map(|algorithm| {
            let bits =
                system.detector(algorithm).decide_vec(&batch.received, &batch.gains, batch.noise);
            bit_errors(&bits.unwrap(), &batch.bits).unwrap() as f64
        });
        let [zf, mmse, ep, k_best, ml] = errors;
        println!("{modulation}: {errors:?}");
        assert!(
            zf > mmse && mmse > 1.5 * ep && ep > ml && k_best < 1.2 * ml,
            "{modulation}: {errors:?}"
        );
    }
}

#[test]
fn a_near_stream_does_not_hide_a_far_one() {
    let system = System::multiplexing(2, "16qam", 2);
    let bits = Bit::unpack_vec(&(0..=255).collect::<Vec<u8>>());
    for matrix in [[3000.0, 1.0, 3000.0, 0.5], [1.0, 3000.0, 0.5, 3000.0], [1.0, 1.0, 1.0, 1.0003]]
    {
        let gains = matrix.map(Complex32::from).repeat(256);
        for n0 in [0.0, 1e-9, 1.0] {
            let batch = Batch {
                received: system.image(&bits, &gains),
                bits: bits.clone(),
                gains: gains.clone(),
                noise: NoiseVariance::new(n0).unwrap(),
            };
            for algorithm in [Fast, FastSphere, Sphere, Exhaustive] {
                let decided = system
                    .detector(algorithm)
                    .decide_vec(&batch.received, &gains, batch.noise)
                    .unwrap();
                assert_eq!(bit_errors(&decided, &bits), Ok(0), "{algorithm}, {matrix:?}, {n0}");
                let llrs = system.llrs(system.detector(algorithm), &batch, None);
                assert!(
                    llrs.iter().map(|llr| llr.decide()).eq(bits.iter().copied()),
                    "{algorithm}, {matrix:?}, {n0}"
                );
            }
        }
    }
}

#[test]
fn singular_channels_and_extreme_noise_give_finite_llrs_for_any_alphabet() {
    for (algorithm, modulation) in
        Algorithm::all().flat_map(|a| ["bpsk", "8psk", "16apsk"].map(|m| (a, m)))
    {
        let system = System::multiplexing(2, modulation, 2);
        let bits = vec![Bit::One; system.bits()];
        for n0 in [0.0, 1e-10, 1.0, 1e30].map(|n0| NoiseVariance::new(n0).unwrap()) {
            for (y, h) in [(1.0, 1.0), (0.0, 0.0), (1.0, 0.0), (1e30, 1e-30)] {
                let batch = Batch {
                    bits: bits.clone(),
                    gains: vec![h.into(); 4],
                    received: vec![y.into(); 2],
                    noise: n0,
                };
                for priors in [None, Some(&vec![Llr(f32::INFINITY); bits.len()][..])] {
                    let llrs = system.llrs(system.detector(algorithm), &batch, priors);
                    assert!(
                        llrs.iter().all(|llr| llr.0.abs() <= Llr::LIMIT),
                        "{algorithm}: {llrs:?}"
                    );
                }
            }
        }
    }
}
