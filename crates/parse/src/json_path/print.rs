//! Queries as text that parses back.

use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter, Write};

use cbor_pointer_render::{into_string, write_hex};
use cbor_pointer_wire::{Head, Major};

use super::segment::begins_name;
use super::{Expression, Segment, Selector, Slice};

/// Writes a name in single quotes, as a normalized path has it (RFC 9535, section 2.7).
pub fn write_name(out: &mut impl Write, name: &str) -> fmt::Result {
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
    fn name(&self) -> Option<&str> {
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
        match (self, self.name()) {
            (_, Some(name)) => write_name(f, name),
            (Self::Key(key), _) => {
                let mut digits = Vec::new();
                write_hex(&mut digits, &key[Head::read(key, 0).map_err(|_| fmt::Error)?.end..]);
                write!(f, "h'{}'", into_string(digits))
            }
            (Self::Index(index), _) => write!(f, "{index}"),
            (Self::Wildcard, _) => f.write_str("*"),
            (Self::Slice(slice), _) => slice.fmt(f),
            (Self::Filter(condition), _) => write!(f, "?{condition}"),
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
