use phy_core::Efficiency;
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure, Note};

use crate::Codec;

/// A link whose kind is chosen at run time, as by a scenario file.
pub struct AnyLink(Box<dyn CloneLink>, Option<Codec>);

trait CloneLink: Link + Send + Sync {
    fn boxed(&self) -> Box<dyn CloneLink>;
}

impl<L: Link + Clone + Send + Sync + 'static> CloneLink for L {
    fn boxed(&self) -> Box<dyn CloneLink> {
        Box::new(self.clone())
    }
}

impl AnyLink {
    /// Hides a link's type.
    pub fn new(link: impl Link + Clone + Send + Sync + 'static) -> Self {
        Self(Box::new(link), None)
    }

    pub(crate) fn with_codec(self, codec: Codec) -> Self {
        Self(self.0, Some(codec))
    }

    /// The link's channel code, if it has one.
    pub fn codec(&self) -> Option<&Codec> {
        self.1.as_ref()
    }
}

impl Clone for AnyLink {
    fn clone(&self) -> Self {
        Self(self.0.boxed(), self.1.clone())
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
