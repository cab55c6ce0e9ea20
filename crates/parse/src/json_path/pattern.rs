//! The patterns of `match` and `search`, run by an engine that takes linear time.

#[cfg(feature = "regex")]
mod iregexp;

use cbor_pointer_wire::FaultKind;

use super::Function;

/// A compiled I-Regexp.
#[derive(Clone, Debug)]
pub struct Pattern {
    #[cfg(feature = "regex")]
    engine: regex_automata::meta::Regex,
    /// Its characters and classes, with repetitions written out. A byte of text costs at most so many moves.
    pub size: usize,
    /// The bytes that it takes, which is also a measure of the time that compiling took.
    pub memory: usize,
}

#[cfg(feature = "regex")]
impl Pattern {
    /// Compiles `text` for one of the two functions. `None` if it is no I-Regexp.
    pub fn new(text: &[u8], function: Function) -> Result<Option<Self>, FaultKind> {
        use regex_automata::meta::{Config, Regex};

        let Ok(text) = str::from_utf8(text) else { return Ok(None) };
        let Some((translated, size)) = iregexp::translate(text)? else { return Ok(None) };
        let translated = match function {
            Function::Match => alloc::format!("^(?:{translated})$"),
            _ => translated,
        };
        let config = Config::new().nfa_size_limit(Some(cbor_pointer_wire::limits::PATTERN_MEMORY));
        let engine = Regex::builder().configure(config).build(&translated);
        let engine = engine.map_err(|_| FaultKind::PatternTooCostly)?;
        Ok(Some(Self { memory: engine.memory_usage(), engine, size }))
    }

    /// Whether it matches `text`.
    pub fn is_match(&self, text: &[u8]) -> bool {
        self.engine.is_match(text)
    }
}

/// The parser refuses the functions, so nothing comes here.
#[cfg(not(feature = "regex"))]
#[expect(missing_docs, reason = "they are those of the build with the feature")]
impl Pattern {
    pub fn new(_: &[u8], _: Function) -> Result<Option<Self>, FaultKind> {
        Err(FaultKind::PatternTooLarge)
    }

    pub fn is_match(&self, _: &[u8]) -> bool {
        false
    }
}
