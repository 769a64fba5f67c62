//! The BCH and LDPC codes of DVB-S2 (ETSI EN 302 307-1, section 5.3), without its scramblers and
//! headers.
//!
//! ```
//! use phy_core::{Bit, Llr, Seed};
//! use phy_fec::ldpc::DecoderConfig;
//! use phy_standards::dvb_s2::{Code, Decoder, Encoder, Frame};
//!
//! let code = Code::new(Frame::Short, "3/5".parse()?)?;
//! let message = Bit::random_vec(code.k(), &mut Seed::new(1).stream(0));
//! let word = Encoder::new(&code).encode_vec(&message)?;
//! let llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 3.0)).collect();
//! assert_eq!(Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?.0, message);
//! # Ok::<(), phy_standards::Error>(())
//! ```

mod codec;
mod normal;
mod rings;
mod short;

use phy_fec::ldpc::{self, ParityCheck};
use phy_fec::{GaloisField, RateMatching, bch};

pub use self::codec::{Decoder, Encoder};
pub use self::rings::ring_ratios;
use crate::{Error, Rate, Result, find_rate};

/// The message bits that share a line of addresses.
const GROUP: usize = 360;

/// The length of a codeword.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Frame {
    /// 64,800 bits.
    #[default]
    Normal,
    /// 16,200 bits. Its rates are only names: the true ones are mostly lower.
    Short,
}

phy_core::named!(Frame, "frame", "normal" => Normal, "short" => Short);

impl Frame {
    fn tables(self) -> &'static [Table] {
        match self {
            Self::Normal => &normal::TABLES,
            Self::Short => &short::TABLES,
        }
    }

    pub(crate) fn rates(self) -> Vec<(usize, usize)> {
        self.tables().iter().map(|table| table.rate).collect()
    }
}

struct Table {
    rate: (usize, usize),
    /// The errors that the BCH code corrects.
    t: usize,
    addresses: &'static [&'static [u32]],
}

/// An outer BCH code inside an LDPC code, both systematic. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    rate: Rate,
    bch: bch::Code,
    ldpc: ldpc::Code,
}

impl Code {
    /// The code of a frame at one of the rates 1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9
    /// and, in the normal frame, 9/10.
    ///
    /// # Errors
    /// For any other rate. The error names the nearest.
    pub fn new(frame: Frame, rate: Rate) -> Result<Self> {
        let (n, polynomial) = match frame {
            Frame::Normal => (64_800, 0x1_002d),
            Frame::Short => (16_200, 0x402b),
        };
        let table = &frame.tables()[find_rate(rate, &frame.rates())?];
        let inner_k = GROUP * table.addresses.len();
        let field = GaloisField::new(polynomial)?;
        let bch = bch::Code::from_field(inner_k, inner_k - table.t * field.bits(), &field, 1)?;
        let matrix = ParityCheck::from_addresses(table.addresses, GROUP, n - inner_k)?;
        Ok(Self { rate, bch, ldpc: ldpc::Code::new(matrix)? })
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.bch.k()
    }

    /// The bits in a codeword.
    pub fn n(&self) -> usize {
        self.ldpc.n()
    }

    /// The outer code.
    pub fn bch(&self) -> &bch::Code {
        &self.bch
    }

    /// The inner code.
    pub fn ldpc(&self) -> &ldpc::Code {
        &self.ldpc
    }

    /// The order in which a codeword's bits go to the symbols. From 8-PSK on they are written down
    /// the columns of a block and read along its rows, backwards for 8-PSK at rate 3/5.
    ///
    /// # Errors
    /// If `bits_per_symbol` is not from 1 to 5.
    pub fn bit_interleaver(&self, bits_per_symbol: usize) -> Result<RateMatching> {
        let columns = match bits_per_symbol {
            1 | 2 => 1,
            3..=5 => bits_per_symbol,
            _ => return Err(Error::invalid("bits in a symbol", bits_per_symbol, "from 1 to 5")),
        };
        let is_reversed = columns == 3 && self.rate == Rate::new(3, 5)?;
        let source = |place: usize| {
            let column = if is_reversed { 2 - place % columns } else { place % columns };
            column * (self.n() / columns) + place / columns
        };
        Ok(RateMatching::new(self.n(), (0..self.n()).map(source))?)
    }
}
