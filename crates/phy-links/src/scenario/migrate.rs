//! Resuming a checkpoint under the model that it was measured with.
//!
//! A correction that changes a link's counts is a key whose default has changed. The former value
//! stays available, and a checkpoint that does not have the key was measured with it.

use std::path::Path;

use phy_core::names::fold;
use phy_sim::{Note, Variant};
use serde::Deserialize;
use serde_json::{Value, json};

use super::setting::Setting;
use super::{LinkSpec, Section};
use crate::Result;

const MAX_BYTES: u64 = 1 << 31;

/// What a checkpoint records of each curve's keys, in the shape of a scenario.
#[derive(Default)]
pub(super) struct Measured(Vec<(Variant, Value)>);

/// The little that is needed of a checkpoint, or of one of its curves.
#[derive(Deserialize)]
struct Stored {
    #[serde(default)]
    variant: Variant,
    scenario: Option<StoredScenario>,
    curves: Option<Vec<Stored>>,
}

#[derive(Deserialize)]
struct StoredScenario {
    link: Value,
}

impl Measured {
    /// A checkpoint that cannot be read is the run's to report, so here it has no curves.
    pub(super) fn read(checkpoint: &Path) -> Self {
        let text = phy_core::text::read(checkpoint, MAX_BYTES).unwrap_or_default();
        let Ok(mut stored) = serde_json::from_str::<Stored>(&text) else { return Self::default() };
        let curves = stored.curves.take().unwrap_or_else(|| vec![stored]);
        let keys = |curve: Stored| Some((curve.variant, json!({ "link": curve.scenario?.link })));
        Self(curves.into_iter().filter_map(keys).collect())
    }

    pub(super) fn of(&self, variant: &Variant) -> Option<&Value> {
        self.0.iter().find(|(other, _)| other == variant).map(|(_, keys)| keys)
    }
}

impl Section<'_> {
    /// The default of `key`, which used to be `former` and is now `corrected`. It is the former one,
    /// with a note, if the key is not given and the checkpoint was measured with that.
    pub(super) fn resumed_default<T: Setting + PartialEq>(
        &mut self,
        key: &'static str,
        former: T,
        corrected: T,
    ) -> T {
        let value: Value = former.clone().into();
        let was_former = self.measured(key).is_some_and(|then| then.is_null() || *then == value);
        if self.has(key) || !was_former || former == corrected {
            return corrected;
        }
        let now: Value = corrected.into();
        let text = format_args!(
            "the checkpoint was measured with {value}, so the run goes on with that. A fresh run has {now}, and so has any curve that the checkpoint lacks"
        );
        self.note(key, text);
        former
    }

    /// The value of a key with a [`resumed_default`](Self::resumed_default), for a key that older
    /// checkpoints do not have. So the former value stays out of new ones too.
    pub(super) fn corrected<T: Setting + PartialEq>(
        &mut self,
        key: &'static str,
        former: T,
        corrected: T,
    ) -> Result<T> {
        let default = self.resumed_default(key, former.clone(), corrected);
        let value = self.get(key, default)?;
        if value == former {
            self.leave_out(key);
        }
        Ok(value)
    }

    /// Whether a correction applies, by a key that names the former model or the corrected one.
    /// Unless it `changes_counts` on this link, the key is only checked.
    pub(super) fn is_corrected(
        &mut self,
        key: &'static str,
        [former, corrected]: [&'static str; 2],
        changes_counts: bool,
    ) -> Result<bool> {
        if !changes_counts && !self.has(key) {
            return Ok(true);
        }
        let mut models = [(corrected, true), (former, false)];
        if self.resumed_default(key, former.to_owned(), corrected.to_owned()) == former {
            models.reverse();
        }
        let applies = self.choice(key, &models)?;
        if !applies || !changes_counts {
            self.leave_out(key);
        }
        Ok(applies)
    }
}

/// The setting under which a link is the one that a checkpoint measured.
pub(super) struct Migration {
    pub assignment: &'static str,
    pub note: Note,
}

/// Release 0.1.0 put an LDPC code's message where the encoder was sparsest, and did not record it.
/// `text` is the scenario, in which the user may have chosen for themselves.
pub(super) fn needed(measured: &Measured, text: &str, curves: &[LinkSpec]) -> Option<Migration> {
    const KEY: &str = "message_positions";
    let [curve] = curves else { return None };
    if curve.description()["code"][KEY] != "first" || fold(text).contains(&fold(KEY)) {
        return None;
    }
    let code = &measured.of(&Variant::default())?["link"]["code"];
    (code["kind"] == "ldpc" && code[KEY].is_null()).then(|| Migration {
        assignment: "code.message_positions=sparsest",
        note: Note::new(
            format!("link.code.{KEY}"),
            r#"the checkpoint was measured with "sparsest", so the run goes on with that"#,
        ),
    })
}
