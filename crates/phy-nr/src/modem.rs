//! A slot's transport block through the general transmitter and receiver.

use std::borrow::Cow;

use chanest::{Method, Settings};
use mimo_stbc::Algorithm;
use mimo_stbc::precoding::Precoder;
use phy_core::simd::AlignedBuffer;
use phy_core::{Bit, Complex32, Llr};
use phy_fec::decoding::decode_true;
use phy_fec::ldpc::DecoderConfig;
use phy_fec::{ChannelEncoder, Outcome};
use phy_modem::{Frames, Report, Signal, SlotReceiver, Waveform};
use phy_standards::nr::ldpc::{Decoder, Encoder};

use crate::error::require;
use crate::{Numerology, Result, Slot};

/// What the phase term of a slot's samples depends on.
#[derive(Debug, Clone, Copy)]
struct PhaseTerm {
    numerology: Numerology,
    slot: usize,
    carrier_hz: f64,
}

impl PhaseTerm {
    fn of(slot: &Slot) -> Option<Self> {
        let (numerology, config) = (slot.numerology(), slot.config());
        config.carrier_hz.map(|carrier_hz| Self { numerology, slot: config.slot, carrier_hz })
    }

    fn apply(self, samples: &mut [Complex32]) {
        self.numerology.apply_phase_term(self.carrier_hz, self.slot, samples);
    }

    fn undo(self, samples: &mut [Complex32]) {
        self.numerology.apply_phase_term(-self.carrier_hz, self.slot, samples);
    }
}

/// From the bytes of a transport block to a slot's cells or samples, at the standard's scale: a layer's
/// data have unit power before the codebook's precoder. The [crate's page](crate) has an example.
#[derive(Debug, Clone)]
pub struct Transmitter {
    encoder: Encoder,
    scrambling: Vec<Bit>,
    modem: phy_modem::Transmitter,
    phase_term: Option<PhaseTerm>,
}

impl Transmitter {
    /// Plans the transmitter.
    ///
    /// # Errors
    /// The slot has several users, each of whom has a transmitter of its own.
    pub fn new(slot: &Slot) -> Result<Self> {
        check_one_user(slot)?;
        let layers = slot.config().layers;
        let precoder =
            slot.precoder().cloned().map_or_else(|| Precoder::identity(layers, layers), Ok)?;
        // The format's layers share one unit of power, and the standard's each have one.
        let scale = (layers as f32).sqrt();
        let weights: Vec<Complex32> =
            precoder.weights().iter().map(|weight| weight * scale).collect();
        let modem = phy_modem::Transmitter::new(slot.format())?
            .with_precoder(Precoder::new(layers, &weights)?)?;
        Ok(Self {
            encoder: Encoder::new(slot.code()),
            scrambling: slot.scrambling(0),
            modem,
            phase_term: PhaseTerm::of(slot),
        })
    }

    /// The antenna ports.
    pub fn antennas(&self) -> usize {
        self.modem.antennas()
    }

    /// The cells of the slot, by antenna, symbol and carrier. A byte's highest bit is its first.
    ///
    /// # Errors
    /// The block has another length than [`Slot::block_bytes`].
    pub fn cells(&mut self, block: &[u8]) -> Result<Vec<Complex32>> {
        let bits = self.encode(block)?;
        Ok(self.modem.map_vec(&bits)?)
    }

    /// Its samples, for each antenna in turn, with the phase term of any [`carrier_hz`](crate::Config::carrier_hz).
    ///
    /// # Errors
    /// As for [`cells`](Self::cells).
    pub fn transmit(&mut self, block: &[u8]) -> Result<Vec<Complex32>> {
        let bits = self.encode(block)?;
        let mut samples = self.modem.transmit_vec(&bits)?;
        if let Some(term) = self.phase_term {
            term.apply(&mut samples);
        }
        Ok(samples)
    }

    fn encode(&mut self, block: &[u8]) -> Result<Vec<Bit>> {
        phy_core::Error::check_length("the transport block", block.len(), self.encoder.k() / 8)?;
        let mut bits = self.encoder.encode_vec(&Bit::unpack_vec(block))?;
        phy_modem::scramble(&mut bits, &self.scrambling);
        Ok(bits)
    }
}

/// A transport block as it was received.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The best guess.
    pub bytes: Vec<u8>,
    /// Whether it passed its CRC.
    pub success: bool,
    /// What the receiver measured.
    pub report: Report,
}

/// From a slot's samples or cells to its transport block, by a [`SlotReceiver`] and the LDPC decoder.
#[derive(Debug, Clone)]
pub struct Receiver {
    rx: usize,
    phase_term: Option<PhaseTerm>,
    waveform: Waveform,
    modem: Box<dyn phy_modem::Receiver>,
    scrambling: Vec<Bit>,
    decoder: Decoder,
    llrs: AlignedBuffer<Llr>,
    bits: Vec<Bit>,
}

impl Receiver {
    /// A receiver with `rx` antennas that is told nothing: the adaptive estimator, the MMSE detector
    /// and the default decoder.
    ///
    /// # Errors
    /// The slot has several users, or `rx` is not from 1 to 256.
    pub fn new(slot: &Slot, rx: usize) -> Result<Self> {
        let format = slot.format();
        let settings = Settings::default().with_prefix(format.prefix());
        let estimator = Method::Adaptive.plan(slot.grid(), &settings)?;
        let modem =
            SlotReceiver::new(format, rx, estimator, format.detector(rx, Algorithm::Mmse)?)?;
        Self::from_parts(slot, rx, Box::new(modem), DecoderConfig::default())
    }

    /// With any receiver that was planned for the slot's format and `rx` antennas, and any decoder.
    ///
    /// # Errors
    /// The slot has several users, or the decoder's settings are refused.
    pub fn from_parts(
        slot: &Slot,
        rx: usize,
        modem: Box<dyn phy_modem::Receiver>,
        decoder: DecoderConfig,
    ) -> Result<Self> {
        check_one_user(slot)?;
        Ok(Self {
            rx,
            phase_term: PhaseTerm::of(slot),
            waveform: Waveform::new(slot.format())?,
            modem,
            scrambling: slot.scrambling(0),
            decoder: Decoder::new(slot.code(), decoder)?,
            llrs: AlignedBuffer::zeroed(slot.coded_bits()),
            bits: vec![Bit::Zero; slot.block_bits()],
        })
    }

    /// Receives the samples of one slot, from the start of its first prefix, for each antenna in turn.
    ///
    /// # Errors
    /// They are not those of one slot, or one is not finite.
    pub fn receive(&mut self, samples: &[Complex32]) -> Result<Block> {
        let mut samples = Cow::Borrowed(samples);
        if let Some(term) = self.phase_term {
            term.undo(samples.to_mut());
        }
        let cells = self.waveform.demodulate_vec(&samples, self.rx)?;
        self.receive_signal(&Signal::from_cells(cells))
    }

    /// Receives the cells of one slot, with whatever the signal tells of them.
    ///
    /// # Errors
    /// As for [`receive`](Self::receive).
    pub fn receive_signal(&mut self, signal: &Signal) -> Result<Block> {
        let Self { modem, scrambling, decoder, llrs, bits, .. } = self;
        let mut reports = [Report::default()];
        let mut outcomes = [Outcome::default()];
        modem.receive(Frames::new(&[signal], llrs).with_reports(&mut reports))?;
        phy_modem::descramble(llrs, scrambling);
        decode_true(decoder, phy_fec::Frames::new(&llrs[..], bits, &mut outcomes))?;
        Ok(Block { bytes: Bit::pack_vec(bits), success: outcomes[0].success, report: reports[0] })
    }
}

fn check_one_user(slot: &Slot) -> Result<()> {
    let users = slot.config().users;
    require(users == 1, "users", users, "1 here: give each user a slot with its own DM-RS ports")
}
