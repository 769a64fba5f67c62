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
/// The frames whose weights are computed together.
const LANES: usize = 16;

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

    /// The channel's density at each noise over the mixture's, which is infinite far from any event.
    pub(super) fn weights(&self, noises: &[&[f32]]) -> Vec<f64> {
        let mut weights = Vec::with_capacity(noises.len());
        for noises in noises.chunks(LANES) {
            let of_draw = |place| {
                std::array::from_fn(|lane| noises.get(lane).map_or(0.0, |noise| noise[place]))
            };
            let lanes: Vec<[f32; LANES]> = (0..noises[0].len()).map(of_draw).collect();
            let ln_ratios = self.ln_ratios(&lanes);
            weights.extend(ln_ratios[..noises.len()].iter().map(|ln_ratio| (-ln_ratio).exp()));
        }
        weights
    }

    /// ln of the mixture's density over the channel's, in each lane.
    fn ln_ratios(&self, lanes: &[[f32; LANES]]) -> [f64; LANES] {
        let mut sums = [f64::NEG_INFINITY; LANES];
        phy_core::vectorize!(_ => for component in &self.components {
            let projections = self.events.projections(&self.events.events[component.event], lanes);
            let start = (component.span.start as f32).next_down();
            if !projections.iter().fold(false, |is_near, &t| is_near | (t >= start)) {
                continue;
            }
            for (sum, t) in sums.iter_mut().zip(projections.map(f64::from)) {
                if component.span.contains(&t) {
                    *sum = ln_add(*sum, component.ln_density + 0.5 * (t * t + TAU.ln()));
                }
            }
        });
        sums
    }
}
