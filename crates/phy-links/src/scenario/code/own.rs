//! The keys of a code of the user's own.

use phy_core::names::fold;

use super::Section;
use crate::codec::HarqInput;
use crate::{Codec, Result};

/// Whether a `code` table is of the user's own. It then has no `kind`.
pub(super) fn is_own(code: &Section) -> bool {
    code.peek_unasked::<String>("encoder").is_some()
}

pub(super) fn read(code: &mut Section) -> Result<Codec> {
    code.unused(&["kind"], "without encoder: a code of your own has only k and n beside it")?;
    let supplied = |part| format!("{part} of your own that Rust or Python supplies");
    let encoder = code.own().encoders.chosen(code, "encoder")?;
    let encoder = encoder.ok_or_else(|| code.invalid("encoder", supplied("an encoder")))?;
    let codec = Codec::of_encoder(code.required("k")?, code.required("n")?, encoder)?;
    if !code.has("decoder") {
        return Ok(codec);
    }
    let Some(decoder) = code.own().decoders.chosen(code, "decoder")? else {
        let allowed = format!("{}; osd belongs under [link]", supplied("a decoder"));
        return Err(code.invalid("decoder", allowed));
    };
    codec.with_boxed_decoder(decoder, HarqInput::Word)
}

/// Refuses a `link` whose code has an encoder of the user's, and no decoder anywhere.
pub(in crate::scenario) fn check_has_decoder(link: &Section) -> Result<()> {
    let in_code = |key| link.peek_within::<String>("code", key).is_some();
    let in_link =
        link.peek_unasked::<String>("decoder").is_some_and(|name| fold(&name) != "builtin");
    if in_code("encoder") && !in_code("decoder") && !in_link {
        let remedy = r#"an encoder needs a decoder beside it, or decoder = "osd" in the link"#;
        return Err(link.blame("code", remedy));
    }
    Ok(())
}
