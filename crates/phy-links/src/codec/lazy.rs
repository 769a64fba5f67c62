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

    /// One that is planned already.
    pub(super) fn ready(value: T) -> Self
    where
        T: Clone + Send + Sync + 'static,
    {
        Self::new(&value, |value| Ok::<_, Error>(value.clone()))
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
