//! The tries that a slot gets, once it may be there.

use phy_core::Complex32;
use phy_core::special::to_db;
use phy_fec::{ChannelDecoder, ChannelEncoder};

use super::SlotStreamReceiver;
use super::block::{self, Scrambled};
use super::carrier::Term;
use super::search::{Candidate, Guess};
use crate::packet::passes::check_domain;
use crate::packet::pilot_pairs::{self, PilotPair};
use crate::packet::{Packet, Payload};
use crate::{Receiver, Result};

/// The receivers of all a frame's slots are kept if they estimate at most so many gains together.
const MAX_KEPT_GAINS: usize = 1 << 21;

pub(super) struct Plan {
    receiver: Box<dyn Receiver>,
    pairs: Vec<PilotPair>,
}

/// A candidate that has been decoded, well or not.
pub(super) struct Attempt {
    pub guess: Guess,
    pub packet: Packet,
    pub has_pairs: bool,
}

impl<D: ChannelDecoder + ChannelEncoder> SlotStreamReceiver<D> {
    /// Gives a good slot. A certain one that fails is kept, unless one with more evidence has been.
    pub(super) fn attempt(
        &mut self,
        candidate: &Candidate,
        failed: &mut Option<(f64, Attempt)>,
    ) -> Result<Option<Attempt>> {
        let geometry = &self.search.geometry;
        let last_body = geometry.bodies[geometry.used[geometry.used.len() - 1]];
        let end = candidate.guess.anchor + (last_body + geometry.fft_size) as i64;
        if end - geometry.prefix as i64 > self.history.end() as i64 {
            self.cut += u64::from(candidate.is_certain);
            return Ok(None);
        }
        let term = self.phase.likeliest(geometry);
        let attempt = self.decode(candidate, &term, 0, &[])?;
        if attempt.packet.payload.is_some() {
            return Ok(Some(attempt));
        }
        if candidate.is_certain
            && let Some(good) = self.decode_otherwise(candidate, &term)?
        {
            return Ok(Some(good));
        }
        let evidence = candidate.pilots.evidence();
        if candidate.is_certain && failed.as_ref().is_none_or(|(most, _)| evidence > *most) {
            *failed = Some((evidence, attempt));
        }
        Ok(None)
    }

    /// Tries a slot that has failed without the carriers that DC falls on; with the FFT's window at
    /// other places in the prefix, for echoes that lie mostly before or after the strongest; and with
    /// other phase terms.
    fn decode_otherwise(
        &mut self,
        candidate: &Candidate,
        term: &[Complex32],
    ) -> Result<Option<Attempt>> {
        let geometry = &self.search.geometry;
        let (advance, prefix) = (geometry.advance(), geometry.prefix as i64);
        let at_dc = block::bits_at_dc(&self.format, candidate.guess.frequency);
        let delays = [advance, -advance, advance - prefix].map(|delay| (delay, &[][..]));
        for (delay, erased) in [(0, &at_dc[..])].into_iter().chain(delays) {
            let attempt = self.decode(candidate, term, delay, erased)?;
            if attempt.packet.payload.is_some() {
                return Ok(Some(attempt));
            }
        }
        for term in self.other_terms(candidate)? {
            let attempt = self.decode(candidate, &term, 0, &[])?;
            if attempt.packet.payload.is_some() {
                return Ok(Some(attempt));
            }
        }
        Ok(None)
    }

    fn other_terms(&mut self, candidate: &Candidate) -> Result<Vec<Term>> {
        if !self.phase.is_worth_seeking() {
            return Ok(Vec::new());
        }
        let pairs = self.pairs(candidate.guess.slot)?;
        let geometry = &self.search.geometry;
        let none = vec![Complex32::ONE; geometry.bodies.len()];
        let (signal, _) =
            block::demodulate(&mut self.tracker, geometry, &[], &self.window, candidate, &none)?;
        Ok(self.phase.others(geometry, &pairs, &signal.cells))
    }

    /// `delay` moves the FFT's window by so many samples.
    fn decode(
        &mut self,
        candidate: &Candidate,
        term: &[Complex32],
        delay: i64,
        erased: &[usize],
    ) -> Result<Attempt> {
        let Candidate { guess, pilots, .. } = *candidate;
        let moved =
            Candidate { guess: Guess { anchor: guess.anchor + delay, ..guess }, ..*candidate };
        let mut plan = self.plans[guess.slot].take().map_or_else(|| self.plan(guess.slot), Ok)?;
        let geometry = &self.search.geometry;
        let (signal, offsets) = block::demodulate(
            &mut self.tracker,
            geometry,
            &plan.pairs,
            &self.window,
            &moved,
            term,
        )?;
        let contents = Scrambled { sequence: &self.scrambling, erased };
        let (bytes, report) = self.passes.run(&mut *plan.receiver, &signal, &contents)?;
        if bytes.is_some() {
            self.phase.settle(term, geometry);
        }
        let equalised = self.keeps_symbols.then(|| plan.receiver.equalised()).flatten();
        let has_pairs = !plan.pairs.is_empty();
        if signal.cells.len() * self.format.tx() * self.plans.len() <= MAX_KEPT_GAINS {
            self.plans[guess.slot] = Some(plan);
        }
        let snr = report.snr.unwrap_or(pilots.channel_power() / pilots.noise());
        let packet = Packet {
            start: (guess.anchor - self.first_prefixes[guess.slot]).max(0) as u64,
            frequency_offset: offsets.frequency(),
            clock_offset: offsets.clock(),
            snr_db: to_db(snr.clamp(1e-3, 1e10)),
            slot: Some(guess.slot),
            payload: bytes.map(Payload::Block),
            equalised,
            ..Packet::default()
        };
        Ok(Attempt { guess, packet, has_pairs })
    }

    fn plan(&self, slot: usize) -> Result<Plan> {
        let receiver = self.schedule.receiver(slot)?;
        check_domain(&*receiver)?;
        Ok(Plan { receiver, pairs: self.pairs(slot)? })
    }

    /// The pairs of pilots that lie within a slot.
    fn pairs(&self, slot: usize) -> Result<Vec<PilotPair>> {
        let mut pairs = pilot_pairs::of(self.schedule.format(slot)?.needed_grid()?);
        pairs.retain(|pair| pair.gap <= pair.symbol);
        Ok(pairs)
    }
}
