//! The keys of the block codes of Wi-Fi, DVB-S2 and CCSDS.

use phy_standards::dvb_s2::{self, Frame};
use phy_standards::{Rate, ccsds, wifi};

use super::{Context, Section, ldpc, rate};
use crate::{Codec, Result};

pub(super) fn wifi_ldpc(code: &mut Section, _: Context) -> Result<Codec> {
    let n = code.get("n", 1944)?;
    let rate = rate(code, Rate::new(1, 2)?)?;
    Codec::ldpc(&wifi::ldpc(n, rate)?, ldpc::decoder(code)?)
}

pub(super) fn dvb_s2(code: &mut Section, context: Context) -> Result<Codec> {
    let frame = code.named("frame", Frame::Normal)?;
    let both = dvb_s2::Code::new(frame, rate(code, Rate::new(1, 2)?)?)?;
    let config = ldpc::decoder(code)?;
    let has_bch = code.get("bch", true)?;
    let codec =
        if has_bch { Codec::dvb_s2(&both, config)? } else { Codec::ldpc(both.ldpc(), config)? };
    if !code.get("interleave", false)? {
        if (3..=5).contains(&context.bits_per_symbol) && !code.has("interleave") {
            code.note(
                "interleave",
                "the standard interleaves the bits from 8-PSK on: set it to true",
            );
        }
        return Ok(codec);
    }
    let interleaver = both.bit_interleaver(context.bits_per_symbol);
    codec.rate_matched(0, &[interleaver.map_err(|cause| code.blame("interleave", cause))?])
}

pub(super) fn ccsds_ldpc(code: &mut Section, _: Context) -> Result<Codec> {
    let k = code.get("k", 1024)?;
    let usual = if k == 7136 { Rate::new(7, 8)? } else { Rate::new(1, 2)? };
    let chosen = ccsds::Ldpc::new(k, rate(code, usual)?)?;
    let mother = Codec::ldpc(&chosen.code, ldpc::decoder(code)?)?;
    mother.rate_matched(chosen.fillers, &[chosen.rate_matching])
}

pub(super) fn ccsds_reed_solomon(code: &mut Section, _: Context) -> Result<Codec> {
    let n = phy_core::Error::check_range("n", code.get("n", 255usize)?, 17..=255)?;
    let k = code.get("k", if n > 32 { n - 32 } else { n - 16 })?;
    match n.checked_sub(k) {
        Some(parity @ (16 | 32)) => Ok(Codec::reed_solomon(&ccsds::reed_solomon(n, parity / 2)?)),
        _ => {
            let legal = [n.saturating_sub(32), n - 16].into_iter().filter(|&k| k > 0);
            Err(phy_fec::Error::not_among("k", k, "n − 32 or n − 16", legal).into())
        }
    }
}
