//! A transmitter that chooses its precoder from what it knows of the channel.

use std::ops::Range;

use channels::DelayLine;
use mimo_stbc::precoding::{Codebook, Gram, Precoder};
use phy_core::Complex32;

use super::multipath::{Multipath, Spectrum};
use crate::Result;

/// The most carriers of a subband at which the channel is looked at.
const SOUNDED: usize = 48;

/// How a transmitter chooses its precoder for each slot. Pilots are precoded as the data are, so the
/// receiver sees the channel H·W from the layers, and need not know W.
///
/// ```
/// // By the channel of four slots ago, for each 48 carriers.
/// let precoding = phy_links::Precoding::svd().with_delay(4).with_subbands(48);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Precoding {
    rule: Rule,
    pub(super) delay_slots: u64,
    carriers: Option<usize>,
}

#[derive(Debug, Clone, PartialEq)]
enum Rule {
    Svd,
    Codebook(Codebook),
    Fixed(Precoder),
}

impl Precoding {
    /// The strongest right singular vectors of the channel, over the whole band and with no delay.
    pub fn svd() -> Self {
        Self { rule: Rule::Svd, delay_slots: 0, carriers: None }
    }

    /// The best of a codebook.
    pub fn codebook(codebook: Codebook) -> Self {
        Self { rule: Rule::Codebook(codebook), ..Self::svd() }
    }

    /// Always this one.
    pub fn fixed(precoder: Precoder) -> Self {
        Self { rule: Rule::Fixed(precoder), ..Self::svd() }
    }

    /// Sets the age of the transmitter's knowledge, in slots. It matters only under Doppler.
    pub fn with_delay(self, slots: u64) -> Self {
        Self { delay_slots: slots, ..self }
    }

    /// Chooses a precoder for each so many carriers.
    pub fn with_subbands(self, carriers: usize) -> Self {
        Self { carriers: Some(carriers), ..self }
    }

    /// Whether it cuts a band of so many carriers into parts.
    pub(crate) fn has_subbands(&self, carriers: usize) -> bool {
        self.carriers.is_some_and(|width| width < carriers)
    }
}

/// A precoding at work.
#[derive(Debug, Clone)]
pub(super) struct Feedback {
    pub precoding: Precoding,
    /// Each has a precoder of its own, from its antennas to its layers.
    users: usize,
    layers: usize,
    subbands: Vec<Subband>,
    sounding: Spectrum,
    gram: Gram,
    matrix: Vec<Complex32>,
}

#[derive(Debug, Clone)]
struct Subband {
    carriers: Range<usize>,
    /// Its places among the carriers that are sounded.
    sounded: Range<usize>,
    /// Of all the users.
    precoder: Precoder,
}

impl Feedback {
    pub(super) fn new(
        precoding: Precoding,
        paths: &Multipath,
        ports: usize,
        users: usize,
    ) -> Result<Self> {
        let Spectrum { fft_size, carriers, .. } = &paths.spectrum;
        phy_core::Error::check_range("csi_delay_slots", precoding.delay_slots, 0..=1_000_000)?;
        let width = precoding.carriers.unwrap_or(carriers.len());
        phy_core::Error::check_range("precoder_carriers", width, 1..=carriers.len())?;
        let antennas = phy_core::Error::check_frames("the channel's tx", paths.line.tx(), users)?;
        let layers = phy_core::Error::check_frames("the grid's tx", ports, users)?;
        let shape = match &precoding.rule {
            Rule::Svd => (antennas, layers),
            Rule::Codebook(codebook) => (codebook.antennas(), codebook.layers()),
            Rule::Fixed(precoder) => (precoder.antennas(), precoder.layers()),
        };
        if shape != (antennas, layers) {
            let found = format_args!("one from {} layer(s) to {} antenna(s)", shape.1, shape.0);
            let allowed = format_args!("from the link's {layers} to its {antennas}");
            return Err(phy_core::Error::invalid("precoder", found, allowed).into());
        }
        let mut sounded = Vec::new();
        let mut subbands = Vec::new();
        for (index, band) in carriers.chunks(width).enumerate() {
            let first = sounded.len();
            let stride = band.len().div_ceil(SOUNDED);
            sounded.extend(band.iter().skip(stride / 2).step_by(stride));
            subbands.push(Subband {
                carriers: index * width..index * width + band.len(),
                sounded: first..sounded.len(),
                precoder: Precoder::identity(paths.line.tx(), ports)?,
            });
        }
        Ok(Self {
            precoding,
            users,
            layers,
            subbands,
            sounding: Spectrum::new(&paths.line, *fft_size, sounded)?,
            gram: Gram::new(antennas)?,
            matrix: Vec::new(),
        })
    }

    /// Chooses each subband's precoder from the channel at this sample of the line's draw.
    pub(super) fn choose(&mut self, line: &mut DelayLine, time: u64, snr: f64) -> Result<()> {
        self.sounding.update(line, time)?;
        let (antennas, ports) = (self.gram.antennas(), self.users * self.layers);
        for index in 0..self.subbands.len() {
            let mut weights = vec![Complex32::ZERO; line.tx() * ports];
            for user in 0..self.users {
                let own = self.of_user(user, index, snr)?;
                for (antenna, row) in own.weights().chunks_exact(self.layers).enumerate() {
                    let start = (user * antennas + antenna) * ports + user * self.layers;
                    weights[start..][..self.layers].copy_from_slice(row);
                }
            }
            let mut precoder = Precoder::new(ports, &weights)?;
            if index > 0 {
                precoder.align_with(&self.subbands[index - 1].precoder);
            }
            self.subbands[index].precoder = precoder;
        }
        Ok(())
    }

    fn of_user(&mut self, user: usize, subband: usize, snr: f64) -> Result<Precoder> {
        if let Rule::Fixed(precoder) = &self.precoding.rule {
            return Ok(precoder.clone());
        }
        let antennas = self.gram.antennas();
        let sounded = self.sounding.carriers.len();
        self.gram.clear();
        for carrier in self.subbands[subband].sounded.clone() {
            let pairs = self.sounding.row[carrier..].iter().step_by(sounded).enumerate();
            self.matrix.clear();
            self.matrix.extend(
                pairs.filter(|pair| pair.0 / antennas % self.users == user).map(|pair| pair.1),
            );
            self.gram.add(&self.matrix)?;
        }
        Ok(match &self.precoding.rule {
            Rule::Codebook(codebook) => codebook.select(&self.gram, snr)?,
            _ => Precoder::svd(&self.gram, self.layers)?,
        })
    }

    /// From a slot's cells at the ports to those at the antennas.
    pub(super) fn apply(&self, ports: &[Complex32], antennas: &mut [Complex32]) -> Result<()> {
        let carriers = self.subbands[self.subbands.len() - 1].carriers.end;
        for start in (0..ports.len() / (self.users * self.layers)).step_by(carriers) {
            for Subband { carriers, precoder, .. } in &self.subbands {
                precoder.apply(ports, start + carriers.start..start + carriers.end, antennas)?;
            }
        }
        Ok(())
    }

    /// From one symbol's response between the antennas to that from the ports.
    pub(super) fn respond(
        &self,
        row: &[Complex32],
        rx: usize,
        effective: &mut [Complex32],
    ) -> Result<()> {
        for Subband { carriers, precoder, .. } in &self.subbands {
            precoder.response(row, rx, carriers.clone(), effective)?;
        }
        Ok(())
    }
}
