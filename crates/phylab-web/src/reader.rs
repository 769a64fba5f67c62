//! From a picture to a capture.

use optical_sdmt::screen::{FRAME, FrameReader, FrameWriter, Glance, Picture, Profile, Sender};
use optical_sdmt::{Error, Size};
use serde_json::json;

use crate::reply::{Refusal, Reply, frame_json};

const WARM_UP_READINGS: usize = 2;

/// Reads pictures in two stages, between which a page decides whether it needs the frame.
#[derive(Debug)]
pub struct Reader {
    reader: FrameReader,
    latest: Option<Glance>,
}

impl Reader {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// As for [`FrameReader::new`].
    pub fn new() -> Result<Self, Refusal> {
        Ok(Self { reader: FrameReader::new()?, latest: None })
    }

    /// Reads a frame of its own making. A browser optimises code only once it has run, so without
    /// this a camera's first pictures would take several times as long.
    ///
    /// # Errors
    /// The frame is not read, which shows a fault of the browser.
    pub fn warm_up(&mut self) -> Result<(), Refusal> {
        let packet = Sender::new(&[], Profile::Dense)?.packet(0)?;
        let frame = FrameWriter::new()?.draw_vec(&packet)?;
        let picture = Picture::from_grey8_vec(FRAME, frame)?;
        for _ in 0..WARM_UP_READINGS {
            self.reader.read(&picture)?;
        }
        Ok(())
    }

    /// The frames that a picture shows and their outline, or else the cause of their absence.
    /// `format` is the name of a [`PixelFormat`](optical_sdmt::screen::PixelFormat).
    ///
    /// # Errors
    /// The pixels do not fit the size and the format, or the frame is of a later version.
    pub fn glance(
        &mut self,
        width: usize,
        height: usize,
        format: &str,
        pixels: &[u8],
    ) -> Result<Reply, Refusal> {
        self.latest = None;
        let picture = Picture::from_pixels(Size::new(width, height), format.parse()?, pixels)?;
        let glance = match self.reader.glance(&picture) {
            Ok(glance) => self.latest.insert(glance),
            Err(Error::Unread { cause, .. }) => {
                return Ok(Reply::from_json(json!({ "cause": cause.to_string() })));
            }
            Err(error) => return Err(error.into()),
        };
        let frames: Vec<_> = glance.frames().map(frame_json).collect();
        let outline = glance.outline().map(|[x, y]| [x / width as f64, y / height as f64]);
        Ok(Reply::from_json(
            json!({ "frames": frames, "share": glance.share(), "outline": outline }),
        ))
    }

    /// Demodulates the picture of the latest glance, and gives the capture for an [`Inbox`](crate::Inbox).
    ///
    /// # Errors
    /// That glance found no frame, or has been captured already.
    pub fn capture(&mut self) -> Result<Reply, Refusal> {
        let glance = self.latest.take().ok_or("no glance has found a frame to capture")?;
        Ok(Reply::from_bytes(self.reader.capture(glance)?.to_bytes()))
    }
}
