//! What each column of a constellation's file holds: as its heading says, or else by its place.

use super::{Heading, Row, at_line};
use crate::{Complex32, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Label,
    Real,
    Imaginary,
    Complex,
    Magnitude,
    Degrees,
    Radians,
    /// A phase without a unit.
    Phase,
}

use Column::*;

/// Each column's names, in lower case and with only their letters.
const NAMES: [(Column, &str); 4] = [
    (Label, "label index idx symbol sym bits id no number unnamed"),
    (Real, "i re real realpart inphase x"),
    (Imaginary, "q j im imag imaginary imagpart imaginarypart quadrature quad y"),
    (Magnitude, "magnitude mag amplitude amp radius r rho abs modulus"),
];
const PHASES: [&str; 6] = ["phase", "angle", "theta", "phi", "argument", "arg"];

impl Column {
    fn named(name: &str) -> Option<Self> {
        let name =
            name.to_lowercase().replace('°', "deg").replace(|c: char| !c.is_alphabetic(), "");
        let phase_unit = PHASES.iter().find_map(|phase| name.strip_prefix(phase));
        match phase_unit.map_or(name.as_str(), |unit| unit.trim_start_matches("in")) {
            "deg" | "degree" | "degrees" => Some(Degrees),
            "rad" | "radian" | "radians" => Some(Radians),
            _ if phase_unit.is_some() => Some(Phase),
            _ => NAMES.into_iter().find_map(|(column, names)| {
                names.split(' ').any(|it| it == name).then_some(column)
            }),
        }
    }
}

pub(super) struct Columns(Vec<Column>);

impl Columns {
    pub(super) fn new(headings: &[Heading], rows: &[Row]) -> Result<Self> {
        let width = rows.first().map_or(0, |row| row.fields.len());
        let is_complex = |row: &&Row| row.fields.iter().any(|field| field.ends_with(['i', 'j']));
        if let Some(row) = rows.iter().find(is_complex) {
            let has_real_label = |row: &Row| row.numbers[0].im == 0.0;
            return match width {
                1 => Ok(Self(vec![Complex])),
                2 if rows.iter().all(has_real_label) => Ok(Self(vec![Label, Complex])),
                _ => Err(at_line(row.line, "a line must hold one complex number".into())),
            };
        }
        let usual = match width {
            3 => vec![Label, Real, Imaginary],
            2 => vec![Real, Imaginary],
            _ => vec![Real],
        };
        let names_more = |heading: &Heading| {
            let names = names(heading.text);
            names.len() > width && names.into_iter().all(|name| Column::named(name).is_some())
        };
        if let Some(row) = rows.iter().find(|row| row.has_empty_cell)
            && headings.iter().any(names_more)
        {
            return Err(at_line(row.line, "a cell that the heading names is empty".into()));
        }
        for heading in headings.iter().rev() {
            if let Some(columns) = named(heading, &usual)? {
                return Ok(Self(columns));
            }
        }
        Ok(Self(usual))
    }

    /// Each row's label. They are binary if they have no other digit than 0 and 1.
    pub(super) fn labels(&self, rows: &[Row]) -> Vec<f32> {
        let Some(place) = self.place(Label) else {
            return (0..rows.len()).map(|index| index as f32).collect();
        };
        let binary = |row: &Row| u16::from_str_radix(&row.fields[place], 2).ok().map(f32::from);
        let decimal = || rows.iter().map(|row| row.numbers[place].re).collect();
        rows.iter().map(binary).collect::<Option<_>>().unwrap_or_else(decimal)
    }

    pub(super) fn point(&self, row: &Row) -> Complex32 {
        let value = |column| self.place(column).map(|place| row.numbers[place].re);
        let degrees = value(Degrees).map(|degrees| f64::from(degrees).to_radians());
        if let Some(phase) = degrees.or(value(Radians).map(f64::from)) {
            let unit = Complex32::new(phase.cos() as f32, phase.sin() as f32);
            return unit * value(Magnitude).unwrap_or(1.0);
        }
        let real = value(Real).or(value(Magnitude)).unwrap_or(0.0);
        let cartesian = Complex32::new(real, value(Imaginary).unwrap_or(0.0));
        self.place(Complex).map_or(cartesian, |place| row.numbers[place])
    }

    fn place(&self, column: Column) -> Option<usize> {
        self.0.iter().position(|&other| other == column)
    }
}

/// The columns that a heading names, unless it is only a title or agrees with the `usual` ones.
fn named(heading: &Heading, usual: &[Column]) -> Result<Option<Vec<Column>>> {
    let mut named: Vec<Option<Column>> =
        names(heading.text).into_iter().map(Column::named).collect();
    // The lines' order may stand for a label that is named, and an index may have no name.
    if named.len() == usual.len() + 1 && named[0] == Some(Label) {
        named.remove(0);
    } else if named.len() + 1 == usual.len() && heading.text.starts_with([',', ';', '"']) {
        named.insert(0, Some(Label));
    }
    let agrees = |(named, usual): (&Option<Column>, &Column)| named.is_none_or(|it| it == *usual);
    if named.len() != usual.len() || named.iter().zip(usual).all(agrees) {
        return Ok(None);
    }
    let columns: Option<Vec<Column>> = named.into_iter().collect();
    let mut parts: Vec<Column> = columns.iter().flatten().copied().collect();
    parts.sort();
    let cause = match parts.strip_prefix(&[Label]).unwrap_or(&parts) {
        [Real | Imaginary | Magnitude | Degrees | Radians]
        | [Real, Imaginary]
        | [Magnitude, Degrees | Radians] => return Ok(columns),
        [.., Phase] => "gives the phase no unit: name it phase_deg or phase_rad",
        // These may be a label called i before the parts, or two parts called r and i.
        [Real, Real, Imaginary] | [Real, Magnitude] => return Ok(None),
        _ if heading.is_comment => return Ok(None),
        _ => "must name I and Q, or magnitude and phase_deg or phase_rad, and may name a label",
    };
    Err(at_line(heading.line, format!("the heading {:.60?} {cause}", heading.text)))
}

/// A heading's cells, or else its words. A unit in brackets stays with the word before it.
fn names(heading: &str) -> Vec<&str> {
    let is_name = |name: &&str| name.contains(char::is_alphanumeric);
    if heading.contains([',', ';', '\t']) {
        return heading.split([',', ';', '\t']).filter(is_name).collect();
    }
    let starts_name = |&(at, _): &(usize, &str)| !heading[at + 1..].starts_with(['(', '[', ' ']);
    let cuts = heading.match_indices(' ').filter(starts_name).map(|(at, _)| at);
    let cuts: Vec<usize> = [0].into_iter().chain(cuts).chain([heading.len()]).collect();
    cuts.array_windows().map(|&[start, end]| &heading[start..end]).filter(is_name).collect()
}
