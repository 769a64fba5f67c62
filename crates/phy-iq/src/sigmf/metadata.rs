//! Reading a `.sigmf-meta` file.

use std::fmt;
use std::io::{BufReader, Read, Seek, SeekFrom};

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::contents::{Contents, Gap};
use crate::sample_type::part_of_datatype;
use crate::{Error, Result};

/// The most bytes of metadata that are held in memory, which those in plain UTF-8 never are.
const MAX_TEXT: u64 = 1 << 26;

/// The fields that bear on reading the samples.
#[derive(Debug, Deserialize)]
pub(crate) struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
    /// The end of the last one.
    #[serde(default, deserialize_with = "last_end")]
    annotations: u64,
}

#[derive(Debug, Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<Count>,
    /// The index of the first sample, in a recording that is split over several files.
    #[serde(rename = "core:offset", default)]
    offset: Count,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: Count,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:sha512")]
    sha512: Option<String>,
}

#[derive(Debug, Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default)]
    start: Count,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: Count,
    #[serde(rename = "core:frequency")]
    frequency: Option<f64>,
}

#[derive(Deserialize)]
struct Annotation {
    #[serde(rename = "core:sample_start", default)]
    start: Count,
    #[serde(rename = "core:sample_count")]
    count: Option<Count>,
}

/// A whole number, which MATLAB writes as 1e+06.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
struct Count(u64);

impl TryFrom<f64> for Count {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let is_whole = number.fract() == 0.0 && (0.0..=9e18).contains(&number);
        is_whole.then_some(Self(number as u64)).ok_or_else(|| format!("{number} is not a count"))
    }
}

/// Goes through the annotations without keeping them, as there may be one for every packet.
fn last_end<'de, D: Deserializer<'de>>(annotations: D) -> Result<u64, D::Error> {
    struct LastEnd;

    impl<'de> Visitor<'de> for LastEnd {
        type Value = u64;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list of annotations")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<u64, A::Error> {
            let mut end = 0;
            while let Some(Annotation { start, count }) = list.next_element()? {
                end = end.max(start.0 + count.unwrap_or_default().0);
            }
            Ok(end)
        }
    }

    annotations.deserialize_seq(LastEnd)
}

impl Metadata {
    /// Reads the next so many bytes of a file.
    pub(crate) fn read(file: &mut (impl Read + Seek), bytes: u64) -> Result<Self> {
        let start = file.stream_position()?;
        let mut parsed = serde_json::from_reader(BufReader::new(file.take(bytes)));
        // The format asks for UTF-8, which streams. An editor may have saved something else.
        if parsed.is_err() && bytes <= MAX_TEXT {
            let mut text = Vec::new();
            file.seek(SeekFrom::Start(start))?;
            file.take(bytes).read_to_end(&mut text)?;
            parsed = serde_json::from_str(&phy_core::text::decode(&text)?);
        }
        parsed.map_err(|cause| Error::contents(format_args!("its metadata are not SigMF: {cause}")))
    }

    /// The name of the file of samples, if it is not the usual one. It lies beside the metadata.
    pub(crate) fn dataset(&self) -> Result<Option<&str>> {
        match self.global.dataset.as_deref() {
            Some(name) if name.contains(['/', '\\']) => Err(Error::contents(format_args!(
                "core:dataset is {name:?}: it must be the name of a file in the same folder"
            ))),
            name => Ok(name),
        }
    }

    /// The contents of a file of samples that has so many bytes.
    pub(crate) fn contents(&self, bytes: u64, checks_length: bool) -> Result<Contents> {
        let Self { global, captures, .. } = self;
        let channels = global.channels.map_or(1, |count| count.0);
        phy_core::Error::check_range(
            "core:num_channels",
            channels,
            1..=crate::MAX_ANTENNAS as u64,
        )?;
        let part = part_of_datatype(&global.datatype)?;
        let mut contents = Contents::interleaved(part, channels as usize);
        contents.rate = global.rate;
        contents.frequency = captures.first().and_then(|capture| capture.frequency);
        let is_retuned = |capture: &Capture| {
            capture.frequency.is_some() && capture.frequency != contents.frequency
        };
        if captures.iter().any(is_retuned) {
            contents.notes.push("its captures differ in frequency, and are read as one".into());
        }

        let in_file = |index: u64| index.saturating_sub(global.offset.0);
        let gap = |capture: &Capture| Gap {
            before_sample: in_file(capture.start.0),
            bytes: capture.header_bytes.0,
        };
        contents.gaps = captures.iter().map(gap).filter(|gap| gap.bytes > 0).collect();
        contents.gaps.make_contiguous().sort_by_key(|gap| gap.before_sample);
        let headers = contents.gaps.iter().map(|gap| gap.bytes);
        let other_bytes = headers.fold(global.trailing_bytes.0, u64::saturating_add);
        let sample_bytes = bytes.saturating_sub(other_bytes);
        contents.fill(sample_bytes);
        if !checks_length {
            return Ok(contents);
        }

        let instant = contents.instant_bytes();
        if other_bytes > bytes || !sample_bytes.is_multiple_of(instant) {
            return Err(Error::Mismatch(format!(
                "{bytes} bytes, less {other_bytes} of headers and trailer, are not whole samples of \
                 {} on {channels} channel(s)",
                global.datatype
            )));
        }
        let starts = captures.iter().map(|capture| capture.start.0);
        let described = in_file(starts.fold(self.annotations, u64::max));
        let length = sample_bytes / instant;
        if described > length {
            let cause = format!("{described} samples are described, and there are {length}");
            return Err(Error::Mismatch(cause));
        }
        contents.checksum = global.sha512.clone().map(|hash| (global.trailing_bytes.0, hash));
        Ok(contents)
    }
}
