//! The LDPC codes of a packet, each planned when it is first needed.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use phy_core::{Bit, Llr};
use phy_fec::decoding::decode_true;
use phy_fec::ldpc::{self, Algorithm, Code, DecoderConfig};
use phy_fec::{Frames, Outcome, Precision};
use phy_standards::{Rate, wifi};

use super::Segmentation;
use crate::{Header, Result};

const ITERATIONS: usize = 40;

/// A part for each n and k.
type Plans<T> = HashMap<(usize, usize), T>;

#[derive(Debug, Clone, Default)]
pub(super) struct Encoder {
    plans: Plans<ldpc::Encoder>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Decoder {
    plans: Plans<ldpc::Decoder>,
    mothers: Vec<Llr>,
    messages: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

impl Encoder {
    pub(super) fn encode(&mut self, header: &Header, payload: &[Bit]) -> Result<Vec<Bit>> {
        let segmentation = Segmentation::new(header.mode, header.bytes);
        let encoder = planned(&mut self.plans, &segmentation, |code| Ok(ldpc::Encoder::new(code)))?;
        let mut sent = Vec::with_capacity(segmentation.sent);
        let mut rest = payload;
        for run in segmentation.runs()? {
            let mut messages = vec![Bit::Zero; run.codewords * segmentation.k];
            for message in messages.chunks_mut(segmentation.k) {
                message[..run.payload].copy_from_slice(&rest[..run.payload]);
                rest = &rest[run.payload..];
            }
            let first = sent.len();
            sent.resize(first + run.codewords * run.matching.n(), Bit::Zero);
            run.matching.select(&encoder.encode_vec(&messages)?, &mut sent[first..])?;
        }
        Ok(sent)
    }
}

impl Decoder {
    pub(super) fn decode(
        &mut self,
        header: &Header,
        llrs: &[Llr],
        payload: &mut [Bit],
    ) -> Result<()> {
        let segmentation = Segmentation::new(header.mode, header.bytes);
        let Segmentation { codewords, n, k, .. } = segmentation;
        let runs = segmentation.runs()?;
        self.mothers.clear();
        let mut rest = llrs;
        for run in &runs {
            let (received, later) = rest.split_at(run.codewords * run.matching.n());
            let first = self.mothers.len();
            self.mothers.resize(first + run.codewords * n, Llr::ERASURE);
            run.matching.combine(received, &mut self.mothers[first..])?;
            rest = later;
        }

        self.messages.resize(codewords * k, Bit::Zero);
        self.outcomes.resize(codewords, Outcome::default());
        let decoder = planned(&mut self.plans, &segmentation, min_sum)?;
        decode_true(
            decoder,
            Frames::new(&self.mothers[..], &mut self.messages, &mut self.outcomes),
        )?;

        let lengths = runs.iter().flat_map(|run| std::iter::repeat_n(run.payload, run.codewords));
        let mut first = 0;
        for (message, length) in self.messages.chunks(k).zip(lengths) {
            payload[first..][..length].copy_from_slice(&message[..length]);
            first += length;
        }
        Ok(())
    }
}

fn min_sum(code: &Code) -> Result<ldpc::Decoder> {
    let config = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I16));
    Ok(ldpc::Decoder::new(code, config.with_iterations(ITERATIONS))?)
}

fn planned<'a, T>(
    plans: &'a mut Plans<T>,
    &Segmentation { n, k, .. }: &Segmentation,
    plan: impl FnOnce(&Code) -> Result<T>,
) -> Result<&'a mut T> {
    Ok(match plans.entry((n, k)) {
        Entry::Occupied(entry) => entry.into_mut(),
        Entry::Vacant(entry) => entry.insert(plan(&wifi::ldpc(n, Rate::new(k, n)?)?)?),
    })
}
