//! The law that importance sampling draws from, and its exact weights.
//!
//! A draw picks an error event, and replaces the noise's component along it by a uniform number
//! around the point at which the decoder gives way. A flat law costs little beside the best Gaussian
//! shift, and still works when that point is known only roughly, as it is for a trapping set.

use std::f64::consts::TAU;
use std::ops::Range;

use phy_core::special::ln_add;
use phy_core::{RngExt, Stream};

use super::ErrorEvents;

pub(super) const CLASSES: usize = ErrorEvents::MAX_CLASSES;

/// How one class of events is sampled.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Class {
    /// Its share of the draws.
    pub share: f64,
    /// The multiple of an event's shift at which half the frames fail.
    pub breaking: f64,
}

/// The law for one transmission.
pub(super) struct Mixture {
    events: ErrorEvents,
    components: Vec<Component>,
}

struct Component {
    event: usize,
    /// The probability of this component and those before it.
    cumulative: f64,
    span: Range<f64>,
    /// ln of the component's probability over the span's length.
    ln_density: f64,
}

impl Mixture {
    /// Within a class, near events get the most draws: as many as their share of a union bound.
    pub(super) fn new(events: ErrorEvents, classes: &[Class; CLASSES]) -> Self {
        let breaking = |index: usize| {
            let event = &events.events[index];
            classes[event.class].breaking * event.distance
        };
        let class_of = |index: usize| events.events[index].class;
        let used =
            || (0..events.events.len()).filter(|&index| classes[class_of(index)].share > 0.0);
        let mut ln_mass = [f64::NEG_INFINITY; CLASSES];
        for index in used() {
            let class = class_of(index);
            ln_mass[class] = ln_add(ln_mass[class], -0.5 * breaking(index).powi(2));
        }
        let present = (0..CLASSES).filter(|&class| ln_mass[class].is_finite());
        let total: f64 = present.map(|class| classes[class].share).sum();
        let mut cumulative = 0.0;
        let component = |index: usize| {
            let class = class_of(index);
            let at = breaking(index);
            let ln_probability =
                (classes[class].share / total).ln() - 0.5 * at * at - ln_mass[class];
            let span = 0.5 * at..at + 1.5 + 3.0 / at.max(1.0);
            cumulative += ln_probability.exp();
            let ln_density = ln_probability - (span.end - span.start).ln();
            Component { event: index, cumulative, span, ln_density }
        };
        let components = used().map(component).collect();
        Self { events, components }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.components.is_empty()
    }

    /// Turns plain noise into a draw of this law, and returns the class of its event.
    pub(super) fn shift(&self, noise: &mut [f32], rng: &mut Stream) -> usize {
        let drawn: f64 = rng.random();
        let index = self.components.partition_point(|component| component.cumulative <= drawn);
        let component = &self.components[index.min(self.components.len() - 1)];
        let event = &self.events.events[component.event];
        self.events.set_projection(event, noise, rng.random_range(component.span.clone()));
        event.class
    }

    /// The channel's density at this noise over the mixture's, which is infinite far from any event.
    pub(super) fn weight(&self, noise: &[f32]) -> f64 {
        let ln_ratio = |component: &Component| {
            let t = self.events.projection(&self.events.events[component.event], noise);
            component.span.contains(&t).then_some(component.ln_density + 0.5 * (t * t + TAU.ln()))
        };
        (-self.components.iter().filter_map(ln_ratio).fold(f64::NEG_INFINITY, ln_add)).exp()
    }
}
