//! Queries as text that parses back.

use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display, Formatter, Write};

use cbor_pointer_render::{Style, into_string, write_diag};
use cbor_pointer_wire::{Fault, Head, Major, normalize, read_text};

use super::segment::{begins_name, looks_like_index};
use super::{Expression, Segment, Selector, Slice};

/// Appends the selector of a key, as a normalized path has it (RFC 9535, section 2.7).
///
/// A key that is not text is in notation, spelled so that it cannot be taken for a wrong index.
pub fn write_key(out: &mut String, key: &[u8]) -> Result<(), Fault> {
    let head = Head::read(key, 0)?;
    if head.major == Major::Text {
        let _ = write_name(out, &read_text(key, head)?.0);
        return Ok(());
    }
    let mut normal = Vec::new();
    normalize(key, 0, &mut normal)?;
    let head = Head::read(&normal, 0)?;
    let is_tag = head.major == Major::Tag;
    let mut notation = Vec::new();
    write_diag(&mut notation, &normal[if is_tag { head.end } else { 0 }..], Style::default())?;
    let notation = into_string(notation);
    let _ = match is_tag {
        true => write!(out, "{}({notation})", head.arg),
        false if looks_like_index(head) => write!(out, "{notation}_{}", head.info - 24),
        false => write!(out, "{notation}"),
    };
    Ok(())
}

fn write_name(out: &mut impl Write, name: &str) -> fmt::Result {
    out.write_char('\'')?;
    for c in name.chars() {
        match c {
            '\u{8}' => out.write_str("\\b"),
            '\u{c}' => out.write_str("\\f"),
            '\n' => out.write_str("\\n"),
            '\r' => out.write_str("\\r"),
            '\t' => out.write_str("\\t"),
            '\'' | '\\' => write!(out, "\\{c}"),
            ..' ' => write!(out, "\\u{:04x}", u32::from(c)),
            _ => out.write_char(c),
        }?;
    }
    out.write_char('\'')
}

impl Selector {
    /// The text of a name.
    pub fn name(&self) -> Option<&str> {
        let Self::Key(key) = self else { return None };
        let head = Head::read(key, 0).ok().filter(|head| head.major == Major::Text)?;
        str::from_utf8(&key[head.end..]).ok()
    }

    /// What follows the dot, if it can be written so.
    fn shorthand(&self) -> Option<&str> {
        let is_plain = |c: char| begins_name(c) && !c.is_control() || c.is_ascii_digit();
        self.name().filter(|name| name.starts_with(begins_name) && name.chars().all(is_plain))
    }
}

impl Display for Segment {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let dots = if self.is_descendant { ".." } else { "" };
        match &self.selectors[..] {
            [Selector::Wildcard] if self.is_descendant => return f.write_str("..*"),
            [only] => {
                if let Some(name) = only.shorthand() {
                    return write!(f, "{}{name}", if self.is_descendant { dots } else { "." });
                }
            }
            _ => {}
        }
        write!(f, "{dots}[")?;
        write_list(f, &self.selectors, ", ", Selector::fmt)?;
        f.write_str("]")
    }
}

impl Display for Selector {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => {
                let mut text = String::new();
                write_key(&mut text, key).map_err(|_| fmt::Error)?;
                f.write_str(&text)
            }
            Self::Index(index) => write!(f, "{index}"),
            Self::Wildcard => f.write_str("*"),
            Self::Slice(slice) => slice.fmt(f),
            Self::Filter(condition) => write!(f, "?{condition}"),
        }
    }
}

impl Display for Slice {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.start.iter().try_for_each(|start| write!(f, "{start}"))?;
        f.write_str(":")?;
        self.end.iter().try_for_each(|end| write!(f, "{end}"))?;
        if self.step == 1 { Ok(()) } else { write!(f, ":{}", self.step) }
    }
}

impl Expression {
    /// How tightly it holds together.
    fn precedence(&self) -> u8 {
        match self {
            Self::Or(_) => 0,
            Self::And(_) => 1,
            Self::Not(_) | Self::Compare(..) => 2,
            _ => 3,
        }
    }

    fn write_part(&self, part: &Self, f: &mut Formatter<'_>) -> fmt::Result {
        if part.precedence() > self.precedence() { part.fmt(f) } else { write!(f, "({part})") }
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Or(parts) => write_list(f, parts, " || ", |part, f| self.write_part(part, f)),
            Self::And(parts) => write_list(f, parts, " && ", |part, f| self.write_part(part, f)),
            Self::Not(part) => f.write_str("!").and_then(|()| self.write_part(part, f)),
            Self::Compare(operator, sides) => write!(f, "{} {operator} {}", sides[0], sides[1]),
            Self::Query { from_root, segments } => {
                f.write_str(if *from_root { "$" } else { "@" })?;
                write_list(f, segments, "", Segment::fmt)
            }
            Self::Literal(_, text) => f.write_str(text),
            Self::Call(function, arguments) => {
                write!(f, "{}(", function.name())?;
                write_list(f, arguments, ", ", Self::fmt)?;
                f.write_str(")")
            }
        }
    }
}

fn write_list<T>(
    f: &mut Formatter<'_>,
    parts: &[T],
    separator: &str,
    write: impl Fn(&T, &mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    for (index, part) in parts.iter().enumerate() {
        f.write_str(if index > 0 { separator } else { "" })?;
        write(part, f)?;
    }
    Ok(())
}
