//! The phase term of a transmitter whose oscillator starts anew with each symbol, as in NR
//! (TS 38.211, 5.4).
//!
//! At a radio frequency f, the symbol whose body starts at the time t is turned by e^(−j2πft). So each
//! symbol gains a step θ on the one before, and one with a longer prefix gains a further ψ. Pilots that
//! are g symbols apart show gθ, which leaves g values of θ for the CRC to choose from.

use std::f64::consts::TAU;

use phy_core::Complex32;

use super::Geometry;
use crate::packet::pilot_pairs::PilotPair;

/// The values of θ that are tried if no pilots show it. That is fine enough for the lowest schemes.
const BLIND_STEPS: usize = 32;
/// The term is sought in so many failed slots, and from then on in one of so many.
const SEARCHES: u64 = 16;
/// Pilots that turn by less than this many radians show no term.
const LEAST_TURN: f64 = 0.3;

/// By symbol, the factor that the transmitter applied.
pub(super) type Term = Vec<Complex32>;

/// What is known of the term. Frequencies are in cycles a sample.
#[derive(Debug, Clone, Default)]
pub(super) struct CarrierPhase {
    /// The radio frequency that was given, and the shift that has brought the signal to DC.
    pub carrier: Option<f64>,
    pub centre: f64,
    /// The term with which a slot has passed last, and whether it is that of a stated frequency.
    /// One that was measured may have taken in an error of that slot's frequency offset.
    settled: Option<Term>,
    is_exact: bool,
    /// The slots that have failed since.
    failures: u64,
    /// Whether a failed slot may have had a term that its pilots do not show.
    is_hidden: bool,
}

/// How far the pilots turn from one symbol to a later one, in radians.
struct Turn {
    angle: f64,
    gap: usize,
    spans_long_prefix: bool,
}

impl CarrierPhase {
    /// The term to try first.
    pub(super) fn likeliest(&self, geometry: &Geometry) -> Term {
        self.settled.clone().unwrap_or_else(|| term_at(self.frequencies()[0], geometry))
    }

    pub(super) fn settle(&mut self, term: &[Complex32], geometry: &Geometry) {
        self.failures = 0;
        if self.settled.as_deref() != Some(term) {
            // A slot may pass with no term although it has one, which it takes for a frequency offset.
            let is_stated = self.stated(geometry).iter().any(|stated| stated == term);
            self.is_exact = is_stated && term != term_at(0.0, geometry);
            self.settled = Some(term.to_vec());
        }
    }

    /// Counts a slot that has failed, and says whether to try it with [`others`](Self::others).
    pub(super) fn is_worth_seeking(&mut self) -> bool {
        self.failures += 1;
        !self.is_exact && (self.failures < SEARCHES || self.failures.is_multiple_of(SEARCHES))
    }

    /// Whether the radio frequency is what a user should supply.
    pub(super) fn is_missing(&self) -> bool {
        self.is_hidden && self.carrier.is_none() && self.settled.is_none()
    }

    /// The other terms that a slot may have, given its cells by antenna, symbol and carrier.
    pub(super) fn others(
        &mut self,
        geometry: &Geometry,
        pairs: &[PilotPair],
        cells: &[Complex32],
    ) -> Vec<Term> {
        let turns: Vec<Turn> = pairs.iter().map(|pair| Turn::of(pair, geometry, cells)).collect();
        let within =
            turns.iter().filter(|turn| !turn.spans_long_prefix).min_by_key(|turn| turn.gap);
        let across = turns.iter().find(|turn| turn.spans_long_prefix);
        let [first, last] = [geometry.used[0], geometry.used[geometry.used.len() - 1]];
        let needs_across = is_late(geometry, first) != is_late(geometry, last);
        let is_shown = within.is_some() && (across.is_some() || !needs_across);
        let may_turn = turns.is_empty() || turns.iter().any(|turn| turn.angle.abs() > LEAST_TURN);
        self.is_hidden |= may_turn && !is_shown;

        let (angle, count) = within.map_or((0.0, BLIND_STEPS), |turn| (turn.angle, turn.gap));
        let measured = (0..count).map(|cycles| {
            let step = (angle + TAU * cycles as f64) / count as f64;
            let jump = across.map_or(0.0, |turn| turn.angle - step * turn.gap as f64);
            let phase =
                |symbol| step * symbol as f64 + if is_late(geometry, symbol) { jump } else { 0.0 };
            (0..geometry.bodies.len()).map(|symbol| factor(phase(symbol))).collect()
        });
        let tried = self.likeliest(geometry);
        self.stated(geometry).into_iter().chain(measured).filter(|term| *term != tried).collect()
    }

    fn stated(&self, geometry: &Geometry) -> Vec<Term> {
        self.frequencies().into_iter().map(|frequency| term_at(frequency, geometry)).collect()
    }

    /// What the frequency at DC may be. The one given may be that of the recording or of the signal,
    /// and a signal that was made without a term may have been made around either.
    fn frequencies(&self) -> Vec<f64> {
        let mut frequencies = match self.carrier {
            Some(carrier) => vec![carrier + self.centre, carrier, 0.0],
            None => vec![0.0, self.centre],
        };
        frequencies.dedup();
        frequencies
    }
}

impl Turn {
    fn of(pair: &PilotPair, geometry: &Geometry, cells: &[Complex32]) -> Self {
        let carriers = geometry.carriers.len();
        let earlier = pair.symbol - pair.gap;
        let mut sum = Complex32::ZERO;
        for cells in cells.chunks_exact(geometry.bodies.len() * carriers) {
            let both = cells[pair.symbol * carriers..].iter().zip(&cells[earlier * carriers..]);
            sum += both
                .zip(&pair.known)
                .map(|((a, b), known)| a * b.conj() * known)
                .sum::<Complex32>();
        }
        let spans_long_prefix = is_late(geometry, earlier) != is_late(geometry, pair.symbol);
        Self { angle: sum.arg().into(), gap: pair.gap, spans_long_prefix }
    }
}

/// Whether a symbol follows a longer prefix within the slot.
fn is_late(geometry: &Geometry, symbol: usize) -> bool {
    geometry.bodies[symbol] > symbol * geometry.symbol_length() as usize
}

fn term_at(frequency: f64, geometry: &Geometry) -> Term {
    geometry.bodies.iter().map(|&body| factor(-TAU * frequency * body as f64)).collect()
}

fn factor(phase: f64) -> Complex32 {
    Complex32::cis((phase % TAU) as f32)
}
