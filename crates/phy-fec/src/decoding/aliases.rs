//! The traits' methods under the same names on the types, so that a call needs no import.

/// The inherent `encode` and `encode_vec` of a type that is a `ChannelEncoder`.
#[doc(hidden)]
#[macro_export]
macro_rules! encoder_aliases {
    ($error:ty) => {
        /// Encodes any number of messages, given back to back.
        ///
        /// # Errors
        /// If the buffers do not hold the same number of whole frames.
        pub fn encode(
            &mut self,
            messages: &[phy_core::Bit],
            codewords: &mut [phy_core::Bit],
        ) -> std::result::Result<(), $error> {
            $crate::ChannelEncoder::encode(self, messages, codewords)
        }

        /// [`encode`](Self::encode) into a new vector.
        ///
        /// # Errors
        /// If the messages are not whole.
        pub fn encode_vec(
            &mut self,
            messages: &[phy_core::Bit],
        ) -> std::result::Result<Vec<phy_core::Bit>, $error> {
            $crate::ChannelEncoder::encode_vec(self, messages)
        }
    };
}

/// The inherent methods of a type that is a `ChannelDecoder`. `decode` brings `decode_vec` with it.
#[doc(hidden)]
#[macro_export]
macro_rules! decoder_aliases {
    ($error:ty: $($method:ident),+) => {
        $($crate::decoder_aliases!(@$method $error);)+
    };
    (@decode $error:ty) => {
        /// Decodes any number of frames, given back to back, with one outcome for each. The trait
        /// `ChannelDecoder` says what it does with erasures, and with LLRs of another scale.
        ///
        /// # Errors
        /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
        pub fn decode(
            &mut self,
            llrs: &[phy_core::Llr],
            messages: &mut [phy_core::Bit],
            outcomes: &mut [$crate::Outcome],
        ) -> std::result::Result<(), $error> {
            $crate::ChannelDecoder::decode(self, llrs, messages, outcomes)
        }

        /// [`decode`](Self::decode) into new vectors.
        ///
        /// # Errors
        /// If the frames are not whole, or an LLR is NaN.
        pub fn decode_vec(
            &mut self,
            llrs: &[phy_core::Llr],
        ) -> std::result::Result<(Vec<phy_core::Bit>, Vec<$crate::Outcome>), $error> {
            $crate::ChannelDecoder::decode_vec(self, llrs)
        }
    };
    (@decode_rounded $error:ty) => {
        /// [`decode`](Self::decode) from LLRs in bytes.
        ///
        /// # Errors
        /// If the buffers do not hold the same number of whole frames.
        pub fn decode_rounded(
            &mut self,
            llrs: &[phy_core::RoundedLlr],
            messages: &mut [phy_core::Bit],
            outcomes: &mut [$crate::Outcome],
        ) -> std::result::Result<(), $error> {
            $crate::ChannelDecoder::decode_rounded(self, llrs, messages, outcomes)
        }
    };
    (@decode_soft $error:ty) => {
        /// Decodes any number of frames, and also writes the extrinsic LLR of every codeword bit:
        /// what the other bits say of it. Add `llrs` for the posterior.
        ///
        /// # Errors
        /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
        pub fn decode_soft(
            &mut self,
            llrs: &[phy_core::Llr],
            messages: &mut [phy_core::Bit],
            extrinsics: &mut [phy_core::Llr],
            outcomes: &mut [$crate::Outcome],
        ) -> std::result::Result<(), $error> {
            $crate::ChannelDecoder::decode_soft(self, llrs, messages, extrinsics, outcomes)
        }
    };
}
