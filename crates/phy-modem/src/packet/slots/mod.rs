//! Slots that have no preamble, and are found by their prefixes and their pilots.

mod attempt;
mod block;
mod carrier;
mod geometry;
mod numbering;
mod pattern;
mod search;
mod window;

use std::fmt;

use phy_core::{AnyError, Bit, Complex32};
use phy_fec::{ChannelDecoder, ChannelEncoder};
use phy_ofdm::{History, Tracker};

use self::attempt::{Attempt, Plan};
use self::carrier::CarrierPhase;
use self::geometry::Geometry;
use self::numbering::Numbering;
use self::pattern::Pattern;
use self::search::{Guess, MAX_SHIFT, Search};
use self::window::{Dc, Window};
use super::passes::Passes;
use super::{Band, Misses, Packet, StreamReceiver};
use crate::{Format, Receiver, Result};

/// The share by which the prefixes of a slot correct the time and the frequency for the next.
const LOOP_GAIN: f64 = 0.5;

/// The slots of a frame, which repeats. They may differ in their pilots' values and their first prefix.
pub trait Schedule: Send {
    /// The slots in a frame.
    fn slots(&self) -> usize;

    /// The number of a transmission's first slot.
    fn first(&self) -> usize;

    /// The format of the slot with this number.
    ///
    /// # Errors
    /// Whatever is refused in planning it.
    fn format(&self, slot: usize) -> Result<Format, AnyError>;

    /// A receiver of that format.
    ///
    /// # Errors
    /// As for [`format`](Self::format).
    fn receiver(&self, slot: usize) -> Result<Box<dyn Receiver>, AnyError>;
}

/// Finds and decodes every slot in a stream that has no preambles, such as NR's. Each slot holds one
/// scrambled codeword, whose decoder has a CRC.
///
/// The start, the slot's number, the gain, a DC offset and a frequency offset of up to 6 carriers need
/// not be known. The next slot is first expected right after the last, and the first at the start of
/// the stream. Only if it is not there is the stream searched, which needs a higher SNR if a slot has
/// few carriers or symbols.
///
/// A transmitter may turn each symbol by a phase that depends on its radio frequency, as NR's do.
/// Unless that is [given](Self::with_carrier), the turn is sought in the pilots until a slot passes.
pub struct SlotStreamReceiver<D> {
    schedule: Box<dyn Schedule>,
    format: Format,
    /// By slot, its first prefix, and its plan if that is kept.
    first_prefixes: Vec<i64>,
    plans: Vec<Option<Plan>>,
    scrambling: Vec<Bit>,
    passes: Passes<D>,
    history: History,
    window: Window,
    search: Search,
    tracker: Tracker,
    numbering: Numbering,
    phase: CarrierPhase,
    /// The earliest anchor that has not been searched.
    cursor: i64,
    expected: Option<Guess>,
    has_ended: bool,
    keeps_symbols: bool,
    cut: u64,
}

impl<D: ChannelDecoder + ChannelEncoder> SlotStreamReceiver<D> {
    /// Plans for `rx` antennas. `scrambling` is added to each codeword of `code`.
    ///
    /// # Errors
    /// The slots have no prefix or no pilots, or differ in more than a [`Schedule`] allows; the code
    /// or the scrambling does not fill one; or `rx` is not from 1 to 256.
    pub fn new(
        schedule: Box<dyn Schedule>,
        rx: usize,
        code: D,
        scrambling: Vec<Bit>,
    ) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=256)?;
        let slots = phy_core::Error::check_range("slots", schedule.slots(), 1..=1 << 16)?;
        let first =
            phy_core::Error::check_range("the first slot", schedule.first(), 0..=slots - 1)?;
        let format = schedule.format(first)?;
        phy_core::Error::check_length(
            "the codeword",
            ChannelDecoder::n(&code),
            format.bits_per_slot(),
        )?;
        phy_core::Error::check_length("the scrambling", scrambling.len(), format.bits_per_slot())?;
        let geometry = Geometry::of(&format)?;
        let (mut patterns, mut first_prefixes) = (Vec::new(), Vec::new());
        for slot in 0..slots {
            let other = schedule.format(slot)?;
            if Geometry::of(&other)? != geometry {
                let allowed = "like the first, but for its pilots' values and its first prefix";
                return Err(phy_core::Error::invalid("slot", slot, allowed).into());
            }
            patterns.push(Pattern::of(other.needed_grid()?, &geometry));
            first_prefixes.push(other.prefixes()[0] as i64);
        }
        let slot_length =
            geometry.length() as f64 + first_prefixes.iter().sum::<i64>() as f64 / slots as f64;
        let symbol_length = geometry.symbol_length() as f64;
        // The stream may start within the empty symbols of its first slot.
        let cursor = -(geometry.bodies[geometry.used[0]] as i64);
        Ok(Self {
            schedule,
            plans: (0..slots).map(|_| None).collect(),
            scrambling,
            passes: Passes::new(code),
            history: History::new(rx),
            window: Window::default(),
            search: Search::new(geometry, patterns, rx)?,
            tracker: Tracker::new(format.needed_grid()?.layout())?,
            numbering: Numbering { slots, first, slot_length, symbol_length, last: None },
            phase: CarrierPhase::default(),
            cursor,
            expected: Some(Guess { anchor: first_prefixes[first], frequency: 0.0, slot: first }),
            first_prefixes,
            format,
            has_ended: false,
            keeps_symbols: false,
            cut: 0,
        })
    }

    /// Sets the most passes, as [`PacketReceiver::with_passes`](super::PacketReceiver::with_passes) does.
    ///
    /// # Errors
    /// As for that.
    pub fn with_passes(mut self, passes: usize) -> Result<Self> {
        self.passes.set(passes)?;
        Ok(self)
    }

    /// Gives the radio frequency f of the stream's DC in Hz, for slots in which the symbol whose body
    /// starts at the time t is turned by e^(−j2πft) (TS 38.211, 5.4). If the stream has been
    /// [shifted](StreamReceiver::set_centre), it may be the frequency before or after that.
    ///
    /// # Errors
    /// The format has no sample rate, or the frequency is not from 0 to 10¹³.
    pub fn with_carrier(mut self, carrier_hz: f64) -> Result<Self> {
        phy_core::Error::check_range("carrier_hz", carrier_hz, 0.0..=1e13)?;
        let unknown = || phy_core::Error::invalid("the format's sample rate", "none", "set");
        self.phase.carrier = Some(carrier_hz / self.format.sample_rate().ok_or_else(unknown)?);
        Ok(self)
    }

    /// The samples that the next search reads: a slot of anchors, a slot after each, and margins.
    fn needed(&self) -> std::ops::Range<i64> {
        let geometry = &self.search.geometry;
        let margin = 3 * geometry.symbol_length();
        self.cursor - margin..self.cursor + 2 * geometry.length() + margin
    }

    /// The first good slot at the next anchors, or else one that is certainly there.
    fn next_slot(&mut self) -> Result<Option<Attempt>> {
        let is_good = |attempt: &Attempt| attempt.packet.payload.is_some();
        let mut found = self.examine(Dc::Likely)?;
        if self.window.has_doubtful_dc && found.as_ref().is_some_and(|found| !is_good(found)) {
            found = self.examine(Dc::Certain)?.filter(is_good).or(found);
        }
        self.expected = None;
        Ok(found)
    }

    fn examine(&mut self, dc: Dc) -> Result<Option<Attempt>> {
        self.window.load(&self.history, self.needed(), &self.search.geometry, dc);
        let mut failed = None;
        if let Some(guess) = self.expected
            && let Some(candidate) = self.search.confirm(&self.window, guess)?
            && let Some(good) = self.attempt(&candidate, &mut failed)?
        {
            return Ok(Some(good));
        }
        let anchors = self.cursor..self.cursor + self.search.geometry.length();
        for candidate in
            self.search.scan(&self.window, anchors, |anchor| self.numbering.expected(anchor))?
        {
            if let Some(good) = self.attempt(&candidate, &mut failed)? {
                return Ok(Some(good));
            }
        }
        Ok(failed.map(|(_, attempt)| attempt))
    }

    /// Expects the next slot after this one.
    fn follow(&mut self, Attempt { guess, packet, has_pairs }: &Attempt) {
        let geometry = &self.search.geometry;
        let reach = geometry.prefix as i64 / 2;
        let peak = self.window.peak(geometry, guess.anchor - reach..guess.anchor + reach + 1);
        let anchor = guess.anchor + (LOOP_GAIN * (peak - guess.anchor) as f64) as i64;
        let mut frequency = packet.frequency_offset * geometry.fft_size as f64;
        if !has_pairs {
            let error = self.window.fraction(geometry, peak) - frequency;
            frequency += LOOP_GAIN * (error - error.round());
        }
        let slot = (guess.slot + 1) % self.plans.len();
        let anchor = anchor + geometry.length() + self.first_prefixes[slot];
        self.expected = Some(Guess { anchor, frequency, slot });
        self.cursor = (anchor - geometry.symbol_length() / 2).max(self.cursor + 1);
    }
}

impl<D: ChannelDecoder + ChannelEncoder + Send> StreamReceiver for SlotStreamReceiver<D> {
    fn push(&mut self, samples: &[Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("samples", samples.len(), self.rx())?;
        phy_core::Error::check_finite("samples", samples)?;
        self.history.release(self.needed().start.max(0) as u64);
        self.history.append(samples, count);
        Ok(())
    }

    fn finish(&mut self) {
        self.has_ended = true;
    }

    fn receive(&mut self) -> Result<Option<Packet>> {
        let received = self.history.end() as i64;
        while self.needed().end <= received || self.has_ended && self.cursor < received {
            if let Some(attempt) = self.next_slot()? {
                self.follow(&attempt);
                let follows_loss = self.numbering.add(attempt.guess);
                return Ok(Some(Packet { follows_loss, ..attempt.packet }));
            }
            self.cursor += self.search.geometry.length();
        }
        Ok(None)
    }

    fn misses(&self) -> Misses {
        Misses { mirrored: 0, cut: self.cut }
    }

    fn band(&self) -> Band {
        Band::of(&self.format)
    }

    fn keep_symbols(&mut self) {
        self.keeps_symbols = true;
    }

    fn rx(&self) -> usize {
        self.history.antennas()
    }

    fn set_centre(&mut self, centre: f64) {
        let centre = self.format.sample_rate().map(|rate| centre / rate);
        self.phase.centre = centre.filter(|centre| centre.is_finite()).unwrap_or(0.0);
    }

    fn advice(&self) -> Option<String> {
        let advice = "every slot failed its CRC, and its pilots cannot tell the phase that a radio gives \
                      each symbol (TS 38.211, 5.4): set carrier_hz to the radio frequency of the \
                      recording. Otherwise the signal is too weak, or the sender had other settings";
        self.phase.is_missing().then(|| advice.into())
    }

    fn max_offset(&self) -> f64 {
        f64::from(MAX_SHIFT) / self.search.geometry.fft_size as f64
    }
}

impl<D> fmt::Debug for SlotStreamReceiver<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SlotStreamReceiver").field("cursor", &self.cursor).finish_non_exhaustive()
    }
}
