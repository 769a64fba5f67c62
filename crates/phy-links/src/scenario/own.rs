//! Parts of the user's own, which a scenario chooses by name.

use chanest::slot::SlotEstimator;
use channels::PathModel;
use mimo_stbc::Detect;
use phy_core::names::fold;
use phy_fec::ldpc::ParityCheck;
use phy_modem::{Format, Receiver};

use super::{Reading, Section};
use crate::transport::Planner;
use crate::{Decode, Encode, Medium, Result};

/// What a [`Reading`] has been given.
#[derive(Debug, Clone, Default)]
pub(super) struct Supplied {
    pub matrices: Named<ParityCheck>,
    pub encoders: Named<Box<dyn Encode>>,
    pub decoders: Named<Box<dyn Decode>>,
    pub detectors: Named<Box<dyn Detect>>,
    pub estimators: Named<Box<dyn SlotEstimator>>,
    pub models: Named<Box<dyn PathModel>>,
    pub media: Named<Planner<Box<dyn Medium>>>,
    pub receivers: Named<Planner<Box<dyn Receiver>>>,
    /// Whether the signal will come from a recording, whose channel nobody knows.
    pub is_for_recordings: bool,
}

/// The parts for one socket. Of two with one name, the later counts.
#[derive(Debug, Clone)]
pub(super) struct Named<T>(Vec<(String, T)>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone> Named<T> {
    /// The part that `key` names, if it is one of these. A checkpoint records it as the user's, so
    /// that it is never taken for one of ours.
    pub(super) fn chosen(&self, link: &mut Section, key: &'static str) -> Result<Option<T>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let Some(wanted) = link.optional::<String>(key)? else { return Ok(None) };
        let Some((name, part)) = self.0.iter().rfind(|(name, _)| fold(name) == fold(&wanted))
        else {
            return Ok(None);
        };
        link.describe(key, format!("{name} (own)"));
        Ok(Some(part.clone()))
    }
}

/// A scenario can use each of these parts wherever it names one of ours, `[vary]` included. A
/// checkpoint knows a part only by its name, so give a changed part a new one.
impl Reading {
    /// Adds a parity-check matrix, which `h = "name"` makes that of an `ldpc` code. A checkpoint knows
    /// it by its entries.
    pub fn with_matrix(mut self, name: impl Into<String>, matrix: ParityCheck) -> Self {
        self.own.matrices.0.push((name.into(), matrix));
        self
    }

    /// Adds an encoder, with which `code = { k = 4, n = 7, encoder = "name", decoder = "name" }` is a
    /// code of your own. That table needs no decoder if the link names one.
    ///
    /// ```
    /// use phy_core::{AnyError, Bit};
    /// use phy_links::{Encode, Reading, Scenario};
    ///
    /// #[derive(Debug, Clone)]
    /// struct Cyclic;
    ///
    /// impl Encode for Cyclic {
    ///     fn encode(&mut self, k: usize, n: usize, bits: &[Bit], words: &mut [Bit]) -> Result<(), AnyError> {
    ///         for (message, word) in bits.chunks(k).zip(words.chunks_mut(n)) {
    ///             word.iter_mut().enumerate().for_each(|(i, bit)| *bit = message[i % k]);
    ///         }
    ///         Ok(())
    ///     }
    /// }
    ///
    /// let text = "ebn0_db = 0
    ///     link = { kind = 'coded', code = { k = 20, n = 60, encoder = 'cyclic' }, decoder = 'osd' }";
    /// let scenario = Scenario::parse_with(text, &Reading::default().with_encoder("cyclic", Cyclic))?;
    /// let ber = scenario.sweep().run(scenario.link())?.points[0].ber.value;
    /// assert!((ber - 0.0786).abs() < 0.025); // repetition gains nothing
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    pub fn with_encoder(mut self, name: impl Into<String>, encoder: impl Encode + 'static) -> Self {
        self.own.encoders.0.push((name.into(), Box::new(encoder)));
        self
    }

    /// Adds a decoder, which `decoder = "name"` puts behind the link's code.
    pub fn with_decoder(mut self, name: impl Into<String>, decoder: impl Decode + 'static) -> Self {
        self.own.decoders.0.push((name.into(), Box::new(decoder)));
        self
    }

    /// Adds a detector, which `detector = "name"` chooses.
    ///
    /// ```
    /// use mimo_stbc::MaximalRatio;
    /// use phy_core::Demapper;
    /// use phy_links::{Reading, Scenario};
    ///
    /// let reading = Reading::default().with_detector("mine", MaximalRatio::new(Demapper::MaxLog));
    /// let text = "snr_db = 5
    ///     link = { kind = 'coded', channel = 'rayleigh', rx = 2 }
    ///     vary.detector = ['mmse', 'mine']";
    /// let curves = Scenario::parse_with(text, &reading)?.into_study()?.run()?.curves;
    /// assert_eq!(curves[0].results.points[0].bit_errors, curves[1].results.points[0].bit_errors);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    pub fn with_detector(
        mut self,
        name: impl Into<String>,
        detector: impl Detect + 'static,
    ) -> Self {
        self.own.detectors.0.push((name.into(), Box::new(detector)));
        self
    }

    /// Adds an estimator, which `estimator = "name"` chooses.
    pub fn with_estimator(
        mut self,
        name: impl Into<String>,
        estimator: impl SlotEstimator + 'static,
    ) -> Self {
        self.own.estimators.0.push((name.into(), Box::new(estimator)));
        self
    }

    /// Adds a model of the paths, which `channel = "name"` chooses in a link of OFDM slots. Unlike a
    /// whole medium, it goes with both domains, precoding, users and impairments.
    pub fn with_model(mut self, name: impl Into<String>, model: impl PathModel + 'static) -> Self {
        self.own.models.0.push((name.into(), Box::new(model)));
        self
    }

    /// Adds a medium, which `channel = "name"` chooses in a `coded` or an `ofdm` link. `plan` makes it
    /// for the link's format and its number of receive antennas.
    pub fn with_medium<M: Medium + 'static>(
        mut self,
        name: impl Into<String>,
        plan: impl Fn(&Format, usize) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        let boxed = move |format: &Format, rx| Ok(Box::new(plan(format, rx)?) as Box<dyn Medium>);
        self.own.media.0.push((name.into(), Planner::new(boxed)));
        self
    }

    /// Adds a whole receiver, which `receiver = "name"` puts in the place of a `coded` or an `ofdm`
    /// link's estimator and detector. `plan` is as for [`with_medium`](Self::with_medium).
    pub fn with_receiver<R: Receiver + 'static>(
        mut self,
        name: impl Into<String>,
        plan: impl Fn(&Format, usize) -> Result<R> + Send + Sync + 'static,
    ) -> Self {
        let boxed = move |format: &Format, rx| Ok(Box::new(plan(format, rx)?) as Box<dyn Receiver>);
        self.own.receivers.0.push((name.into(), Planner::new(boxed)));
        self
    }
}
