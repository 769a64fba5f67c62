//! A [`PathModel`]'s gains as a delay line takes them: over each span of time, the parabola through
//! their values at its start, its centre and its end.

use phy_core::{Complex32, Rng};

use crate::span::Span;
use crate::{Error, PathModel, Result};

#[derive(Debug, Clone)]
pub(crate) struct Sampled {
    pub model: Box<dyn PathModel>,
    sample_rate: f64,
    span: Span,
    /// The span that `terms` describes, if any.
    expanded: Option<u64>,
    /// Indexed by order, receiver, transmitter and path.
    terms: Vec<Complex32>,
    /// The gains at the end of that span.
    end: Vec<Complex32>,
    /// What has gone wrong in this draw.
    fault: Option<String>,
}

impl Sampled {
    pub(crate) fn new(model: Box<dyn PathModel>, sample_rate: f64) -> Result<Self> {
        let doppler_hz = model.max_doppler_hz();
        let span =
            if doppler_hz == 0.0 { Span::ENDLESS } else { Span::new(doppler_hz, sample_rate)? };
        Ok(Self {
            model,
            sample_rate,
            span,
            expanded: None,
            terms: Vec::new(),
            end: Vec::new(),
            fault: None,
        })
    }

    pub(crate) fn span(&self) -> Span {
        self.span
    }

    pub(crate) fn terms(&self) -> &[Complex32] {
        &self.terms
    }

    /// Draws the model. [`fit`](Self::fit) must follow.
    pub(crate) fn draw(&mut self, mut rng: &mut (impl Rng + ?Sized)) {
        self.model.draw(&mut rng);
        self.fault = None;
    }

    /// The same, with these weights for its modes.
    pub(crate) fn steer(&mut self, weights: &[Complex32], rng: &mut dyn Rng) {
        self.fault = self.model.steer(weights, rng).err().map(|cause| cause.to_string());
    }

    /// Makes room for so many gains.
    pub(crate) fn fit(&mut self, count: usize) {
        self.terms.resize(self.span.orders() * count, Complex32::ZERO);
        self.end.resize(count, Complex32::ZERO);
        self.expanded = None;
    }

    /// Makes [`terms`](Self::terms) describe the span around `time`, and tells if they changed.
    pub(crate) fn seek(&mut self, time: u64) -> bool {
        let span = self.span.index(time);
        if self.expanded == Some(span) {
            return false;
        }
        if self.fault.is_none() {
            self.fault = self.expand(span).err().map(|cause| cause.to_string());
        }
        if self.fault.is_some() {
            self.terms.fill(Complex32::ZERO);
        }
        self.expanded = Some(span);
        true
    }

    /// Keeps a fault for the next call that can return one.
    pub(crate) fn fail(&mut self, cause: impl std::fmt::Display) {
        self.fault = Some(cause.to_string());
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), |cause| Err(Error::Model { cause }))
    }

    fn expand(&mut self, span: u64) -> Result<(), phy_core::AnyError> {
        if self.span == Span::ENDLESS {
            self.model.gains(0.0, &mut self.terms)?;
            return Ok(phy_core::Error::check_finite("gains", &self.terms)?);
        }
        let half = self.span.samples() as f64 / 2.0;
        let centre = (2.0 * span as f64 + 1.0) * half - 0.5;
        let (values, rest) = self.terms.split_at_mut(self.end.len());
        let (slopes, bends) = rest.split_at_mut(self.end.len());
        // The start goes where the slope will be. It is the end of the span before.
        if span > 0 && self.expanded == Some(span - 1) {
            slopes.copy_from_slice(&self.end);
        } else {
            self.model.gains((centre - half) / self.sample_rate, slopes)?;
        }
        self.model.gains(centre / self.sample_rate, values)?;
        self.model.gains((centre + half) / self.sample_rate, &mut self.end)?;
        let per_slope = (0.5 / half) as f32;
        let per_bend = (0.5 / (half * half)) as f32;
        for ((value, end), (slope, bend)) in
            values.iter().zip(&self.end).zip(slopes.iter_mut().zip(bends))
        {
            let start = *slope;
            *slope = (end - start) * per_slope;
            *bend = (end + start - 2.0 * value) * per_bend;
        }
        Ok(phy_core::Error::check_finite("gains", &self.terms)?)
    }
}
