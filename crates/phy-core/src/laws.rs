//! What the `laws` modules of all crates share: the search for an input that breaks a law.
//!
//! ```
//! use phy_core::laws::check;
//! let violation = check("squares are small", 100, 0..1000u32, |x| {
//!     if x * x < 50 { Ok(()) } else { Err(format!("its square is {}", x * x).into()) }
//! });
//! let message = r#"the law "squares are small" fails: its square is 64. The smallest input is 8"#;
//! assert_eq!(violation.unwrap_err().to_string(), message);
//! ```

use std::cell::RefCell;
use std::fmt::{self, Debug, Display};

use proptest::prelude::{Strategy, TestCaseError};
use proptest::test_runner::{Config, TestError, TestRunner};

use crate::AnyError;
use crate::strategies::config;

/// Laws have few cases, so proptest's four steps for each would leave inputs large.
const SHRINKING_STEPS: u32 = 1024;

/// A law that a part does not obey. It prints the same sentence for `Debug` as for `Display`, so
/// that a test's `unwrap` or `?` shows it.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error(r#"the law "{law}" fails: {reason}. The smallest input is {input}"#)]
#[non_exhaustive]
pub struct Violation {
    /// The law's name.
    pub law: &'static str,
    /// The smallest input that was found to break it.
    pub input: String,
    /// What the part did with that input.
    pub reason: String,
}

impl Violation {
    /// The violation of a law whose input is not searched for.
    pub fn new(law: &'static str, input: impl Display, reason: impl Display) -> Self {
        Self { law, input: input.to_string(), reason: reason.to_string() }
    }
}

impl Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// Runs `test` on so many `cases` of `inputs`, which are the same every time.
///
/// # Errors
/// If `test` fails or panics. The input is then shrunk, and reported as `Debug` prints it.
pub fn check<S: Strategy>(
    law: &'static str,
    cases: u32,
    inputs: S,
    test: impl FnMut(S::Value) -> Result<(), AnyError>,
) -> Result<(), Violation> {
    let test = RefCell::new(test);
    let run = |input| test.borrow_mut()(input).map_err(|e| TestCaseError::fail(e.to_string()));
    let config = Config { max_shrink_iters: SHRINKING_STEPS, ..config(cases) };
    TestRunner::new(config).run(&inputs, run).map_err(|error| match error {
        TestError::Fail(reason, input) => Violation::new(law, format_args!("{input:?}"), reason),
        TestError::Abort(reason) => Violation::new(law, "unknown", reason),
    })
}
