//! The error events of a codec, in the places of the codeword as it is sent.

use std::collections::BTreeSet;
use std::sync::Arc;

use phy_core::{Bit, Llr, Setup};
use phy_fec::distance::{ErrorEvent, LightWords, LinearCode, Search};
use phy_fec::ldpc::{self, Algorithm};
use phy_fec::{Outcome, Precision, RateMatching, convolutional};

use super::Codec;
use crate::{Error, Result};

/// The most events that [`Codec::error_events`] lists.
const MAX_EVENTS: usize = 20_000;

/// What a search may use, beyond the encoder.
#[derive(Debug, Clone)]
pub(super) enum Structure {
    /// Nothing: the code may not even be linear.
    Unknown,
    /// Nothing, until its encoder has passed a test of linearity.
    MaybeLinear,
    /// Only that it is linear.
    Linear,
    /// No word is lighter than this.
    Distance(usize),
    Trellis(convolutional::Code),
    /// The same code with a max-log decoder, for error impulses.
    Probe(Arc<Codec>),
    /// Words of an LDPC code, each sent through its matching, one after another.
    Graph {
        code: ldpc::Code,
        blocks: Vec<RateMatching>,
        probe: Arc<Codec>,
    },
}

impl Structure {
    /// The settings of an LDPC code's probe.
    pub(super) fn ldpc_probe() -> ldpc::DecoderConfig {
        let config = ldpc::DecoderConfig::default().with_iterations(20);
        config.with_algorithm(Algorithm::MinSum(Precision::F32)).with_correction(0.8, 0.0)
    }

    /// That of the code after [`Codec::rate_matched`].
    pub(super) fn rate_matched(self, fillers: usize, outer: &RateMatching) -> Result<Self> {
        let matched = |probe: Arc<Codec>| {
            Arc::unwrap_or_clone(probe).rate_matched(fillers, std::slice::from_ref(outer))
        };
        Ok(match self {
            Self::Unknown | Self::MaybeLinear => self,
            Self::Probe(probe) => Self::Probe(Arc::new(matched(probe)?)),
            Self::Graph { code, blocks, probe } if blocks.len() == 1 => {
                let through = |&place: &u32| blocks[0].sent()[place as usize] as usize;
                let known = blocks[0].shortened().iter().map(|&place| place as usize);
                let both = RateMatching::new(code.n(), outer.sent().iter().map(through))?
                    .with_shortened(known.chain(outer.shortened().iter().map(through)))?;
                Self::Graph { code, blocks: vec![both], probe: Arc::new(matched(probe)?) }
            }
            _ => Self::Linear,
        })
    }
}

impl Codec {
    /// The lightest codewords as they are sent, and whether the list is exact. A code of your own is
    /// taken to be linear. One that is redrawn is searched as it is now.
    ///
    /// ```
    /// use phy_fec::distance::Search;
    /// let lte = phy_links::Codec::turbo(&turbo_hcc::Code::lte(40)?, Default::default())?;
    /// let words = lte.light_words(&Search::default())?;
    /// assert!(words.is_exact() && words.spectrum().starts_with(&[(11, 1), (12, 1), (13, 2)]));
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the search is stopped, or the code fails.
    pub fn light_words(&self, search: &Search) -> Result<LightWords> {
        if let Structure::Trellis(code) = &self.structure {
            match search.convolutional(code) {
                // The trellis is too large to walk, and the black box remains.
                Err(phy_fec::Error::Input(phy_core::Error::Invalid { .. })) => {}
                walked => return Ok(walked?),
            }
        }
        let probe = match &self.structure {
            Structure::Probe(probe) | Structure::Graph { probe, .. } => Some(Codec::clone(probe)),
            _ => None,
        };
        let mut words = search.codewords(&mut BlackBox { codec: self.clone(), probe })?;
        if let Structure::Distance(distance) = self.structure {
            words = words.with_lower_bound(distance);
        }
        Ok(words)
    }

    /// The absorbing sets of an LDPC code, each by the places at which its bits are sent. Other codes
    /// have none. A set that holds a shortened bit, or of which nothing is sent, is left out.
    ///
    /// # Errors
    /// If the search is stopped.
    pub fn trapping_sets(&self, search: &Search) -> Result<Vec<ErrorEvent>> {
        let Structure::Graph { code, blocks, .. } = &self.structure else { return Ok(Vec::new()) };
        let sets = search.trapping_sets(code.matrix())?;
        let mut events = BTreeSet::new();
        let mut first = 0;
        for matching in blocks {
            // Where each bit of the mother word is sent, unless it is known.
            let mut copies = vec![Some(Vec::new()); code.n()];
            matching.shortened().iter().for_each(|&bit| copies[bit as usize] = None);
            for (&bit, place) in matching.sent().iter().zip(first..) {
                copies[bit as usize].iter_mut().for_each(|places| places.push(place));
            }
            for set in sets.iter().take(sets.len().div_ceil(blocks.len())) {
                let places: Option<Vec<&[u32]>> =
                    set.support().iter().map(|&bit| copies[bit as usize].as_deref()).collect();
                let support = places.map(|places| places.concat()).filter(|all| !all.is_empty());
                events.extend(support.map(|support| ErrorEvent::new(support, set.unsatisfied())));
            }
            first += matching.n() as u32;
        }
        Ok(events.into_iter().collect())
    }

    /// Up to 20,000 light codewords and trapping sets, the lightest first, for importance sampling.
    /// There are none for a code that is redrawn, decoded from hard decisions, or your own, unless a
    /// scenario names its encoder and that is linear.
    ///
    /// # Errors
    /// If `setup` stops the search.
    pub fn error_events(&self, setup: &Setup) -> Result<Vec<ErrorEvent>> {
        if self.traits.redrawn || !self.traits.soft || !self.is_linear()? {
            return Ok(Vec::new());
        }
        let search = Search::default().with_limit(MAX_EVENTS).with_setup(setup.clone());
        let mut events = BTreeSet::from_iter(self.trapping_sets(&search)?);
        events.extend(self.light_words(&search)?.words().cloned());
        Ok(events.into_iter().filter(|event| event.weight() > 0).take(MAX_EVENTS).collect())
    }

    fn is_linear(&self) -> Result<bool> {
        match self.structure {
            Structure::Unknown => Ok(false),
            Structure::MaybeLinear => phy_fec::is_affine(&mut self.clone()),
            _ => Ok(true),
        }
    }
}

struct BlackBox {
    codec: Codec,
    probe: Option<Codec>,
}

impl LinearCode for BlackBox {
    type Error = Error;

    fn k(&self) -> usize {
        self.codec.k()
    }

    fn n(&self) -> usize {
        self.codec.n()
    }

    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        self.codec.encode(messages, codewords)
    }

    fn decode(&mut self, llrs: &[Llr], messages: &mut [Bit]) -> Result<bool> {
        let Some(probe) = &mut self.probe else { return Ok(false) };
        let mut outcomes = vec![Outcome::default(); llrs.len() / probe.n()];
        probe.coding().decode(llrs, messages, &mut outcomes).map(|()| true)
    }
}
