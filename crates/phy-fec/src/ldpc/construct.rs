//! Progressive edge growth with a search of bounded reach, which takes linear time.

use phy_core::{Rng, RngExt, Setup};

use super::{Degrees, ParityCheck};
use crate::{Error, Result};

/// How far the search from a bit of degree 2 or 3 goes, where a step over a bit of degree 2 costs 1.
const REACH: u8 = 22;
/// The cost of a step over a bit of degree 3. Cycles with few such bits make the error floor.
const BRANCH_COST: u8 = 18;
/// The nearness of a check that would close a 4-cycle.
const FORBIDDEN: u8 = u8::MAX;
/// The free sockets that are tried for each edge.
const TRIES: usize = 64;
/// The bits that are joined between two reports of progress.
const REPORT_EVERY: u32 = 1024;

/// What to do with an edge that closes a 4-cycle wherever it goes.
#[derive(Clone, Copy)]
enum FourCycles {
    Refuse,
    Accept,
}

impl ParityCheck {
    /// A random matrix of `length` columns with these degrees, and with no cycle of length 4.
    ///
    /// Bits of degree 2 come last and form chains, so that they close no cycle among themselves
    /// (unless they outnumber the checks) and encoding is almost a running sum. Bits of degree 3
    /// keep away from short cycles through the chains. The bits' degrees are exact; a few checks
    /// may give an edge to others, where nothing else avoids a 4-cycle.
    ///
    /// # Errors
    /// If the length or the number of ones is out of range, or the code is too short to avoid
    /// 4-cycles.
    pub fn construct(
        degrees: &Degrees,
        length: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        Self::grow(degrees, length, FourCycles::Refuse, &Setup::default(), rng)
    }

    /// [`construct`](Self::construct) for any length. It gives the same matrix where that succeeds,
    /// and elsewhere one with some [`four_cycles`](Self::four_cycles).
    ///
    /// `setup` is told the fraction that is done, many times a second, and may stop the work.
    ///
    /// # Errors
    /// If the length or the number of ones is out of range, a bit's degree is above the number of
    /// checks, or `setup` stops it.
    pub fn construct_any(
        degrees: &Degrees,
        length: usize,
        setup: &Setup,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        Self::grow(degrees, length, FourCycles::Accept, setup, rng)
    }

    fn grow(
        degrees: &Degrees,
        length: usize,
        four_cycles: FourCycles,
        setup: &Setup,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        phy_core::Error::check_range("length", length, 2..=Self::MAX_LENGTH)?;
        let (bits, checks) = degrees.realise(length);
        phy_core::Error::check_range("edges", bits.iter().sum(), 0..=Self::MAX_EDGES)?;
        let mut graph = Graph {
            bits: vec![Vec::new(); length],
            checks: checks.iter().map(|&degree| Vec::with_capacity(degree)).collect(),
            nearness: vec![0; checks.len()],
            marked: Vec::new(),
        };
        let links = checks.len() - 1;
        let chained = bits.iter().take_while(|&&degree| degree == 2).count().min(links);
        for bit in 0..chained {
            let check = (bit as u64 * links as u64 / chained as u64) as u32;
            graph.join(bit as u32, check);
            graph.join(bit as u32, check + 1);
        }
        let free = |(check, degree): (u32, &usize)| {
            std::iter::repeat_n(check, degree.saturating_sub(graph.checks[check as usize].len()))
        };
        let mut sockets: Vec<u32> = (0..).zip(&checks).flat_map(free).collect();
        for (bit, &degree) in (0..).zip(&bits).skip(chained) {
            if bit % REPORT_EVERY == 0 {
                setup.report("constructing the LDPC code", f64::from(bit) / length as f64)?;
            }
            for edge in 1..=degree {
                let check = match (graph.choose(&mut sockets, rng), four_cycles) {
                    (Some(check), _) => check,
                    (None, FourCycles::Refuse) => return Err(Error::GirthNotReached { length }),
                    (None, FourCycles::Accept) => graph.least_harmful(bit).ok_or_else(|| {
                        let allowed = format_args!("enough for {degree} checks, a bit's degree");
                        Error::invalid("length", length, allowed)
                    })?,
                };
                if edge < degree {
                    graph.mark_around(check, if degree <= 3 { REACH } else { 0 });
                }
                graph.join(bit, check);
            }
            graph.marked.drain(..).for_each(|check| graph.nearness[check as usize] = 0);
        }
        let column = |bit: u32| length - 1 - bit as usize;
        Self::from_rows(length, graph.checks.into_iter().map(|row| row.into_iter().map(column)))
    }
}

struct Graph {
    bits: Vec<Vec<u32>>,
    checks: Vec<Vec<u32>>,
    /// How near each check is to the bit being joined; 0 if it is out of reach.
    nearness: Vec<u8>,
    marked: Vec<u32>,
}

impl Graph {
    fn join(&mut self, bit: u32, check: u32) {
        self.bits[bit as usize].push(check);
        self.checks[check as usize].push(bit);
    }

    /// The farthest of some free sockets, or else the lightest check that closes no 4-cycle.
    fn choose(&self, sockets: &mut Vec<u32>, rng: &mut (impl Rng + ?Sized)) -> Option<u32> {
        let mut best = (FORBIDDEN, 0);
        for _ in 0..TRIES {
            if best.0 == 0 || sockets.is_empty() {
                break;
            }
            let socket = rng.random_range(0..sockets.len());
            best = best.min((self.nearness[sockets[socket] as usize], socket));
        }
        if best.0 < FORBIDDEN {
            return Some(sockets.swap_remove(best.1));
        }
        let count = self.checks.len();
        let start = rng.random_range(0..self.checks.len());
        let allowed = (start..count).chain(0..start).filter(|&i| self.nearness[i] < FORBIDDEN);
        allowed.take(TRIES).min_by_key(|&i| self.checks[i].len()).map(|check| check as u32)
    }

    /// Of the checks that a bit is not in, the lightest of those that close the fewest 4-cycles.
    fn least_harmful(&self, bit: u32) -> Option<u32> {
        let own = &self.bits[bit as usize];
        let mut cycles = vec![0usize; self.checks.len()];
        let neighbours = own.iter().flat_map(|&check| &self.checks[check as usize]);
        for &check in neighbours.flat_map(|&other| &self.bits[other as usize]) {
            cycles[check as usize] += 1;
        }
        let others = (0..self.checks.len() as u32).filter(|check| !own.contains(check));
        others.min_by_key(|&check| (cycles[check as usize], self.checks[check as usize].len()))
    }

    fn mark_around(&mut self, check: u32, reach: u8) {
        self.spread(check, reach);
        let neighbours = self.checks[check as usize].iter().flat_map(|&i| &self.bits[i as usize]);
        for &other in neighbours.chain([&check]) {
            self.nearness[other as usize] = FORBIDDEN;
            self.marked.push(other);
        }
    }

    fn spread(&mut self, check: u32, reach: u8) {
        if self.nearness[check as usize] >= reach {
            return;
        }
        self.nearness[check as usize] = reach;
        self.marked.push(check);
        for i in 0..self.checks[check as usize].len() {
            let bit = self.checks[check as usize][i] as usize;
            let cost = if self.bits[bit].len() == 2 { 1 } else { BRANCH_COST };
            // A check lists its bits by increasing degree.
            if cost >= reach || self.marked.len() > 1024 {
                break;
            }
            for j in 0..self.bits[bit].len() {
                self.spread(self.bits[bit][j], reach - cost);
            }
        }
    }
}
