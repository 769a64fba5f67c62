use std::f64::consts::PI;

use phy_core::{Rng, RngExt};

use crate::Result;

const POPULATION: usize = 24;
const GENERATIONS: usize = 12;
const ELITE: usize = 2;

/// Breeds vectors of `genes` angles in ±π by tournament, uniform crossover and mutation. Returns
/// the last generation, fittest first.
pub(super) fn evolve(
    genes: usize,
    fitness: impl Fn(&[f64]) -> Result<f64>,
    rng: &mut (impl Rng + ?Sized),
) -> Result<Vec<Vec<f64>>> {
    let mut ranked: Vec<(f64, Vec<f64>)> = Vec::new();
    for _ in 0..GENERATIONS {
        let mut next: Vec<_> = ranked.iter().take(ELITE).cloned().collect();
        while next.len() < POPULATION {
            let parents = [(); 2].map(|()| {
                ranked.get(rng.random_range(0..POPULATION).min(rng.random_range(0..POPULATION)))
            });
            let gene = |i: usize| match parents[usize::from(rng.random::<bool>())] {
                Some((_, parent)) if !rng.random_bool(1.0 / genes as f64) => parent[i],
                _ => rng.random_range(-PI..PI),
            };
            let child: Vec<f64> = (0..genes).map(gene).collect();
            // Twins would send the local searches to the same place.
            if next.iter().all(|(_, other)| *other != child) {
                next.push((fitness(&child)?, child));
            }
        }
        next.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked = next;
    }
    Ok(ranked.into_iter().map(|(_, angles)| angles).collect())
}
