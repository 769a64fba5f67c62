use std::any::Any;

use phy_core::{Efficiency, EsN0};
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure, Note};

use crate::{Chain, Codec, Result};

/// A link whose kind is chosen at run time, as by a scenario file.
#[derive(Clone)]
pub struct AnyLink(Box<dyn CloneLink>);

trait CloneLink: Link + Any + dyn_clone::DynClone + Send + Sync {}

impl<L: Link + Clone + Send + Sync + 'static> CloneLink for L {}

dyn_clone::clone_trait_object!(CloneLink);

impl AnyLink {
    /// Hides a link's type.
    pub fn new(link: impl Link + Clone + Send + Sync + 'static) -> Self {
        Self(Box::new(link))
    }

    /// The [`Chain`] that this link is or runs. Of this crate's links, only `sdmt` and `wifi` have none.
    pub fn chain(&self) -> Option<&Chain> {
        let link: &dyn Any = &*self.0;
        if let Some(link) = link.downcast_ref::<crate::MimoOfdmLink>() {
            return Some(link.chain());
        }
        if let Some(link) = link.downcast_ref::<crate::WimaxLink>() {
            return Some(&link.chain);
        }
        if let Some(link) = link.downcast_ref::<crate::StbcLink>() {
            return Some(&link.chain);
        }
        if let Some(link) = link.downcast_ref::<crate::CodedLink>() {
            return Some(&link.chain);
        }
        if let Some(link) = link.downcast_ref::<Self>() {
            return link.chain();
        }
        link.downcast_ref()
    }

    /// The `wifi` link that this is.
    #[cfg(feature = "phy-wifi")]
    pub(crate) fn wifi(&self) -> Option<&crate::wifi::WifiLink> {
        let link: &dyn Any = &*self.0;
        link.downcast_ref()
    }

    /// The chain of a scenario's link, with the settings that it has at this SNR.
    pub(crate) fn chain_at(&mut self, snr: EsN0) -> Result<&mut Chain> {
        let link: &mut dyn Any = &mut *self.0;
        let chain = if link.is::<Chain>() {
            link.downcast_mut()
        } else {
            link.downcast_mut::<crate::MimoOfdmLink>().map(|link| link.chain_at(snr)).transpose()?
        };
        Ok(chain
            .ok_or_else(|| phy_core::Error::invalid("link", "sdmt or wifi", "one with cells"))?)
    }

    /// Whether [`chain_at`](Self::chain_at) differs from one SNR to the next.
    pub(crate) fn follows_the_snr(&self) -> bool {
        let link: &dyn Any = &*self.0;
        if let Some(link) = link.downcast_ref::<Self>() {
            return link.follows_the_snr();
        }
        link.downcast_ref().is_some_and(crate::MimoOfdmLink::follows_the_snr)
    }

    /// The channel code of its [`chain`](Self::chain).
    pub fn codec(&self) -> Option<&Codec> {
        self.chain().map(Chain::codec)
    }
}

impl std::fmt::Debug for AnyLink {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("AnyLink").finish_non_exhaustive()
    }
}

impl Link for AnyLink {
    fn efficiency(&self) -> Efficiency {
        self.0.efficiency()
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        self.0.run(block)
    }

    fn blocking(&self) -> Blocking {
        self.0.blocking()
    }

    fn measures(&self) -> Vec<Measure> {
        self.0.measures()
    }

    fn code_size(&self) -> Option<CodeSize> {
        self.0.code_size()
    }

    fn notes(&self) -> Vec<Note> {
        self.0.notes()
    }

    fn memory(&self) -> u64 {
        self.0.memory()
    }
}
