//! The keys of a `wifi` link.

use phy_wifi::{Coding, Header, Mode, SAMPLE_RATE, mac};

use super::radio::PlainRadio;
use super::{Section, Snr};
use crate::wifi::{PacketMedium, WifiLink};
use crate::{AnyLink, Result};

pub(super) fn read(link: &mut Section, _: u64) -> Result<(AnyLink, Snr)> {
    let fixed = ["modulation", "code", "tx", "layers", "space_code", "detector", "interleaver"];
    link.unused(&fixed, "in other kinds of link: in wifi, mcs or mbps, coding and stbc decide it")?;
    let mode = mode(link)?;
    let bytes = link.get("bytes", 1000usize)?;
    if bytes <= mac::FCS_BYTES {
        return Err(link.invalid("bytes", "at least 5, as it counts the 4 of the FCS"));
    }
    let header = Header::new(mode, bytes)?;
    link.state("rate_mbps", mode.mbps());
    link.state("duration_us", header.samples() as f64 * 1e6 / SAMPLE_RATE);

    let radio = PlainRadio::read(link, mode.tx(), mode.streams(), SAMPLE_RATE)?;
    let is_told = is_told(link, radio.moves)?;
    if radio.line.rx() < mode.streams() && !link.own().is_for_recordings {
        link.note("rx", "one antenna can hardly tell two streams apart");
    }
    let offset_hz = link.get("frequency_offset_hz", 0.0)?;
    let medium = PacketMedium::new(&header, radio.line, radio.impairments, offset_hz)?;
    Ok((AnyLink::new(WifiLink::new(header, medium, is_told)?), Snr::Swept))
}

fn mode(link: &mut Section) -> Result<Mode> {
    let mode = if link.has("mbps") {
        link.unused(&["mcs"], "without mbps")?;
        Mode::legacy(link.required("mbps")?)?
    } else {
        Mode::ht(link.get("mcs", 0)?)?
    };
    let mode = mode.with_coding(link.named("coding", Coding::Bcc)?)?;
    let mode = mode.with_stbc(link.get("stbc", false)?)?;
    Ok(mode.with_short_gi(link.get("short_gi", false)?)?)
}

/// Whether the receiver is told the channel and the timing.
fn is_told(link: &mut Section, paths_move: bool) -> Result<bool> {
    let is_told = link.choice("estimator", &[("adaptive", false), ("perfect", true)])?;
    if is_told && link.own().is_for_recordings {
        link.note(
            "estimator",
            "perfect must be told the channel, so recordings are received with adaptive",
        );
    } else if is_told && paths_move {
        let text = "perfect is told the channel of the preamble and does not follow it, so where that \
                    changes within a packet it can make more errors than adaptive, and more errors at a higher SNR";
        link.note("estimator", text);
    }
    Ok(is_told)
}
