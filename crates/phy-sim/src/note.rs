/// A remark on a setting that is legal, but probably not what was meant.
///
/// ```
/// let note = phy_sim::Note::new("prefix", "the channel outlasts it");
/// assert_eq!(note.to_string(), "prefix: the channel outlasts it");
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The setting to look at, named as in a scenario.
    pub key: String,
    /// What follows from it, and what to write instead.
    pub text: String,
}

impl Note {
    /// A note on the setting `key`.
    pub fn new(key: impl Into<String>, text: impl Into<String>) -> Self {
        Self { key: key.into(), text: text.into() }
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.key, self.text)
    }
}
