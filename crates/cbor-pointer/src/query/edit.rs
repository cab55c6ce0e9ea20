//! Changing a document at a pointer.

use alloc::{format, vec::Vec};

use cbor_pointer_edit::{Action, Refusal, edit};
use cbor_pointer_profile::Violation;
use cbor_pointer_vm::Root;
use cbor_pointer_wire::{Setting, skip_document};

use crate::convert::resolve::changed_meaning;
use crate::{Error, ErrorKind, Profile, Query, Result, check, check_sequence, resolve};

/// A change to make with [`Query::edit`]. A value is one encoded item.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Edit<'a> {
    action: Action<'a>,
    sequence: bool,
    pub(crate) profile: Option<Profile>,
}

impl<'a> Edit<'a> {
    /// Replaces the selected item, or adds the last step as a new key if the map lacks it.
    pub fn set(value: &'a [u8]) -> Self {
        Self { action: Action::Set(value), ..Self::remove() }
    }

    /// Adds an element before the selected one, or at the end if the index is the length (or the
    /// JSON Pointer token `-`). In a map it adds a new key, and refuses one that is there.
    pub fn insert(value: &'a [u8]) -> Self {
        Self { action: Action::Insert(value), ..Self::remove() }
    }

    /// Deletes the selected element, or the selected value with its key.
    pub fn remove() -> Self {
        Self { action: Action::Remove, sequence: false, profile: None }
    }

    /// Makes the root a sequence, as [`Scope::Sequence`](crate::Scope::Sequence) does for a search.
    pub fn sequence(self, sequence: bool) -> Self {
        Self { sequence, ..self }
    }

    /// Requires the input to conform to `profile`, and keeps it so: the value is encoded as the
    /// profile demands, and a new key goes in its sorted place.
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile: Some(profile), ..self }
    }
}

impl Query {
    /// Returns `data` with an edit made at this pointer, or `None` on a miss.
    ///
    /// With JSONPath, [`Edit::set`] and [`Edit::remove`] change every match; of nested ones, the outer.
    ///
    /// Every byte outside the changed item stays as it was, but for the counts and lengths around
    /// it, also through embedded and chunked byte strings.
    ///
    /// ```
    /// use cbor_pointer::{Edit, Query, from_notation};
    ///
    /// let message = from_notation("[<<{1: -7}>>, 5_2]")?;
    /// let edited = Query::new("[0, 4]")?.edit(&message, Edit::set(&from_notation("'kid'")?))?;
    /// assert_eq!(edited, Some(from_notation("[<<{1: -7, 4: 'kid'}>>, 5_2]")?));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn edit(&self, data: &[u8], change: Edit<'_>) -> Result<Option<Vec<u8>>> {
        self.pointer().require_place("an edit")?;
        let sequence = change.sequence || self.plan.declares_sequence();
        let conforms = |data: &[u8]| {
            let profile = change.profile.unwrap_or(Profile::WellFormed);
            if sequence { check_sequence(data, profile).map(drop) } else { check(data, profile) }
        };
        let plain = self.plan.0.rewrites().then(|| resolve(data)).transpose()?;
        let data = plain.as_deref().unwrap_or(data);
        conforms(data)?;
        if let Action::Set(value) | Action::Insert(value) = change.action {
            skip_document(value).map_err(|fault| {
                let message = format!("the value must be one item: {}", fault.kind);
                Error::new(ErrorKind::Edit, message, Some(fault.offset))
            })?;
        }
        let root = if sequence { Root::Sequence } else { Root::Document };
        let edited = edit(&self.plan.0, data, root, change.action, change.profile)
            .map_err(|refusal| refused(refusal, change))?;
        match edited.as_deref().filter(|_| change.profile.is_some()).map(conforms) {
            Some(Err(error)) => {
                Err(Error::new(error.kind(), format!("the result would be refused: {error}"), None))
            }
            _ => Ok(edited),
        }
    }
}

fn refused(refusal: Refusal, change: Edit<'_>) -> Error {
    let refuse = |message| Error::new(ErrorKind::Edit, message, None);
    let unfit = |message| Error::new(ErrorKind::Pointer, message, None);
    match refusal {
        Refusal::Input(fault) => Error::cbor(fault),
        Refusal::Value(Violation { rule, .. }) => {
            let profile = change.profile.unwrap_or(Profile::WellFormed);
            let message = format!("the new key or value has no encoding in {profile}: {rule}");
            Error::new(ErrorKind::Nonconforming, message, None)
        }
        Refusal::KeyExists => refuse("the map already has this key; use set to replace its value"),
        Refusal::NotAChild => refuse(
            "the pointer must end on an array element or a map value; use set to replace anything else",
        ),
        Refusal::Reference(offset) => changed_meaning("this edit", Setting::Resolve, offset),
        Refusal::NotSingular => unfit(
            "insert needs one place, and this query can select several; set and remove take any query",
        ),
        Refusal::Name => unfit("a pointer that ends in `#` names no item to edit"),
    }
}
