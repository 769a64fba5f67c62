//! The packets in a recording of any sample rate, and advice if there are none.

use std::fmt;

use phy_core::Complex32;
use phy_iq::{Flaw, Levels, Tuner};

use super::dc::DcBlocker;
use super::{Band, Misses, Packet, StreamReceiver};
use crate::{Error, Result};

/// No link fails for want of more SNR than this.
const AMPLE_SNR_DB: f64 = 45.0;

/// A [`StreamReceiver`] behind a [`Tuner`]. Its packets count time and frequency in the samples of the
/// recording. It needs the feature `phy-iq`.
pub struct RecordingReceiver {
    receiver: Box<dyn StreamReceiver>,
    tuner: Tuner,
    /// The mixer would turn a DC offset into a tone, so with one that is removed first.
    dc: Option<DcBlocker>,
    piece: Vec<Complex32>,
    /// The recording's rate, and the format's, in Hz.
    rate: f64,
    format_rate: f64,
    /// The largest frequency offset that is found, in Hz.
    reach: f64,
    levels: Levels,
    passed: u64,
    failed: u64,
    best_snr_db: f64,
}

impl RecordingReceiver {
    /// For a recording at `rate`, in which the signal lies `centre` above the middle. Both are in Hz.
    ///
    /// # Errors
    /// The recording is too narrow for the signal, or as for [`Tuner::new`].
    pub fn new(mut receiver: Box<dyn StreamReceiver>, rate: f64, centre: f64) -> Result<Self> {
        receiver.set_centre(centre);
        let Band { sample_rate, share } = receiver.band();
        let format_rate = sample_rate.unwrap_or(rate);
        let bandwidth = format_rate * share;
        if rate < bandwidth * (1.0 - 1e-3) {
            let allowed = format_args!("at least the {bandwidth} Hz that the carriers fill");
            return Err(
                phy_core::Error::invalid("the recording's rate in Hz", rate, allowed).into()
            );
        }
        Ok(Self {
            tuner: Tuner::new(rate, centre, format_rate, receiver.rx()).map_err(component)?,
            dc: (centre != 0.0).then(|| DcBlocker::new(receiver.rx())),
            piece: Vec::new(),
            rate,
            format_rate,
            reach: receiver.max_offset() * format_rate,
            levels: Levels::default(),
            passed: 0,
            failed: 0,
            best_snr_db: f64::NEG_INFINITY,
            receiver,
        })
    }

    /// As [`StreamReceiver::keep_symbols`].
    pub fn keep_symbols(&mut self) {
        self.receiver.keep_symbols();
    }

    /// A number of samples to push of each antenna at a time, that keeps the memory small.
    pub fn piece_length(&self) -> usize {
        self.tuner.piece_length()
    }

    /// Appends samples of the recording, as [`StreamReceiver::push`] does.
    ///
    /// # Errors
    /// The samples do not divide among the antennas, or are not within ±10³⁰.
    pub fn push(&mut self, samples: &[Complex32]) -> Result<()> {
        if self.passed == 0 {
            self.levels.add(samples);
        }
        samples.clone_into(&mut self.piece);
        self.dc.iter_mut().for_each(|dc| dc.apply(&mut self.piece));
        self.tuner.process(&mut self.piece).map_err(component)?;
        self.receiver.push(&self.piece)
    }

    /// Ends the recording, so that [`receive`](Self::receive) gives the last packets too.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    pub fn finish(&mut self) -> Result<()> {
        self.tuner.finish(&mut self.piece);
        self.receiver.push(&self.piece)?;
        self.receiver.finish();
        Ok(())
    }

    /// The next packet, good or not, or `None` until more samples have come.
    ///
    /// # Errors
    /// As for [`StreamReceiver::receive`].
    pub fn receive(&mut self) -> Result<Option<Packet>> {
        let Some(mut packet) = self.receiver.receive()? else { return Ok(None) };
        packet.start = self.tuner.input_position(packet.start);
        packet.frequency_offset *= self.format_rate / self.rate;
        self.passed += u64::from(packet.payload.is_some());
        self.failed += u64::from(packet.payload.is_none());
        self.best_snr_db = self.best_snr_db.max(packet.snr_db);
        Ok(Some(packet))
    }

    /// The packets so far that passed their CRC.
    pub fn passed(&self) -> u64 {
        self.passed
    }

    /// Those that did not.
    pub fn failed(&self) -> u64 {
        self.failed
    }

    /// Whether the recording has ended within a packet.
    pub fn is_cut(&self) -> bool {
        self.receiver.misses().cut > 0
    }

    /// The receiver's [`notes`](StreamReceiver::notes), unless [`advice`](Self::advice) takes their place.
    pub fn notes(&self) -> Vec<String> {
        if self.passed > 0 { self.receiver.notes() } else { Vec::new() }
    }

    /// If no packet has passed, a sentence on the likely reason and what to try.
    pub fn advice(&self) -> Option<String> {
        if self.passed > 0 {
            return None;
        }
        let Misses { mirrored, cut } = self.receiver.misses();
        let Self { failed, best_snr_db, rate, reach, .. } = self;
        Some(if mirrored > *failed {
            "the preambles are mirrored, so I and Q are swapped: swap them back, or take the \
             conjugate"
                .into()
        } else if let Some(flaw) = self.flaw() {
            flaw.to_string()
        } else if let Some(advice) = self.receiver.advice() {
            advice
        } else if *failed > 0 && *best_snr_db > AMPLE_SNR_DB {
            format!(
                "every packet failed its CRC, though the SNR is up to {best_snr_db:.0} dB: the sender had \
                 another code, modulation, grid or scrambling, the recording has fewer antennas than \
                 there are layers, or this rv does not decode alone"
            )
        } else if *failed > 0 {
            format!(
                "every packet failed its CRC, at an SNR of up to {best_snr_db:.0} dB: the signal is \
                 too weak, or the sender had another code, modulation, grid or scrambling"
            )
        } else if cut > 0 {
            "the recording ends within its only packet: record for longer".into()
        } else {
            format!(
                "nothing was found: check that the recording has a rate of {rate} Hz, the right \
                 format and {} antenna(s) (the key rx), that the signal lies within {reach} Hz of the centre, that \
                 I and Q are in order (swapped, they also put it on the other side of the middle), and that \
                 the sender had the same settings",
                self.receiver.rx()
            )
        })
    }

    /// To be real is no flaw of soft symbols.
    fn flaw(&self) -> Option<Flaw> {
        let has_symbols = self.receiver.band() == Band::SYMBOLS;
        self.levels.flaw().filter(|flaw| !(has_symbols && *flaw == Flaw::Real))
    }
}

impl fmt::Debug for RecordingReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordingReceiver").field("rate", &self.rate).finish_non_exhaustive()
    }
}

fn component(cause: phy_iq::Error) -> Error {
    Error::Component(cause.into())
}
