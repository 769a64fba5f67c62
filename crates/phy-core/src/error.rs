use std::fmt::Display;

/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whatever error a user's own component meets.
pub type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// A refused input. The other phylab crates wrap this type for the same kinds of fault.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside what is allowed.
    #[error("{name} = {value} is not allowed: it must be {allowed}")]
    Invalid {
        /// The parameter.
        name: &'static str,
        /// The value given.
        value: String,
        /// What is allowed.
        allowed: String,
    },
    /// A buffer has the wrong length.
    #[error("{name} has length {found}, but must have length {expected}")]
    Length {
        /// The buffer.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length needed.
        expected: usize,
    },
    /// A buffer does not hold a whole number of frames.
    #[error("{name} has length {found}, which is not a multiple of the frame's length, {frame}")]
    Frames {
        /// The buffer.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length of a frame.
        frame: usize,
    },
    /// A buffer holds a value that has no meaning there, such as a NaN.
    #[error("{name}[{index}] is {value}: it must be {allowed}")]
    Element {
        /// The buffer.
        name: &'static str,
        /// The position of the first such value.
        index: usize,
        /// The value found.
        value: String,
        /// What is allowed.
        allowed: &'static str,
    },
    /// A text file cannot be read.
    #[error("{cause}")]
    Text {
        /// What is wrong with it.
        cause: String,
    },
    /// A [`Setup`](crate::Setup) asked for the work to stop.
    #[error("interrupted while {task}")]
    Interrupted {
        /// What was being done.
        task: String,
    },
}

impl Error {
    /// An [`Error::Invalid`]; `allowed` completes the sentence "it must be …".
    pub fn invalid(name: &'static str, value: impl Display, allowed: impl Display) -> Self {
        Self::Invalid { name, value: value.to_string(), allowed: allowed.to_string() }
    }

    /// Checks a buffer's length.
    ///
    /// # Errors
    /// [`Error::Length`], with both lengths.
    #[inline]
    pub fn check_length(name: &'static str, found: usize, expected: usize) -> Result<()> {
        if found == expected { Ok(()) } else { Err(Self::Length { name, found, expected }) }
    }

    /// The number of frames of `frame` values in a buffer, which must hold whole frames.
    ///
    /// # Errors
    /// [`Error::Frames`], also for a `frame` of 0.
    pub fn check_frames(name: &'static str, found: usize, frame: usize) -> Result<usize> {
        let whole = found.checked_div(frame).filter(|frames| frames * frame == found);
        whole.ok_or(Self::Frames { name, found, frame })
    }

    /// Checks that a parameter lies in a closed range. A NaN lies in none.
    ///
    /// # Errors
    /// [`Error::Invalid`], with the range.
    pub fn check_range<T: PartialOrd + Display>(
        name: &'static str,
        value: T,
        range: std::ops::RangeInclusive<T>,
    ) -> Result<T> {
        if range.contains(&value) {
            return Ok(value);
        }
        Err(Self::invalid(name, value, format_args!("from {} to {}", range.start(), range.end())))
    }

    /// Checks that no sample is NaN or infinite, at the speed of memory.
    ///
    /// # Errors
    /// [`Error::Element`], with the first such sample.
    pub fn check_finite(name: &'static str, samples: &[crate::Complex32]) -> Result<()> {
        match first_refused(bytemuck::cast_slice(samples), f32::is_finite) {
            None => Ok(()),
            Some(part) => Err(Self::element(name, part / 2, samples[part / 2], "finite")),
        }
    }

    /// [`check_finite`](Self::check_finite) for real samples.
    ///
    /// # Errors
    /// [`Error::Element`], with the first such sample.
    pub fn check_finite_real(name: &'static str, samples: &[f32]) -> Result<()> {
        let refused = first_refused(samples, f32::is_finite);
        refused.map_or(Ok(()), |index| Err(Self::element(name, index, samples[index], "finite")))
    }

    /// [`check_finite`](Self::check_finite) that also leaves room for sums: no part is beyond ±10³⁰.
    ///
    /// # Errors
    /// [`Error::Element`], with the first such sample.
    pub fn check_summable(name: &'static str, samples: &[crate::Complex32]) -> Result<()> {
        let Some(part) = first_refused(bytemuck::cast_slice(samples), |x| x.abs() <= 1e30) else {
            return Ok(());
        };
        Self::check_finite(name, samples)?;
        Err(Self::element(name, part / 2, format_args!("{:e}", samples[part / 2]), "within ±1e30"))
    }

    pub(crate) fn element(
        name: &'static str,
        index: usize,
        value: impl Display,
        allowed: &'static str,
    ) -> Self {
        Self::Element { name, index, value: value.to_string(), allowed }
    }
}

/// The first value that `accept` refuses. The first pass has no early exit, so it vectorises.
pub(crate) fn first_refused(values: &[f32], accept: impl Fn(f32) -> bool) -> Option<usize> {
    let refused =
        crate::vectorize!(_ => values.iter().fold(0, |any, &x| any | u32::from(!accept(x))));
    if refused == 0 { None } else { values.iter().position(|&x| !accept(x)) }
}

/// [`first_refused`], which in the same pass writes each value, converted, to `outputs`.
pub(crate) fn convert_checking<T>(
    values: &[f32],
    outputs: &mut [T],
    accept: impl Fn(f32) -> bool,
    convert: impl Fn(f32) -> T,
) -> Option<usize> {
    let refused = crate::vectorize!(_ => {
        let mut refused = 0;
        for (output, &x) in outputs.iter_mut().zip(values) {
            *output = convert(x);
            refused |= u32::from(!accept(x));
        }
        refused
    });
    if refused == 0 { None } else { first_refused(values, accept) }
}
