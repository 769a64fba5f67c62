use criterion::Criterion;
use phy_core::{Bit, Constellation, Demapper, Gaussian, Llr, Modulation, NoiseVariance, Seed};

use crate::bench;

pub(crate) fn run(criterion: &mut Criterion) {
    let mut rng = Seed::new(1).stream(0);
    let mut source = Gaussian::new(&mut rng);
    let mut samples = vec![0.0; 4096];
    bench(criterion, "noise samples", "gaussian", samples.len(), || source.fill(&mut samples, 1.0));

    let noise = NoiseVariance::new(0.02).unwrap();
    for modulation in [Modulation::PSK8, Modulation::QAM16, Modulation::QAM64, Modulation::QAM1024]
    {
        let points = Constellation::new(modulation);
        let mut llrs = vec![Llr::ERASURE; 1024 * points.bits_per_symbol()];
        let mut symbols = points.map_vec(&Bit::random_vec(llrs.len(), &mut rng));
        source.add_complex(&mut symbols, noise);
        for demapper in [Demapper::MaxLog, Demapper::Exact] {
            let demap = || points.demap(demapper, &symbols, noise, &mut llrs).unwrap();
            bench(
                criterion,
                "demapped symbols",
                &format!("{modulation} {demapper}"),
                symbols.len(),
                demap,
            );
        }
    }
}
