//! A chain's measures, and where each stands among the result's columns.

use phy_sim::{Block, Measure};

use super::batch::Batch;
use super::llrs::{implied_error_rate, raw_error_rate};
use crate::{ChainConfig, Codec, Framing, Result};

/// The index of each measure that the chain has.
#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    pub measures: Vec<Measure>,
    mean_iterations: Option<usize>,
    of_transport: Vec<usize>,
    raw_ber: Option<usize>,
    implied_ber: Option<usize>,
    mean_transmissions: Option<usize>,
    throughput: Option<usize>,
}

impl Columns {
    pub(super) fn new(codec: &Codec, config: &ChainConfig, of_transport: Vec<Measure>) -> Self {
        let mut columns = Self::default();
        if codec.traits().iterative {
            columns.mean_iterations = Some(columns.add(Measure::mean("mean_iterations")));
        }
        for measure in of_transport {
            let index = columns.add(measure);
            columns.of_transport.push(index);
        }
        if config.measures_llrs {
            columns.raw_ber = Some(columns.add(Measure::mean("raw_ber")));
            columns.implied_ber = Some(columns.add(Measure::mean("implied_ber")));
        }
        if config.harq.is_some() {
            columns.mean_transmissions = Some(columns.add(Measure::mean("mean_transmissions")));
            columns.throughput = Some(columns.add(Measure::mean("throughput")));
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
        codec: &Codec,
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
            if let Some(column) = self.raw_ber {
                let bits = frame * n..(frame + 1) * n;
                let rate = raw_error_rate(&batch.llrs[bits.clone()], &batch.codewords[bits]);
                block.observe(column, rate);
            }
            if let Some(column) = self.implied_ber {
                block.observe(column, implied_error_rate(&batch.llrs[frame * n..][..n]));
            }
            let transmissions = batch.transmissions[frame];
            if let Some(column) = self.mean_transmissions {
                block.observe(column, transmissions as f64);
            }
            if let Some(column) = self.throughput {
                // A mean over transmissions is the bits delivered over the symbols sent.
                (1..transmissions).for_each(|_| block.observe(column, 0.0));
                let is_right = batch.is_right(k, frame);
                block.observe(column, if is_right { delivery.bits_per_use } else { 0.0 });
            }
        }
        Ok(())
    }
}

/// What a transmission delivers if its message arrives.
#[derive(Debug, Clone, Copy)]
pub(super) struct Delivery {
    bits_per_use: f64,
}

impl Delivery {
    pub(super) fn new(framing: Framing, config: &ChainConfig) -> Self {
        let per_energy = framing.efficiency.get();
        Self { bits_per_use: if config.per_time { framing.bits_per_use() } else { per_energy } }
    }
}
