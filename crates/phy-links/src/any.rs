use phy_core::Efficiency;
use phy_sim::{Block, Blocking, Link, LinkError, Measure};

/// A link whose kind is chosen at run time, as by a scenario file.
pub struct AnyLink(Box<dyn CloneLink>);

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
        Self(Box::new(link))
    }
}

impl Clone for AnyLink {
    fn clone(&self) -> Self {
        Self(self.0.boxed())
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
}
