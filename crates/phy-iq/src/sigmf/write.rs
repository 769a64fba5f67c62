//! Writing a `.sigmf-meta` file, with its annotations as they come.

use std::io::{self, Write};

use serde_json::json;

use crate::SampleType;

/// The version of the specification that is followed.
const VERSION: &str = "1.2.0";

#[derive(Debug)]
pub(crate) struct MetadataWriter<W> {
    file: W,
    has_annotations: bool,
}

impl<W: Write> MetadataWriter<W> {
    /// Writes all that precedes the annotations.
    pub(crate) fn new(
        mut file: W,
        sample_type: SampleType,
        antennas: usize,
        rate: f64,
    ) -> io::Result<Self> {
        let global = json!({
            "core:datatype": sample_type.datatype(),
            "core:sample_rate": rate,
            "core:num_channels": antennas,
            "core:version": VERSION,
            "core:recorder": "phylab",
        });
        let captures = json!([{ "core:sample_start": 0 }]);
        write!(file, "{{\n\"global\": {global:#},\n\"captures\": {captures},\n\"annotations\": [")?;
        Ok(Self { file, has_annotations: false })
    }

    pub(crate) fn annotate(&mut self, start: u64, count: u64, label: &str) -> io::Result<()> {
        let annotation =
            json!({ "core:sample_start": start, "core:sample_count": count, "core:label": label });
        let separator = if self.has_annotations { "," } else { "" };
        self.has_annotations = true;
        write!(self.file, "{separator}\n  {annotation}")
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.file.write_all(b"\n]\n}\n")?;
        Ok(self.file)
    }
}
