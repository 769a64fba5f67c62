//! An estimator and a detector of one's own, in a coded OFDM link with two receive antennas.

use phylab::chanest::slot::{Estimate, Slot, SlotEstimator};
use phylab::channels::{DelayLineConfig, StandardProfile};
use phylab::mimo_stbc::{Detect, Effort, Words};
use phylab::phy_core::{AnyError, Demapper, Llr, Modulation};
use phylab::phy_links::{Antennas, Chain, Codec, OfdmConfig, OfdmTransport};
use phylab::phy_ofdm::{Layout, ResourceGrid};
use phylab::phy_sim::{Points, Sweep};
use phylab::turbo_hcc::{Code, DecoderConfig};

/// Divides the first symbol by its pilots, and holds that for the whole slot.
#[derive(Debug, Clone)]
struct Hold;

impl SlotEstimator for Hold {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let cells = slot.grid.cells().len();
        for (index, gain) in estimate.response.iter_mut().enumerate() {
            let carrier = index % slot.grid.carriers();
            *gain = slot.received[index / cells * cells + carrier] / slot.grid.pilots()[carrier];
        }
        estimate.variance.fill(slot.noise.get() as f32);
        Ok(())
    }
}

/// Listens to the stronger antenna alone.
#[derive(Debug, Clone)]
struct Selection;

impl Detect for Selection {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        let mut symbols = Vec::new();
        let mut variances = Vec::new();
        for (y, h) in words.received.chunks(2).zip(words.gains.chunks(2)) {
            let best = usize::from(h[1].norm() > h[0].norm());
            symbols.push(y[best] / h[best]);
            variances.push(words.noise.get() as f32 / h[best].norm_sqr());
        }
        words.constellation.demap_each(Demapper::Exact, &symbols, &variances, llrs)?;
        Ok(Effort::default())
    }
}

fn main() -> Result<(), AnyError> {
    let grid = ResourceGrid::new(&Layout::full(64)?, 7, 1)?.with_pilot_symbols(&[0], 1)?;
    let channel = DelayLineConfig::new(StandardProfile::Eva.profile(), 5e6);
    let config = OfdmConfig::new(grid, 16, channel, Modulation::QAM16)
        .with_own_estimator(Hold)
        .with_antennas(Antennas::multiplexing(1, 2)?.with_detector(Selection));
    let codec = Codec::turbo(&Code::lte(504)?, DecoderConfig::default())?;
    let link = Chain::new(codec, OfdmTransport::new(config)?)?;
    print!("{}", Sweep::new(Points::snr_db([4.0, 6.0, 8.0])?).run(&link)?.to_csv());
    Ok(())
}
