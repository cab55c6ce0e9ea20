//! Pointers as text.

use alloc::{string::ToString, vec::Vec};
use core::fmt::{self, Display, Formatter};

use cbor_pointer_render::{Style, into_string, write_diag};

use crate::{Form, Path, Pointer, Step, Tail, json_pointer};

struct Diag<'a>(&'a [u8]);

impl Display for Diag<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        write_diag(&mut text, self.0, Style::default()).map_err(|_| fmt::Error)?;
        f.write_str(&into_string(text))
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Implicit(literal) => Diag(literal).fmt(f),
            Self::Segment(segment) => segment.fmt(f),
            Self::Unwrap => f.write_str("simple(TBD0)"),
            Self::Token(token) => f.write_str(&json_pointer::escape(token)),
            Self::Filter(filter) => {
                f.write_str("TBD6([")?;
                filter.path.print(f, true)?;
                match &filter.expected {
                    Some(value) => write!(f, ", [{}]])", Diag(value)),
                    None => f.write_str(", null])"),
                }
            }
            _ => self.explicit_tag().map_or(Ok(()), |(n, key)| write!(f, "TBD{n}({})", Diag(key))),
        }
    }
}

impl Path {
    fn print(&self, f: &mut Formatter<'_>, in_filter: bool) -> fmt::Result {
        let (opening, separator, closing) = match self.form {
            Form::Json => ("", "", ""),
            Form::JsonPath => ("$", "", ""),
            _ if self.needs_wrapper(in_filter) => ("TBD1([", ", ", "])"),
            _ => ("[", ", ", "]"),
        };
        f.write_str(opening)?;
        for (index, step) in self.steps.iter().enumerate() {
            match step {
                // A schema puts single children among the tokens of a JSON Pointer.
                Step::Segment(segment) if self.form == Form::Json => {
                    let only = &segment.selectors[0];
                    let token = only.name().map_or_else(|| only.to_string(), Into::into);
                    f.write_str(&json_pointer::escape(&token))?;
                }
                _ => write!(f, "{}{step}", if index > 0 { separator } else { "" })?,
            }
        }
        f.write_str(closing)
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.print(f, false)
    }
}

/// A relative pointer prints without its origin.
impl Display for Pointer {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let relative = match self {
            Self::Absolute(path) => return path.fmt(f),
            Self::Call(function, query) => return write!(f, "{}({query})", function.name()),
            Self::Relative(relative) => relative,
        };
        write!(f, "{}", relative.up)?;
        if relative.shift != 0 {
            write!(f, "{:+}", relative.shift)?;
        }
        match &relative.tail {
            Tail::Name => f.write_str("#"),
            Tail::Path(path) if path.form == Form::Json => write!(f, "{path}"),
            Tail::Path(path) => write!(f, " {path}"),
        }
    }
}
