//! A file's name and media type, which frames of version 3 carry before its contents.

use sha2::{Digest, Sha256};

use crate::{Error, Result};

const CHECK_BYTES: usize = 8;
/// The longest name that common file systems take, in bytes, and the longest extension that is kept.
const MAX_SAVED_BYTES: usize = 255;
const MAX_EXTENSION_BYTES: usize = 32;

/// What a sender calls a file.
///
/// Both parts are the sender's own text, so a receiver shows or saves the file under
/// [`safe_name`](Self::safe_name) and [`safe_media_type`](Self::safe_media_type).
///
/// ```
/// use optical_sdmt::screen::Label;
/// let label = Label::new("../notes/día 1.txt", "text/plain")?;
/// assert_eq!(label.name(), "../notes/día 1.txt");
/// assert_eq!(label.safe_name().as_deref(), Some(".._notes_día 1.txt"));
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Label {
    name: String,
    media_type: String,
}

impl Label {
    /// The longest name, in bytes of UTF-8.
    pub const MAX_NAME_BYTES: usize = 1024;
    /// The longest media type, in bytes.
    pub const MAX_MEDIA_TYPE_BYTES: usize = 255;
    pub(crate) const MAX_ENCODED_BYTES: usize =
        2 + Self::MAX_NAME_BYTES + 2 + Self::MAX_MEDIA_TYPE_BYTES + CHECK_BYTES;

    /// A name and a media type such as `image/png`. Either is empty if it is not known.
    ///
    /// # Errors
    /// One of them is longer than its limit.
    pub fn new(name: &str, media_type: &str) -> Result<Self> {
        let check = phy_core::Error::check_range;
        check("the name's length in bytes", name.len(), 0..=Self::MAX_NAME_BYTES)?;
        check(
            "the media type's length in bytes",
            media_type.len(),
            0..=Self::MAX_MEDIA_TYPE_BYTES,
        )?;
        Ok(Self { name: name.into(), media_type: media_type.into() })
    }

    /// The name as it was sent. It may hold any character, so it must not be used as a path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The media type as it was sent.
    pub fn media_type(&self) -> &str {
        &self.media_type
    }

    /// The name, with `_` for each character that could make it a path, steer a terminal or
    /// reorder its letters. One of over 255 bytes is shortened before its extension, and one of
    /// nothing but dots and spaces is `None`.
    pub fn safe_name(&self) -> Option<String> {
        let name: String = self.name.chars().map(|c| if is_unsafe(c) { '_' } else { c }).collect();
        let dot = name.rfind('.').filter(|dot| name.len() - dot <= MAX_EXTENSION_BYTES);
        let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
        let stem = &stem[..stem.floor_char_boundary(MAX_SAVED_BYTES - extension.len())];
        let name = format!("{stem}{extension}");
        name.contains(|c: char| c != '.' && !c.is_whitespace()).then_some(name)
    }

    /// The media type, if it has the form `type/subtype` of RFC 6838.
    pub fn safe_media_type(&self) -> Option<&str> {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || "!#$&-^_.+".contains(c);
        let is_token = |part: &str| !part.is_empty() && part.chars().all(is_allowed);
        let (kind, subtype) = self.media_type.split_once('/')?;
        (is_token(kind) && is_token(subtype)).then_some(&self.media_type)
    }

    /// Each text after its length, and then their check.
    pub(crate) fn encode(&self) -> Vec<u8> {
        [&self.texts()[..], &self.check()].concat()
    }

    /// The label at the start of a stream and its length there, if it passes its check.
    pub(crate) fn decode(stream: &[u8]) -> Result<(Self, usize)> {
        let (name, rest) = split_text(stream).ok_or(Error::WrongHash)?;
        let (media_type, _) = split_text(rest).ok_or(Error::WrongHash)?;
        let label = Self::new(name, media_type).map_err(|_| Error::WrongHash)?;
        let encoded = label.encode();
        if stream.starts_with(&encoded) {
            Ok((label, encoded.len()))
        } else {
            Err(Error::WrongHash)
        }
    }

    /// What the header has of the label, so that one file under two names makes two transfers.
    pub(crate) fn tag(&self) -> u16 {
        let [high, low, ..] = self.check();
        u16::from_be_bytes([high, low])
    }

    fn texts(&self) -> Vec<u8> {
        let prefixed = |text: &str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
        [prefixed(&self.name), prefixed(&self.media_type)].concat()
    }

    fn check(&self) -> [u8; CHECK_BYTES] {
        let hash = Sha256::digest(self.texts());
        std::array::from_fn(|i| hash[i])
    }
}

fn split_text(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (text, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
    Some((str::from_utf8(text).ok()?, rest))
}

/// The separators of paths, the control characters, and those that break a line or change its direction.
fn is_unsafe(c: char) -> bool {
    let changes_direction = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || changes_direction || matches!(c, '/' | '\\' | ':' | '\u{2028}' | '\u{2029}')
}
