//! The receiver and the decoder in turn, until a packet passes its check.

use phy_core::{Bit, Llr};
use phy_fec::{ChannelDecoder, Outcome};

use crate::{Domain, Error, Frames, Receiver, Report, Result, Signal};

/// How a kind of packet holds its codewords, and how it is checked.
pub(super) trait Contents<D> {
    type Checked;

    /// The bits that are sent.
    fn bits(&self) -> usize;

    /// From the LLRs as they were sent to those of the codewords.
    fn to_codewords(&self, sent: &[Llr]) -> Result<Vec<Llr>>;

    /// The reverse.
    fn to_sent(&self, codewords: &[Llr]) -> Result<Vec<Llr>>;

    /// What the packet carries, if it is good.
    fn check(&self, decoder: &mut D, decoded: Decoded<'_>) -> Result<Option<Self::Checked>>;
}

/// The input and the output of one pass of the decoder.
pub(super) struct Decoded<'a> {
    pub llrs: &'a [Llr],
    pub messages: Vec<Bit>,
    pub outcomes: &'a [Outcome],
}

/// A decoder, and the most passes that a packet gets.
#[derive(Debug, Clone)]
pub(super) struct Passes<D> {
    decoder: D,
    most: usize,
}

impl<D: ChannelDecoder> Passes<D> {
    pub(super) fn new(decoder: D) -> Self {
        Self { decoder, most: 1 }
    }

    pub(super) fn set(&mut self, passes: usize) -> Result<()> {
        let allowed = if self.decoder.has_soft_output() { 101 } else { 1 };
        self.most = phy_core::Error::check_range("passes", passes, 1..=allowed)?;
        Ok(())
    }

    /// Each pass after the first has the decoder's extrinsic LLRs as priors.
    pub(super) fn run<C: Contents<D>>(
        &mut self,
        receiver: &mut dyn Receiver,
        signal: &Signal,
        contents: &C,
    ) -> Result<(Option<C::Checked>, Report)> {
        let mut sent = vec![Llr::ERASURE; contents.bits()];
        let mut reports = [Report::default()];
        let mut priors: Option<Vec<Llr>> = None;
        for pass in 1..=self.most {
            let signals = [signal];
            let mut frames = Frames::new(&signals, &mut sent).with_reports(&mut reports);
            frames.priors = priors.as_deref();
            receiver.receive(frames)?;

            let llrs = contents.to_codewords(&sent)?;
            let words = llrs.len() / self.decoder.n();
            let mut messages = vec![Bit::Zero; words * self.decoder.k()];
            let mut outcomes = vec![Outcome::default(); words];
            let mut extrinsics = llrs.clone();
            let done = if pass < self.most {
                self.decoder.decode_soft(&llrs, &mut messages, &mut extrinsics, &mut outcomes)
            } else {
                self.decoder.decode(&llrs, &mut messages, &mut outcomes)
            };
            done.map_err(|cause| Error::Component(cause.into()))?;

            let decoded = Decoded { llrs: &llrs, messages, outcomes: &outcomes };
            if let Some(checked) = contents.check(&mut self.decoder, decoded)? {
                return Ok((Some(checked), reports[0]));
            }
            priors = Some(contents.to_sent(&extrinsics)?);
        }
        Ok((None, reports[0]))
    }
}

/// A stream's receiver takes the offsets out as it demodulates, so it hands on only cells.
pub(super) fn check_domain(receiver: &dyn Receiver) -> Result<()> {
    if receiver.domain() == Domain::Cells {
        return Ok(());
    }
    Err(phy_core::Error::invalid("domain", receiver.domain(), "cells, on a recording").into())
}
