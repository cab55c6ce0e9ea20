//! A fault in text, shown with the place underlined.

use alloc::{boxed::Box, format, string::String};
use core::{fmt, ops::Range};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use cbor_pointer_wire::limits::Limit;

/// Characters kept on each side of the place, and of the place itself.
const CONTEXT: usize = 40;

/// Why text was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It is wrong.
    Grammar,
    /// It ends inside an item or a comment.
    Unfinished,
    /// It exceeds a limit.
    Limit(Limit),
}

/// What is wrong with a pointer or with diagnostic notation, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    span: Range<usize>,
    message: String,
    help: Option<String>,
    cause: Cause,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    line: usize,
    text: String,
    span: Range<usize>,
}

impl SyntaxError {
    /// An error about the bytes `span` of the text.
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { span, message, help: None, cause: Cause::Grammar, excerpt: None }))
    }

    pub(crate) fn limit(span: Range<usize>, limit: Limit, name: impl fmt::Display) -> Self {
        Self::new(span, format!("the {name} is exceeded")).over(limit)
    }

    pub(crate) fn over(mut self, limit: Limit) -> Self {
        self.0.cause = Cause::Limit(limit);
        self
    }

    /// Adds a line of advice.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn more_help(mut self, help: String) -> Self {
        self.0.help = self.0.help.take().map(|first| format!("{first}\nhelp: {help}"));
        self
    }

    /// Each thing that it suggests.
    pub fn advice(&self) -> impl Iterator<Item = &str> {
        self.0.help.iter().flat_map(|help| help.split("\nhelp: "))
    }

    pub(crate) fn moved_to(mut self, span: Range<usize>) -> Self {
        self.0.span = span;
        self
    }

    pub(crate) fn shifted(self, by: usize) -> Self {
        let span = self.0.span.start + by..self.0.span.end + by;
        self.moved_to(span)
    }

    /// Keeps the part of `text` around the error, to show it later.
    pub fn within(mut self, text: &str) -> Self {
        let start = self.0.span.start;
        let Some((before, rest)) = text.split_at_checked(start) else { return self };
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let lead = &before[line_start..];
        let kept = lead.char_indices().rev().nth(CONTEXT).map_or(0, |(index, _)| index);
        let mut shown = String::from(if kept > 0 { "…" } else { "" });
        shown.extend(lead[kept..].chars().map(visible));
        let mut span = shown.len()..shown.len();
        let line = rest.char_indices().take_while(|(_, c)| !matches!(c, '\n' | '\r'));
        for (count, (index, c)) in line.enumerate() {
            if count == 2 * CONTEXT {
                shown.push('…');
                break;
            }
            shown.push(visible(c));
            if start + index < self.0.span.end {
                span.end = shown.len();
            }
        }
        self.0.excerpt =
            Some(Excerpt { line: before.matches('\n').count() + 1, text: shown, span });
        self
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The byte offset of the fault.
    pub fn offset(&self) -> usize {
        self.0.span.start
    }

    /// Why the text was refused.
    pub fn cause(&self) -> Cause {
        self.0.cause
    }

    pub(crate) fn unfinished(mut self) -> Self {
        self.0.cause = Cause::Unfinished;
        self
    }

    pub(crate) fn too_deep(span: Range<usize>, levels: usize) -> Self {
        Self::limit(span, Limit::Nesting, format_args!("nesting limit of {levels}"))
    }
}

fn visible(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { span, message, help, excerpt, .. } = &*self.0;
        f.write_str(message)?;
        match excerpt {
            None => write!(f, " (at offset {})", span.start)?,
            Some(excerpt) => {
                let snippet = Snippet::source(&excerpt.text)
                    .line_start(excerpt.line)
                    .annotation(AnnotationKind::Primary.span(excerpt.span.clone()));
                let report = [Group::with_level(Level::ERROR).element(snippet)];
                write!(f, "\n{}", Renderer::plain().term_width(400).render(&report))?;
            }
        }
        help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}
