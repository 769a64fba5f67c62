//! The PUSCH receiver on a whole carrier, from the grid of cells to the transport block's CRC.

use std::f32::consts::TAU;
use std::fs::File;
use std::io::Write;

use chanest::{Method, Settings};
use channels::{
    Correlation, DelayLine, DelayLineConfig, Delays, FrequencyResponse, StandardProfile,
};
use mimo_stbc::MaximalRatio;
use phy_core::{Complex32, Demapper, EsN0, Gaussian, Rng, RngExt, Seed};
use phy_fec::Precision;
use phy_fec::ldpc::{Algorithm, DecoderConfig};
use phy_modem::{Signal, SlotReceiver};
use phy_nr::{Config, Receiver, Slot, Transmitter};
use phy_standards::nr::McsTable;

use crate::protocol::{Pass, Result};

const PRBS: usize = 273;
const CARRIERS: usize = 12 * PRBS;
const FFT_SIZE: usize = 4096;
const RX: usize = 4;
const SLOTS: u64 = 16;

/// A scheme of the 256-QAM table, a channel, and the mean SNR of each layer after combining.
#[derive(Clone, Copy)]
pub(crate) struct Scheme {
    mcs: usize,
    channel: Channel,
    snr_db: f64,
}

#[derive(Clone, Copy)]
enum Channel {
    Flat,
    Multipath,
}

impl Scheme {
    /// 64-QAM at a rate of 873/1024.
    pub(crate) const QAM64: Self = Self { mcs: 19, channel: Channel::Flat, snr_db: 19.5 };
    /// 256-QAM at a rate of 948/1024.
    pub(crate) const QAM256: Self = Self { mcs: 27, channel: Channel::Flat, snr_db: 27.5 };
    /// The same two where the peer loses slots.
    pub(crate) const QAM64_EDGE: Self = Self { snr_db: 18.65, ..Self::QAM64 };
    pub(crate) const QAM256_EDGE: Self = Self { snr_db: 26.6, ..Self::QAM256 };
    /// 64-QAM through LTE's pedestrian profile.
    pub(crate) const QAM64_EPA: Self = Self { mcs: 19, channel: Channel::Multipath, snr_db: 27.0 };
}

/// Times the receiver on new slots, and leaves them in the file `WORK.slots` for the peer.
pub(crate) fn receive(pass: &mut Pass, scheme: Scheme, layers: usize) -> Result {
    let mut config = Config::pusch(30e3, PRBS).with_mcs(scheme.mcs).with_layers(layers);
    config.mcs_table = McsTable::Qam256;
    let slot = Slot::new(&config)?;
    let mut transmitter = Transmitter::new(&slot)?;
    let mut receiver = receiver(&slot)?;
    let noise = EsN0::from_db(scheme.snr_db)?.noise_variance();

    let mut file = File::create(format!("{}.slots", pass.work))?;
    for index in 0..=SLOTS {
        let mut rng = Seed::new(pass.seed).stream(index);
        let mut block = vec![0; slot.block_bytes()];
        rng.fill_bytes(&mut block);
        let sent = transmitter.cells(&block)?;
        let gains = match scheme.channel {
            Channel::Flat => flat_gains(layers, &mut rng),
            Channel::Multipath => multipath_gains(layers, &mut rng)?,
        };
        let mut cells = through(&gains, &sent);
        Gaussian::new(&mut rng).add_complex(&mut cells, noise);
        let signal = Signal::from_cells(cells);
        if index == 0 {
            // The first call allocates, which a running receiver has long since done.
            receiver.receive_signal(&signal)?;
            continue;
        }
        let received = pass.time(slot.block_bits(), || receiver.receive_signal(&signal))?;
        pass.count(!received.success || received.bytes != block);
        file.write_all(&block)?;
        file.write_all(bytemuck::cast_slice(&signal.cells))?;
    }
    Ok(())
}

/// A receiver that is told nothing, with max-log LLRs and min-sum in 8 bits.
fn receiver(slot: &Slot) -> Result<Receiver> {
    let format = slot.format();
    let settings = Settings::default().with_prefix(format.prefix());
    let estimator = Method::Adaptive.plan(slot.grid(), &settings)?;
    let detector = match format.tx() {
        1 => Box::new(MaximalRatio::new(Demapper::MaxLog)),
        _ => format.detector(RX, mimo_stbc::Algorithm::Mmse)?,
    };
    let modem = SlotReceiver::new(format, RX, estimator, detector)?;
    let decoder = DecoderConfig::default()
        .with_algorithm(Algorithm::MinSum(Precision::I8))
        .with_iterations(6);
    Ok(Receiver::from_parts(slot, RX, Box::new(modem), decoder)?)
}

/// Each layer arrives along a column of the DFT matrix, with a random phase at each antenna.
fn flat_gains(layers: usize, rng: &mut impl Rng) -> Vec<Complex32> {
    let mut gains = Vec::new();
    for antenna in 0..RX {
        let phase: f32 = rng.random();
        for layer in 0..layers {
            let turns = phase + (antenna * layer) as f32 / RX as f32;
            gains.extend(std::iter::repeat_n(Complex32::cis(TAU * turns), CARRIERS));
        }
    }
    gains
}

/// Each pair of antennas fades on its own, and stays as it is through the slot.
fn multipath_gains(layers: usize, rng: &mut impl Rng) -> Result<Vec<Complex32>> {
    let config = DelayLineConfig::new(StandardProfile::Epa.profile(), 30e3 * FFT_SIZE as f64)
        .with_antennas(Correlation::independent(layers)?, Correlation::independent(RX)?)
        .with_delays(Delays::Polyphase { steps: 1000 });
    let mut line = DelayLine::new(&config)?;
    line.redraw(rng);
    let carriers: Vec<i32> = (0..CARRIERS as i32).map(|k| k - CARRIERS as i32 / 2).collect();
    Ok(FrequencyResponse::new(&line, FFT_SIZE, &carriers)?.at_vec(&mut line, 0)?)
}

/// The cells that arrive through gains by antenna, layer and carrier. The antennas share unit power.
fn through(gains: &[Complex32], sent: &[Complex32]) -> Vec<Complex32> {
    let layers = gains.len() / (RX * CARRIERS);
    let cells = sent.len() / layers;
    let share = (RX as f32).sqrt().recip();
    let mut received = vec![Complex32::ZERO; RX * cells];
    for (row, gains) in received.chunks_mut(cells).zip(gains.chunks(layers * CARRIERS)) {
        for (symbols, gains) in sent.chunks(cells).zip(gains.chunks(CARRIERS)) {
            let terms = symbols.iter().zip(gains.iter().cycle());
            row.iter_mut().zip(terms).for_each(|(cell, (x, h))| *cell += h * x * share);
        }
    }
    received
}
