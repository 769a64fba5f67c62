//! What a link asks of a receiver.

use mimo_stbc::{Effort, Output};
use phy_core::{AnyError, Llr, NoiseVariance};

use crate::{Domain, Equalised, Signal};

/// Turns frames of a signal into LLRs. Implement it, with `Clone`, to put a whole receiver of your
/// own into a link.
///
/// ```
/// use phy_core::{AnyError, Complex32, Llr};
/// use phy_modem::{Frames, Receiver, Signal};
///
/// /// Reads BPSK from the real axis.
/// #[derive(Debug, Clone)]
/// struct Slicer;
///
/// impl Receiver for Slicer {
///     fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
///         let cells = frames.signals.iter().flat_map(|signal| &signal.cells);
///         frames.llrs.iter_mut().zip(cells).for_each(|(llr, cell)| *llr = Llr(cell.re));
///         Ok(())
///     }
/// }
///
/// let signal = Signal::from_cells(vec![Complex32::new(-0.5, 2.0)]);
/// assert_eq!(Slicer.receive_vec(&signal, 1)?, [Llr(-0.5)]);
/// # Ok::<(), AnyError>(())
/// ```
pub trait Receiver: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Writes an LLR for each bit of each frame. With priors they are extrinsic: a bit's own prior
    /// is left out. A frame's LLRs must depend on that frame alone.
    ///
    /// # Errors
    /// The buffers do not fit the format, or side information that it needs is missing.
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError>;

    /// Whether it reads [`Signal::samples`] as well as the cells.
    fn domain(&self) -> Domain {
        Domain::Cells
    }

    /// Whether it reads [`Signal::response`], which a link otherwise may not compute.
    fn needs_response(&self) -> bool {
        false
    }

    /// Whether a deferred response serves it as well as [`Signal::response`].
    #[doc(hidden)]
    fn takes_deferred_response(&self) -> bool {
        false
    }

    /// Whether its LLRs say more than their signs.
    fn output(&self) -> Output {
        Output::Soft
    }

    /// Whether a call costs much whatever its size, as that of a neural network does. A link then
    /// passes a whole batch of frames in one call, and otherwise one frame.
    fn prefers_batches(&self) -> bool {
        false
    }

    /// About the bytes that it works in, besides an estimate of each gain and a detector's input.
    fn memory(&self) -> u64 {
        0
    }

    /// The symbols and the channel of the frames that it received last, if it has such things.
    fn equalised(&self) -> Option<Equalised> {
        None
    }

    /// The LLRs of one frame of so many bits, in a new vector.
    ///
    /// # Errors
    /// As for [`receive`](Self::receive).
    fn receive_vec(&mut self, signal: &Signal, bits: usize) -> Result<Vec<Llr>, AnyError> {
        let mut llrs = vec![Llr::ERASURE; bits];
        self.receive(Frames::new(&[signal], &mut llrs))?;
        Ok(llrs)
    }
}

dyn_clone::clone_trait_object!(Receiver);

/// Some frames of equal length at a receiver, with room for what it makes of them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frames<'a> {
    /// What arrived.
    pub signals: &'a [&'a Signal],
    /// On a later pass, what the decoder says of each bit.
    pub priors: Option<&'a [Llr]>,
    /// Each frame's in turn. On a later pass they start as the last output.
    pub llrs: &'a mut [Llr],
    /// What the LLRs are needed for.
    pub output: Output,
    /// One for each frame, or none if nobody reads them. A receiver may leave them as they are.
    pub reports: &'a mut [Report],
    /// Whether anything will read [`Report::reported_mse`].
    pub needs_variance: bool,
}

impl<'a> Frames<'a> {
    /// The first pass over some frames, for a soft output and no reports.
    pub fn new(signals: &'a [&'a Signal], llrs: &'a mut [Llr]) -> Self {
        Self {
            signals,
            priors: None,
            llrs,
            output: Output::Soft,
            reports: &mut [],
            needs_variance: false,
        }
    }

    /// Makes it a later pass.
    #[must_use]
    pub fn with_priors(self, priors: &'a [Llr]) -> Self {
        Self { priors: Some(priors), ..self }
    }

    /// Asks for a whole report on each frame.
    #[must_use]
    pub fn with_reports(self, reports: &'a mut [Report]) -> Self {
        Self { reports, needs_variance: true, ..self }
    }

    /// The bits in each frame.
    ///
    /// # Errors
    /// There is no frame, or the LLRs, the priors or the reports do not fit the number of frames.
    pub fn bits(&self) -> phy_core::Result<usize> {
        let frames = phy_core::Error::check_range("frames", self.signals.len(), 1..=usize::MAX)?;
        let bits = self.llrs.len() / frames;
        phy_core::Error::check_length("llrs", self.llrs.len(), frames * bits.max(1))?;
        if let Some(priors) = self.priors {
            phy_core::Error::check_length("priors", priors.len(), self.llrs.len())?;
        }
        if !self.reports.is_empty() {
            phy_core::Error::check_length("reports", self.reports.len(), frames)?;
        }
        Ok(bits)
    }
}

/// What a receiver measured of one frame. Each value is a mean over the frame's slots.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The squared error of the channel's estimate in the symbols that carry data, if the signal
    /// has the true response.
    pub mse: Option<f64>,
    /// What the estimator says of that error.
    pub reported_mse: Option<f64>,
    /// The noise in a cell, if the receiver measured it.
    pub noise: Option<NoiseVariance>,
    /// The estimated power of a data cell at one antenna over that noise, as a ratio.
    pub snr: Option<f64>,
    /// The detector's work. Where frames are detected together, the first has that of all.
    pub effort: Effort,
}
