//! Names in queries, rewritten as the indexes and keys that they stand for.

mod advice;
mod guide;
mod meaning;
mod place;

use alloc::{format, string::String, string::ToString, vec, vec::Vec};

use cbor_pointer_parse::{
    self as parse, Expression, Path, Pointer, Segment, Selector, SyntaxError, Tail,
};
use cbor_pointer_wire::limits;

pub(crate) use self::advice::nearest;
pub use self::guide::{Child, Guide, Spelling, Spot};
use self::meaning::Meaning;
pub use self::place::Place;
use self::place::{Inside, Search, Step, number_in};
use crate::model::{Form, integer_item, text_item};
use crate::{Schema, SchemaError};

/// A name that cannot be rewritten.
struct Refusal {
    name: String,
    message: String,
    help: Vec<String>,
    /// Whether fewer alternatives at the root might make it plain.
    is_ambiguous: bool,
}

type Rewritten<T> = Result<T, Refusal>;

/// What a token of a JSON Pointer selects.
enum Token {
    Number(i128),
    Text,
    /// Only the data can tell, so it stays a token.
    Either,
}

struct Rewriter<'s> {
    search: Search<'s>,
    root: &'s Place,
    /// The names so far, each with whether it stood for a number.
    names: Vec<(String, bool)>,
}

/// The selector for an index or an integer key.
fn selector_of(number: i128) -> Selector {
    match i64::try_from(number).ok().filter(|index| index.unsigned_abs() < 1 << 53) {
        Some(index) => Selector::Index(index),
        None => Selector::Key(integer_item(number).unwrap_or_default()),
    }
}

fn child(selector: Selector) -> Segment {
    Segment { is_descendant: false, selectors: vec![selector] }
}

impl Schema {
    /// Rewrites the names in a pointer that starts at `root`. An error is underlined in `text`.
    ///
    /// The origin of a relative pointer must have been rewritten already.
    pub fn rewrite(
        &self,
        root: &Place,
        pointer: &mut Pointer,
        text: &str,
    ) -> Result<(), SchemaError> {
        let written = pointer.clone();
        let mut rewriter = Rewriter { search: Search::new(self), root, names: Vec::new() };
        let rewritten = rewriter.pointer(pointer);
        if rewriter.search.is_spent() {
            let limit =
                format!("limit of {} steps to find the names of a query", limits::SCHEMA_STEPS);
            return Err(SchemaError {
                message: format!("the {limit} is exceeded"),
                offset: None,
                is_limit: true,
            });
        }
        let Err(mut refusal) = rewritten else { return Ok(()) };
        if refusal.is_ambiguous {
            let roots =
                (*root == self.root()).then(|| self.roots_for(&written, &refusal.name)).flatten();
            let by_number = "write the number, after a filter or a condition that tells them apart";
            refusal.help.push(roots.unwrap_or_else(|| by_number.into()));
        }
        let earlier = rewriter.names.iter().filter(|it| it.0 == refusal.name).count();
        let span = advice::span_of(text, &refusal.name, earlier);
        let error = SyntaxError::new(span.clone(), refusal.message).within(text);
        let help: String = refusal.help.iter().map(|line| format!("\nhelp: {line}")).collect();
        Err(SchemaError {
            message: format!("{error}{help}"),
            offset: Some(span.start),
            is_limit: false,
        })
    }

    /// Names the roots with which the whole pointer can be rewritten, and `name` is a number.
    fn roots_for(&self, pointer: &Pointer, name: &str) -> Option<String> {
        let mut steps = 0;
        let mut roots = Vec::new();
        for (rule, root) in &self.alternatives() {
            let mut rewriter =
                Rewriter { search: Search { schema: self, steps }, root, names: Vec::new() };
            let is_plain =
                !rewriter.search.is_spent() && rewriter.pointer(&mut pointer.clone()).is_ok();
            if is_plain && rewriter.names.iter().any(|it| it.0 == name && it.1) {
                roots.push(format!("{}#{rule}", self.title));
            }
            steps = rewriter.search.steps + rewriter.names.len();
        }
        (!roots.is_empty()).then(|| {
            format!("choose the root that the data has: {}", advice::listed(roots, " or "))
        })
    }
}

impl Rewriter<'_> {
    fn pointer(&mut self, pointer: &mut Pointer) -> Rewritten<()> {
        match pointer {
            Pointer::Call(_, query) => self.pointer(query),
            Pointer::Absolute(path) => match path.form {
                parse::Form::Implicit | parse::Form::Explicit => Ok(()),
                parse::Form::Json => self.tokens(self.root.clone(), path).map(|()| {
                    if !path.steps.is_empty() && path.segments().count() == path.steps.len() {
                        path.form = parse::Form::JsonPath;
                    }
                }),
                parse::Form::JsonPath => {
                    let segments = path.steps.iter_mut().filter_map(|step| match step {
                        parse::Step::Segment(segment) => Some(segment),
                        _ => None,
                    });
                    self.segments(self.root.clone(), "$", segments)
                }
            },
            Pointer::Relative(relative) => {
                let start = self.search.start_of(self.root, relative);
                match &mut relative.tail {
                    Tail::Path(tail) if tail.form == parse::Form::Json => self.tokens(start, tail),
                    Tail::Path(_) | Tail::Name => Ok(()),
                }
            }
        }
    }

    /// `start` is how the query begins.
    fn segments<'q>(
        &mut self,
        mut place: Place,
        start: &str,
        segments: impl Iterator<Item = &'q mut Segment>,
    ) -> Rewritten<()> {
        // The query up to its first `..`, and where that has led: the start of the paths that are offered.
        let (mut known, mut way) = (place.clone(), String::from(start));
        for segment in segments {
            if self.search.is_spent() {
                break;
            }
            let written = segment.to_string();
            let from =
                if segment.is_descendant { self.search.descendants(&place) } else { place.clone() };
            let inside = self.search.inside(&from);
            for selector in &mut segment.selectors {
                match selector {
                    _ if self.search.is_spent() => break,
                    Selector::Filter(condition) => {
                        let mut each = self.search.child(&inside, Step::Every);
                        each.is_anywhere = from.is_anywhere;
                        self.expression(&each, condition)?;
                    }
                    Selector::Key(_) => {
                        let Some(name) = selector.name() else { continue };
                        if from.is_anywhere && self.search.is_a_name(&inside.containers, name) {
                            let (known, way) =
                                if known.is_anywhere { (self.root, "$") } else { (&known, &*way) };
                            return Err(self.search.refuse_anywhere(known, way, name));
                        }
                        if let Some((number, _)) = self.name(&inside, name)? {
                            *selector = selector_of(number);
                        }
                    }
                    Selector::Index(_) | Selector::Wildcard | Selector::Slice(_) => {}
                }
            }
            place = self.search.select(&place, segment);
            if !from.is_anywhere {
                known = place.clone();
                way += &written;
            }
        }
        Ok(())
    }

    fn expression(&mut self, current: &Place, expression: &mut Expression) -> Rewritten<()> {
        let parts = match expression {
            Expression::Or(parts) | Expression::And(parts) | Expression::Call(_, parts) => {
                &mut parts[..]
            }
            Expression::Not(part) => core::slice::from_mut(&mut **part),
            Expression::Compare(_, sides) => &mut sides[..],
            Expression::Literal(..) => &mut [],
            Expression::Query { from_root, segments } => {
                let (place, start) = if *from_root { (self.root, "$") } else { (current, "@") };
                return self.segments(place.clone(), start, segments.iter_mut());
            }
        };
        parts.iter_mut().try_for_each(|part| self.expression(current, part))
    }

    /// The number that a name stands for and whether that is a key, or `None` for a text key.
    fn name(&mut self, inside: &Inside, name: &str) -> Rewritten<Option<(i128, bool)>> {
        let number = match self.search.meaning(inside, name) {
            Meaning::Number { number, is_key } => Some((number, is_key)),
            Meaning::Text if !self.search.is_a_name(&inside.sequences, name) => None,
            Meaning::Text | Meaning::Unknown => {
                return Err(self.search.refuse_unknown(inside, name));
            }
            Meaning::Varies(shape) => return Err(self.search.refuse_varying(shape, name)),
            Meaning::Ambiguous(uses) => return Err(self.search.refuse_ambiguous(uses, name)),
        };
        self.names.push((name.into(), number.is_some()));
        Ok(number)
    }

    /// A token can neither open a byte string nor count from the end, and takes a text key before an
    /// integer. Where that matters, the tokens become segments of JSONPath, as far as those mean the same.
    fn tokens(&mut self, mut place: Place, path: &mut Path) -> Rewritten<()> {
        let mut selectors = Vec::new();
        let mut needs_segments = false;
        for step in &mut path.steps {
            let parse::Step::Token(token) = step else { return Ok(()) };
            if self.search.is_spent() {
                break;
            }
            let inside = self.search.inside(&place);
            let is_text = matches!(self.search.meaning(&inside, token), Meaning::Text);
            let forms = inside.containers.iter().map(|&shape| &self.search.schema[shape].form);
            let maps = forms
                .clone()
                .filter_map(|form| if let Form::Map(map) = form { Some(map) } else { None });
            let has_array = forms.clone().any(|form| matches!(form, Form::Array(_)));
            let reading = match number_in(token) {
                // The place after the last element.
                None if token == "-" && (has_array || !inside.is_embedded) => Token::Either,
                None => match self.name(&inside, token)? {
                    None => Token::Text,
                    Some((number, is_key)) => {
                        needs_segments |= is_key || number < 0;
                        *token = number.to_string();
                        Token::Number(number)
                    }
                },
                Some(number) if number < 0 && has_array => Token::Either,
                Some(_)
                    if maps.clone().any(|map| !map.at_literal(&text_item(token)).is_empty()) =>
                {
                    Token::Text
                }
                Some(number) => {
                    let is_key = maps.clone().any(|map| !map.at_integer(number).is_empty());
                    needs_segments |= is_key;
                    if is_key || inside.is_embedded || !is_text {
                        Token::Number(number)
                    } else {
                        Token::Either
                    }
                }
            };
            needs_segments |= inside.is_embedded;
            let (next, selector) = match reading {
                Token::Number(number) => {
                    (self.search.child(&inside, Step::Number(number)), Some(selector_of(number)))
                }
                Token::Text => {
                    (self.search.token(&inside, token), Some(Selector::Key(text_item(token))))
                }
                Token::Either => (self.search.token(&inside, token), None),
            };
            place = next;
            selectors.push(selector);
        }
        for (step, selector) in path.steps.iter_mut().zip(selectors).filter(|_| needs_segments) {
            selector.into_iter().for_each(|selector| *step = parse::Step::Segment(child(selector)));
        }
        Ok(())
    }
}
