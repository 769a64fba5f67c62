//! Convolutional codes: punctured, rate-compatible, terminated or tail-biting.
//!
//! ```
//! use phy_core::{Bit, Llr};
//! use phy_fec::Precision;
//! use phy_fec::convolutional::{Code, Encoder, Ending, Viterbi};
//! use phy_fec::{Octal, Trellis};
//!
//! let trellis = Trellis::feedforward(&[Octal(133), Octal(171)])?;
//! let code = Code::punctured(trellis, "110;101".parse()?, Ending::TailBiting, 48)?;
//! let message = Bit::unpack_vec(b"phylab");
//! let word = Encoder::new(&code).encode_vec(&message)?;
//! let mut llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 2.0)).collect();
//! llrs[5].0 *= -1.0;
//! let (decided, _) = Viterbi::new(&code, Precision::I16)?.decode_vec(&llrs)?;
//! assert_eq!((code.n(), decided), (64, message));
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod bcjr;
mod code;
mod encoder;
mod forward_backward;
mod increment;
mod kernel;
mod lanes;
mod light_words;
mod metric;
mod multi_input;
mod puncturing;
mod rcpc;
mod spectrum;
mod states;
mod viterbi;

pub use self::bcjr::Bcjr;
pub use self::code::{Code, Ending, Start};
pub use self::encoder::Encoder;
pub use self::increment::Increment;
pub(crate) use self::light_words::list as list_light_words;
pub use self::multi_input::MultiInput;
pub use self::puncturing::{Puncturing, Rate};
pub use self::rcpc::Rcpc;
pub use self::spectrum::{Decisions, Spectrum, Term};
pub use self::viterbi::Viterbi;
