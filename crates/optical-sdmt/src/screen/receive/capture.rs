//! The two stages of reading a picture.

use super::cause::Symptoms;
use super::equalise::Equalised;
use super::header::Contents;
use super::light::Light;
use super::register::Tiles;
use super::tear::Share;
use crate::screen::frame::layout::{FRAME, TILES};
use crate::screen::{Cause, FrameId, Packet};

/// A frame with less of a picture than this is not counted as in it.
const LEAST_SHARE: f32 = 0.08;

/// A picture whose header has been read, from [`FrameReader::glance`](crate::screen::FrameReader::glance).
/// It no longer needs the picture, and takes at most 40 MB, or 10 MB from a video of 1080 lines.
#[derive(Clone)]
pub struct Glance {
    pub(super) contents: Contents,
    pub(super) symptoms: Symptoms,
    pub(super) light: Light,
    pub(super) tiles: Tiles,
}

impl Glance {
    /// The frame that the picture shows most of.
    pub fn frame(&self) -> FrameId {
        self.contents.frame
    }

    /// That frame, and a second if the picture was taken as they changed.
    pub fn frames(&self) -> impl Iterator<Item = FrameId> + use<> {
        self.contents.frames()
    }

    /// The part of the picture that shows [`frame`](Self::frame), up to 1.
    pub fn share(&self) -> f64 {
        self.contents.share().into()
    }

    /// The frame's corners in the picture, as x and y in pixels, clockwise from its own top left.
    pub fn outline(&self) -> [[f64; 2]; 4] {
        let side = FRAME.width as f64;
        let corners = [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side]];
        corners.map(|corner| self.tiles.view.homography.map(corner))
    }
}

/// A picture that has been demodulated, from [`FrameReader::capture`](crate::screen::FrameReader::capture).
/// An [`Assembler`](crate::screen::Assembler) makes use of it whether it was decoded or not.
#[derive(Clone)]
pub struct Capture {
    pub(super) contents: Contents,
    /// What is most likely wrong with the picture, if it gives no frame.
    pub(super) cause: Cause,
    pub(super) equalised: Equalised,
    pub(super) snr_db: f64,
    /// That of the main frame, if this picture was enough.
    pub(super) packet: Option<Packet>,
}

impl Capture {
    /// The frame that the picture shows most of.
    pub fn frame(&self) -> FrameId {
        self.contents.frame
    }

    /// The mean over the data bins of their SNR in dB, as the pilots show it. A tear does not lower it.
    pub fn snr_db(&self) -> f64 {
        self.snr_db
    }
}

impl Contents {
    /// The main frame's share of the picture.
    pub(super) fn share(&self) -> f32 {
        self.tear.as_ref().map_or(1.0, |tear| tear.share())
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = FrameId> + use<> {
        let tear = self.tear.as_ref().filter(|tear| 1.0 - tear.share() >= LEAST_SHARE);
        std::iter::once(self.frame).chain(tear.and_then(|tear| tear.other))
    }

    /// The frame that shares the picture with one of its own.
    pub(super) fn beside(&self, frame: FrameId) -> Option<FrameId> {
        if frame == self.frame { self.tear.as_ref()?.other } else { Some(self.frame) }
    }

    /// The share that one of its frames has of each tile.
    pub(super) fn shares(&self, frame: FrameId) -> Vec<Share> {
        match &self.tear {
            None => vec![Share::WHOLE; TILES],
            Some(tear) if frame == self.frame => tear.shares.clone(),
            Some(tear) => tear.seen_from_other(self.frame).shares,
        }
    }
}

impl std::fmt::Debug for Glance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Glance").field("frame", &self.frame()).finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Capture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Capture")
            .field("frame", &self.frame())
            .field("cause", &self.cause)
            .finish_non_exhaustive()
    }
}
