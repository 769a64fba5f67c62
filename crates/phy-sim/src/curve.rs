//! The curves of a study, and what tells them apart.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Points, Result, Sweep};

/// The keys that a study varies, with the values that they take on one curve.
///
/// ```
/// let variant = phy_sim::Variant::default().with("lambda", 0.5).with("modulation", "bpsk");
/// assert_eq!(variant.to_string(), "lambda = 0.5, modulation = bpsk");
/// assert_eq!(variant.get("lambda"), Some("0.5"));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[must_use]
pub struct Variant(Vec<(String, String)>);

impl Variant {
    /// The key whose value is the name of several settings. A label has that name without the key.
    pub const CASE: &str = "case";

    /// Adds a key, or gives it another value.
    pub fn with(mut self, key: impl Into<String>, value: impl Display) -> Self {
        let key = key.into();
        self.0.retain(|(other, _)| *other != key);
        self.0.push((key, value.to_string()));
        self
    }

    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|&(other, _)| other == key).map(|(_, value)| value)
    }

    /// Each key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// Whether nothing is varied.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pair = |(key, value): (&str, &str)| match key {
            Self::CASE => value.to_owned(),
            _ => format!("{key} = {value}"),
        };
        let pairs: Vec<_> = self.iter().map(pair).collect();
        f.pad(&pairs.join(", "))
    }
}

/// Digests of what a link constructed from its settings, by name.
pub(crate) type Digests = BTreeMap<String, String>;

/// One link of a study.
#[derive(Debug, Clone)]
#[must_use]
pub struct Curve<L> {
    pub(crate) variant: Variant,
    pub(crate) link: L,
    points: Option<Points>,
    description: Option<Value>,
    digests: Digests,
}

impl<L> Curve<L> {
    /// The most curves in a study.
    pub const MAX: usize = 1000;

    /// The curve of a link, under the values that tell it from the others.
    pub fn new(variant: Variant, link: L) -> Self {
        Self { variant, link, points: None, description: None, digests: Digests::new() }
    }

    /// Gives it points of its own, in place of the sweep's.
    pub fn with_points(self, points: Points) -> Self {
        Self { points: Some(points), ..self }
    }

    /// Describes every setting of the link, in place of the [`Output`](crate::Output)'s description
    /// and digests.
    pub fn with_description(self, description: impl Into<Value>) -> Self {
        Self { description: Some(description.into()), ..self }
    }

    /// Adds a digest, as [`Output::with_digest`](crate::Output::with_digest) does for one sweep.
    pub fn with_digest(mut self, name: impl Into<String>, digest: impl Into<String>) -> Self {
        self.digests.insert(name.into(), digest.into());
        self
    }

    /// The values that tell it from the other curves.
    pub fn variant(&self) -> &Variant {
        &self.variant
    }

    /// The link.
    pub fn link(&self) -> &L {
        &self.link
    }

    pub(crate) fn points<'a>(&'a self, sweep: &'a Sweep) -> &'a Points {
        self.points.as_ref().unwrap_or(&sweep.points)
    }

    pub(crate) fn description(&self, sweep: &Sweep) -> Value {
        let of_output = sweep.output.as_ref().map(|output| &output.description);
        self.description.as_ref().or(of_output).cloned().unwrap_or_default()
    }

    pub(crate) fn digests(&self, sweep: &Sweep) -> Digests {
        let of_output = sweep.output.as_ref().filter(|_| self.description.is_none());
        let mut digests = of_output.map(|output| output.digests.clone()).unwrap_or_default();
        digests.extend(self.digests.clone());
        digests
    }
}

/// Checks that there are some curves, not too many, and no two with the same values.
pub(crate) fn check<L>(curves: &[Curve<L>]) -> Result<()> {
    phy_core::Error::check_range("the number of curves", curves.len(), 1..=Curve::<L>::MAX)?;
    for (index, curve) in curves.iter().enumerate() {
        if curves[..index].iter().any(|earlier| earlier.variant == curve.variant) {
            let name = format_args!("\"{}\"", curve.variant);
            return Err(phy_core::Error::invalid("a curve", name, "listed only once").into());
        }
    }
    Ok(())
}

/// A thread's own copy of the link of the curve that it last worked on.
pub(crate) struct Copies<'a, L> {
    curves: &'a [Curve<L>],
    held: Option<(usize, L)>,
}

impl<'a, L: Clone> Copies<'a, L> {
    pub(crate) fn new(curves: &'a [Curve<L>]) -> Self {
        Self { curves, held: None }
    }

    pub(crate) fn link(&mut self, curve: usize) -> &mut L {
        // The last copy goes first, so that a thread never holds two.
        self.held.take_if(|(held, _)| *held != curve);
        &mut self.held.get_or_insert_with(|| (curve, self.curves[curve].link.clone())).1
    }
}
