//! NumPy arrays of samples.

use std::io::Read;

use phy_core::npy::{Header, Kind};

use crate::contents::Contents;
use crate::{Error, MAX_ANTENNAS, ReadOptions, Result, SampleType};

/// Every header that is written has this size, so that the last can take the place of the first.
const HEADER_BYTES: usize = 128;

/// What an axis of an array runs through.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Axis {
    Time,
    Antenna,
    Part,
}

/// Reads up to the first value. One axis of reals is soft symbols, if those are wanted.
pub(crate) fn read_header(file: &mut impl Read, options: &ReadOptions) -> Result<Contents> {
    let header = Header::read(file)?;
    if header.element.kind == Kind::Bool {
        return Err(Error::contents("it holds booleans, and not samples"));
    }
    let long_axes = header.shape.iter().filter(|&&size| size != 1).count();
    if options.wants_symbols && header.element.kind != Kind::Complex && long_axes <= 1 {
        let length = Some(header.shape.iter().product());
        return Ok(Contents { length, ..Contents::symbols(header.element) });
    }
    let mut axes = axes(&header).ok_or_else(|| {
        Error::contents(format_args!(
            "its shape is {:?}: it must be (samples,) or (antennas, samples) of complex numbers, \
             for up to {MAX_ANTENNAS} antennas, or have a last axis for I and Q. If reals are I and \
             Q in turn, save x.reshape(-1, 2)",
            header.shape
        ))
    })?;
    if header.is_fortran_order {
        axes.reverse();
    }
    if header.element.kind == Kind::Complex {
        axes.push((Axis::Part, 2));
    }

    let size_of = |wanted| axes.iter().find(|(axis, _)| *axis == wanted).map(|&(_, size)| size);
    let antennas = size_of(Axis::Antenna).unwrap_or(1) as usize;
    let mut contents = Contents::interleaved(header.element, antennas);
    contents.length = Some(size_of(Axis::Time).unwrap_or(1));
    let slower_than_time = axes.iter().take_while(|(axis, _)| *axis != Axis::Time);
    contents.rows = slower_than_time.map(|&(_, size)| size as usize).product();
    let place_of = |wanted| axes.iter().position(|(axis, _)| *axis == wanted);
    if place_of(Axis::Part) < place_of(Axis::Antenna) {
        contents.order.sort_by_key(|value| value % 2);
    }
    Ok(contents)
}

/// The meaning and the size of each axis. Reals have I and Q on the last axis, or else the first.
/// Of the other two, the antennas' is the shorter.
fn axes(header: &Header) -> Option<Vec<(Axis, u64)>> {
    // Four axes of complex numbers are a grid of cells.
    if header.element.kind == Kind::Complex && header.shape.len() > 3 {
        return None;
    }
    let long_axes: Vec<u64> = header.shape.iter().copied().filter(|&size| size != 1).collect();
    let part = vec![(Axis::Part, 2)];
    let (before, others, after) = match (header.element.kind, &long_axes[..]) {
        (Kind::Complex, all) => (vec![], all, vec![]),
        (_, [others @ .., 2]) => (vec![], others, part),
        (_, [2, others @ ..]) => (part, others, vec![]),
        _ => return None,
    };
    let others = match *others {
        [] => vec![(Axis::Time, 1)],
        [length] => vec![(Axis::Time, length)],
        [first, second] if second == 0 || (1..=second).contains(&first) => {
            vec![(Axis::Antenna, first), (Axis::Time, second)]
        }
        [first, second] => vec![(Axis::Time, first), (Axis::Antenna, second)],
        _ => return None,
    };
    let is_allowed = |&(axis, size): &(Axis, u64)| {
        axis != Axis::Antenna || (1..=MAX_ANTENNAS as u64).contains(&size)
    };
    others.iter().all(is_allowed).then(|| [before, others, after].concat())
}

/// The header of (samples,), or of (antennas, samples) in Fortran order, which is that of a stream.
pub(crate) fn header(sample_type: SampleType, antennas: usize, length: u64) -> Result<Vec<u8>> {
    let description = match sample_type {
        SampleType::Cf32 => "<c8",
        SampleType::Cf64 => "<c16",
        other => {
            let allowed = "cf32 or cf64 in a NumPy file";
            return Err(phy_core::Error::invalid("the sample type", other, allowed).into());
        }
    };
    if antennas == 1 {
        return Ok(Header::encode(description, &[length], HEADER_BYTES));
    }
    let mut header = Header::encode(description, &[antennas as u64, length], HEADER_BYTES);
    if let Some(order) = header.windows(5).position(|word| word == b"False") {
        header[order..][..5].copy_from_slice(b"True ");
    }
    Ok(header)
}
