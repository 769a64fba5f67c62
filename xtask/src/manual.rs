//! The pages of the manual that have Rust in them, so that `cargo test` runs it.
#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/codes.md")]
struct Codes;

#[doc = include_str!("../../docs/tutorial.md")]
struct Tutorial;

#[doc = include_str!("../../docs/conventions.md")]
struct Conventions;

#[doc = include_str!("../../docs/property-testing.md")]
struct PropertyTesting;

#[doc = include_str!("../../docs/estimators.md")]
struct Estimators;
