//! Error rates too low to count: a link as [`phy_sim::rare`] needs it.

mod design;
mod events;

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::SQRT_2;
use std::sync::Arc;

use channels::Mode;
use mimo_stbc::Output;
use phy_core::{Bit, Complex32, Efficiency, EsN0, Rng, RngExt, Seed, Setup, Stream, bit_errors};
use phy_fec::distance::ErrorEvent;
use phy_sim::rare::{Doubt, ErrorEvents, FadingDraw, GaussianLink, NoisyFrame};
use phy_sim::{Link, LinkError};

pub use self::design::confirm_design;
use self::events::Events;
use crate::chain::Payload;
use crate::medium::Steered;
use crate::{AnyLink, Chain, Codec, Error, ModemTransport, Randomness, Result};

/// A [`Chain`] whose noise and fading are in the caller's hands. It runs that chain itself: its code,
/// interleaver, transmitter, medium, receiver and hybrid ARQ.
///
/// ```
/// use phy_core::{Modulation, Setup};
/// use phy_links::rare::GaussianChain;
/// use phy_links::{Chain, Codec, FlatTransport};
/// use phy_sim::rare::RareStudy;
/// use phy_sim::{Curve, Points, Sweep, Variant};
///
/// let chain = Chain::new(Codec::uncoded(8)?, FlatTransport::new(Modulation::QPSK))?;
/// let curve = Curve::new(Variant::default(), GaussianChain::new(&chain, &Setup::default())?);
/// let results = RareStudy::new(Sweep::new(Points::ebn0_db([14.0])?), [curve])?.run()?;
/// let ber = results.curves[0].points[0].ber.value;
/// assert!((ber / 6.81e-13 - 1.0).abs() < 0.4); // Q(√(2·Eb/N0))
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GaussianChain {
    chain: Chain,
    efficiency: Efficiency,
    /// The draws of a frame's noise. Those of its fading follow them.
    noise_draws: usize,
    fading: Arc<[FadingDraw]>,
    events: Arc<Events>,
    blind_spots: Vec<Doubt>,
    /// The fading's draws as complex weights, for a batch.
    weights: Vec<Complex32>,
}

// A clone runs on one thread, and each batch starts afresh.
impl std::panic::UnwindSafe for GaussianChain {}
impl std::panic::RefUnwindSafe for GaussianChain {}

/// The messages of a frame, and all else about it that is not Gaussian.
#[derive(Debug, Clone)]
pub struct Transmission {
    payload: Payload,
    /// Where codewords share a frame of the transport, a random one stands for them all.
    word: usize,
    /// The label of each symbol, if there are error events to lay on them.
    labels: Vec<u16>,
}

impl GaussianChain {
    /// Prepares a chain. On the Gaussian channel between single antennas, it searches the code for its
    /// error events, which reports to `setup`.
    ///
    /// # Errors
    ///
    /// If the chain has anything random but messages, Gaussian noise and Gaussian fading; and if
    /// `setup` stops the search.
    pub fn new(chain: &Chain, setup: &Setup) -> Result<Self> {
        Self::new_with(chain, |codec| codec.error_events(setup))
    }

    fn new_with(
        chain: &Chain,
        search: impl FnOnce(&Codec) -> Result<Vec<ErrorEvent>>,
    ) -> Result<Self> {
        let modem = gaussian_modem(chain)?;
        let (steerable, noise_draws, modes) = chain.steerable(modem)?;
        // Hard decisions fail by the count of wrong bits, which a shift towards a word does not aim at.
        let is_soft = modem.output() == Output::Soft;
        let takes_events = sends_words_as_they_are(chain, modem);
        let found = if is_soft && takes_events { search(chain.codec())? } else { Vec::new() };
        let place: Vec<usize> = match chain.interleaver() {
            Some(interleaver) => {
                interleaver.inverse().sources().iter().map(|&to| to as usize).collect()
            }
            None => (0..chain.codec().n()).collect(),
        };
        let blind_spots = [
            (Doubt::FloorNotSought, chain.codec().traits().soft && !takes_events),
            (Doubt::MessageNotSought, steerable.modem().is_some_and(|m| m.medium().distorts())),
        ];
        Ok(Self {
            chain: steerable,
            efficiency: chain.efficiency(),
            noise_draws,
            fading: modes.iter().flat_map(real_draws).collect(),
            events: Arc::new(Events::new(&found, &place, modem.format().constellation())),
            blind_spots: blind_spots
                .into_iter()
                .filter_map(|(doubt, is)| is.then_some(doubt))
                .collect(),
            weights: Vec::new(),
        })
    }

    /// [`new`](Self::new) for a scenario's link.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if the link is no chain, or changes its settings with the SNR.
    pub fn of(link: &AnyLink, setup: &Setup) -> Result<Self> {
        Self::of_with(link, |codec| codec.error_events(setup))
    }

    /// [`of`](Self::of), with the error events that `search` gives.
    pub(crate) fn of_with(
        link: &AnyLink,
        search: impl FnOnce(&Codec) -> Result<Vec<ErrorEvent>>,
    ) -> Result<Self> {
        let chain = link
            .chain()
            .ok_or_else(|| unsupported("another kind", "one with an SNR, other than wifi"))?;
        if link.follows_the_snr() {
            let remedy = r#"one whose pilot_fraction is a number or "equal""#;
            return Err(unsupported("a pilot_fraction for each SNR", remedy));
        }
        Ok(Self { efficiency: link.efficiency(), ..Self::new_with(chain, search)? })
    }

    /// The light codewords and trapping sets that importance sampling aims at.
    pub fn known_events(&self) -> usize {
        self.events.len()
    }

    /// The labels of a frame's symbols.
    fn labels(&mut self, payload: &Payload) -> Result<Vec<u16>> {
        let Some(modem) = self.chain.modem().filter(|_| self.events.len() > 0) else {
            return Ok(Vec::new());
        };
        let width = modem.format().constellation().bits_per_symbol();
        let label = |bits: &[Bit]| {
            let value = bits.iter().fold(0, |label, &bit| label << 1 | u16::from(bit == Bit::One));
            value << (width - bits.len())
        };
        Ok(self.chain.bits_as_sent(payload)?.chunks(width).map(label).collect())
    }

    fn receive_batch(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<Transmission>],
        wrong: &mut [u64],
    ) -> Result<()> {
        let weight = |&[re, im]: &[f32; 2]| Complex32::new(re, im) * FRAC_1_SQRT_2;
        self.weights.clear();
        for frame in frames {
            let draws = self.noise_draws + self.fading.len();
            phy_core::Error::check_length("noise", frame.noise.len(), draws)?;
            self.weights.extend(frame.noise[self.noise_draws..].as_chunks().0.iter().map(weight));
        }
        let modes = self.fading.len() / 2;
        let mut draws = Vec::with_capacity(frames.len());
        for (index, frame) in frames.iter().enumerate() {
            let weights = &self.weights[index * modes..][..modes];
            draws.push(Steered::new(&frame.noise[..self.noise_draws], weights));
        }

        let k = self.chain.codec().k();
        let payloads = frames.iter().map(|frame| &frame.sent.payload);
        let decided = self.chain.run_steered(payloads, &draws, snr.noise_variance())?;
        let decided = decided.chunks(decided.len() / frames.len());
        for ((frame, decided), wrong) in frames.iter().zip(decided).zip(wrong) {
            let word = frame.sent.word * k..(frame.sent.word + 1) * k;
            *wrong = bit_errors(&frame.sent.payload.messages[word.clone()], &decided[word])?;
        }
        Ok(())
    }
}

/// The chain's three parts, if all that they draw is Gaussian.
fn gaussian_modem(chain: &Chain) -> Result<&ModemTransport> {
    let gaussian = "one whose noise and fading are Gaussian";
    let modem = chain.modem().ok_or_else(|| unsupported("a binary channel", gaussian))?;
    if modem.medium().randomness() == Randomness::Other {
        return Err(unsupported("a channel of your own", gaussian));
    }
    if chain.codec().is_redrawn() {
        return Err(unsupported("a redrawn code", "one with a fixed code (set redraw = false)"));
    }
    Ok(modem)
}

/// Whether each symbol of a word arrives once, with nothing but its own noise. Only then is an error
/// event a fixed direction of the noise.
fn sends_words_as_they_are(chain: &Chain, modem: &ModemTransport) -> bool {
    modem.format().grid().is_none()
        && modem.medium().randomness() == Randomness::Noise
        && modem.rx() * modem.format().code().word_len() == 1
        && chain.framing().words == 1
        && chain.config().harq <= Some(1)
}

/// A mode's real and imaginary parts, each at unit variance.
fn real_draws(mode: &Mode) -> [FadingDraw; 2] {
    [mode.null.re, mode.null.im].map(|null| FadingDraw::new(mode.power).with_null(SQRT_2 * null))
}

fn unsupported(what: &str, allowed: &str) -> Error {
    let allowed = format_args!("{allowed}, for rare events");
    phy_core::Error::invalid("link", format_args!("one with {what}"), allowed).into()
}

impl GaussianLink for GaussianChain {
    type Sent = Transmission;

    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn bits(&self) -> usize {
        self.chain.codec().k()
    }

    fn draws(&self) -> usize {
        self.noise_draws + self.fading.len()
    }

    fn fading(&self) -> &[FadingDraw] {
        &self.fading
    }

    fn send(&mut self, rng: &mut Stream) -> Result<Transmission, LinkError> {
        // The key is read ahead, so that a link which draws nothing more leaves `rng` as it finds it.
        let mut stream = Seed::new(rng.clone().next_u64()).stream(0);
        let word = stream.random_range(0..self.chain.framing().words as u64) as usize;
        let payload = self.chain.payload(stream, rng)?;
        Ok(Transmission { labels: self.labels(&payload)?, payload, word })
    }

    fn receive(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<Transmission>],
        wrong: &mut [u64],
    ) -> Result<(), LinkError> {
        let batch = self.chain.steered_frames();
        for (frames, wrong) in frames.chunks(batch).zip(wrong.chunks_mut(batch)) {
            self.receive_batch(snr, frames, wrong)?;
        }
        Ok(())
    }

    fn error_events(&self, sent: &Transmission, snr: EsN0, events: &mut ErrorEvents) {
        let Some(format) = self.chain.modem().map(ModemTransport::format) else { return };
        let deviation = snr.noise_variance().real_deviation();
        let dimensions = if format.is_real() { 1 } else { 2 };
        let draws = |(symbol, shift): (usize, Complex32)| {
            let parts = [shift.re, shift.im].map(|part| part / deviation);
            (dimensions * symbol..).zip(parts).take(dimensions)
        };
        for (class, shift) in self.events.shifts(&sent.labels, format.constellation().points()) {
            events.push(class, shift.flat_map(draws));
        }
    }

    fn blind_spots(&self) -> Vec<Doubt> {
        self.blind_spots.clone()
    }

    fn limit(&self, fer: f64) -> Option<EsN0> {
        crate::bound::normal_threshold(&AnyLink::new(self.chain.clone()), fer)
    }

    fn memory(&self) -> u64 {
        self.chain.steered_memory()
    }
}
