//! From the bytes of a PSDU to its coded bits, and back from their LLRs.

mod bcc;
mod ldpc;
pub(crate) mod scrambler;
mod segmentation;

use phy_core::{Bit, Llr};

pub(crate) use self::bcc::{TAIL_BITS, signal_code};
pub(crate) use self::segmentation::Segmentation;
use crate::{Coding, Header, Result};

/// The zeros ahead of the PSDU, which show the scrambler's state.
const SERVICE_BITS: usize = 16;

/// The bits of the SERVICE field and the PSDU, N_pld.
pub(crate) fn payload_bits(bytes: usize) -> usize {
    SERVICE_BITS + 8 * bytes
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Encoder {
    ldpc: ldpc::Encoder,
}

#[derive(Debug, Clone)]
pub(crate) struct Decoder {
    bcc: bcc::Decoder,
    ldpc: ldpc::Decoder,
    payload: Vec<Bit>,
}

impl Encoder {
    /// The bits of all data symbols. `seed` is the scrambler's first state.
    pub(crate) fn encode(&mut self, header: &Header, psdu: &[u8], seed: u8) -> Result<Vec<Bit>> {
        let bytes = [0; SERVICE_BITS / 8].iter().chain(psdu);
        let reversed: Vec<u8> = bytes.map(|byte| byte.reverse_bits()).collect();
        let mut bits = Bit::unpack_vec(&reversed);
        let payload = bits.len();
        if header.mode.coding() == Coding::Ldpc {
            phy_modem::scramble(&mut bits, &scrambler::sequence(seed));
            return self.ldpc.encode(header, &bits);
        }
        bits.resize(header.symbols() * header.mode.data_bits(), Bit::Zero);
        phy_modem::scramble(&mut bits, &scrambler::sequence(seed));
        bits[payload..][..TAIL_BITS].fill(Bit::Zero);
        bcc::encode(header.mode, &bits)
    }
}

impl Decoder {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { bcc: bcc::Decoder::new()?, ldpc: ldpc::Decoder::default(), payload: Vec::new() })
    }

    /// The likeliest PSDU, given true LLRs of the bits of all data symbols.
    pub(crate) fn decode(&mut self, header: &Header, llrs: &[Llr]) -> Result<Vec<u8>> {
        self.payload.resize(payload_bits(header.bytes), Bit::Zero);
        match header.mode.coding() {
            Coding::Bcc => self.bcc.decode(header.mode, llrs, &mut self.payload)?,
            Coding::Ldpc => self.ldpc.decode(header, llrs, &mut self.payload)?,
        }
        scrambler::descramble(&mut self.payload);
        let mut psdu = Bit::pack_vec(&self.payload[SERVICE_BITS..]);
        psdu.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        Ok(psdu)
    }
}
