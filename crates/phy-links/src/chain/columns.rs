//! A chain's measures, and where each stands among the result's columns.

use phy_core::bit_errors;
use phy_sim::{Block, Measure};

use super::batch::Batch;
use super::llrs::{implied_error_rate, raw_error_rate};
use crate::{ChainConfig, Codec, Framing, Result};

/// The index of each measure that the chain has.
#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    pub measures: Vec<Measure>,
    mean_iterations: Option<usize>,
    fer_ml: Option<usize>,
    of_transport: Vec<usize>,
    raw_ber: Option<usize>,
    implied_ber: Option<usize>,
    mean_transmissions: Option<usize>,
    throughput: Option<usize>,
    throughput_fraction: Option<usize>,
    throughput_mbps: Option<usize>,
    /// The frame error rate after each transmission.
    fer_after: Vec<usize>,
    /// Where there are several users, those of each.
    users: Vec<UserColumns>,
}

#[derive(Debug, Clone)]
struct UserColumns {
    fer: usize,
    ber: usize,
    throughput_fraction: Option<usize>,
}

impl Columns {
    pub(super) fn new(
        codec: &Codec,
        config: &ChainConfig,
        framing: Framing,
        of_transport: Vec<Measure>,
    ) -> Self {
        let mut columns = Self::default();
        if codec.traits().iterative {
            columns.mean_iterations = Some(columns.add(Measure::mean("mean_iterations")));
        }
        // After another pass or transmission, the batch's LLRs are not the channel's whole evidence.
        if codec.traits().bounds_ml && config.receiver_iterations == 1 && config.harq <= Some(1) {
            columns.fer_ml = Some(columns.add(Measure::share("fer_ml")));
        }
        for measure in of_transport {
            let index = columns.add(measure);
            columns.of_transport.push(index);
        }
        if config.measures_llrs {
            columns.raw_ber = Some(columns.add(Measure::mean("raw_ber")));
            columns.implied_ber = Some(columns.add(Measure::mean("implied_ber")));
        }
        if let Some(transmissions) = config.harq {
            columns.mean_transmissions = Some(columns.add(Measure::mean("mean_transmissions")));
            columns.throughput = Some(columns.add(Measure::mean("throughput")));
            columns.throughput_fraction = Some(columns.add(Measure::share("throughput_fraction")));
            columns.throughput_mbps =
                framing.seconds.map(|_| columns.add(Measure::mean("throughput_mbps")));
            let after = |number| columns.add(Measure::mean(format!("fer_{number}")));
            columns.fer_after = (1..=transmissions).map(after).collect();
        }
        for user in (1..=framing.users).filter(|_| framing.users > 1) {
            let mut add = |name: &str| columns.add(Measure::mean(format!("{name}_user_{user}")));
            let (fer, ber) = (add("fer"), add("ber"));
            let throughput_fraction = config.harq.map(|_| add("throughput_fraction"));
            columns.users.push(UserColumns { fer, ber, throughput_fraction });
        }
        columns
    }

    fn add(&mut self, measure: Measure) -> usize {
        self.measures.push(measure);
        self.measures.len() - 1
    }

    /// Counts a batch's errors, and observes its measures.
    pub(super) fn record(
        &self,
        batch: &Batch,
        codec: &mut Codec,
        delivery: Delivery,
        block: &mut Block,
    ) -> Result<()> {
        let (k, n) = (codec.k(), codec.n());
        for (value, &column) in batch.measures.iter().zip(self.of_transport.iter().cycle()) {
            if let Some(value) = *value {
                block.observe(column, value);
            }
        }
        for (frame, outcome) in batch.outcomes.iter().enumerate() {
            block.compare(&batch.messages[frame * k..][..k], &batch.decided[frame * k..][..k])?;
            if let Some(column) = self.mean_iterations {
                block.observe(column, outcome.iterations as f64);
            }
            if let Some(column) = self.fer_ml {
                block.count(column, batch.is_ml_failure(codec, frame)?.into(), 1);
            }
            if let Some(column) = self.raw_ber {
                let bits = frame * n..(frame + 1) * n;
                let rate = raw_error_rate(&batch.llrs[bits.clone()], &batch.codewords[bits]);
                block.observe(column, rate);
            }
            if let Some(column) = self.implied_ber {
                block.observe(column, implied_error_rate(&batch.llrs[frame * n..][..n]));
            }
            if self.mean_transmissions.is_some() || !self.users.is_empty() {
                let bits = frame * k..(frame + 1) * k;
                let errors = bit_errors(&batch.messages[bits.clone()], &batch.decided[bits])?;
                let message = Message { transmissions: batch.transmissions[frame], errors, k };
                self.record_harq(message, delivery, block);
                self.record_user(frame, message, block);
            }
            if delivery.unit.is_some_and(|words| (frame + 1).is_multiple_of(words))
                && !codec.is_redrawn()
            {
                block.end_unit();
            }
        }
        Ok(())
    }

    fn record_harq(&self, message: Message, delivery: Delivery, block: &mut Block) {
        let Message { transmissions, errors, .. } = message;
        if let Some(column) = self.mean_transmissions {
            block.observe(column, transmissions as f64);
        }
        if let Some(column) = self.throughput_fraction {
            block.count(column, u64::from(errors == 0), transmissions as u64);
        }
        message.observe_delivery(self.throughput, delivery.bits_per_use, block);
        message.observe_delivery(self.throughput_mbps, delivery.mbps, block);
        for (number, &column) in (1..).zip(&self.fer_after) {
            block.observe(column, f64::from(errors > 0 || number < transmissions));
        }
    }

    /// The users' codewords take turns in a batch.
    fn record_user(&self, frame: usize, message: Message, block: &mut Block) {
        let Some(user) = frame.checked_rem(self.users.len()) else { return };
        let columns = &self.users[user];
        block.observe(columns.fer, f64::from(message.errors > 0));
        block.observe(columns.ber, message.errors as f64 / message.k as f64);
        message.observe_delivery(columns.throughput_fraction, 1.0, block);
    }
}

/// What became of one message of `k` bits.
#[derive(Clone, Copy)]
struct Message {
    transmissions: usize,
    errors: u64,
    k: usize,
}

impl Message {
    /// Observes what each transmission delivered, so that the mean is a throughput.
    fn observe_delivery(self, column: Option<usize>, worth: f64, block: &mut Block) {
        let Some(column) = column else { return };
        (1..self.transmissions).for_each(|_| block.observe(column, 0.0));
        block.observe(column, if self.errors == 0 { worth } else { 0.0 });
    }
}

/// What a transmission delivers if its message arrives.
#[derive(Debug, Clone, Copy)]
pub(super) struct Delivery {
    bits_per_use: f64,
    mbps: f64,
    /// With several users, the words of a slot, which share no draw with another slot's.
    unit: Option<usize>,
}

impl Delivery {
    pub(super) fn new(framing: Framing, k: usize, config: &ChainConfig) -> Self {
        let per_energy = framing.efficiency.get();
        Self {
            bits_per_use: if config.per_time { framing.bits_per_use() } else { per_energy },
            unit: (framing.users > 1).then_some(framing.words),
            mbps: framing.seconds.map_or(0.0, |seconds| (framing.words * k) as f64 / seconds / 1e6),
        }
    }
}
