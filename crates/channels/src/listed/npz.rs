//! Listed paths from NumPy's `.npz` archives.

use std::io::Read;

use phy_core::npy::{Header, Kind};
use phy_core::{AnyError, Complex32, names};
use rawzip::{CompressionMethod, ZipArchive};

use super::ListedPaths;
use crate::{Error, Result};

const NAMES: &str = "gains, with delays_s or delays_ns, and if they move doppler_hz";

/// An array of numbers in C's order.
struct Array {
    shape: Vec<usize>,
    is_complex: bool,
    /// A complex array has two for each entry.
    values: Vec<f64>,
}

impl ListedPaths {
    /// The largest file, and the largest array in it once unpacked.
    pub const MAX_BYTES: usize = 1 << 30;

    /// Reads a file that `numpy.savez` or `numpy.savez_compressed` wrote. Other arrays are ignored.
    ///
    /// | Array | Shape |
    /// |---|---|
    /// | `gains` | (channels, rx, tx, paths), (rx, tx, paths), or between single antennas (channels, paths) or (paths,) |
    /// | `delays_s` or `delays_ns` | (channels, paths) or (paths,) |
    /// | `doppler_hz`, if the paths move | As the delays |
    ///
    /// # Errors
    /// The file cannot be read, is too large or damaged, lacks an array, or has values that
    /// [`new`](Self::new) refuses.
    pub fn read(path: impl AsRef<std::path::Path>) -> Result<Self> {
        let file =
            std::fs::File::open(path).map_err(|cause| fault(format!("cannot be read: {cause}")))?;
        let is_large = file.metadata().is_ok_and(|about| about.len() > Self::MAX_BYTES as u64);
        if is_large {
            return Err(fault(format!("is larger than the limit of {} bytes", Self::MAX_BYTES)));
        }
        let mut bytes = Vec::new();
        let read = file.take(Self::MAX_BYTES as u64).read_to_end(&mut bytes);
        read.map_err(|cause| fault(format!("cannot be read: {cause}")))?;
        Self::from_npz(&bytes)
    }

    /// [`read`](Self::read) from a file's bytes.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_npz(bytes: &[u8]) -> Result<Self> {
        let remedy = format!("write one by numpy.savez, with the arrays {NAMES}");
        let archive = ZipArchive::from_slice(bytes);
        let archive = archive.map_err(|_| fault(format!("is no .npz archive: {remedy}")))?;
        let find = |name: &str| {
            array(&archive, name)
                .map_err(|cause| fault(format!("its array {name} is refused: {cause}")))
        };
        let lacks = |name: &str| fault(format!("has no array {name}: it must have {NAMES}"));
        let gains = find("gains")?.ok_or_else(|| lacks("gains"))?;
        let (delays, unit) = match (find("delays_s")?, find("delays_ns")?) {
            (Some(seconds), None) => (seconds, 1.0),
            (None, Some(nanoseconds)) => (nanoseconds, 1e-9),
            (None, None) => return Err(lacks("delays_s")),
            _ => return Err(fault("has both delays_s and delays_ns: keep one")),
        };
        let (channels, shape) = match gains.shape[..] {
            [paths] => (1, [1, 1, paths]),
            [channels, paths] => (channels, [1, 1, paths]),
            [rx, tx, paths] => (1, [rx, tx, paths]),
            [channels, rx, tx, paths] => (channels, [rx, tx, paths]),
            _ => {
                let allowed = "(channels, rx, tx, paths), or (rx, tx, paths)";
                return Err(fault(format!(
                    "gains has the shape {:?}: it must be {allowed}",
                    gains.shape
                )));
            }
        };
        let delays = delays.of_paths("the delays", channels, shape[2])?;
        let seconds: Vec<f64> = delays.iter().map(|delay| delay * unit).collect();
        if find("doppler_hz")?.is_none() && find("doppler")?.or(find("dopplers")?).is_some() {
            return Err(fault("has Doppler shifts without their unit: name that array doppler_hz"));
        }
        let shifts =
            find("doppler_hz")?.map(|array| array.of_paths("doppler_hz", channels, shape[2]));
        Self::new(shape, &gains.complex(), &seconds, shifts.transpose()?.as_deref())
    }
}

impl Array {
    fn complex(&self) -> Vec<Complex32> {
        let entry = |parts: &[f64]| {
            Complex32::new(parts[0] as f32, parts.get(1).map_or(0.0, |&im| im as f32))
        };
        self.values.chunks_exact(1 + usize::from(self.is_complex)).map(entry).collect()
    }

    /// Its values, if it has a real one for each path.
    fn of_paths(self, name: &str, channels: usize, paths: usize) -> Result<Vec<f64>> {
        let fits = self.shape == [paths] || self.shape == [channels, paths];
        if fits && !self.is_complex {
            return Ok(self.values);
        }
        let allowed =
            format!("real, of the shape ({paths},) or ({channels}, {paths}), to suit the gains");
        Err(fault(format!("{name} have the shape {:?}: they must be {allowed}", self.shape)))
    }
}

fn fault(cause: impl Into<String>) -> Error {
    Error::File { cause: cause.into() }
}

/// The array of this name, in any letter case.
fn array(archive: &rawzip::ZipSliceArchive<&[u8]>, name: &str) -> Result<Option<Array>, AnyError> {
    let wanted = names::fold(&format!("{name}.npy"));
    let mut entries = archive.entries();
    while let Some(entry) = entries.next_entry()? {
        if names::fold(&String::from_utf8_lossy(entry.file_path().as_ref())) != wanted {
            continue;
        }
        let stored = archive.get_entry(entry.wayfinder())?;
        let inflated;
        let bytes = match entry.compression_method() {
            CompressionMethod::STORE => stored.data(),
            CompressionMethod::DEFLATE => {
                let limit = ListedPaths::MAX_BYTES;
                let unpacked =
                    miniz_oxide::inflate::decompress_to_vec_with_limit(stored.data(), limit);
                inflated = unpacked.map_err(|_| format!("it is damaged, or over {limit} bytes"))?;
                &inflated
            }
            _ => return Err("it is compressed in a way that NumPy does not use".into()),
        };
        std::io::copy(&mut stored.verifying_reader(bytes), &mut std::io::sink())?;
        return parse(bytes).map(Some);
    }
    Ok(None)
}

fn parse(mut bytes: &[u8]) -> Result<Array, AnyError> {
    let header = Header::read(&mut bytes)?;
    let is_complex = header.element.kind == Kind::Complex;
    let parts = 1 + usize::from(is_complex);
    let size = parts * header.element.bytes;
    if header.count().checked_mul(size as u64) != Some(bytes.len() as u64) || bytes.is_empty() {
        return Err("it is empty, or its length does not suit its shape".into());
    }
    let shape: Vec<usize> = header.shape.iter().map(|&length| length as usize).collect();
    let place =
        |index: usize| if header.is_fortran_order { transposed(index, &shape) } else { index };
    let entry =
        |index: usize| bytes[place(index) * size..][..size].chunks_exact(header.element.bytes);
    let values = (0..bytes.len() / size).flat_map(entry).map(|part| header.element.value(part));
    let values = values.collect();
    Ok(Array { shape, is_complex, values })
}

/// Where Fortran's order keeps the entry that has this index in C's.
fn transposed(mut index: usize, shape: &[usize]) -> usize {
    let mut place = 0;
    for &length in shape.iter().rev() {
        place = place * length + index % length;
        index /= length;
    }
    place
}
