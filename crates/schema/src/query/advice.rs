//! What is said about a name that cannot be rewritten.

use alloc::{collections::VecDeque, format, string::String, string::ToString, vec, vec::Vec};
use core::ops::Range;

use cbor_pointer_parse::{Selector, distance};
use cbor_pointer_wire::Major;
use hashbrown::HashSet;

use super::meaning::{Called, Meaning, Use};
use super::place::{Inside, Place, Search, Step};
use super::{Refusal, child, selector_of};
use crate::model::{Form, ShapeId, text_item};

/// So many names, paths or alternatives are listed.
const MOST_LISTED: usize = 12;
/// So many places are searched for the paths to a name.
const MOST_PLACES: usize = 2000;

pub(super) fn listed(mut parts: Vec<String>, before_last: &str) -> String {
    if parts.len() > MOST_LISTED {
        let more = parts.len() - MOST_LISTED;
        return format!("{}, and {more} more", parts[..MOST_LISTED].join(", "));
    }
    match parts.pop() {
        Some(last) if !parts.is_empty() => format!("{}{before_last}{last}", parts.join(", ")),
        only => only.unwrap_or_default(),
    }
}

/// Offers the names that are most like `wanted`, or else any.
pub(crate) fn nearest<'n>(wanted: &str, names: impl Iterator<Item = &'n str>) -> Option<String> {
    let letters = |name: &str| -> Vec<char> {
        name.chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase).collect()
    };
    let (wanted, mut seen) = (letters(wanted), HashSet::new());
    let names: Vec<_> = names.filter(|name| seen.insert(*name)).collect();
    let slips: Vec<_> =
        names.iter().take(MOST_PLACES).map(|name| distance(&wanted, &letters(name))).collect();
    let quoted = |name: &&str| format!("`{name}`");
    let Some(&least) = slips.iter().flatten().min() else {
        let all = listed(names.iter().map(quoted).collect(), " and ");
        return (!names.is_empty()).then(|| format!("it has {all}"));
    };
    let near = names.iter().zip(slips).filter(|it| it.1 == Some(least)).map(|it| quoted(it.0));
    Some(format!("did you mean {}?", listed(near.collect(), " or ")))
}

/// Where `name` stands in a query after `earlier` other uses of it. All of the text, if it is spelled with escapes.
pub(super) fn span_of(text: &str, name: &str, earlier: usize) -> Range<usize> {
    let is_step = |&(at, _): &(usize, &str)| {
        let (before, after) = (&text[..at], &text[at + name.len()..]);
        let is_quoted = before.ends_with(['\'', '"'])
            && before[..before.len() - 1].trim_end().ends_with(['[', ',']);
        (is_quoted || before.ends_with(['.', '/']))
            && !after.starts_with(|c: char| c.is_alphanumeric() || c == '_')
    };
    let found = text.match_indices(name).filter(is_step).nth(earlier);
    found.map_or(0..text.len(), |(at, _)| at..at + name.len())
}

fn refusal(name: &str, message: &str, help: impl IntoIterator<Item = String>) -> Refusal {
    let shown: String = name.chars().take(80).flat_map(char::escape_debug).collect();
    let message = message.replace("{}", &format!("`{shown}`"));
    Refusal { name: name.into(), message, help: help.into_iter().collect(), is_ambiguous: false }
}

impl<'s> Search<'s> {
    /// The names and the text keys of some containers, each with its number if that is fixed.
    fn steps_in(&mut self, containers: &[ShapeId]) -> Vec<(Option<&'s str>, Option<i128>)> {
        let schema = self.schema;
        self.charge_for(containers);
        let mut steps = Vec::new();
        for &shape in containers {
            match &schema[shape].form {
                Form::Array(array) => steps.extend(array.states[1..].iter().map(|state| {
                    let index = (!state.is_repeated).then(|| i128::from(state.before[0]) - 1);
                    (state.name.map(|name| &schema[name.id]), index)
                })),
                Form::Map(map) => {
                    let integers = map.integers.iter();
                    steps.extend(
                        integers
                            .map(|(key, it)| (it.name.map(|name| &schema[name.id]), Some(*key))),
                    );
                    let texts = map.literals.iter().filter(|it| Major::of(it.0[0]) == Major::Text);
                    steps.extend(texts.map(|it| (crate::resolve::as_name(&it.0), None)));
                    steps.extend(
                        map.others.iter().find(|it| !it.1.is_filler()).map(|_| (None, None)),
                    );
                }
                Form::Tag { .. } | Form::Embedded(_) | Form::Sequence(_) => {}
            }
        }
        steps
    }

    pub(super) fn refuse_unknown(&mut self, inside: &Inside, name: &str) -> Refusal {
        if self.is_a_name(&inside.sequences, name) {
            let message = "{} is an item of a `.cborseq`, which only a CBOR Pointer opens";
            return refusal(
                name,
                message,
                ["write simple(TBD0) and then TBD5 with its index".into()],
            );
        }
        let steps = self.steps_in(&inside.containers);
        let help = nearest(name, steps.iter().filter_map(|step| step.0)).unwrap_or_else(|| {
            match inside.containers.is_empty() {
                true => "what stands there is no array and no map".into(),
                false => {
                    "it has only numbers there; [0] selects one child, and [*] every one".into()
                }
            }
        });
        refusal(name, "the schema has no {} here", [help])
    }

    pub(super) fn refuse_varying(&self, shape: ShapeId, name: &str) -> Refusal {
        let rule = &self.schema[self.schema[shape].rule];
        let message = format!(
            "the position of {{}} in `{rule}` varies, since members are optional or repeat"
        );
        let help =
            "write an index or a slice, with a filter or a condition on length(…) if that tells";
        refusal(name, &message, [help.into()])
    }

    pub(super) fn refuse_ambiguous(&self, uses: Vec<Use>, name: &str) -> Refusal {
        let (schema, mut seen) = (self.schema, HashSet::new());
        let told = uses.into_iter().map(|Use { rule, number, called }| {
            let rule = &schema[rule];
            let Some(number) = number else { return format!("in {rule} it is a text key") };
            match called {
                Called::AsAsked => format!("in {rule} it is {number}"),
                Called::Otherwise(other) => format!("in {rule}, {number} is `{}`", &schema[other]),
                Called::AnIndex => format!("in {rule}, {number} is an index"),
                Called::AKey => format!("in {rule}, {number} is a key"),
            }
        });
        let told: Vec<_> =
            told.filter(|line| seen.insert(line.clone())).take(MOST_LISTED).collect();
        let refusal =
            refusal(name, "the alternatives of the schema disagree on {}", [told.join("; ")]);
        Refusal { is_ambiguous: true, ..refusal }
    }

    /// `way` is the query that leads to `from`.
    pub(super) fn refuse_anywhere(&mut self, from: &Place, way: &str, name: &str) -> Refusal {
        // This search has a limit of its own, and gives what it has found by then.
        let mut search = Search::new(self.schema);
        let mut waiting = VecDeque::from([(from.clone(), String::from(way))]);
        let (mut seen, mut paths) = (HashSet::new(), Vec::new());
        while let Some((place, way)) = waiting.pop_front().filter(|_| paths.len() <= MOST_LISTED) {
            let inside = search.inside(&place);
            let mut steps = HashSet::new();
            for (own, number) in
                search.steps_in(&inside.containers).into_iter().filter(|it| steps.insert(*it))
            {
                if search.is_spent() {
                    break;
                }
                let text = text_item(own.unwrap_or_default());
                let (step, selector) = match (own.map(|own| search.meaning(&inside, own)), number) {
                    (Some(Meaning::Number { number, .. }), _) => {
                        (Step::Number(number), Selector::Key(text.clone()))
                    }
                    (Some(Meaning::Text), _) => (Step::Key(&text), Selector::Key(text.clone())),
                    (_, Some(number)) => (Step::Number(number), selector_of(number)),
                    (_, None) => (Step::Every, Selector::Wildcard),
                };
                let (next, way) =
                    (search.child(&inside, step), way.clone() + &child(selector).to_string());
                if own == Some(name) && !paths.contains(&way) {
                    paths.push(way.clone());
                }
                if seen.len() < MOST_PLACES && seen.insert(next.clone()) {
                    waiting.push_back((next, way));
                }
            }
        }
        let more = paths.split_off(paths.len().min(MOST_LISTED / 2));
        paths.extend(more.first().map(|_| "another path".into()));
        let help = if paths.is_empty() {
            vec![]
        } else {
            vec![format!("write {}", listed(paths, " or "))]
        };
        refusal(
            name,
            "{} stands for a number, which `..` would also find where it means something else",
            help,
        )
    }
}
