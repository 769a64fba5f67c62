#![doc = include_str!("../README.md")]

mod channel;
mod converse;
mod fading;
mod limits;
mod moments;
mod quadrature;
mod rcu;
mod root;
#[cfg(feature = "proptest")]
pub mod strategies;
mod table;

pub use channel::GaussianChannel;
pub use fading::BlockFading;
pub use limits::{Bound, Limits};
pub use phy_core::{Error, Result};
pub use table::CapacityTable;
