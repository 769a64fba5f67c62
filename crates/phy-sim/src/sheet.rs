//! Writing result files.

use phy_core::names::fold;
use phy_core::text::csv_field;

use crate::{Estimate, Variant};

/// The column that names each row's curve, in a study that varies something.
pub(crate) const CURVE_COLUMN: &str = "curve";

/// The rows of a result file. The varied keys follow the given columns.
pub struct Sheet<'a> {
    columns: Vec<&'a str>,
    keys: Vec<&'a str>,
    rows: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub fn new(
        columns: impl IntoIterator<Item = &'a str>,
        variants: impl Iterator<Item = &'a Variant>,
    ) -> Self {
        let keys = distinct(variants.flat_map(Variant::iter).map(|(key, _)| key));
        Self { columns: columns.into_iter().collect(), keys, rows: Vec::new() }
    }

    pub fn add(&mut self, variant: &Variant, mut fields: Vec<String>) {
        fields.extend(self.keys.iter().map(|key| csv_field(variant.get(key).unwrap_or_default())));
        if !self.keys.is_empty() {
            fields.push(csv_field(&variant.to_string()));
        }
        self.rows.push(fields.join(",") + "\n");
    }

    pub fn finish(self) -> String {
        let is_taken = |key: &str| {
            self.columns.iter().chain(&[CURVE_COLUMN]).any(|column| fold(column) == fold(key))
        };
        let mut header: Vec<String> = self.columns.iter().map(|name| csv_field(name)).collect();
        for &key in &self.keys {
            header.push(csv_field(&if is_taken(key) { format!("link.{key}") } else { key.into() }));
        }
        if !self.keys.is_empty() {
            header.push(CURVE_COLUMN.into());
        }
        header.join(",") + "\n" + &self.rows.concat()
    }
}

/// The names without their repetitions, in the order of their first appearance.
pub(crate) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(&name) {
            seen.push(name);
        }
    }
    seen
}

/// An SNR's field, which is empty if there is none.
pub fn decibels(db: Option<f64>) -> String {
    db.map_or(String::new(), |db| ((db * 1e9).round() / 1e9 + 0.0).to_string())
}

/// A rate's field.
pub fn probability(rate: f64) -> String {
    format!("{rate:.6e}")
}

/// The fields of a rate and the ends of its interval.
pub(crate) fn estimate(rate: Estimate) -> [String; 3] {
    [rate.value, rate.low, rate.high].map(probability)
}
