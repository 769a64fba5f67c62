use std::sync::Arc;

use super::blend::torn_at_top;
use super::cause::Symptoms;
use super::equalise::Equalised;
use super::find::{self, View};
use super::header::HeaderReader;
use super::lens::Lens;
use super::light::Light;
use super::overflow;
use super::payload::{Combination, PayloadDecoder};
use super::pilots::Pilots;
use super::register::Tiles;
use super::shading::Shading;
use super::tear::Share;
use super::tone::Tone;
use crate::screen::frame::layout::{self, Layout, TILES};
use crate::screen::{Capture, Cause, Glance, Packet, Picture, Profile};
use crate::{Drive, Error, Gamma, Modem, Result};

/// The most views that are tried in one picture.
const MAX_VIEWS: usize = 3;
/// With this SNR, a frame can spare its first row of tiles.
const AMPLE_DB: f64 = 15.0;
/// The pilots that every profile has.
const COMMON: usize = Profile::Robust as usize;

/// A frame that was read.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Its contents, which have passed their check.
    pub packet: Packet,
    /// The mean over the data bins of their SNR in dB, as the pilots show it.
    pub snr_db: f64,
}

/// Finds and decodes the frame in a picture. Its working memory depends on the picture, so each
/// call allocates its own.
///
/// [`read`](Self::read) does it all. [`glance`](Self::glance) and [`capture`](Self::capture) are
/// its two stages, for an [`Assembler`](crate::screen::Assembler): the first is quick, and tells whether
/// the second is needed.
#[derive(Debug, Clone)]
pub struct FrameReader {
    layouts: [Layout; 2],
    pilots: [Pilots; 2],
    modem: Modem,
    lens: Arc<Lens>,
    tone: Tone,
    header: HeaderReader,
    payload: PayloadDecoder,
}

impl FrameReader {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// A profile's modem or code cannot be planned.
    pub fn new() -> Result<Self> {
        let geometry = layout::geometry()?;
        let layouts = Profile::ALL.map(|profile| Layout::new(profile, geometry));
        Ok(Self {
            pilots: layouts.each_ref().map(|layout| Pilots::new(&layout.pilots)),
            modem: Modem::new(geometry, Gamma::SRGB, Drive::new(1.0))?,
            lens: Arc::new(Lens::new()),
            tone: Tone::new()?,
            header: HeaderReader::new(&layouts[COMMON].header)?,
            payload: PayloadDecoder::new()?,
            layouts,
        })
    }

    /// Reads a frame at any angle, mirrored or not, and even its negative, as a dark mode shows it.
    /// Nearly all of it must be in the picture.
    ///
    /// The error says how far it came: [`Error::NoFrame`], [`Error::UnreadHeader`] or
    /// [`Error::UnreadPayload`]. A frame from a later release is [`Error::FrameVersion`], and one
    /// whose header is out of range is [`Error::Input`].
    ///
    /// # Errors
    /// The picture holds no readable frame, as above.
    pub fn read(&mut self, picture: &Picture) -> Result<Reading> {
        match self.read_positive(picture) {
            Err(failure @ (Error::NoFrame | Error::UnreadHeader)) => {
                match self.read_positive(&picture.negative()) {
                    Err(Error::NoFrame | Error::UnreadHeader) => Err(failure),
                    outcome => outcome,
                }
            }
            outcome => outcome,
        }
    }

    fn read_positive(&mut self, picture: &Picture) -> Result<Reading> {
        let mut failure = Error::NoFrame;
        for view in find::views(picture).take(MAX_VIEWS) {
            let error = match self.glance_at(picture, view).and_then(|glance| self.capture(glance))
            {
                Ok(Capture { packet: Some(packet), snr_db, .. }) => {
                    return Ok(Reading { packet, snr_db });
                }
                Ok(Capture { snr_db, .. }) => Error::UnreadPayload { snr_db },
                Err(error) => error,
            };
            if matches!(failure, Error::NoFrame | Error::UnreadHeader) {
                failure = error;
            }
        }
        Err(failure)
    }

    /// Finds a frame and reads its header, in about a sixth of the time of [`read`](Self::read).
    ///
    /// # Errors
    /// [`Error::Unread`] names the cause if no header can be read. One from a later release is
    /// [`Error::FrameVersion`], and one that is out of range is [`Error::Input`].
    pub fn glance(&mut self, picture: &Picture) -> Result<Glance> {
        match self.glance_positive(picture) {
            Err(failure @ Error::Unread { .. }) => {
                match self.glance_positive(&picture.negative()) {
                    Err(Error::Unread { .. }) => Err(failure),
                    outcome => outcome,
                }
            }
            outcome => outcome,
        }
    }

    fn glance_positive(&mut self, picture: &Picture) -> Result<Glance> {
        let mut likeliest = None;
        for view in find::views(picture).take(MAX_VIEWS) {
            match self.glance_at(picture, view) {
                Err(Error::UnreadHeader) => likeliest = likeliest.or(Some(view)),
                result => return result,
            }
        }
        let cause = match likeliest {
            Some(view) => Symptoms::new(picture, &view).cause(),
            None if overflow::is_evident(picture) => Cause::CutOff,
            None => Cause::NoFrame,
        };
        Err(Error::Unread { cause })
    }

    /// Undoes the lens, the light and the tone, equalises the tiles, and tries to decode them.
    /// A payload that fails is no error here: the capture may still be of use with others.
    ///
    /// # Errors
    /// A modem or a code refuses its input, which no glance should cause.
    pub fn capture(&mut self, glance: Glance) -> Result<Capture> {
        let Glance { contents, symptoms, light, mut tiles } = glance;
        let profile = contents.frame.transfer.profile();
        self.restore(&light, &mut tiles, profile)?;
        // The header is cleaner now, and shows a tear better.
        let reread = self.header.read(&tiles, &self.pilots[COMMON]).ok();
        let contents =
            reread.filter(|new| new.frame.transfer.profile() == profile).unwrap_or(contents);

        let layout = &self.layouts[profile as usize];
        let (equalised, responses) =
            Equalised::new(layout, &self.pilots[profile as usize], &tiles.bins, &tiles.offsets());
        let snrs_db = equalised.snrs_db();
        let snr_db = snrs_db.iter().sum::<f64>() / TILES as f64;
        let mut decode = |shares: &[Share]| {
            let mut combination = Combination::new(equalised.symbols.len());
            combination.add(&equalised, shares, None);
            self.payload.decode(contents.frame, layout, &combination)
        };
        let mut packet = decode(&contents.shares(contents.frame))?;
        if packet.is_none() && snr_db > AMPLE_DB {
            packet = decode(&torn_at_top(contents.shares(contents.frame), layout, &equalised))?;
        }
        let cause = symptoms.with_signal(profile, contents.share(), &responses, &snrs_db).cause();
        Ok(Capture { contents, cause, equalised, snr_db, packet })
    }

    fn glance_at(&mut self, picture: &Picture, view: View) -> Result<Glance> {
        let light = Light::new(picture, &view).ok_or(Error::UnreadHeader)?;
        let mut tiles = Tiles::new(&light, view, &mut self.modem, &self.pilots[COMMON])?;
        let mut contents = self.header.read(&tiles, &self.pilots[COMMON]);
        if matches!(contents, Err(Error::UnreadHeader)) {
            tiles.complete(&light, &mut self.modem, &self.pilots[COMMON])?;
            contents = self.header.read(&tiles, &self.pilots[COMMON]);
        }
        // A strong lens or deep bands hide the header until they are undone.
        if matches!(contents, Err(Error::UnreadHeader)) && tiles.shifts.iter().any(Option::is_some)
        {
            let mut restored = tiles.clone();
            self.restore(&light, &mut restored, Profile::Robust)?;
            contents = self.header.read(&restored, &self.pilots[COMMON]);
        }
        let contents = contents?;
        Ok(Glance { contents, symptoms: Symptoms::new(picture, &view), light, tiles })
    }

    /// Brings the tiles as close as it can to what the screen showed, but for the blur.
    fn restore(&mut self, light: &Light, tiles: &mut Tiles, profile: Profile) -> Result<()> {
        let pilots = &self.pilots[profile as usize];
        tiles.register(light, &self.lens, &mut self.modem, &self.pilots[COMMON], pilots)?;
        let mut shading = Shading::new(tiles);
        // Narrow bands fall on some of the pilots, and have misled the registration.
        if shading.has_deep_bands {
            tiles.start_again_under(shading.light);
            tiles.register(light, &self.lens, &mut self.modem, &self.pilots[COMMON], pilots)?;
            shading = Shading::new(tiles);
        }
        self.tone.correct(tiles, &shading.light, pilots)?;
        (0..TILES).try_for_each(|tile| tiles.transform(&mut self.modem, tile))
    }
}
