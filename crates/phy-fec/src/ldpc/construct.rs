//! Progressive edge growth with a search of bounded reach, which takes linear time.

use phy_core::{Rng, RngExt, Setup};

use super::adjacency::{EvenLists, RunsOfLists};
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
        let lightest = bits.iter().take_while(|&&degree| degree < 2).count() as u32;
        let mut graph = Graph {
            bits: RunsOfLists::new(&bits),
            checks: EvenLists::new(checks.len(), checks.iter().copied().fold(0, usize::max)),
            links: lightest..bits.iter().take_while(|&&degree| degree <= 2).count() as u32,
        };
        let mut nearness = Nearness { of_check: vec![0; checks.len()], marked: Vec::new() };
        let links = checks.len() - 1;
        let chained = bits.iter().take_while(|&&degree| degree == 2).count().min(links);
        for bit in 0..chained {
            let check = (bit as u64 * links as u64 / chained as u64) as u32;
            graph.join(bit as u32, check);
            graph.join(bit as u32, check + 1);
        }
        let free = |(check, degree): (u32, &usize)| {
            std::iter::repeat_n(check, degree.saturating_sub(graph.checks.get(check).len()))
        };
        let mut sockets: Vec<u32> = (0..).zip(&checks).flat_map(free).collect();
        for (bit, &degree) in (0..).zip(&bits).skip(chained) {
            if bit % REPORT_EVERY == 0 {
                setup.report("constructing the LDPC code", f64::from(bit) / length as f64)?;
            }
            for edge in 1..=degree {
                let check = match (graph.choose(&nearness.of_check, &mut sockets, rng), four_cycles)
                {
                    (Some(check), _) => check,
                    (None, FourCycles::Refuse) => return Err(Error::GirthNotReached { length }),
                    (None, FourCycles::Accept) => graph.least_harmful(bit).ok_or_else(|| {
                        let allowed = format_args!("enough for {degree} checks, a bit's degree");
                        Error::invalid("length", length, allowed)
                    })?,
                };
                if edge < degree {
                    nearness.mark_around(&graph, check, if degree <= 3 { REACH } else { 0 });
                }
                graph.join(bit, check);
            }
            nearness.clear();
        }
        let column = |&bit: &u32| length - 1 - bit as usize;
        let row = |check| graph.checks.get(check).iter().map(column);
        Self::from_rows(length, (0..checks.len() as u32).map(row))
    }
}

struct Graph {
    bits: RunsOfLists,
    checks: EvenLists,
    /// The bits of degree 2.
    links: std::ops::Range<u32>,
}

impl Graph {
    fn join(&mut self, bit: u32, check: u32) {
        self.bits.push(bit, check);
        self.checks.push(check, bit);
    }

    /// The checks that share a bit with this one, each as often as it does.
    fn neighbours(&self, check: u32) -> impl Iterator<Item = u32> {
        self.checks.get(check).iter().flat_map(|&bit| self.bits.get(bit)).copied()
    }

    /// The farthest of some free sockets, or else the lightest check that closes no 4-cycle.
    fn choose(
        &self,
        nearness: &[u8],
        sockets: &mut Vec<u32>,
        rng: &mut (impl Rng + ?Sized),
    ) -> Option<u32> {
        let mut best = (FORBIDDEN, 0);
        for _ in 0..TRIES {
            if best.0 == 0 || sockets.is_empty() {
                break;
            }
            let socket = rng.random_range(0..sockets.len());
            best = best.min((nearness[sockets[socket] as usize], socket));
        }
        if best.0 < FORBIDDEN {
            return Some(sockets.swap_remove(best.1));
        }
        let count = self.checks.count();
        let start = rng.random_range(0..count);
        let allowed = (start..count).chain(0..start).filter(|&i| nearness[i] < FORBIDDEN);
        allowed.take(TRIES).map(|check| check as u32).min_by_key(|&i| self.checks.get(i).len())
    }

    /// Of the checks that a bit is not in, the lightest of those that close the fewest 4-cycles.
    fn least_harmful(&self, bit: u32) -> Option<u32> {
        let own = self.bits.get(bit);
        let mut cycles = vec![0usize; self.checks.count()];
        for check in own.iter().flat_map(|&check| self.neighbours(check)) {
            cycles[check as usize] += 1;
        }
        let others = (0..self.checks.count() as u32).filter(|check| !own.contains(check));
        others.min_by_key(|&check| (cycles[check as usize], self.checks.get(check).len()))
    }
}

/// How near the checks are to the bit being joined.
struct Nearness {
    /// 0 for a check that is out of reach.
    of_check: Vec<u8>,
    marked: Vec<u32>,
}

impl Nearness {
    fn clear(&mut self) {
        self.marked.drain(..).for_each(|check| self.of_check[check as usize] = 0);
    }

    fn mark_around(&mut self, graph: &Graph, check: u32, reach: u8) {
        self.spread(graph, check, reach);
        graph.neighbours(check).chain([check]).for_each(|other| {
            self.of_check[other as usize] = FORBIDDEN;
            self.marked.push(other);
        });
    }

    fn spread(&mut self, graph: &Graph, check: u32, reach: u8) {
        if self.of_check[check as usize] >= reach {
            return;
        }
        self.of_check[check as usize] = reach;
        self.marked.push(check);
        for bit in graph.checks.get(check) {
            let cost = if graph.links.contains(bit) { 1 } else { BRANCH_COST };
            // A check lists its bits by increasing degree.
            if cost >= reach || self.marked.len() > 1024 {
                break;
            }
            for &other in graph.bits.get(*bit) {
                self.spread(graph, other, reach - cost);
            }
        }
    }
}
