//! A Rayleigh link for the other tests.

use mimo_stbc::{Algorithm, Code, Detector, Effort, MimoChannel, Variation};
use phy_core::*;

pub(crate) fn db(db: f64) -> EsN0 {
    EsN0::from_db(db).unwrap()
}

pub(crate) struct Link {
    code: Code,
    constellation: Constellation,
    channel: MimoChannel,
    pub(crate) detector: Detector,
}

pub(crate) struct Batch {
    pub(crate) bits: Vec<Bit>,
    pub(crate) gains: Vec<Complex32>,
    pub(crate) received: Vec<Complex32>,
    pub(crate) noise: NoiseVariance,
}

/// A bit error rate, with its standard error from the spread between batches.
#[derive(Debug)]
pub(crate) struct Measured {
    pub(crate) ber: f64,
    pub(crate) sigma: f64,
    pub(crate) effort: Effort,
}

impl Link {
    pub(crate) fn new(code: Code, m: Modulation, rx: usize, v: Variation, a: Algorithm) -> Self {
        let channel = MimoChannel::new(&code, rx, v).unwrap();
        let detector = Detector::new(&code, m, channel, a).unwrap();
        Self { code, constellation: Constellation::new(m), channel, detector }
    }

    /// The paper's setting: QPSK, one receive antenna and block fading.
    pub(crate) fn miso(code: Code, algorithm: Algorithm) -> Self {
        Self::new(code, Modulation::QPSK, 1, Variation::PerWord, algorithm)
    }

    pub(crate) fn send(&self, count: usize, snr_db: f64, stream: u64) -> Batch {
        let rng = &mut Seed::new(5).stream(stream);
        let bits = Bit::random_vec(count * self.detector.bits_per_word(), rng);
        let words = self.code.encode_vec(&self.constellation.map_vec(&bits)).unwrap();
        let mut gains = vec![Complex32::ZERO; count * self.channel.gains_len()];
        let mut received = vec![Complex32::ZERO; count * self.channel.received_len()];
        self.channel.fade(&words, &mut gains, &mut received, rng).unwrap();
        let noise = self.code.noise_variance(db(snr_db)).unwrap();
        Gaussian::new(rng).add_complex(&mut received, noise);
        Batch { bits, gains, received, noise }
    }

    pub(crate) fn measure(&mut self, snr_db: f64, batches: u64) -> Measured {
        let mut sum = 0.0;
        let mut squares = 0.0;
        let mut effort = Effort::default();
        for stream in 0..batches {
            let Batch { bits, gains, received, noise } = self.send(500, snr_db, stream);
            let mut decided = vec![Bit::Zero; bits.len()];
            effort += self.detector.decide(&received, &gains, noise, &mut decided).unwrap();
            let ber = bit_errors(&bits, &decided).unwrap() as f64 / bits.len() as f64;
            (sum, squares) = (sum + ber, squares + ber * ber);
        }
        let n = batches as f64;
        let ber = sum / batches as f64;
        Measured { ber, sigma: ((squares / n - ber * ber) / (n - 1.0)).sqrt(), effort }
    }
}
