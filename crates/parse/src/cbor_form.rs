//! A CBOR Pointer read from and written to CBOR.

use alloc::{boxed::Box, format, string::ToString, vec::Vec};

use cbor_pointer_render::{Style, describe, write_diag};
use cbor_pointer_wire::{Fault, FaultKind, Head, Major, check_depth, limits, skip, write_head};

use crate::text_form::check_size;
use crate::{CodePoints, Filter, Form, Parsed, Path, Step, SyntaxError};

const NULL: u8 = 0xf6;

impl From<Fault> for SyntaxError {
    fn from(Fault { kind, offset }: Fault) -> Self {
        match kind {
            FaultKind::TooDeep => Self::too_deep(offset..offset, limits::POINTER_NESTING),
            _ => Self::new(offset..offset, kind.to_string()),
        }
    }
}

/// Checks that `data` can stand in a pointer: one printable item, within the limits.
pub fn check_literal(data: &[u8]) -> Parsed<()> {
    check_size(data.len())?;
    let end = check_depth(data, 0, limits::POINTER_NESTING)?;
    if end < data.len() {
        return Err(FaultKind::Trailing.at(end).into());
    }
    Ok(write_diag(&mut Vec::new(), data, Style::default())?)
}

impl Path {
    /// Reads a CBOR Pointer from its encoding.
    pub fn from_cbor(data: &[u8], code_points: CodePoints) -> Parsed<Self> {
        check_literal(data)?;
        Self::read(data, 0, code_points)
    }

    /// Reads the pointer at `pos` of data that is known to be printable and within the limits.
    pub(crate) fn read(data: &[u8], pos: usize, code_points: CodePoints) -> Parsed<Self> {
        Reader { data, code_points }.path(pos, false)
    }

    /// The encoding, unless this is a JSON Pointer or JSONPath, which have none.
    pub fn to_cbor(&self, code_points: CodePoints) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        self.write(&mut out, code_points, false).map(|()| out)
    }

    /// Whether TBD1 must be written. Inside a filter the steps alone can tell the form, and leaving
    /// it out there keeps a pointer from growing past the nesting limit.
    pub(crate) fn needs_wrapper(&self, in_filter: bool) -> bool {
        let told_by_steps =
            in_filter && self.steps.iter().any(|step| !matches!(step, Step::Filter(_)));
        self.form == Form::Explicit && !told_by_steps
    }

    fn write(&self, out: &mut Vec<u8>, code_points: CodePoints, in_filter: bool) -> Option<()> {
        matches!(self.form, Form::Implicit | Form::Explicit).then_some(())?;
        let write_tag = |out: &mut Vec<u8>, number: usize| {
            write_head(out, Major::Tag, code_points.tags[number - 1])
        };
        if self.needs_wrapper(in_filter) {
            write_tag(out, 1);
        }
        write_head(out, Major::Array, self.steps.len() as u64);
        for step in &self.steps {
            if let Some((number, operand)) = step.explicit_tag() {
                write_tag(out, number);
                out.extend(operand);
            }
            match step {
                Step::Implicit(literal) => out.extend(literal),
                Step::Unwrap => write_head(out, Major::Simple, code_points.simple.into()),
                Step::Filter(filter) => {
                    write_tag(out, 6);
                    write_head(out, Major::Array, 2);
                    filter.path.write(out, code_points, true)?;
                    out.push(filter.expected.as_ref().map_or(NULL, |_| Major::Array.initial(1)));
                    out.extend(filter.expected.iter().flatten());
                }
                _ => {}
            }
        }
        Some(())
    }
}

impl Step {
    /// The `n` and the operand of a step written `TBDn(operand)`, for `n` from 2 to 5.
    pub(crate) fn explicit_tag(&self) -> Option<(usize, &[u8])> {
        match self {
            Self::Index(operand) => Some((2, operand)),
            Self::Key(operand) => Some((3, operand)),
            Self::Tag(operand) => Some((4, operand)),
            Self::SequenceIndex(operand) => Some((5, operand)),
            _ => None,
        }
    }
}

struct Reader<'a> {
    data: &'a [u8],
    code_points: CodePoints,
}

fn error_at(pos: usize, message: &str) -> SyntaxError {
    SyntaxError::new(pos..pos, message)
}

impl Reader<'_> {
    /// The `n` of the tag TBDn.
    fn tbd(&self, head: Head) -> Option<usize> {
        let index = self.code_points.tags.iter().position(|&tag| tag == head.arg)?;
        (head.major == Major::Tag).then_some(index + 1)
    }

    /// The offsets of the elements, if an array is at `pos`.
    fn elements(&self, pos: usize) -> Result<Option<Vec<usize>>, Fault> {
        let head = Head::read(self.data, pos)?;
        if head.major != Major::Array {
            return Ok(None);
        }
        let mut pos = head.end;
        let mut children = head.children();
        let mut starts = Vec::new();
        while children.more(self.data, &mut pos) {
            starts.push(pos);
            pos = skip(self.data, pos)?;
        }
        Ok(Some(starts))
    }

    fn item(&self, pos: usize) -> Result<&[u8], Fault> {
        Ok(&self.data[pos..skip(self.data, pos)?])
    }

    fn path(&self, pos: usize, in_filter: bool) -> Parsed<Path> {
        let head = Head::read(self.data, pos)?;
        let wrapped = self.tbd(head) == Some(1);
        let array = if wrapped { head.end } else { pos };
        let Some(starts) = self.elements(array)? else {
            return Err(error_at(array, "a CBOR Pointer is an array of steps")
                .help(format!("write [{}] for one step", describe(self.item(array)?))));
        };
        let steps = starts.iter().map(|&start| self.step(start)).collect::<Result<Vec<_>, _>>()?;
        let explicit =
            steps.iter().position(|step| !matches!(step, Step::Implicit(_) | Step::Filter(_)));
        let implicit = steps.iter().position(|step| matches!(step, Step::Implicit(_)));
        match (explicit, implicit) {
            (Some(index), _) if !wrapped && !in_filter => Err(error_at(starts[index], "an explicit step in an implicit pointer")
                .help("wrap the pointer in TBD1(…) and tag every step; to look this up as a key, put it in TBD3(…)")),
            (_, Some(index)) if wrapped || explicit.is_some() => {
                let step = describe(self.item(starts[index])?);
                Err(error_at(starts[index], "an untagged step in an explicit pointer")
                    .help(format!("write TBD2({step}) for an index, TBD3({step}) for a key or TBD4({step}) for a tag")))
            }
            _ => Ok(Path { form: if wrapped || explicit.is_some() { Form::Explicit } else { Form::Implicit }, steps }),
        }
    }

    fn step(&self, pos: usize) -> Parsed<Step> {
        let head = Head::read(self.data, pos)?;
        let operand = || self.item(head.end).map(<[u8]>::to_vec);
        let is_simple = head.major == Major::Simple && !head.is_float();
        let is_unwrap = is_simple && head.arg == self.code_points.simple.into();
        Ok(match self.tbd(head) {
            Some(1) => {
                return Err(error_at(pos, "TBD1 wraps a whole pointer, and is not a step").help(
                    "to look this up as a key, put it in TBD3(…) inside an explicit pointer",
                ));
            }
            Some(2) => Step::Index(operand()?),
            Some(3) => Step::Key(operand()?),
            Some(4) => Step::Tag(operand()?),
            Some(5) => Step::SequenceIndex(operand()?),
            Some(_) => Step::Filter(Box::new(self.filter(head.end)?)),
            None if is_unwrap => Step::Unwrap,
            None => Step::Implicit(self.item(pos)?.to_vec()),
        })
    }

    fn filter(&self, pos: usize) -> Parsed<Filter> {
        let Some(&[path, expected]) = self.elements(pos)?.as_deref() else {
            return Err(error_at(pos, "a filter holds a pointer and an expected result")
                .help("write it like TBD6([[\"id\"], [7]])"));
        };
        let path = self.path(path, true)?;
        let expected = match self.elements(expected)?.as_deref() {
            Some(&[value]) => Some(self.item(value)?.to_vec()),
            None if self.data[expected] == NULL => None,
            _ => {
                let value = describe(self.item(expected)?);
                return Err(error_at(expected, "a filter expects [value], or null for no match")
                    .help(format!("write [{value}] to compare with this value")));
            }
        };
        Ok(Filter { path, expected })
    }
}
