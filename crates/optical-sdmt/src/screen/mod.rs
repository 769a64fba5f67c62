//! A file from a screen to a camera, with no registration and no feedback.
//!
//! A [`Sender`] cuts a file into [`Packet`]s under a fountain code, and a [`FrameWriter`] draws each
//! as a frame of 1024 × 1024 grey pixels. A [`FrameReader`] finds a frame in a [`Picture`] and
//! returns its packet, and a [`Collector`] restores the file from any large enough set of them.
//! An [`Assembler`] does more with the same pictures: it joins those that are torn or too poor to
//! be read alone, and names the [`Cause`] of each failure.
//!
//! A frame is 60 tiles, each an SDMT symbol with its own pilots, and four corner marks. The format
//! is versioned, and later releases read every earlier version. All testing has been on simulated
//! pictures, such as [`Camera`]'s: no physical camera has been tried.
//!
//! ```
//! use optical_sdmt::screen::{Camera, Collector, FrameReader, FrameWriter, Profile, Sender};
//!
//! let sender = Sender::new(b"across the air gap", Profile::Robust)?;
//! let frame = FrameWriter::new()?.draw_vec(&sender.packet(2)?)?;
//! let picture = Camera::POOR.photograph(&frame, &mut phy_core::Seed::new(1).stream(0))?;
//!
//! let mut collector = Collector::default();
//! collector.add(FrameReader::new()?.read(&picture)?.packet);
//! assert_eq!(collector.restore(sender.transfer())?, b"across the air gap");
//! # Ok::<(), optical_sdmt::Error>(())
//! ```

mod camera;
mod frame;
mod receive;
mod send;
#[cfg(test)]
mod tests;

pub use camera::Camera;
pub use frame::collector::{Collector, Restored};
pub use frame::fountain::Sender;
pub use frame::header::FrameId;
pub use frame::label::Label;
pub use frame::layout::FRAME;
pub use frame::packet::Packet;
pub use frame::profile::Profile;
pub use frame::transfer::Transfer;
pub use receive::assembler::{Assembler, Outcome};
pub use receive::capture::{Capture, Glance};
pub use receive::cause::Cause;
pub use receive::picture::Picture;
pub use receive::pixels::PixelFormat;
pub use receive::reader::{FrameReader, Reading};
pub use send::writer::{FrameWriter, Greys};
