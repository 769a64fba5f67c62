#![doc = include_str!("../README.md")]

mod axis;
mod canvas;
mod diagram;
#[cfg(feature = "results")]
mod envelope;
mod error;
mod figure;
mod heatmap;
#[cfg(feature = "results")]
mod limits;
mod plot;
#[cfg(feature = "results")]
mod results;
mod scatter;
mod series;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use axis::Axis;
pub use canvas::escape;
pub use diagram::{Diagram, Fill};
pub use error::{Error, Result};
pub use figure::Figure;
pub use heatmap::{Heatmap, Palette};
pub use plot::Plot;
#[cfg(feature = "results")]
pub use results::ResultPlot;
pub use scatter::Scatter;
pub use series::{Line, Markers, Point, Series};
