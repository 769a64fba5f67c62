//! The limits in a result file, as thin lines beside the curves.

use phy_core::names::fold;
use phy_sim::Table;

use crate::results::{is_rate, joined, points};
use crate::series::Reference;
use crate::{Error, Line, Markers, Point, Result, Series};

/// Each value of the column `bound`, with its name in the legend and its line.
const KINDS: [(&str, &str, Line); 5] = [
    ("capacity", "Capacity", Line::DashDotted),
    ("converse", "Converse", Line::Solid),
    ("normal", "Normal approximation", Line::Dashed),
    ("rcu", "Random-coding union", Line::Dotted),
    ("outage", "Outage", Line::Solid),
];
const CAPACITY: usize = 0;

/// One limit, which several curves may share.
struct Limit {
    /// Its place in `KINDS`.
    kind: usize,
    file: String,
    /// Those of the curves that have it.
    settings: Vec<String>,
    points: Vec<Point>,
    is_vertical: bool,
}

/// The kind of each row, if this is a file of limits.
pub(crate) fn kinds(table: &Table) -> Option<Vec<usize>> {
    let kind = |cell: &String| KINDS.iter().position(|(name, ..)| *name == fold(cell));
    let cells = table.text("bound").ok().filter(|_| table.has("fer"))?;
    cells.iter().map(kind).collect()
}

/// The limits of some files, each once.
#[derive(Default)]
pub(crate) struct Limits(Vec<Limit>);

impl Limits {
    /// Adds those of a file, whose rows have these kinds and settings.
    pub(crate) fn add(
        &mut self,
        table: &Table,
        file: &str,
        rows: &[(usize, String)],
        [x, y]: [&str; 2],
    ) -> Result<()> {
        if is_rate(y) && !table.has(y) {
            let path = table.path().display();
            return Err(Error::Table(format!(
                "{path} has limits on fer, and not on {y}: draw fer"
            )));
        }
        // The capacity has no rate of its own, and a rate of 0 is only too low to show.
        let points = points(table, x, y, &mut drop)?;
        let xs = table.column(x)?;
        let is_against_snr = is_rate(y) && ["ebn0db", "snrdb"].contains(&fold(x).as_str());
        for (first, key) in rows.iter().enumerate() {
            if rows[..first].iter().rev().any(|earlier| earlier == key) {
                continue;
            }
            let (kind, setting) = key.clone();
            let is_vertical = kind == CAPACITY && is_against_snr;
            let point = |row: usize| match is_vertical {
                true => Some(Point::new(xs[row]?, 1.0)),
                false => Some(points[row].clone()?.1),
            };
            let own = (first..rows.len()).filter(|&row| rows[row] == *key);
            let mut points: Vec<Point> = own.filter_map(point).collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            self.insert(Limit {
                kind,
                file: file.into(),
                settings: vec![setting],
                points,
                is_vertical,
            });
        }
        Ok(())
    }

    fn insert(&mut self, new: Limit) {
        let is_same = |old: &&mut Limit| old.kind == new.kind && old.points == new.points;
        match self.0.iter_mut().find(is_same) {
            Some(old) => old.settings.extend(new.settings),
            None if new.points.is_empty() => {}
            None => self.0.push(new),
        }
    }

    /// A limit that is the only one of its kind is grey. Others name their curve and take its colour:
    /// `looks` has the setting of each colour that is in use.
    pub(crate) fn into_series(self, mut looks: Vec<String>) -> Vec<Series> {
        let mut all = Vec::new();
        for limit in &self.0 {
            let (_, name, line) = KINDS[limit.kind];
            let is_only = self.0.iter().filter(|other| other.kind == limit.kind).count() == 1;
            let mut label = joined(&limit.file, ": ", name);
            let mut look = 0;
            if !is_only {
                label = joined(&label, ", ", &limit.curves());
                let partner = looks.iter().position(|setting| limit.settings.contains(setting));
                look = partner.filter(|&look| !looks[look].is_empty()).unwrap_or_else(|| {
                    let own = joined(&limit.file, ": ", &limit.settings[0]);
                    place_of(own, &mut looks)
                });
            }
            let is_lone_point = limit.points.len() == 1 && !limit.is_vertical;
            let markers = if is_lone_point { Markers::Open } else { Markers::None };
            let series = Series::new(label, limit.points.clone()).look(look).line(line);
            let reference = Reference { is_grey: is_only, is_vertical: limit.is_vertical };
            all.push(Series { reference: Some(reference), ..series.markers(markers) });
        }
        all
    }
}

impl Limit {
    /// The curves that have it, in a few words.
    fn curves(&self) -> String {
        match self.settings.len() {
            1 => self.settings[0].clone(),
            count => format!("{} and {} more", self.settings[0], count - 1),
        }
    }
}

/// Where a name stands in a list, to which it is added if it is new.
fn place_of(name: String, names: &mut Vec<String>) -> usize {
    names.iter().position(|other| *other == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}
