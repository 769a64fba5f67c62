use std::borrow::Cow;

use phy_core::{Bit, Llr};

use crate::Outcome;
use crate::received::Received;

/// The buffers of one call of a decoder, each with its frames back to back.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frames<'a> {
    #[doc(hidden)]
    pub received: Received<'a>,
    /// Room for the best guess of each message.
    pub messages: &'a mut [Bit],
    /// Room for an extrinsic LLR for each one received, if they are wanted.
    pub extrinsics: Option<&'a mut [Llr]>,
    /// Room for an outcome for each frame.
    pub outcomes: &'a mut [Outcome],
}

impl<'a> Frames<'a> {
    /// The buffers of a call without soft outputs.
    #[doc(hidden)]
    pub fn new(
        received: impl Into<Received<'a>>,
        messages: &'a mut [Bit],
        outcomes: &'a mut [Outcome],
    ) -> Self {
        Self { received: received.into(), messages, extrinsics: None, outcomes }
    }

    /// The same with room for soft outputs, or without.
    #[doc(hidden)]
    #[must_use]
    pub fn with_extrinsics(self, extrinsics: impl Into<Option<&'a mut [Llr]>>) -> Self {
        Self { extrinsics: extrinsics.into(), ..self }
    }

    /// The LLRs of all frames. They are copied only if they came in bytes.
    pub fn llrs(&self) -> Cow<'a, [Llr]> {
        self.received.exact()
    }

    /// Calls `decode` with the LLRs of each frame and the room for its message, and stores the
    /// outcome that it returns.
    pub fn decode_each(self, mut decode: impl FnMut(&[Llr], &mut [Bit]) -> Outcome) {
        let llrs = self.llrs();
        let frames = self.outcomes.len().max(1);
        let n = llrs.len() / frames;
        let k = self.messages.len() / frames;
        for (frame, outcome) in self.outcomes.iter_mut().enumerate() {
            *outcome = decode(&llrs[frame * n..][..n], &mut self.messages[frame * k..][..k]);
        }
    }

    /// The same buffers, lent for a while.
    #[doc(hidden)]
    pub fn reborrow(&mut self) -> Frames<'_> {
        Frames {
            received: self.received,
            messages: self.messages,
            extrinsics: self.extrinsics.as_deref_mut(),
            outcomes: self.outcomes,
        }
    }
}
