use std::sync::Arc;

use phy_core::simd::SimdLevel;

use crate::{Error, Result};

/// A decoder that is planned when it is first used. So a run can weigh the memory that its threads
/// will need before any of it is taken.
#[derive(Clone)]
pub(super) struct Lazy<T> {
    plan: Arc<dyn Fn() -> Result<T> + Send + Sync>,
    value: Option<T>,
}

impl<T> Lazy<T> {
    /// `plan` will be given the code, under the present SIMD level.
    pub(super) fn new<C: Clone + Send + Sync + 'static, E: Into<Error>>(
        code: &C,
        plan: impl Fn(&C) -> Result<T, E> + Send + Sync + 'static,
    ) -> Self {
        let level = SimdLevel::current();
        let code = code.clone();
        Self { plan: Arc::new(move || level.scope(|| plan(&code)).map_err(E::into)), value: None }
    }

    pub(super) fn get(&mut self) -> Result<&mut T> {
        Ok(match &mut self.value {
            Some(value) => value,
            empty => empty.insert((self.plan)()?),
        })
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.value.fmt(f)
    }
}

/// The methods of a [`Coding`](super::Coding) that only pass their call to the fields `encoder` and
/// `decoder`, of which the second is [`Lazy`].
macro_rules! forward {
    ($(soft outputs from $soft_decoder:ident)?) => {
        fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
            Ok(self.encoder.encode(messages, codewords)?)
        }

        fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], ends: &mut [Outcome]) -> Result<()> {
            Ok(self.decoder.get()?.decode(llrs, bits, ends)?)
        }

        $(fn decode_soft(
            &mut self,
            llrs: &[Llr],
            messages: &mut [Bit],
            outcomes: &mut [Outcome],
            extrinsics: &mut [Llr],
        ) -> Result<()> {
            Ok(self.$soft_decoder.get()?.decode_soft(llrs, messages, extrinsics, outcomes)?)
        })?
    };
}

pub(super) use forward;
