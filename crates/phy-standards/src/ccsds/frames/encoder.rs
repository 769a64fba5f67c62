//! From the data of each frame to the bits on the air.

use phy_core::Bit;
use phy_fec::convolutional;

use super::block::BlockCode;
use super::{MARKER, PERIOD, Settings};
use crate::Result;

/// Makes the frames of one stream. The inner code and NRZ-M run on from each frame into the next, with
/// no tail. The [module's page](super) has an example.
#[derive(Debug, Clone)]
pub struct Encoder {
    settings: Settings,
    block: BlockCode,
    /// The inner code's last inputs, from a start of its puncturing pattern. There is a period or more.
    history: Vec<Bit>,
}

impl Encoder {
    /// Starts a stream.
    ///
    /// # Errors
    /// A setting is outside the range that its field states.
    pub fn new(settings: &Settings) -> Result<Self> {
        settings.inner_code(PERIOD)?;
        let block = BlockCode::new(settings)?;
        Ok(Self { settings: settings.clone(), block, history: vec![Bit::Zero; PERIOD] })
    }

    /// The bits of the next frame, with its marker.
    ///
    /// # Errors
    /// The data do not have [`Settings::frame_bytes`].
    pub fn encode(&mut self, data: &[u8]) -> Result<Vec<Bit>> {
        let frame = [&MARKER.to_be_bytes()[..], &self.block.encode(data)?].concat();
        let earlier = self.history.len();
        let mut inputs = std::mem::take(&mut self.history);
        for bit in Bit::unpack_vec(&frame) {
            let last = inputs[inputs.len() - 1];
            inputs.push(if self.settings.differential { last ^ bit } else { bit });
        }
        let kept = PERIOD + inputs.len() % PERIOD;
        self.history = inputs[inputs.len() - kept..].to_vec();

        let Some(code) = self.settings.inner_code(inputs.len())? else {
            return Ok(inputs.split_off(earlier));
        };
        let already_sent = self.settings.inner_code(earlier)?.map_or(0, |code| code.n());
        Ok(convolutional::Encoder::new(&code).encode_vec(&inputs)?.split_off(already_sent))
    }
}
