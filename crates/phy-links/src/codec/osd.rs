//! Any linear code with ordered-statistics decoding.

use phy_fec::{ChannelDecoder, osd};

use super::{Codec, Lazy, Pair, Structure, Traits};
use crate::Result;

impl Codec {
    /// The same code with [ordered-statistics decoding](phy_fec::osd) of this `order`, in place of
    /// its own decoder. Hybrid ARQ then sends the same codeword again, and adds its LLRs.
    ///
    /// A link of one pass and one transmission gains the measure `fer_ml`: the share of frames whose
    /// LLRs make the decided codeword likelier than the one sent. Where the LLRs are exact and
    /// independent, as with BPSK on a known channel, maximum likelihood fails on them too.
    ///
    /// ```
    /// use phy_core::Modulation;
    /// use phy_links::{Codec, CodedLink};
    /// use phy_sim::{Points, Sweep};
    ///
    /// let golay = Codec::bch(&phy_fec::bch::Code::new(23, 12)?).with_osd(2)?;
    /// let link = CodedLink::new(golay, Modulation::BPSK)?;
    /// let point = Sweep::new(Points::ebn0_db([1.0])?).run(&link)?.points.remove(0);
    /// assert!(point.measure("fer_ml").unwrap() > 0.95 * point.fer.value);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`osd::Decoder::new`], and if the code is drawn afresh for each block.
    pub fn with_osd(mut self, order: usize) -> Result<Self> {
        if self.is_redrawn() {
            let allowed = "false, so that ordered-statistics decoding knows the code";
            return Err(phy_core::Error::invalid("redraw", true, allowed).into());
        }
        let mut decoder = osd::Decoder::new(&mut self, order)?;
        let structure = match self.structure.clone() {
            Structure::Distance(distance) => {
                decoder = decoder.with_min_distance(distance)?;
                Structure::Distance(distance)
            }
            Structure::Unknown | Structure::MaybeLinear => Structure::Linear,
            // Trapping sets hold up belief propagation, and not this decoder.
            Structure::Graph { probe, .. } => Structure::Probe(probe),
            other => other,
        };
        let traits = Traits {
            iterative: false,
            bounds_ml: true,
            interleaved: self.traits.interleaved,
            test: decoder.success_test(),
            ..Traits::iterative(self.k(), self.n(), decoder.memory())
        };
        let ldpc = self.ldpc.clone();
        let coding = Pair { encoder: self, decoder: Lazy::ready(decoder) };
        Ok(Self::new(traits, coding).with_structure(structure).with_ldpc(ldpc.as_ref()))
    }
}
