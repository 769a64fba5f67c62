//! The key `decoder`, which puts another decoder behind a link's code.

use phy_core::names::fold;

use super::Section;
use crate::codec::HarqInput;
use crate::{Codec, Decode, Result};

const ORDER: &str = "osd_order";
const USUAL_ORDER: usize = 2;

/// The codec with the decoder that the key names: its own, `osd`, or one of the user's.
pub(super) fn read(link: &mut Section, codec: Codec) -> Result<Codec> {
    if let Some(decoder) = link.own().decoders.chosen(link, "decoder")? {
        pass_over_order(link)?;
        return own(link, codec, decoder);
    }
    match link.optional::<String>("decoder")? {
        Some(name) if fold(&name) == "osd" => return ordered_statistics(link, codec),
        // As the default, it stays out of the checkpoint.
        Some(name) if fold(&name) == "builtin" => link.leave_out("decoder"),
        Some(_) => {
            let allowed = "built-in, osd, or a decoder of your own that Rust or Python supplies";
            return Err(link.invalid("decoder", allowed));
        }
        None => {}
    }
    pass_over_order(link)?;
    Ok(codec)
}

fn ordered_statistics(link: &mut Section, codec: Codec) -> Result<Codec> {
    link.describe("decoder", "osd");
    let order = link.changed(ORDER, USUAL_ORDER)?.unwrap_or(USUAL_ORDER);
    if link.peek::<usize>("harq") > Some(1) && codec.buffer_length().is_some() {
        link.note("harq", "with osd, every transmission repeats the codeword");
    }
    codec.with_osd(order).map_err(|cause| {
        link.blame(if cause.parameter() == Some(ORDER) { ORDER } else { "decoder" }, cause)
    })
}

/// The order gets a note and not a refusal, so that a study can vary the decoder.
fn pass_over_order(link: &mut Section) -> Result<()> {
    if link.optional::<usize>(ORDER)?.is_some() {
        link.note(ORDER, r#"it has no effect without decoder = "osd""#);
        link.leave_out(ORDER);
    }
    Ok(())
}

fn own(link: &mut Section, codec: Codec, mut decoder: Box<dyn Decode>) -> Result<Codec> {
    let has_redundancy = link.has("harq") && codec.buffer_length().is_some();
    let suits = has_redundancy && codec.suits_buffers(&mut *decoder)?;
    if link.has("harq") && !suits {
        let remedy = if has_redundancy { ", since it does not decode the soft buffer" } else { "" };
        let text = "with a decoder of your own, every transmission repeats the codeword";
        link.note("harq", format_args!("{text}{remedy}"));
    }
    let is_chosen = link.is_corrected("decoder_input", ["word", "buffer"], suits)?;
    let input = if suits && is_chosen { HarqInput::Buffer } else { HarqInput::Word };
    codec.with_boxed_decoder(decoder, input).map_err(|cause| link.blame("decoder", cause))
}
