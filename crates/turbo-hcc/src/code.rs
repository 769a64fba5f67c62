use std::ops::Range;
use std::sync::Arc;

use phy_core::Rng;
use phy_core::rand::seq::SliceRandom;
use phy_fec::Interleaver;

use crate::{Ensemble, Error, Result};

/// One member of an [`Ensemble`]: its interleavers, and the bits that it sends. Cloning is cheap.
///
/// ```
/// use phy_core::Seed;
/// use turbo_hcc::{Code, Ensemble, Interleaver, Octal, Trellis};
/// // A rate-1/2 turbo code: an S-random interleaver, and the two parity streams in turn.
/// let ensemble = Ensemble::parallel(&Trellis::recursive(Octal(7), &[Octal(5)])?, 200)?;
/// let interleaver = Interleaver::s_random(200, 9, &mut Seed::new(1).stream(0))?;
/// let sent = (0..ensemble.outer_word().end).filter(|&i| i < 200 || i % 2 == usize::from(i >= 404));
/// let code = Code::from_parts(&ensemble, vec![interleaver], &sent.collect::<Vec<_>>())?;
/// assert_eq!(code.n(), 404);
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Code(pub(crate) Arc<Parts>);

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub ensemble: Ensemble,
    /// One for each branch; the first is the identity.
    pub interleavers: Vec<Interleaver>,
    /// For each bit of the outer word, its place among the inner encoder's inputs.
    pub inner_places: Option<Interleaver>,
    /// For each bit of the codeword, its place in the mother word.
    pub sent: Vec<u32>,
}

impl Code {
    /// Draws uniform interleavers, and punctures the outer and inner words at random, independently.
    /// The bits that are kept go out in the order of the mother word.
    ///
    /// # Errors
    /// If a component is longer than an interleaver can be.
    pub fn draw(ensemble: &Ensemble, rng: &mut (impl Rng + ?Sized)) -> Result<Self> {
        let interleavers = ensemble
            .components()
            .skip(1)
            .map(|component| Interleaver::random(component.message, rng));
        let interleavers = interleavers.collect::<Result<_, _>>()?;
        let mut sent: Vec<u32> = (0..ensemble.systematic as u32).collect();
        choose(ensemble.outer_word(), ensemble.outer_sent, rng, &mut sent);
        choose(ensemble.inner_word(), ensemble.inner_sent, rng, &mut sent);
        Self::assemble(ensemble.clone(), interleavers, sent)
    }

    /// A code with an interleaver for each branch after the first, and then one for the inner code.
    ///
    /// `sent` lists the places of the mother word that make up the codeword, in the order sent. It
    /// replaces the ensemble's puncturing, and must include any systematic bits.
    ///
    /// # Errors
    /// If the interleavers do not match the components, a place is repeated or outside the mother
    /// word, a systematic bit is left out, or fewer than k bits are sent.
    pub fn from_parts(
        ensemble: &Ensemble,
        interleavers: Vec<Interleaver>,
        sent: &[usize],
    ) -> Result<Self> {
        phy_core::Error::check_length(
            "the list of interleavers",
            interleavers.len(),
            ensemble.components().count() - 1,
        )?;
        for (interleaver, component) in interleavers.iter().zip(ensemble.components().skip(1)) {
            phy_core::Error::check_length(
                "an interleaver",
                interleaver.length(),
                component.message,
            )?;
        }
        let mut unsent = vec![true; ensemble.inner_word().end];
        if let Some(place) =
            sent.iter().find(|&&place| !unsent.get_mut(place).is_some_and(std::mem::take))
        {
            return Err(Error::invalid(
                "place sent",
                place,
                format_args!("below {}, and appear once", unsent.len()),
            ));
        }
        if let Some(place) = unsent[..ensemble.systematic].iter().position(|&unsent| unsent) {
            return Err(Error::invalid("place punctured", place, "outside the systematic bits"));
        }
        let count = |word: Range<usize>| unsent[word].iter().filter(|&&unsent| !unsent).count();
        let outer_sent = count(ensemble.outer_word());
        let inner_sent = count(ensemble.inner_word());
        let ensemble = Ensemble { outer_sent, inner_sent, ..ensemble.clone() };
        ensemble.check_rate()?;
        Self::assemble(ensemble, interleavers, sent.iter().map(|&place| place as u32).collect())
    }

    fn assemble(
        ensemble: Ensemble,
        mut interleavers: Vec<Interleaver>,
        sent: Vec<u32>,
    ) -> Result<Self> {
        let inner_places =
            ensemble.inner.as_ref().and_then(|_| interleavers.pop()).map(|pi| pi.inverse());
        interleavers.insert(0, Interleaver::identity(ensemble.k)?);
        Ok(Self(Arc::new(Parts { ensemble, interleavers, inner_places, sent })))
    }

    /// The ensemble that this code belongs to.
    pub fn ensemble(&self) -> &Ensemble {
        &self.0.ensemble
    }

    /// The interleavers, as [`from_parts`](Self::from_parts) takes them.
    pub fn interleavers(&self) -> Vec<Interleaver> {
        let inner = self.0.inner_places.as_ref().map(Interleaver::inverse);
        self.0.interleavers[1..].iter().cloned().chain(inner).collect()
    }

    /// For each bit of a codeword, its place in the mother word.
    pub fn sent(&self) -> &[u32] {
        &self.0.sent
    }

    /// The same code with other interleavers, in the order of [`from_parts`](Self::from_parts).
    ///
    /// # Errors
    /// If their number or a length is not that of this code's.
    pub fn with_interleavers(&self, interleavers: Vec<Interleaver>) -> Result<Self> {
        let sent: Vec<usize> = self.sent().iter().map(|&place| place as usize).collect();
        Self::from_parts(self.ensemble(), interleavers, &sent)
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.ensemble().k()
    }

    /// The bits in a codeword, tails included.
    pub fn n(&self) -> usize {
        self.ensemble().n()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// Replaces this code by another that fits the same buffers.
    pub(crate) fn replace(&mut self, other: &Code) -> Result<()> {
        if other.ensemble() != self.ensemble() {
            return Err(Error::invalid(
                "code",
                "one of another ensemble",
                "of the ensemble planned for",
            ));
        }
        self.clone_from(other);
        Ok(())
    }
}

/// Appends `count` places of `word`, chosen uniformly, in order.
fn choose(word: Range<usize>, count: usize, rng: &mut (impl Rng + ?Sized), sent: &mut Vec<u32>) {
    let mut kept: Vec<bool> = (0..word.len()).map(|i| i < count).collect();
    if count != 0 && count != word.len() {
        kept.shuffle(rng);
    }
    sent.extend(word.zip(kept).filter(|&(_, kept)| kept).map(|(place, _)| place as u32));
}
