#![doc = include_str!("../README.md")]

mod checkpoint;
mod curve;
mod engine;
mod error;
mod event;
mod files;
mod interval;
mod link;
mod note;
mod output;
mod points;
mod quantile;
pub mod rare;
mod results;
#[doc(hidden)]
pub mod sheet;
mod stop;
#[doc(hidden)]
pub mod storage;
#[cfg(feature = "proptest")]
pub mod strategies;
mod study;
mod summary;
mod sweep;
mod table;
mod tally;

pub use curve::{Curve, Variant};
pub use engine::Cluster;
#[cfg(feature = "mpi")]
pub use engine::Mpi;
pub use error::{Error, Result};
pub use event::{Event, Start, Warning};
pub use files::{check_writable, write_atomically};
pub use interval::Estimate;
pub use link::{Block, Blocking, CodeSize, Link, LinkError, Measure};
pub use note::Note;
pub use output::Output;
pub use points::Points;
pub use results::{PointResult, Progress, Results};
pub use serde_json;
pub use stop::{Stop, StopRule};
pub use study::{Crossing, CurveResults, Study, StudyResults, Target, Threshold};
pub use sweep::Sweep;
pub use table::Table;
