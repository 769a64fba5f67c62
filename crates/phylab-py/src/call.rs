//! Running Rust's work for Python: without the GIL, and with every failure as an exception.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use phy_core::AnyError;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// Runs `work` while other Python threads run too.
pub(crate) fn released<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, AnyError> + Send,
) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(outcome) => outcome.map_err(|error| exception(&error)),
        Err(panic) => Err(bug(&*panic)),
    }
}

/// A refusal is a `ValueError`, unless the machine or a file is to blame.
fn exception(error: &AnyError) -> PyErr {
    use phy_sim::Error::{File, Memory, Thread};
    let message = error.to_string();
    if let Some(cause) = error.downcast_ref::<std::io::Error>() {
        return std::io::Error::new(cause.kind(), message).into();
    }
    let of_sweep = match error.downcast_ref() {
        Some(phy_links::Error::Memory { .. }) => return PyMemoryError::new_err(message),
        Some(phy_links::Error::Sweep(error)) => Some(error),
        _ => error.downcast_ref(),
    };
    match of_sweep {
        Some(Memory { .. }) => PyMemoryError::new_err(message),
        Some(File { .. } | Thread(_)) => PyOSError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

fn bug(panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    PyRuntimeError::new_err(format!("a bug in phylab: {text}"))
}

/// Locks a mutex whose value stays valid through a panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Copies of a part that has buffers of its own, so that several threads can call one object at once.
pub(crate) struct Copies<T> {
    original: T,
    idle: Mutex<Vec<T>>,
}

impl<T: Clone + Send + Sync> Copies<T> {
    pub(crate) fn new(original: T) -> Self {
        Self { original, idle: Mutex::default() }
    }

    pub(crate) fn original(&self) -> &T {
        &self.original
    }

    /// [`released`], on a copy that no other thread has. The lock is taken only under the GIL, so a
    /// fork never finds it held.
    pub(crate) fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<R, AnyError> + Send,
    ) -> PyResult<R> {
        let idle = lock(&self.idle).pop();
        let (copy, result) = released(py, || {
            let mut copy = idle.unwrap_or_else(|| self.original.clone());
            let result = work(&mut copy)?;
            Ok((copy, result))
        })?;
        lock(&self.idle).push(copy);
        Ok(result)
    }
}
