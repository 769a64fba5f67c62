//! The demodulation reference signal: TS 38.211, sections 6.4.1.1 and 7.4.1.1.

mod low_papr;
pub(crate) mod positions;

use std::f32::consts::FRAC_1_SQRT_2;

use phy_core::Complex32;

use crate::{Config, gold_sequence};

/// How the DM-RS lies in a resource block.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum DmrsType {
    /// Two CDM groups, on every other carrier.
    #[default]
    One,
    /// Three CDM groups, each on two pairs of neighbours.
    Two,
}

impl DmrsType {
    /// The number of CDM groups.
    pub fn groups(self) -> usize {
        if self == Self::One { 2 } else { 3 }
    }

    /// The CDM group of a port.
    pub(crate) fn group_of_port(self, port: usize) -> usize {
        port / 2 % self.groups()
    }

    /// The CDM group of a carrier.
    pub(crate) fn group_of_carrier(self, carrier: usize) -> usize {
        if self == Self::One { carrier % 2 } else { carrier / 2 % 3 }
    }
}

/// The pilots of a slot.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Dmrs {
    /// The configuration type.
    pub kind: DmrsType,
    /// The adjacent symbols at each position, 1 or 2.
    pub length: usize,
    /// The positions after the first, where the allocation is long enough: up to 3, or 1 with a length of 2.
    pub additional_position: usize,
    /// The first position of mapping A, 2 or 3.
    pub type_a_position: usize,
    /// The CDM groups that carry no data.
    pub cdm_groups_without_data: usize,
    /// A port for each layer of each user, counted from 0. By default they are the first ones.
    pub ports: Option<Vec<usize>>,
    /// The identity in its sequence. By default it is that of the data's scrambling.
    pub n_id: Option<u16>,
    /// The common resource block at which its sequence starts. That is 0, except that for SIB1 it is
    /// the first of CORESET 0 (TS 38.211, 7.4.1.1.2).
    pub start_prb: usize,
    /// 0 or 1.
    pub n_scid: u8,
    /// Over that of a layer's data. By default it is the root of the CDM groups without data.
    pub amplitude: Option<f64>,
}

impl Default for Dmrs {
    fn default() -> Self {
        Self {
            kind: DmrsType::One,
            length: 1,
            additional_position: 1,
            type_a_position: 2,
            cdm_groups_without_data: 2,
            ports: None,
            n_id: None,
            start_prb: 0,
            n_scid: 0,
            amplitude: None,
        }
    }
}

/// The values that a port sends in a symbol, with their carriers from the allocation's first, at unit
/// amplitude. `is_second` tells of the later of two adjacent symbols.
pub(crate) fn of_port(
    config: &Config,
    port: usize,
    symbol: usize,
    is_second: bool,
) -> impl Iterator<Item = (usize, Complex32)> {
    let kind = config.dmrs.kind;
    let group = kind.group_of_port(port);
    let carriers = (0..12 * config.prbs).filter(move |&k| kind.group_of_carrier(k) == group);
    let in_time = if is_second && port >= 2 * kind.groups() { -1.0 } else { 1.0 };
    let covered = sequence(config, symbol).into_iter().enumerate().map(move |(index, value)| {
        let in_frequency = if port % 2 == 1 && index % 2 == 1 { -1.0 } else { 1.0 };
        value * (in_frequency * in_time)
    });
    carriers.zip(covered)
}

/// The part of the sequence r(n) that the allocation has in a symbol.
fn sequence(config: &Config, symbol: usize) -> Vec<Complex32> {
    let per_prb = 12 / config.dmrs.kind.groups();
    let identity = u64::from(config.dmrs.n_id.unwrap_or(config.n_id));
    if config.is_transform_precoded() {
        return low_papr::sequence(identity as usize % 30, per_prb * config.prbs);
    }
    let time = (config.prefix.symbols() * config.slot + symbol + 1) as u64;
    let c_init = ((time * (2 * identity + 1)) << 17) + 2 * identity + u64::from(config.dmrs.n_scid);
    let skipped = config.start_prb - config.dmrs.start_prb;
    let bits = gold_sequence(c_init as u32, 2 * per_prb * (skipped + config.prbs));
    let pairs = bits[2 * per_prb * skipped..].as_chunks().0.iter();
    pairs.map(|[re, im]| Complex32::new(re.sign(), im.sign()) * FRAC_1_SQRT_2).collect()
}
