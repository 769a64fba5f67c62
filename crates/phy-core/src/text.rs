//! Text files as people save them. Every reader in phylab takes its text from here.

use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Reads and [`decode`]s a file of at most `max_bytes`. The error does not repeat the path.
///
/// # Errors
///
/// If the file cannot be read or is too large, and as [`decode`].
pub fn read(path: &Path, max_bytes: u64) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|cause| Error::Text { cause: format!("cannot be read: {cause}") })?;
    if bytes.len() as u64 > max_bytes {
        return Err(Error::Text {
            cause: format!("is larger than the limit of {max_bytes} bytes"),
        });
    }
    decode(&bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// Older encodings cannot be told apart, but they agree on ASCII. Their other bytes become U+FFFD,
/// which does no harm in a comment or a column that is not read, and is no part of a name or a
/// number. Their no-break space, byte 0xA0, becomes a space.
///
/// ```
/// use phy_core::text::decode;
/// assert_eq!(decode(b"\xff\xfek\0=\01\0\r\0\n\0")?, "k=1\n");
/// assert_eq!(decode(b"k =\xa01 # d\xe9but")?, "k = 1 # d\u{fffd}but");
/// # Ok::<(), phy_core::Error>(())
/// ```
///
/// # Errors
///
/// If the bytes hold a NUL, which no text does, or are damaged UTF-16.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes),
    };
    if text.contains('\0') {
        return Err(Error::Text { cause: "is not UTF-8 or UTF-16 text: it has a NUL".into() });
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> String {
    let stand_in = |stray: &[u8]| match stray {
        [] => "",
        [0xa0] => " ",
        _ => "\u{fffd}",
    };
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid(), stand_in(chunk.invalid())]).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks();
    let text: Result<String, _> =
        char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| Error::Text {
        cause: "starts like UTF-16 text, but is damaged or cut short".into(),
    })
}

/// Text as one field of a CSV file: quoted if need be, and with an apostrophe before anything that
/// a spreadsheet would run as a formula.
///
/// ```
/// use phy_core::text::csv_field;
/// assert_eq!([csv_field("a, b"), csv_field("=1+1"), csv_field("-0.5")], ["\"a, b\"", "'=1+1", "-0.5"]);
/// ```
pub fn csv_field(text: &str) -> String {
    let formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    let text = if formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// The error that a spreadsheet wrote in place of a value, if `text` starts with one. Each would
/// pass for a comment.
#[doc(hidden)]
pub fn cell_error(text: &str) -> Option<&str> {
    // Excel's in English, and those that differ in German, French, Spanish, Italian and Dutch.
    const ERRORS: &str = "#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE! #SPILL! #CALC! #ERROR! \
        #NV #WERT! #ZAHL! #BEZUG! #VALEUR! #NOMBRE! #NOM? #N/D #¡DIV/0! #¡VALOR! #¡NUM! #¡REF! \
        #VALORE! #RIF! #N/B #DEEL/0! #WAARDE! #GETAL!";
    let word = text.split(|mark: char| mark.is_whitespace() || ",;\"]".contains(mark)).next()?;
    ERRORS.split(' ').any(|error| error == word).then_some(word)
}
