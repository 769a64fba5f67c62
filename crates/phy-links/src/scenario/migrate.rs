//! Settings whose default has changed since a checkpoint was written.

use std::path::Path;

use phy_core::names::fold;
use phy_sim::Note;
use serde_json::Value;

use super::LinkSpec;

const MAX_BYTES: u64 = 64 << 20;

/// The setting under which a link is the one that a checkpoint measured.
pub(super) struct Migration {
    pub assignment: &'static str,
    pub note: Note,
}

/// Release 0.1.0 put an LDPC code's message where the encoder was sparsest, and did not record it.
/// `text` is the scenario, in which the user may have chosen for themselves.
pub(super) fn needed(checkpoint: &Path, text: &str, curves: &[LinkSpec]) -> Option<Migration> {
    const KEY: &str = "message_positions";
    let [curve] = curves else { return None };
    if curve.description()["code"][KEY] != "first" || fold(text).contains(&fold(KEY)) {
        return None;
    }
    // A checkpoint that cannot be read is the run's to report.
    let stored: Value =
        serde_json::from_str(&phy_core::text::read(checkpoint, MAX_BYTES).ok()?).ok()?;
    let code = &stored["scenario"]["link"]["code"];
    (code["kind"] == "ldpc" && code[KEY].is_null()).then(|| Migration {
        assignment: "code.message_positions=sparsest",
        note: Note::new(
            format!("link.code.{KEY}"),
            r#"the checkpoint was measured with "sparsest", so the run goes on with that"#,
        ),
    })
}
