//! Why a picture could not be read.

use super::equalise::Response;
use super::find::View;
use super::pilots::frequency;
use crate::Bin;
use crate::screen::frame::layout::{FRAME, TILES};
use crate::screen::{Picture, Profile};

/// What is most likely wrong with a picture that gave no frame.
///
/// ```
/// use optical_sdmt::screen::Cause;
/// assert_eq!(Cause::TooSmall.to_string(), "too small");
/// assert!(Cause::TooSmall.advice().starts_with("move closer"));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// No corner of a frame was recognised.
    NoFrame,
    /// Part of the frame lies outside the picture.
    CutOff,
    /// The frame spans too few pixels for its profile.
    TooSmall,
    /// Much of the frame is clipped to white.
    Overexposed,
    /// The frame is close to black.
    Underexposed,
    /// The picture was taken as the frame changed.
    Torn,
    /// Part of the frame is good, and the rest is covered or lost in a reflection.
    PartlyHidden,
    /// The fine detail is lost, to focus or to shake.
    Blurred,
    /// None of those: the sensor's noise, compression or moiré drowns the detail.
    Noisy,
}

impl Cause {
    /// In the order of their discriminants.
    pub(super) const ALL: [Self; 9] = [
        Self::NoFrame,
        Self::CutOff,
        Self::TooSmall,
        Self::Overexposed,
        Self::Underexposed,
        Self::Torn,
        Self::PartlyHidden,
        Self::Blurred,
        Self::Noisy,
    ];

    /// What to do about it, as a clause without a capital or a full stop.
    pub fn advice(self) -> &'static str {
        match self {
            Self::NoFrame => {
                "point the camera at the screen, with the whole square in view and in focus"
            }
            Self::CutOff => "move back until all four corners of the square are in view",
            Self::TooSmall => "move closer, until the square nearly fills the picture",
            Self::Overexposed => "lower the camera's exposure, or dim the screen",
            Self::Underexposed => "raise the camera's exposure, or brighten the screen",
            Self::Torn => "lower the page's speed, or pause it for photographs",
            Self::PartlyHidden => "clear the square of reflections, and of anything in front of it",
            Self::Blurred => "tap the square to focus on it, and hold the camera still",
            Self::Noisy => "brighten the screen, move closer, and use the camera's best quality",
        }
    }
}

impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::NoFrame => "no frame found",
            Self::CutOff => "cut off",
            Self::TooSmall => "too small",
            Self::Overexposed => "overexposed",
            Self::Underexposed => "underexposed",
            Self::Torn => "torn",
            Self::PartlyHidden => "partly hidden",
            Self::Blurred => "blurred",
            Self::Noisy => "noisy",
        })
    }
}

/// The points along each side of the grid on which the exposure is measured.
const GRID: usize = 41;

/// Where a profile's decoding ends, roughly.
struct Limits {
    snr_db: f64,
    /// In picture pixels.
    span: f64,
    /// In frame pixels.
    blur: f64,
}

impl Limits {
    fn of(profile: Profile) -> Self {
        match profile {
            Profile::Robust => Self { snr_db: 11.0, span: 500.0, blur: 1.7 },
            Profile::Dense => Self { snr_db: 12.5, span: 760.0, blur: 0.9 },
        }
    }
}

/// What was measured of a picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Symptoms {
    span: f64,
    /// The part of the frame that is outside the picture.
    outside: f64,
    /// The part of the rest that is white, and its mean value, from 0 to 1.
    clipped: f64,
    brightness: f64,
    /// The part of the frame that lies deep in a bright patch.
    glare: f64,
    signal: Option<Signal>,
}

/// What the tiles show, once the header has been read.
#[derive(Debug, Clone, Copy)]
struct Signal {
    profile: Profile,
    /// The main frame's share of the picture.
    share: f32,
    snr_db: f64,
    /// The SNR that a third of the tiles reach, and the part of them that is far below it.
    good_snr_db: f64,
    lost: f64,
    /// The deviation of the Gaussian that attenuates as much as the median tile's blur, in frame pixels.
    blur: f64,
}

impl Symptoms {
    pub(super) fn new(picture: &Picture, view: &View) -> Self {
        let place = |i: usize| {
            [i % GRID, i / GRID].map(|x| (x as f64 + 0.5) * FRAME.width as f64 / GRID as f64)
        };
        let value =
            |i: usize| Some(f64::from(picture.at(view.homography.map(place(i)))?) / 65_535.0);
        let grid: Vec<Option<f64>> = (0..GRID * GRID).map(value).collect();
        let values: Vec<f64> = grid.iter().flatten().copied().collect();
        let inside = values.len().max(1) as f64;
        Self {
            span: view.span(),
            outside: 1.0 - inside / (GRID * GRID) as f64,
            clipped: values.iter().filter(|&&value| value > 0.96).count() as f64 / inside,
            brightness: values.iter().sum::<f64>() / inside,
            glare: glare(&grid),
            signal: None,
        }
    }

    pub(super) fn with_signal(
        self,
        profile: Profile,
        share: f32,
        responses: &[Response],
        snrs_db: &[f64],
    ) -> Self {
        let mut sorted = snrs_db.to_vec();
        sorted.sort_by(f64::total_cmp);
        let good_snr_db = sorted[2 * TILES / 3];
        let lost =
            sorted.partition_point(|&snr_db| snr_db < good_snr_db - 10.0) as f64 / TILES as f64;
        let snr_db = sorted.iter().sum::<f64>() / TILES as f64;
        let signal = Signal { profile, share, snr_db, good_snr_db, lost, blur: blur(responses) };
        Self { signal: Some(signal), ..self }
    }

    /// The first cause that is bad enough. Those that would bring on the others come first.
    pub(super) fn cause(&self) -> Cause {
        let limits = Limits::of(self.signal.map_or(Profile::Robust, |signal| signal.profile));
        let is_torn = |signal: Signal| signal.share < 0.93 && signal.snr_db > limits.snr_db;
        let is_patchy =
            |signal: Signal| signal.lost > 0.1 && signal.good_snr_db > limits.snr_db + 1.0;
        // A small frame magnifies a camera's ordinary blur, which is under two of its own pixels.
        let is_out_of_focus = |signal: Signal| signal.blur * self.span / FRAME.width as f64 > 2.0;
        // A reflection makes a camera darken the rest, so that no tile need be good.
        let has_reflection = self.glare > 0.005 && self.brightness < 0.62;
        if self.outside > 0.04 {
            Cause::CutOff
        } else if self.signal.is_some_and(is_torn) {
            Cause::Torn
        } else if self.span < limits.span && !self.signal.is_some_and(is_out_of_focus) {
            // A camera also overexposes a small frame in a dark room.
            Cause::TooSmall
        } else if (has_reflection || self.signal.is_some_and(is_patchy)) && self.clipped < 0.4 {
            Cause::PartlyHidden
        } else if self.clipped > 0.2 {
            Cause::Overexposed
        } else if self.brightness < 0.2 {
            Cause::Underexposed
        } else if self.signal.is_some_and(|signal| signal.blur < limits.blur) {
            Cause::Noisy
        } else {
            Cause::Blurred
        }
    }
}

/// The part of the grid's points that are bright, and whose four neighbours are too. A tile's pixels
/// are independent at that distance, so hardly any are in a frame that is well exposed.
fn glare(grid: &[Option<f64>]) -> f64 {
    let is_bright = |i: usize| grid[i].is_some_and(|value| value > 0.8);
    let inner = (1..GRID - 1).flat_map(|y| (1..GRID - 1).map(move |x| y * GRID + x));
    let deep = inner.filter(|&i| [i, i - 1, i + 1, i - GRID, i + GRID].into_iter().all(is_bright));
    deep.count() as f64 / grid.len() as f64
}

/// The median over the tiles of the blur along their worst direction, from the fall to middling bins.
fn blur(responses: &[Response]) -> f64 {
    const LOW: Bin = Bin { u: 2, v: 2 };
    const MIDDLING: [Bin; 4] =
        [Bin { u: 14, v: 0 }, Bin { u: 10, v: 10 }, Bin { u: 0, v: 14 }, Bin { u: 10, v: -10 }];
    let falls = responses.iter().map(|response| {
        let weakest = response.at(MIDDLING).into_iter().fold(f32::INFINITY, f32::min);
        f64::from(response.at([LOW])[0] / weakest).ln().max(0.0)
    });
    let mut falls: Vec<f64> = falls.collect();
    falls.sort_by(f64::total_cmp);
    (2.0 * falls[TILES / 2]).sqrt() / frequency(MIDDLING[0])[0]
}
