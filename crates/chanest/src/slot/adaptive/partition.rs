//! One way to cut the band into sub-bands, with the pilots in each.

use phy_core::Complex64;
use phy_ofdm::ResourceGrid;

use super::pattern::{Carrier, Pattern, Series, span, usual_gap};
use super::plan::Plan;
use crate::fourier::Fourier;

/// A sub-band has pilots of each antenna on at least so many carriers.
const LEAST_PILOTS: usize = 30;
/// Sub-bands hold a multiple of this, so that the usual combs fall alike in each.
const ALIGNMENT: usize = 12;
/// The least steps of delay within what a sub-band resolves.
const OVERSAMPLING: usize = 3;
/// The most series of a group that the search for paths uses.
pub(super) const MAX_SEARCHED: usize = 4;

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
    /// The pilot symbols that it takes to tell the delays apart.
    pub rows_to_resolve: usize,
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
    pub(super) fn new(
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
            rows_to_resolve: seen.len().div_ceil(in_row.len()),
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

/// A quick size of FFT for the pilots of a band of this span.
fn transform_size(span: usize, comb: usize) -> usize {
    let wanted = (OVERSAMPLING * span).div_ceil(comb);
    let sizes = [1, 3, 9].map(|odd: usize| odd * wanted.div_ceil(odd).next_power_of_two());
    sizes.into_iter().fold(usize::MAX, usize::min)
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
