use std::cell::Cell;
use std::sync::LazyLock;

use fearless_simd::prelude::*;

use crate::{Result, names};

/// What every processor of the architecture has. On x86-64 that is SSE2, which the compiler would
/// use for plain code too, at a greater cost in building it.
#[cfg(target_arch = "x86_64")]
type Baseline = fearless_simd::Sse2;
#[cfg(not(target_arch = "x86_64"))]
type Baseline = fearless_simd::Fallback;

/// The proof that this processor has an instruction set, for [`vectorize!`](crate::vectorize).
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub enum Token {
    Scalar(Baseline),
    #[cfg(target_arch = "x86_64")]
    Sse4(fearless_simd::Sse4_2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128(fearless_simd::WasmSimd128),
}

/// An instruction set that this processor has.
///
/// ```
/// use phy_core::simd::SimdLevel;
/// for level in SimdLevel::available() {
///     level.scope(|| assert_eq!(SimdLevel::current().name(), level.name()));
/// }
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SimdLevel(Token);

/// The names of the levels, with their ranks for capping.
const RANKS: [(&str, u8); 6] =
    [("scalar", 0), ("sse4.2", 1), ("neon", 1), ("simd128", 1), ("avx2", 2), ("avx512", 3)];

static PROCESS_LEVEL: LazyLock<SimdLevel> =
    LazyLock::new(|| SimdLevel::from_env().unwrap_or_else(|_| SimdLevel::capped(u8::MAX)));

thread_local! {
    static SCOPED_LEVEL: Cell<Option<SimdLevel>> = const { Cell::new(None) };
}

impl SimdLevel {
    /// Every level of this processor, from the scalar fallback to the widest.
    pub fn available() -> Vec<Self> {
        let mut tokens = Vec::new();
        let best = fearless_simd::Level::new();
        #[cfg(not(target_arch = "x86_64"))]
        tokens.extend([Token::Scalar(Baseline::new())]);
        #[cfg(target_arch = "x86_64")]
        {
            tokens.extend(best.as_sse2().map(Token::Scalar));
            tokens.extend(best.as_sse4_2().map(Token::Sse4));
            tokens.extend(best.as_avx2().map(Token::Avx2));
            tokens.extend(best.as_avx512().map(Token::Avx512));
        }
        #[cfg(target_arch = "aarch64")]
        tokens.extend(best.as_neon().map(Token::Neon));
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        tokens.extend(best.as_wasm_simd128().map(Token::Simd128));
        tokens.into_iter().map(Self).collect()
    }

    /// The level that kernels use on this thread. A plan keeps the level it was made under.
    #[inline]
    pub fn current() -> Self {
        SCOPED_LEVEL.get().unwrap_or_else(|| *PROCESS_LEVEL)
    }

    /// The widest level that `PHYLAB_SIMD` allows: `scalar`, `sse4.2`, `neon`, `avx2` or `avx512`.
    ///
    /// Kernels ignore any other value, so a program calls this first to report it.
    ///
    /// # Errors
    /// `PHYLAB_SIMD` is not the name of a level.
    pub fn from_env() -> Result<Self> {
        let cap = match std::env::var_os("PHYLAB_SIMD").filter(|name| !name.is_empty()) {
            Some(name) => names::lookup("PHYLAB_SIMD", &name.to_string_lossy(), &RANKS)?,
            None => u8::MAX,
        };
        Ok(Self::capped(cap))
    }

    /// Runs `work` with this as the current level of the calling thread.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<SimdLevel>);
        impl Drop for Restore {
            fn drop(&mut self) {
                SCOPED_LEVEL.set(self.0);
            }
        }
        let _restore = Restore(SCOPED_LEVEL.replace(Some(self)));
        work()
    }

    /// The name, as `PHYLAB_SIMD` takes it.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar(_) => "scalar",
            #[cfg(target_arch = "x86_64")]
            Token::Sse4(_) => "sse4.2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Token::Simd128(_) => "simd128",
        }
    }

    /// The number of values of type `T` in one vector.
    pub fn lanes<T>(self) -> usize {
        fn bytes<S: Simd>(_: S) -> usize {
            S::u8s::LEN
        }
        crate::vectorize!(self, simd => bytes(simd)) / size_of::<T>().max(1)
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn token(self) -> Token {
        self.0
    }

    fn capped(cap: u8) -> Self {
        let allowed =
            |level: &Self| RANKS.iter().any(|&(name, rank)| name == level.name() && rank <= cap);
        let levels = Self::available();
        levels.iter().copied().rfind(allowed).unwrap_or(levels[0])
    }
}
