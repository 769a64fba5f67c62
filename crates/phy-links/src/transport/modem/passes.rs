//! A group of frames through the three parts, and through the receiver again.

use phy_core::{Bit, Complex32, Llr, NoiseVariance, Stream};
use phy_modem::{Frames, Report, Signal};

use super::ModemTransport;
use crate::chain::{CodingChannel, Draws, Group};
use crate::transport::metric::Received;
use crate::transport::{Metric, not_planned};
use crate::{Propagation, Result, Transport};

/// Whether frames are received for the first time, with a value for each of their LLRs.
#[derive(Clone, Copy)]
enum Pass<'a> {
    First { sent: &'a [Bit] },
    Later { priors: &'a [Llr] },
}

impl CodingChannel for ModemTransport {
    fn transmit_group(&mut self, bits: &[Bit], draws: &mut Draws, group: Group) -> Result<()> {
        let length = self.plan.bits;
        for (index, &place) in group.places.iter().enumerate() {
            let mut signal = std::mem::take(self.signal_at(place)?);
            phy_core::Error::check_length("bits", bits.len(), group.places.len() * length)?;
            signal.cells.resize(self.format().tx() * self.plan.cells, Complex32::ZERO);
            self.transmitter.map(&bits[index * length..][..length], &mut signal.cells)?;
            let steered = draws.steered.get(index).copied();
            let (rng, retransmission) = draws.of_frame(index);
            let mut propagation = self.propagation(group.noise, rng);
            propagation.retransmission = retransmission.map(|again| &*again);
            propagation.steered = steered;
            self.propagate(&mut signal, &mut propagation)?;
            if let Some(steered) = &propagation.steered {
                steered.check()?;
            }
            if self.plan.defers_response {
                signal.deferred_response = self.medium.deferred_response()?;
            }
            self.signals[place] = signal;
        }
        group.measures.fill(None);
        self.receive(Pass::First { sent: bits }, group)
    }

    fn refine_group(&mut self, priors: &[Llr], group: Group) -> Result<()> {
        for &place in group.places {
            if self.signal_at(place)?.cells.is_empty() {
                let allowed = "that of a frame which has been transmitted";
                return Err(phy_core::Error::invalid("place", place, allowed).into());
            }
        }
        self.receive(Pass::Later { priors }, group)
    }

    fn prefers_batches(&self) -> bool {
        self.receiver.prefers_batches()
    }

    fn transport(&self) -> &dyn Transport {
        self
    }

    fn modem(&self) -> Option<&ModemTransport> {
        Some(self)
    }

    fn modem_mut(&mut self) -> Option<&mut ModemTransport> {
        Some(self)
    }
}

impl ModemTransport {
    pub(super) fn propagation<'a>(
        &self,
        noise: NoiseVariance,
        rng: &'a mut Stream,
    ) -> Propagation<'a> {
        let mut propagation = Propagation::new(noise, rng);
        propagation.needs_response = self.plan.needs_response;
        propagation.needs_samples = self.plan.needs_samples;
        propagation
    }

    fn signal_at(&mut self, place: usize) -> Result<&mut Signal> {
        let last = self.signals.len().checked_sub(1).ok_or_else(not_planned)?;
        Ok(&mut self.signals[phy_core::Error::check_range("place", place, 0..=last)?])
    }

    fn receive(&mut self, pass: Pass<'_>, group: Group<'_>) -> Result<()> {
        let count = group.places.len();
        phy_core::Error::check_length("llrs", group.llrs.len(), count * self.plan.bits)?;
        let only = [&self.signals[group.places[0]]];
        let several: Vec<&Signal>;
        let signals = if count == 1 {
            &only[..]
        } else {
            several = group.places.iter().map(|&place| &self.signals[place]).collect();
            &several
        };
        self.reports.clear();
        self.reports.resize(if group.measures.is_empty() { 0 } else { count }, Report::default());
        let mut frames = Frames::new(signals, group.llrs).with_reports(&mut self.reports);
        frames.output = self.plan.output;
        frames.needs_variance = self.metrics.contains(&Metric::ReportedMse);
        if let Pass::Later { priors } = pass {
            frames.priors = Some(priors);
        }
        self.receiver.receive(frames).map_err(phy_modem::Error::from)?;
        self.measure(pass, group);
        Ok(())
    }

    fn measure(&self, pass: Pass<'_>, group: Group<'_>) {
        let length = self.plan.bits;
        for (index, report) in self.reports.iter().enumerate() {
            let bits = index * length..(index + 1) * length;
            let frame = Received {
                report,
                sent: match pass {
                    Pass::First { sent } => Some(&sent[bits.clone()]),
                    Pass::Later { .. } => None,
                },
                llrs: &group.llrs[bits],
                bits_per_word: self.format().bits_per_word(),
            };
            let measures = group.measures.iter_mut().skip(index * self.metrics.len());
            for (measure, metric) in measures.zip(&self.metrics) {
                *measure = metric.value(&frame, *measure);
            }
        }
    }
}
