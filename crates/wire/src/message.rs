//! Text for people, in which each front end names settings in its own way.

use alloc::{string::String, string::ToString, vec::Vec};
use core::fmt;

use crate::setting::Setting;

/// An error, a note or an explanation. It displays as a user of the Rust library should read it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    text: String,
    hints: Vec<Hint>,
}

/// A clause that belongs before the byte `at` of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Hint {
    at: usize,
    clause: &'static str,
    setting: Setting,
}

impl Message {
    /// Text that names no setting.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), hints: Vec::new() }
    }

    /// Adds a clause in which `{}` stands for `setting`. A front end without that leaves the
    /// whole clause out, so it should begin with its own punctuation.
    #[must_use]
    pub fn hint(mut self, clause: &'static str, setting: Setting) -> Self {
        self.hints.push(Hint { at: self.text.len(), clause, setting });
        self
    }

    /// Adds text, or another message with its hints.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        let Self { text, hints } = more.into();
        let base = self.text.len();
        self.hints.extend(hints.into_iter().map(|hint| Hint { at: base + hint.at, ..hint }));
        self.text += &text;
        self
    }

    /// Whether a clause names `setting`.
    pub fn suggests(&self, setting: Setting) -> bool {
        self.hints.iter().any(|hint| hint.setting == setting)
    }

    /// The text for a front end, whose `spell` names a setting if it has that.
    pub fn worded(&self, spell: impl Fn(Setting) -> Option<String>) -> String {
        let mut worded = String::new();
        let mut pos = 0;
        for &Hint { at, clause, setting } in &self.hints {
            worded += &self.text[pos..at];
            worded.extend(spell(setting).map(|name| clause.replace("{}", &name)));
            pos = at;
        }
        worded + &self.text[pos..]
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(|setting| Some(setting.to_string())))
    }
}

impl core::error::Error for Message {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_end_words_the_clauses_that_it_has_a_setting_for() {
        let inner = Message::new("no {}").hint("; try {}", Setting::Resolve);
        let message =
            Message::new("line 1: ").then(inner).hint("; or {}", Setting::Summary).then(".");
        let spell = |setting| (setting == Setting::Resolve).then(|| "R".into());
        assert_eq!(message.worded(spell), "line 1: no {}; try R.");
        assert_eq!(message.worded(|_| Some("S".into())), "line 1: no {}; try S; or S.");
    }
}
