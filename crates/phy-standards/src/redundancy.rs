use crate::Result;

/// Where in the circular buffer a transmission of LTE or NR starts: 0 to 3. The default is 0.
///
/// ```
/// use phy_standards::RedundancyVersion;
/// let first = RedundancyVersion::default();
/// assert_eq!([0, 1, 2, 3, 4].map(|count| first.after(count).get()), [0, 2, 3, 1, 0]);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct RedundancyVersion(usize);

impl RedundancyVersion {
    /// The version with this number.
    ///
    /// # Errors
    /// If it is above 3.
    pub fn new(number: usize) -> Result<Self> {
        Ok(Self(phy_core::Error::check_range("rv", number, 0..=3)?))
    }

    /// The number.
    pub fn get(self) -> usize {
        self.0
    }

    /// The version so many `transmissions` later, in the usual cycle 0, 2, 3, 1.
    #[must_use]
    pub fn after(self, transmissions: usize) -> Self {
        const NEXT: [usize; 4] = [2, 0, 3, 1];
        Self((0..transmissions % 4).fold(self.0, |version, _| NEXT[version]))
    }
}
