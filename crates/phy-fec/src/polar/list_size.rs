use super::Code;
use crate::{Error, Result};

/// Which frames a [`Decoder`](super::Decoder) gives its whole list.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListSize {
    /// Every frame.
    #[default]
    Fixed,
    /// Only a frame that fails its CRC with one path (Li, Shen and Tse, 2012; in two stages, as in
    /// Sarkis and others, 2016). That is much faster where one path mostly succeeds. A CRC of r
    /// bits passes about one in 2ʳ of that path's errors, which a list might have corrected.
    Adaptive,
}

impl ListSize {
    /// Checks that a decoder of this code can have such a list.
    #[doc(hidden)]
    pub fn check(self, code: &Code) -> Result<()> {
        if self == Self::Adaptive && code.crc().is_none() {
            let allowed = "false for a code without a CRC, which tells when one path has failed";
            return Err(Error::invalid("adaptive", true, allowed));
        }
        Ok(())
    }
}
