//! Links of a large study that are built only while they run.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use phy_core::Efficiency;
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure, Note};
use serde_json::Value;

use super::LinkSpec;
use crate::{AnyLink, Error, Result};

/// A study keeps its links while the memory that they state is less than this in all.
const KEPT_BYTES: u64 = 128 << 20;
/// A link that states less than this is always kept.
const SMALL_BYTES: u64 = 4 << 20;
/// The links that stay built. Threads work on neighbouring curves, and may go back and forth.
const RECENT: usize = 3;

/// Builds the links of one study by their numbers, and shares them among its threads.
pub(super) struct Builder {
    build: Box<dyn Fn(usize) -> Result<LinkSpec> + Send + Sync>,
    recent: Mutex<VecDeque<(usize, LinkSpec)>>,
}

impl Builder {
    pub(super) fn new(
        build: impl Fn(usize) -> Result<LinkSpec> + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self { build: Box::new(build), recent: Mutex::default() })
    }

    fn spec(&self, curve: usize) -> Result<LinkSpec> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, spec)) = recent.iter().find(|(number, _)| *number == curve) {
            return Ok(spec.clone());
        }
        recent.truncate(RECENT - 1);
        let spec = (self.build)(curve)?;
        recent.push_front((curve, spec.clone()));
        Ok(spec)
    }
}

/// Decides which links of a study are kept, as they come.
#[derive(Default)]
pub(super) struct Budget {
    spent: u64,
}

impl Budget {
    pub(super) fn admits(&mut self, link: &AnyLink) -> bool {
        let is_first = self.spent == 0;
        self.spent = self.spent.saturating_add(link.memory());
        is_first || link.memory() < SMALL_BYTES || self.spent < KEPT_BYTES
    }
}

/// All that a run asks of a link beforehand, and the means to build it again.
#[derive(Clone)]
pub(super) struct Deferred {
    builder: Arc<Builder>,
    curve: usize,
    identity: Value,
    built: Option<AnyLink>,
    efficiency: Efficiency,
    blocking: Blocking,
    measures: Vec<Measure>,
    code_size: Option<CodeSize>,
    notes: Vec<Note>,
    memory: u64,
}

impl Deferred {
    pub(super) fn new(spec: &LinkSpec, builder: Arc<Builder>, curve: usize) -> Self {
        let link = spec.link();
        Self {
            builder,
            curve,
            identity: spec.identity(),
            built: None,
            efficiency: link.efficiency(),
            blocking: link.blocking(),
            measures: link.measures(),
            code_size: link.code_size(),
            notes: link.notes(),
            memory: link.memory(),
        }
    }

    pub(super) fn build(&self) -> Result<AnyLink> {
        let spec = self.builder.spec(self.curve)?;
        if spec.identity() != self.identity {
            let cause =
                format!("a file of the curve {} has changed during the run", spec.variant());
            return Err(Error::Component(cause.into()));
        }
        Ok(spec.link().clone())
    }
}

impl std::fmt::Debug for Deferred {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Deferred(curve {})", self.curve)
    }
}

impl Link for Deferred {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let link = match self.built.take() {
            Some(link) => link,
            None => self.build().map_err(unwrapped)?,
        };
        self.built.insert(link).run(block)
    }

    fn blocking(&self) -> Blocking {
        self.blocking
    }

    fn measures(&self) -> Vec<Measure> {
        self.measures.clone()
    }

    fn code_size(&self) -> Option<CodeSize> {
        self.code_size
    }

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    fn memory(&self) -> u64 {
        self.memory
    }
}

/// The error in a form in which the engine can tell an interruption.
fn unwrapped(error: Error) -> LinkError {
    match error {
        Error::Input(cause) | Error::Fec(phy_fec::Error::Input(cause)) => cause.into(),
        other => other.into(),
    }
}
