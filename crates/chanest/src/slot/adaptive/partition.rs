//! What is worked out from the grid alone: the ways to cut the band, and the pilots in each.

use phy_core::{Complex32, Complex64};
use phy_ofdm::ResourceGrid;

use super::doppler::{self, TimeBasis};
use super::pattern::{Carrier, Pattern, Series, usual_gap};
use crate::fourier::Fourier;
use crate::linalg::energy;
use crate::{Error, Result};

const MAX_SYMBOLS: usize = 1024;
const MAX_SPAN: u32 = 32_768;
/// Wider bands are always cut. Up to this width, a few paths are worth finding in one piece.
const WIDEST: usize = 1280;
/// A sub-band has pilots of each antenna on at least so many carriers.
const LEAST_PILOTS: usize = 30;
/// Sub-bands hold a multiple of this, so that the usual combs fall alike in each.
const ALIGNMENT: usize = 12;
/// The most series of a group that the search for paths uses.
pub(super) const MAX_SEARCHED: usize = 4;

#[derive(Debug)]
pub(super) struct Plan {
    pub fft_size: usize,
    pub tx: usize,
    pub symbols: usize,
    pub carriers: usize,
    /// The number of pilots, and their mean power.
    pub pilots: usize,
    pub pilot_power: f64,
    /// Into ever narrower sub-bands.
    pub partitions: Vec<Partition>,
    /// The least distance between an antenna's pilot symbols, if any antenna has two.
    pub gap: Option<usize>,
    pub dopplers: Vec<f64>,
    /// By set of observed symbols and Doppler shift. The first set is the whole slot.
    bases: Vec<Vec<TimeBasis>>,
    /// The set of each antenna.
    sets: Vec<usize>,
}

impl Plan {
    pub(super) fn new(grid: &ResourceGrid, prefix: Option<usize>) -> Result<Self> {
        let symbols = phy_core::Error::check_range("symbols", grid.symbols(), 1..=MAX_SYMBOLS)?;
        let mut band: Vec<Carrier> = grid.layout().carriers().iter().copied().zip(0..).collect();
        band.sort_unstable();
        phy_core::Error::check_range("the span of the carriers", span(&band), 1..=MAX_SPAN)?;
        let pilots = count_pilots(grid)?;

        let mut observed = vec![(0..symbols).collect::<Vec<_>>()];
        let mut sets = Vec::new();
        for sent in grid.pilots().chunks(grid.cells().len()) {
            let rows = sent.chunks(grid.carriers()).enumerate();
            let with_pilots = rows.filter(|(_, row)| row.iter().any(|&x| x != Complex32::ZERO));
            let own: Vec<usize> = with_pilots.map(|(symbol, _)| symbol).collect();
            sets.push(observed.iter().position(|other| *other == own).unwrap_or_else(|| {
                observed.push(own);
                observed.len() - 1
            }));
        }
        let gaps = sets.iter().flat_map(|&set| observed[set].array_windows().map(|[a, b]| b - a));
        let gap = gaps.min();
        let dopplers = doppler::ladder(symbols, gap);
        let bases = observed.iter().map(|set| {
            dopplers.iter().map(|&doppler| TimeBasis::new(doppler, symbols, set)).collect()
        });
        let mut plan = Self {
            fft_size: grid.layout().fft_size(),
            tx: grid.tx(),
            symbols,
            carriers: grid.carriers(),
            pilots,
            pilot_power: energy(grid.pilots()) / pilots as f64,
            partitions: Vec::new(),
            gap,
            bases: bases.collect(),
            dopplers,
            sets,
        };
        plan.partitions = plan.partition(grid, &band, prefix);
        Ok(plan)
    }

    /// The modes in time as an antenna's pilots see them.
    pub(super) fn basis(&self, antenna: usize, doppler: usize) -> &TimeBasis {
        &self.bases[self.sets[antenna]][doppler]
    }

    /// The modes in time as a whole slot sees them.
    pub(super) fn whole_basis(&self, doppler: usize) -> &TimeBasis {
        &self.bases[0][doppler]
    }

    fn partition(
        &self,
        grid: &ResourceGrid,
        band: &[Carrier],
        prefix: Option<usize>,
    ) -> Vec<Partition> {
        let mut partitions = Vec::new();
        let mut parts = band.len().div_ceil(WIDEST);
        while let Some(partition) = Partition::new(self, grid, band, parts, prefix) {
            partitions.push(partition);
            parts *= 2;
        }
        if partitions.is_empty() {
            partitions.extend(Partition::new(self, grid, band, 1, prefix));
        }
        partitions
    }
}

/// The band in sub-bands. They share their paths' delays and powers, and have gains of their own.
///
/// Delays are whole steps of N/`size` samples, so a path at d has the response e^(−j2π·k·d/`size`).
#[derive(Debug)]
pub(super) struct Partition {
    pub bands: Vec<Vec<Carrier>>,
    pub groups: Vec<Group>,
    pub size: usize,
    /// Every pilot lies a multiple of this from its origin.
    pub comb: usize,
    /// The steps after which the pilots confuse delays, and those that they just resolve.
    pub period: usize,
    pub resolution: f64,
    pub prefix: Option<f64>,
    /// The most pilots of one antenna in one symbol of a sub-band, by their power.
    pub row_weight: f64,
    /// Whether single symbols have enough pilots to find paths in.
    pub is_searched: bool,
    /// Whether the pilots come in runs so long that a tapered periodogram hardly leaks.
    pub is_regular: bool,
}

/// One antenna in one sub-band.
#[derive(Debug)]
pub(super) struct Member {
    pub antenna: usize,
    pub band: usize,
    pub pattern: Pattern,
}

/// Patterns that are alike, so that they share their equations.
#[derive(Debug)]
pub(super) struct Group {
    pub members: Vec<Member>,
    /// For each series, Σ w·e^(j2π·k·d/size) over its pilots, for one cycle of d.
    pub kernels: Vec<Vec<Complex64>>,
    /// The polynomials and the taper of the first few series, which the search uses.
    pub searched: Vec<(Vec<Vec<f64>>, Vec<f64>)>,
    /// Whether the modes in time fail to be orthogonal over the pilots.
    pub is_coupled: bool,
}

impl Group {
    pub(super) fn series(&self) -> &[Series] {
        &self.members[0].pattern.series
    }

    /// The symbols with pilots, by series.
    pub(super) fn symbols(&self) -> impl Iterator<Item = usize> {
        self.series().iter().flat_map(|series| &series.symbols).copied()
    }

    /// The pilots of one member.
    pub(super) fn pilots(&self) -> usize {
        self.members[0].pattern.cells.len()
    }
}

impl Partition {
    /// There is none if so many parts would have too few pilots each.
    fn new(
        plan: &Plan,
        grid: &ResourceGrid,
        band: &[Carrier],
        parts: usize,
        prefix: Option<usize>,
    ) -> Option<Self> {
        let edge = |part: usize| {
            let even = band.len() * part / parts;
            if part == parts { even } else { even / ALIGNMENT * ALIGNMENT }
        };
        let bands: Vec<_> = (0..parts).map(|i| band[edge(i)..edge(i + 1)].to_vec()).collect();
        let mut groups: Vec<Group> = Vec::new();
        for (antenna, sent) in grid.pilots().chunks(grid.cells().len()).enumerate() {
            for (band, carriers) in bands.iter().enumerate() {
                let pattern = Pattern::new(sent, plan.carriers, carriers, plan.pilot_power)?;
                if parts > 1 && pattern.all_offsets().len() < LEAST_PILOTS {
                    return None;
                }
                join(&mut groups, plan, Member { antenna, band, pattern });
            }
        }

        let all_series = || groups.iter().flat_map(Group::series);
        let comb =
            all_series().flat_map(|series| &series.offsets).fold(0, |a, &b| gcd(a, b)).max(1);
        let widest = bands.iter().map(|band| span(band)).max()? as usize;
        let size = comb * transform_size(widest, comb);
        let row_weight = all_series().map(|series| series.weights.iter().sum()).fold(0.0, f64::max);
        let fullest = groups.iter().max_by_key(|group| group.series()[0].offsets.len())?;
        let in_row = fullest.series()[0].offsets.clone();
        let in_slot = fullest.members[0].pattern.all_offsets();
        let sees_prefix = plan.fft_size / usual_gap(&in_row) >= prefix.unwrap_or(0);
        let is_searched = 2 * in_row.len() >= in_slot.len() || (in_row.len() >= 16 && sees_prefix);
        let seen = if is_searched { &in_row } else { &in_slot };
        let period = if seen.len() > 1 { size / usual_gap(seen) } else { 1 };
        let extent = seen[seen.len() - 1] - seen[0] + usual_gap(seen);

        let mut fourier = Fourier::new(size / comb);
        for group in &mut groups {
            group.work_out(&mut fourier, comb, in_row.len());
        }
        let mut searched = groups.iter().flat_map(|group| &group.series()[..group.searched.len()]);
        let is_regular =
            searched.all(|series| series.runs().iter().all(|&run| run >= LEAST_PILOTS));
        Some(Self {
            is_regular,
            bands,
            groups,
            size,
            comb,
            period: period.clamp(1, size / comb),
            resolution: (size as f64 / extent as f64).min(period as f64),
            prefix: prefix.map(|prefix| prefix as f64 * size as f64 / plan.fft_size as f64),
            row_weight,
            is_searched,
        })
    }

    /// The steps after which every kernel repeats.
    pub(super) fn cycle(&self) -> usize {
        self.size / self.comb
    }
}

impl Group {
    fn work_out(&mut self, fourier: &mut Fourier<f64>, comb: usize, most_pilots: usize) {
        for series in &mut self.members[0].pattern.series {
            series.bins = series.offsets.iter().map(|offset| offset / comb).collect();
            fourier
                .taps_from(series.bins.iter().copied(), series.weights.iter().map(Complex64::from));
            self.kernels.push(fourier.values.clone());
            if 2 * series.offsets.len() >= most_pilots && self.searched.len() < MAX_SEARCHED {
                self.searched.push((series.polynomials(), series.taper()));
            }
        }
    }
}

/// Puts a member in the group of those like it.
fn join(groups: &mut Vec<Group>, plan: &Plan, member: Member) {
    let is_alike = |other: &Member| {
        plan.sets[other.antenna] == plan.sets[member.antenna]
            && other.pattern.is_like(&member.pattern)
    };
    if let Some(group) = groups.iter_mut().find(|group| is_alike(&group.members[0])) {
        return group.members.push(member);
    }
    let is_coupled =
        member.pattern.series[0].symbols.len() < plan.basis(member.antenna, 0).observed;
    groups.push(Group {
        members: vec![member],
        kernels: Vec::new(),
        searched: Vec::new(),
        is_coupled,
    });
}

/// A quick size of FFT that puts several steps of delay within what a band of this span resolves.
/// A narrow band can afford more.
fn transform_size(span: usize, comb: usize) -> usize {
    let wanted = (3 * span).max((8 * span).min(768)).div_ceil(comb);
    let sizes = [1, 3, 9].map(|odd: usize| odd * wanted.div_ceil(odd).next_power_of_two());
    sizes.into_iter().fold(usize::MAX, usize::min)
}

fn span(band: &[Carrier]) -> u32 {
    band[band.len() - 1].0.abs_diff(band[0].0) + 1
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Checks that each antenna has pilots, in cells of its own.
fn count_pilots(grid: &ResourceGrid) -> Result<usize> {
    let mut is_taken = vec![false; grid.cells().len()];
    let mut total = 0;
    for (antenna, sent) in grid.pilots().chunks(grid.cells().len()).enumerate() {
        let before = total;
        for (is_taken, _) in is_taken.iter_mut().zip(sent).filter(|(_, x)| **x != Complex32::ZERO) {
            if std::mem::replace(is_taken, true) {
                let cause = "they share a cell with another antenna's: despread them, or use lmmse";
                return Err(Error::Pattern { antenna, cause });
            }
            total += 1;
        }
        if total == before {
            return Err(Error::Pattern { antenna, cause: "there are none" });
        }
    }
    Ok(total)
}
