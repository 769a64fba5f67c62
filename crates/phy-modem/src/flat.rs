//! The receiver of a flat channel between single antennas, where a detector is only a division.

use mimo_stbc::Output;
use phy_core::{AnyError, Complex32, Constellation, Demapper, Llr, NoiseVariance, bpsk};

use crate::{Format, Frames, Receiver, Result, Signal};

/// Divides each cell by its gain, and demaps it.
///
/// It is told the noise and the gains. A signal with no response has had a gain of 1.
///
/// ```
/// use phy_core::{Complex32, Demapper, Llr, Modulation, NoiseVariance};
/// use phy_modem::{FlatReceiver, Format, Receiver, Signal};
///
/// let mut receiver = FlatReceiver::new(&Format::flat(Modulation::BPSK), Demapper::Exact)?;
/// let signal = Signal::from_cells(vec![Complex32::I]).with_response(vec![-Complex32::I]);
/// assert_eq!(receiver.receive_vec(&signal.with_noise(NoiseVariance::new(1.0)?), 1)?, [Llr(-4.0)]);
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct FlatReceiver {
    constellation: Constellation,
    demapper: Demapper,
    is_real: bool,
    equalised: Vec<Complex32>,
    /// The noise variance of each equalised symbol.
    variances: Vec<f32>,
}

impl FlatReceiver {
    /// Plans the receiver.
    ///
    /// # Errors
    /// The format has a grid or a space-time code, or is real and the demapper hard.
    pub fn new(format: &Format, demapper: Demapper) -> Result<Self> {
        if format.grid().is_some() || !format.is_plain() {
            let found = "one with a grid or a space-time code";
            return Err(phy_core::Error::invalid("format", found, "flat, from one antenna").into());
        }
        if format.is_real() && demapper == Demapper::Hard {
            let allowed = "exact or max-log with real BPSK";
            return Err(phy_core::Error::invalid("demapper", demapper, allowed).into());
        }
        Ok(Self {
            constellation: format.constellation().clone(),
            demapper,
            is_real: format.is_real(),
            equalised: Vec::new(),
            variances: Vec::new(),
        })
    }

    fn demap(&mut self, signal: &Signal, llrs: &mut [Llr]) -> phy_core::Result<()> {
        let noise = signal.told_noise()?;
        if self.is_real {
            phy_core::Error::check_length("cells", signal.cells.len(), llrs.len().div_ceil(2))?;
            phy_core::Error::check_length("response", signal.response.len(), 0)?;
            let reals: &[f32] = bytemuck::cast_slice(&signal.cells);
            return bpsk::demap(&reals[..llrs.len()], noise, llrs);
        }
        if signal.response.is_empty() {
            return self.constellation.demap(self.demapper, &signal.cells, noise, llrs);
        }
        self.equalise(signal, noise)?;
        self.constellation.demap_each(self.demapper, &self.equalised, &self.variances, llrs)
    }

    fn demap_with_priors(
        &mut self,
        signal: &Signal,
        priors: &[Llr],
        llrs: &mut [Llr],
    ) -> phy_core::Result<()> {
        // Priors tell of a symbol's other bits, so they are no use where it has none.
        if self.demapper == Demapper::Hard || self.constellation.bits_per_symbol() == 1 {
            return self.demap(signal, llrs);
        }
        let noise = signal.told_noise()?;
        let symbols = if signal.response.is_empty() {
            self.variances.clear();
            self.variances.resize(signal.cells.len(), noise.get() as f32);
            &signal.cells
        } else {
            self.equalise(signal, noise)?;
            &self.equalised
        };
        self.constellation.demap_with_priors(self.demapper, symbols, &self.variances, priors, llrs)
    }

    fn equalise(&mut self, signal: &Signal, noise: NoiseVariance) -> phy_core::Result<()> {
        let Signal { cells, response, .. } = signal;
        phy_core::Error::check_length("response", response.len(), cells.len())?;
        self.equalised.resize(cells.len(), Complex32::ZERO);
        self.variances.resize(cells.len(), 0.0);
        let noise = noise.get() as f32;
        let outputs = self.equalised.iter_mut().zip(&mut self.variances);
        let inputs = cells.iter().zip(response);
        phy_core::vectorize!(_ => for ((symbol, variance), (cell, gain)) in outputs.zip(inputs) {
            let inverse = 1.0 / gain.norm_sqr().max(1e-20);
            *symbol = cell * gain.conj() * inverse;
            *variance = noise * inverse;
        });
        Ok(())
    }
}

impl Receiver for FlatReceiver {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        let bits = frames.bits()?;
        for (index, signal) in frames.signals.iter().enumerate() {
            let frame = index * bits..(index + 1) * bits;
            let llrs = &mut frames.llrs[frame.clone()];
            match frames.priors {
                None => self.demap(signal, llrs)?,
                Some(priors) => self.demap_with_priors(signal, &priors[frame], llrs)?,
            }
        }
        Ok(())
    }

    fn needs_response(&self) -> bool {
        true
    }

    fn output(&self) -> Output {
        if self.demapper == Demapper::Hard { Output::Hard } else { Output::Soft }
    }
}
