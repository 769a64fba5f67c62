use phy_core::{Constellation, Demapper};

use crate::chain::link_through_chain;
use crate::{Chain, Codec, FlatChannel, FlatTransport, Result};

/// A code, a constellation and a flat channel: a [`Chain`] over a [`FlatTransport`] with single
/// antennas and no interleaver.
///
/// `snr_db` is Es/N0, the mean energy of a received symbol over N0. Eb/N0 counts the code's tails
/// and the padding of the last symbol. An iterative decoder adds the measure `mean_iterations`.
#[derive(Debug, Clone)]
pub struct CodedLink {
    pub(crate) chain: Chain,
    transport: FlatTransport,
}

impl CodedLink {
    /// A link over AWGN. It demaps exactly for a soft decoder, and to the nearest point otherwise.
    ///
    /// # Errors
    /// The codeword has more than 2²⁸ bits.
    pub fn new(codec: Codec, constellation: impl Into<Constellation>) -> Result<Self> {
        let transport = FlatTransport::new(constellation);
        Ok(Self { chain: Chain::new(codec, transport.clone())?, transport })
    }

    /// Sets the channel.
    #[must_use]
    pub fn with_channel(self, channel: FlatChannel) -> Self {
        self.with_transport(|transport| transport.with_channel(channel))
    }

    /// Sets the demapper. Hard decisions reach the decoder as the LLRs of a binary symmetric channel.
    #[must_use]
    pub fn with_demapper(self, demapper: Demapper) -> Self {
        self.with_transport(|transport| transport.with_demapper(demapper))
    }

    fn with_transport(mut self, change: impl FnOnce(FlatTransport) -> FlatTransport) -> Self {
        self.transport = change(self.transport);
        self.chain
            .set_transport(self.transport.clone())
            .expect("single antennas take any channel and demapper");
        self
    }
}

impl From<CodedLink> for Chain {
    fn from(link: CodedLink) -> Self {
        link.chain
    }
}

link_through_chain!(CodedLink);
