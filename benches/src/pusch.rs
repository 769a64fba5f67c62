//! The PUSCH receiver on a whole carrier, from the grid of cells to the transport block's CRC.

use std::f32::consts::TAU;
use std::fs::File;
use std::io::Write;

use chanest::{Method, Settings};
use mimo_stbc::MaximalRatio;
use phy_core::{Complex32, Demapper, EsN0, Gaussian, Rng, RngExt, Seed};
use phy_fec::Precision;
use phy_fec::ldpc::{Algorithm, DecoderConfig};
use phy_modem::{Signal, SlotReceiver};
use phy_nr::{Config, Receiver, Slot, Transmitter};
use phy_standards::nr::McsTable;

use crate::protocol::{Pass, Result};

const PRBS: usize = 273;
const RX: usize = 4;
const SLOTS: u64 = 16;

/// A scheme of the 256-QAM table, and the SNR of each layer after combining.
#[derive(Clone, Copy)]
pub(crate) struct Scheme {
    mcs: usize,
    snr_db: f64,
}

impl Scheme {
    /// 64-QAM at a rate of 873/1024.
    pub(crate) const QAM64: Self = Self { mcs: 19, snr_db: 19.5 };
    /// The same where slots are lost.
    pub(crate) const QAM64_EDGE: Self = Self { mcs: 19, snr_db: 18.2 };
    /// 256-QAM at a rate of 948/1024.
    pub(crate) const QAM256: Self = Self { mcs: 27, snr_db: 27.5 };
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
        let mut cells = through_flat_channel(&transmitter.cells(&block)?, layers, &mut rng);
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

/// Each layer arrives along a column of the unitary DFT matrix, with a random phase at each antenna.
fn through_flat_channel(sent: &[Complex32], layers: usize, rng: &mut impl Rng) -> Vec<Complex32> {
    let cells = sent.len() / layers;
    let mut received = vec![Complex32::ZERO; RX * cells];
    for (antenna, row) in received.chunks_mut(cells).enumerate() {
        let phase: f32 = rng.random();
        for (layer, symbols) in sent.chunks(cells).enumerate() {
            let turns = phase + (antenna * layer) as f32 / RX as f32;
            let gain = Complex32::from_polar((RX as f32).sqrt().recip(), TAU * turns);
            row.iter_mut().zip(symbols).for_each(|(cell, symbol)| *cell += gain * symbol);
        }
    }
    received
}
