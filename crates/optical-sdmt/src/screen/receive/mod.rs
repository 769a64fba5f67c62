//! From pictures to packets.

pub(super) mod assembler;
pub(super) mod blend;
pub(super) mod bullseye;
pub(super) mod capture;
pub(super) mod cause;
pub(super) mod equalise;
pub(super) mod find;
pub(super) mod fit;
pub(super) mod header;
pub(super) mod homography;
pub(super) mod lens;
pub(super) mod light;
pub(super) mod overflow;
pub(super) mod payload;
pub(super) mod picture;
pub(super) mod pilots;
pub(super) mod pixels;
pub(super) mod reader;
pub(super) mod register;
pub(super) mod shading;
pub(super) mod shift;
pub(super) mod tear;
pub(super) mod tone;
pub(super) mod warp;
pub(super) mod wire;
