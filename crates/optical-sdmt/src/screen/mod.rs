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

mod assembler;
mod blend;
mod bullseye;
mod camera;
mod capture;
mod cause;
mod codes;
mod equalise;
mod find;
mod fit;
mod fountain;
mod header;
mod homography;
mod layout;
mod lens;
mod light;
mod marks;
mod overflow;
mod packet;
mod payload;
mod picture;
mod pilots;
mod profile;
mod reader;
mod register;
mod shading;
mod shift;
mod tear;
#[cfg(test)]
mod tests;
mod tone;
mod warp;
mod writer;

pub use assembler::{Assembler, Outcome};
pub use camera::Camera;
pub use capture::{Capture, Glance};
pub use cause::Cause;
pub use fountain::{Collector, Sender};
pub use layout::FRAME;
pub use packet::{FrameId, Packet, Transfer};
pub use picture::Picture;
pub use profile::Profile;
pub use reader::{FrameReader, Reading};
pub use writer::{FrameWriter, Greys};
