//! The steps of one slot through an [`OfdmChannel`].

use phy_core::{Complex32, NoiseVariance};

use super::{ChannelDomain, OfdmChannel};
use crate::{Propagation, Result};

/// They are empty until the first frame.
#[derive(Debug, Clone, Default)]
pub(super) struct Buffers {
    /// The cells of a whole frame, as they were sent.
    pub frame: Vec<Complex32>,
    /// A slot's samples at the receive antennas.
    pub samples: Vec<Complex32>,
    /// Its cells at the transmit antennas, where they are not those of the ports.
    antennas: Vec<Complex32>,
    /// One symbol's response from the ports, behind a precoder.
    row: Vec<Complex32>,
    /// The interferer's cells, and its samples at the receive antennas.
    other_cells: Vec<Complex32>,
    other_samples: Vec<Complex32>,
}

impl OfdmChannel {
    /// Starts a frame, with a new channel or later on in that of a first transmission.
    pub(super) fn start(
        &mut self,
        sent: &[Complex32],
        slots: usize,
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let earlier_slots = propagation.retransmission.map_or(0, |again| again.start(slots));
        let time = self.delay_samples() + earlier_slots * self.paths.length() as u64;
        self.draw_paths(0, propagation)?;
        self.paths.line.resume_at(time);
        self.draw_interferer(propagation)?;
        self.interferer.iter_mut().for_each(|(paths, _)| paths.line.reset());
        self.front_end.reset();

        if self.overlaps() && slots > 0 {
            // The last slot goes ahead too, so that the first meets the same interference as the others.
            let last = &sent[sent.len() - sent.len() / slots..];
            self.precode(last, propagation.noise)?;
            self.filter(last)?;
        }
        Ok(())
    }

    /// In block fading, gives a slot draws of its own, unless those of the frame's start are unused.
    pub(super) fn next_block(
        &mut self,
        slot: usize,
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        if self.is_block_fading && self.line().time() > 0 {
            self.draw_paths(slot, propagation)?;
        }
        let is_used = self.interferer.as_ref().is_some_and(|(paths, _)| paths.line.time() > 0);
        if self.is_block_fading && is_used {
            self.draw_interferer(propagation)?;
        }
        Ok(())
    }

    /// Takes the next slot to its `received` cells, and writes its `response` unless that is empty.
    pub(super) fn send(
        &mut self,
        sent: &[Complex32],
        received: &mut [Complex32],
        response: &mut [Complex32],
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        self.precode(sent, propagation.noise)?;
        let start = self.line().time();
        match self.domain {
            ChannelDomain::Time => {
                self.filter(sent)?;
                for symbol in (0..self.paths.symbols).filter(|_| propagation.needs_response) {
                    self.paths.respond(start, symbol)?;
                    self.write_response(symbol, response)?;
                }
            }
            ChannelDomain::Frequency => self.multiply(sent, received, response)?,
        }
        self.interfere(received, propagation)?;

        if self.domain == ChannelDomain::Frequency {
            if self.front_end.is_ideal() && !propagation.needs_samples {
                return propagation.add_noise(received);
            }
            self.buffers.samples.resize(self.line().rx() * self.paths.length(), Complex32::ZERO);
            self.paths.ofdm.modulate(received, &mut self.buffers.samples)?;
        }
        self.receive(received, response, propagation)
    }

    /// The samples by which the transmitter's knowledge is old. A frame starts that late in its draw.
    pub(super) fn delay_samples(&self) -> u64 {
        let slots = self.feedback.as_ref().map_or(0, |feedback| feedback.precoding.delay_slots);
        if self.line().is_constant() { 0 } else { slots * self.paths.length() as u64 }
    }

    /// Chooses the precoder of the next slot, from the centre of an earlier one.
    pub(super) fn choose_precoder(&mut self, noise: NoiseVariance) -> Result<()> {
        let time = self.line().time() - self.delay_samples() + self.paths.length() as u64 / 2;
        let Some(feedback) = &mut self.feedback else { return Ok(()) };
        feedback.choose(&mut self.paths.line, time, noise.get().recip())
    }

    /// The spectrum's row, as the channel from the ports.
    pub(super) fn port_row(&mut self) -> Result<&[Complex32]> {
        let row = &self.paths.spectrum.row;
        let Some(feedback) = &self.feedback else { return Ok(row) };
        let line = &self.paths.line;
        self.buffers.row.resize(row.len() / line.tx() * self.format.tx(), Complex32::ZERO);
        feedback.respond(row, line.rx(), &mut self.buffers.row)?;
        Ok(&self.buffers.row)
    }

    fn precode(&mut self, sent: &[Complex32], noise: NoiseVariance) -> Result<()> {
        self.choose_precoder(noise)?;
        let Some(feedback) = &self.feedback else { return Ok(()) };
        self.buffers.antennas.resize(self.paths.line.tx() * self.paths.cells(), Complex32::ZERO);
        feedback.apply(sent, &mut self.buffers.antennas)
    }

    fn filter(&mut self, sent: &[Complex32]) -> Result<()> {
        let Buffers { antennas, samples, .. } = &mut self.buffers;
        let sent = if self.feedback.is_some() { antennas } else { sent };
        samples.resize(self.paths.line.rx() * self.paths.length(), Complex32::ZERO);
        self.paths.filter(sent, self.amplifier.as_ref(), samples)
    }

    fn multiply(
        &mut self,
        sent: &[Complex32],
        received: &mut [Complex32],
        response: &mut [Complex32],
    ) -> Result<()> {
        if let Some(amplifier) = &self.amplifier {
            if self.feedback.is_none() {
                sent.clone_into(&mut self.buffers.antennas);
            }
            self.paths.amplify(&mut self.buffers.antennas, amplifier)?;
        }
        let is_as_sent = self.feedback.is_none() && self.amplifier.is_none();
        let start = self.line().time();
        received.fill(Complex32::ZERO);
        for symbol in 0..self.paths.symbols {
            self.paths.respond(start, symbol)?;
            let sent = if is_as_sent { sent } else { &self.buffers.antennas };
            self.paths.add_product(symbol, sent, received);
            if !response.is_empty() {
                self.write_response(symbol, response)?;
            }
        }
        self.paths.skip_slot();
        Ok(())
    }

    /// Copies the spectrum's row into one symbol of a slot's response.
    fn write_response(&mut self, symbol: usize, response: &mut [Complex32]) -> Result<()> {
        let (cells, carriers) = (self.paths.cells(), self.paths.spectrum.carriers.len());
        let rows = self.port_row()?.chunks_exact(carriers);
        for (pair, row) in response.chunks_exact_mut(cells).zip(rows) {
            pair[symbol * carriers..][..carriers].copy_from_slice(row);
        }
        Ok(())
    }

    /// Adds the interferer: to the samples, or in the frequency domain to the `received` cells.
    fn interfere(
        &mut self,
        received: &mut [Complex32],
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let Some((paths, inr)) = &mut self.interferer else { return Ok(()) };
        let Buffers { samples, other_cells, other_samples, .. } = &mut self.buffers;
        let antennas = paths.line.tx();
        let power = *inr * propagation.noise.get() / antennas as f64;
        other_cells.resize(antennas * paths.cells(), Complex32::ZERO);
        let parts = bytemuck::cast_slice_mut(other_cells);
        propagation.fill_gaussian(parts, (power / 2.0).sqrt() as f32);
        if self.domain == ChannelDomain::Time {
            other_samples.resize(samples.len(), Complex32::ZERO);
            paths.filter(other_cells, None, other_samples)?;
            samples.iter_mut().zip(other_samples).for_each(|(sum, other)| *sum += *other);
            return Ok(());
        }
        for symbol in 0..paths.symbols {
            paths.respond(paths.line.time(), symbol)?;
            paths.add_product(symbol, other_cells, received);
        }
        paths.skip_slot();
        Ok(())
    }

    /// From the samples at the antennas to the `received` cells.
    fn receive(
        &mut self,
        received: &mut [Complex32],
        response: &mut [Complex32],
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let Self { paths, front_end, buffers: Buffers { samples, .. }, .. } = self;
        front_end.shift(samples, paths.length())?;
        propagation.add_noise(samples)?;
        front_end.distort(samples, paths.length(), propagation)?;
        paths.ofdm.demodulate(samples, received)?;

        let carriers = paths.spectrum.carriers.len();
        for symbol in 0..paths.symbols {
            let factor = front_end.common_factor(paths.end_of(symbol), paths.spectrum.fft_size);
            let Some(factor) = factor else { break };
            let rows = response.chunks_exact_mut(carriers).skip(symbol).step_by(paths.symbols);
            rows.flatten().for_each(|gain| *gain *= factor);
        }
        front_end.elapsed += paths.length();
        Ok(())
    }
}
