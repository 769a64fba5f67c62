#![doc = include_str!("../README.md")]

mod checkpoint;
mod cluster;
mod engine;
mod error;
mod files;
mod interval;
mod link;
#[cfg(feature = "mpi")]
mod mpi;
mod note;
mod output;
mod points;
mod queue;
mod results;
mod stop;
#[cfg(feature = "proptest")]
pub mod strategies;
mod sweep;
mod table;
mod tally;

pub use cluster::Cluster;
pub use error::{Error, Result};
pub use files::{check_writable, write_atomically};
pub use interval::Estimate;
pub use link::{Block, Blocking, CodeSize, Link, LinkError, Measure};
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
pub use note::Note;
pub use output::Output;
pub use points::Points;
pub use results::{PointResult, Progress, Results};
pub use serde_json;
pub use stop::{Stop, StopRule};
pub use sweep::Sweep;
pub use table::Table;
