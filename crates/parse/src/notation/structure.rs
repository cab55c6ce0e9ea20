//! Items and the brackets around them, on an explicit stack so that depth costs no call stack.

use alloc::{format, vec::Vec};

use cbor_pointer_wire::{BREAK, Head, Major, write_head, write_sized_head};

use super::assembler::Assembler;
use super::lexer::{Indicator, Lexer, info_for, is_word};
use super::number::{Number, Value, number};
use super::string::{Prefixed, prefixed, quote_type, quoted};
use super::{Items, Notation};
use crate::{Parsed, SyntaxError};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Array,
    Map,
    Tag,
    Embedded,
    Chunks,
}

impl Bracket {
    fn closing(self) -> &'static str {
        match self {
            Self::Array => "]",
            Self::Map => "}",
            Self::Tag | Self::Chunks => ")",
            Self::Embedded => ">>",
        }
    }
}

/// A bracket that has been opened.
struct Open {
    bracket: Bracket,
    start: usize,
    span: usize,
    /// The head to fill at the end. The others are written at once.
    late_head: Option<usize>,
    indicator: Option<Indicator>,
    /// The assembler's size after the opening.
    size: usize,
    items: u64,
    /// The initial byte of a chunked string, whose type its first chunk tells.
    chunks_head: usize,
}

/// An item just read: where it began, and its type if it can be a chunk.
struct Ended {
    start: usize,
    chunk: Option<Major>,
}

pub(super) struct Parser<'a> {
    notation: Notation<'a>,
    lexer: Lexer<'a>,
    out: Assembler,
    open: Vec<Open>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(notation: Notation<'a>, out: Assembler) -> Self {
        Self { notation, lexer: Lexer { text: notation.text, pos: 0 }, out, open: Vec::new() }
    }

    pub(super) fn run(mut self) -> Parsed<(Assembler, usize)> {
        self.lexer.blanks()?;
        let items = self.notation.items;
        while items != Items::Sequence || !self.lexer.rest().is_empty() {
            self.whole_item()?;
            let end = self.lexer.pos;
            if items == Items::First {
                break;
            }
            self.lexer.blanks()?;
            if self.lexer.rest().is_empty() {
                break;
            } else if items == Items::One {
                return Err(self.lexer.expected("the end of the text"));
            } else if !self.lexer.eat(",") && !self.is_apart_from(end) {
                return Err(self.lexer.expected("a comma or a new line between items"));
            }
            self.lexer.blanks()?;
        }
        Ok((self.out, self.lexer.pos))
    }

    /// Whether the next item needs no comma after the one that ended at `end`: it is on a new
    /// line, or both are in brackets, as when JSON texts are simply joined.
    fn is_apart_from(&self, end: usize) -> bool {
        let (before, between) = self.lexer.text[..self.lexer.pos].split_at(end);
        between.contains(['\n', '\r'])
            || before.ends_with([']', '}']) && self.lexer.rest().starts_with(['[', '{'])
    }

    fn whole_item(&mut self) -> Parsed<()> {
        loop {
            let mut ended = self.begin_item()?;
            loop {
                if ended.is_some() && self.open.is_empty() {
                    return Ok(());
                }
                let end = self.lexer.pos;
                self.lexer.blanks()?;
                if !self.closes_after(ended, end)? {
                    break;
                }
                ended = self.close()?;
            }
        }
    }

    /// Passes the punctuation after an item or an opening that ended at `end`, and says whether it
    /// closed the bracket.
    fn closes_after(&mut self, ended: Option<Ended>, end: usize) -> Parsed<bool> {
        let Some(open) = self.open.last_mut() else { return Ok(false) };
        let lexer = &mut self.lexer;
        let closing = open.bracket.closing();
        if let Some(ended) = ended {
            open.items += 1;
            if open.bracket == Bracket::Chunks {
                let initial = &mut self.out.body[open.chunks_head];
                match ended.chunk.map(|major| major.initial(Head::INDEFINITE)) {
                    Some(chunked) if open.items == 1 || chunked == *initial => *initial = chunked,
                    _ => {
                        let message = "chunks must be definite-length strings of one type";
                        return Err(SyntaxError::new(ended.start..lexer.pos, message));
                    }
                }
            }
            if open.bracket == Bracket::Map && open.items % 2 == 1 {
                if !lexer.eat(":") {
                    return Err(lexer.expected("`:` after the map key"));
                }
                return lexer.blanks().map(|()| false);
            }
            if open.bracket != Bracket::Tag && lexer.eat(",") {
                lexer.blanks()?;
            } else if !lexer.rest().is_empty()
                && !lexer.rest().starts_with(closing)
                && (open.bracket == Bracket::Tag || !breaks_line_before_item(lexer, end))
            {
                return Err(match open.bracket {
                    Bracket::Tag => lexer.expected("`)`").help("a tag holds one item"),
                    _ => lexer
                        .expected(&format!("`,` or `{closing}`"))
                        .help("put a comma between items"),
                });
            }
        }
        if lexer.rest().is_empty() {
            let error = lexer.error_from(open.start, "this is never closed");
            return Err(error.help(format!("add `{closing}` at the end")).unfinished());
        }
        let may_close = open.items > 0 || !matches!(open.bracket, Bracket::Tag | Bracket::Chunks);
        Ok(may_close && lexer.eat(closing))
    }

    fn close(&mut self) -> Parsed<Option<Ended>> {
        let Some(mut open) = self.open.pop() else { return Ok(None) };
        let arg = match open.bracket {
            Bracket::Embedded => {
                open.indicator = self.lexer.indicator()?;
                (self.out.size() - open.size) as u64
            }
            Bracket::Map => open.items / 2,
            _ => open.items,
        };
        match open.late_head {
            Some(head) => self.out.fill_head(head, info_for(arg, open.indicator.as_ref())?, arg),
            None if open.bracket == Bracket::Tag => {}
            None => self.out.body.push(BREAK),
        }
        self.out.end_span(open.span, self.lexer.pos);
        let chunk = (open.bracket == Bracket::Embedded).then_some(Major::Bytes);
        Ok(Some(Ended { start: open.start, chunk }))
    }

    /// Reads a whole leaf, or only the opening of a bracket.
    fn begin_item(&mut self) -> Parsed<Option<Ended>> {
        let start = self.lexer.pos;
        let span = self.out.begin_span(start);
        let initial = self.out.body.len();
        let mut late_head = None;
        let mut indicator = None;
        let bracket = if self.lexer.eat("[") || self.lexer.eat("{") {
            let is_array = self.lexer.text[start..].starts_with('[');
            let major = if is_array { Major::Array } else { Major::Map };
            indicator = self.lexer.indicator()?;
            if indicator.is_none() && self.lexer.eat("_") {
                self.out.body.push(major.initial(Head::INDEFINITE));
            } else {
                late_head = Some(self.out.reserve_head(major));
            }
            if is_array { Bracket::Array } else { Bracket::Map }
        } else if self.lexer.eat("<<") {
            late_head = Some(self.out.reserve_head(Major::Bytes));
            Bracket::Embedded
        } else if self.lexer.eat("(_") {
            self.out.body.push(0);
            Bracket::Chunks
        } else if self.leaf_or_tag()? {
            Bracket::Tag
        } else {
            self.out.end_span(span, self.lexer.pos);
            let initial = self.out.body[initial];
            let definite = initial & 31 != Head::INDEFINITE;
            let chunk = Some(Major::of(initial)).filter(|major| major.is_string() && definite);
            return Ok(Some(Ended { start, chunk }));
        };
        // A chunked string is no level of nesting in the data, and cannot hold another.
        let in_chunks = self.open.last().is_some_and(|open| open.bracket == Bracket::Chunks);
        if self.open.len() >= self.notation.nesting && (bracket != Bracket::Chunks || in_chunks) {
            return Err(SyntaxError::too_deep(start..self.lexer.pos, self.notation.nesting));
        }
        let size = self.out.size();
        let chunks_head = initial;
        let open = Open { bracket, start, span, late_head, indicator, size, items: 0, chunks_head };
        self.open.push(open);
        Ok(None)
    }

    /// Writes a leaf or a tag's head, and says whether it was a tag.
    fn leaf_or_tag(&mut self) -> Parsed<bool> {
        let start = self.lexer.pos;
        let first = self.lexer.peek().unwrap_or_default();
        if let Some(major) = quote_type(first) {
            let content = quoted(&mut self.lexer, first)?;
            return self.string(major, content.as_bytes()).map(|()| false);
        }
        if first.is_ascii_alphabetic() && !self.lexer.rest().starts_with("Infinity") {
            return self.word();
        }
        if !first.is_ascii_alphanumeric() && !matches!(first, '+' | '-' | '.') {
            return Err(self.lexer.expected("an item"));
        }
        let number = number(&mut self.lexer)?;
        if !self.lexer.eat("(") {
            return number.write(&mut self.out.body).map(|()| false);
        }
        let Value::Small(Major::Unsigned, tag) = number.value else {
            let message = "a tag number is an unsigned integer of at most 64 bits";
            return Err(SyntaxError::new(start..self.lexer.pos - 1, message));
        };
        let info = info_for(tag, number.indicator.as_ref())?;
        write_sized_head(&mut self.out.body, Major::Tag, info, tag);
        Ok(true)
    }

    fn string(&mut self, major: Major, content: &[u8]) -> Parsed<()> {
        let indicator = self.lexer.indicator()?;
        let length = content.len() as u64;
        if indicator.is_some() || !self.lexer.eat("_") {
            let info = info_for(length, indicator.as_ref())?;
            write_sized_head(&mut self.out.body, major, info, length);
            self.out.body.extend_from_slice(content);
        } else if content.is_empty() {
            self.out.body.extend([major.initial(Head::INDEFINITE), BREAK]);
        } else {
            let error =
                self.lexer.error_from(self.lexer.pos - 1, "only an empty string takes a bare `_`");
            return Err(error.help("write a chunked string as (_ \"a\", \"b\")"));
        }
        Ok(())
    }

    fn word(&mut self) -> Parsed<bool> {
        let start = self.lexer.pos;
        if self.lexer.eat("NaN") && self.lexer.peek().is_none_or(|c| c == '_' || !is_word(c)) {
            let value = Value::Float(f64::from_bits(0x7ff8 << 48));
            let nan = Number { value, indicator: self.lexer.indicator()? };
            return nan.write(&mut self.out.body).map(|()| false);
        }
        self.lexer.pos = start;
        let word = self.lexer.word();
        let named = ["false", "true", "null", "undefined"].iter().position(|&name| name == word);
        let pointer_tag =
            ["TBD1", "TBD2", "TBD3", "TBD4", "TBD5", "TBD6"].iter().position(|&name| name == word);
        if let Some(index) = named {
            write_head(&mut self.out.body, Major::Simple, 20 + index as u64);
        } else if let Some(quote) =
            self.lexer.peek().filter(|&c| quote_type(c) == Some(Major::Bytes))
        {
            let content = quoted(&mut self.lexer, quote)?;
            match prefixed(word, &content) {
                Ok(Prefixed::Bytes(bytes)) => self.string(Major::Bytes, &bytes)?,
                Ok(Prefixed::Item(item)) => self.out.body.extend(item),
                Err((why, help)) => return Err(self.lexer.error_from(start, why).help(help)),
            }
        } else if word == "simple" && self.lexer.eat("(") {
            self.simple()?;
        } else if let Some(index) = pointer_tag.filter(|_| self.lexer.eat("(")) {
            write_head(&mut self.out.body, Major::Tag, self.notation.code_points.tags[index]);
            return Ok(true);
        } else {
            return Err(unknown_word(word, start, self.lexer.rest()));
        }
        Ok(false)
    }

    fn simple(&mut self) -> Parsed<()> {
        self.lexer.blanks()?;
        let start = self.lexer.pos;
        // Two of the draft's examples write TBD1 for TBD0.
        let value = if self.lexer.eat("TBD0") || self.lexer.eat("TBD1") {
            self.notation.code_points.simple.into()
        } else {
            let Number { value, indicator } = number(&mut self.lexer)?;
            match (value, indicator) {
                (Value::Small(Major::Unsigned, value @ (..24 | 32..256)), None) => value,
                _ => {
                    let message = "simple values are 0 to 23 and 32 to 255";
                    return Err(self.lexer.error_from(start, message));
                }
            }
        };
        write_head(&mut self.out.body, Major::Simple, value);
        self.lexer.blanks()?;
        if self.lexer.eat(")") { Ok(()) } else { Err(self.lexer.expected("`)`")) }
    }
}

/// Whether a line break since `end` stands for a comma. Before punctuation it would hide a mistake.
fn breaks_line_before_item(lexer: &Lexer<'_>, end: usize) -> bool {
    lexer.text[end..lexer.pos].contains(['\n', '\r'])
        && !lexer.rest().starts_with([']', '}', ')', '>', ':'])
}

fn unknown_word(word: &str, start: usize, rest: &str) -> SyntaxError {
    let shown = &word[..word.len().min(40)];
    let error = SyntaxError::new(start..start + word.len(), format!("unknown word `{shown}`"));
    let operand = rest.strip_prefix('(').and_then(|rest| Some(rest.split_once(')')?.0));
    let index = operand.filter(|operand| operand.parse::<i64>().is_ok()).unwrap_or("n");
    error.help(match word {
        "TBD" => format!(
            "write TBD2({index}) for an array index; the draft's TBD(1) is a typo for TBD2(1)"
        ),
        "TBD0" => "write simple(TBD0)".into(),
        "True" | "False" | "Null" | "NULL" => format!("write {}", word.to_ascii_lowercase()),
        _ if word.starts_with("TBD") => "the tags are TBD1(…) to TBD6(…)".into(),
        _ => {
            format!("text needs quotes: \"{shown}\"; in a shell, put '…' around the whole argument")
        }
    })
}
