//! How well an item fits an alternative. This is the one place that says when a misfit costs a container its names.

use crate::model::{Array, Map, Member, State};

/// The best comes first. Of the alternatives for an item, those with the best fit give it their names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// In every part.
    #[default]
    Exact,
    /// Its children are what they should be, and something further down is not.
    Near,
    /// It can be recognized, though some children are wrong or missing.
    Loose,
    /// Only its head is right, so it gets no names.
    Alien,
    /// Not even that.
    No,
}

impl Fit {
    /// Of a tag or a byte string around such an item.
    #[inline]
    pub(super) fn wrapped(self) -> Self {
        self.min(Self::Alien)
    }

    /// Of a container that can be recognized, and whose worst child fits so.
    #[inline]
    fn of_parent(self) -> Self {
        match self {
            Self::Exact => Self::Exact,
            Self::Near | Self::Loose => Self::Near,
            Self::Alien | Self::No => Self::Loose,
        }
    }
}

/// Of some elements, on one way through the members of an array. The best comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// Fields of the wrong type. The elements of a list do not count.
    misses: u32,
    worst: Fit,
}

impl Score {
    /// Of one element, unless that rules the way out.
    #[inline]
    pub(super) fn of(state: &State, fit: Fit) -> Option<Self> {
        let is_miss = fit == Fit::No && !state.is_repeated;
        (!(is_miss && state.is_mark)).then_some(Self { misses: is_miss.into(), worst: fit })
    }

    #[inline]
    pub(super) fn and(self, other: Self) -> Self {
        Self { misses: self.misses + other.misses, worst: self.worst.max(other.worst) }
    }

    /// Only their types show what the elements are, so most must be right.
    #[inline]
    pub(super) fn fit(self, array: &Array, count: u64) -> Fit {
        let is_recognized = self.misses == 0 || 2 * u64::from(self.misses) < count;
        match is_recognized && (array.least..=array.most).contains(&count) {
            true => self.worst.of_parent(),
            false => Fit::Alien,
        }
    }
}

/// Of the entries of a map so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// Known keys whose values have the right type, and the wrong one.
    hits: u64,
    misses: u64,
    worst: Fit,
    /// The bits of the required members that have been met, and of those with the wrong type.
    met: u64,
    wrong: u64,
    pub(super) is_out: bool,
}

impl Tally {
    #[inline]
    pub(super) fn add(&mut self, map: &Map, member: &Member, fit: Fit) {
        self.worst = self.worst.max(fit);
        self.met |= member.bit;
        if fit == Fit::No {
            self.misses += u64::from(!member.is_wildcard);
            self.wrong |= member.bit;
            self.is_out |= member.bit & map.marks != 0;
        } else {
            self.hits += u64::from(!member.is_filler());
        }
    }

    /// Newer data has more keys than its schema, so these cost the map no names.
    #[inline]
    pub(super) fn add_unknown(&mut self) {
        self.worst = Fit::No;
    }

    /// Whether its marks, if it has any, are all there and right.
    #[inline]
    pub(super) fn is_possible(self, map: &Map) -> bool {
        !self.is_out && map.marks & map.required & !self.met == 0
    }

    /// Of one of several possible maps. Unless a mark shows which is meant, only its required members can.
    pub(super) fn fit_among_others(self, map: &Map) -> Fit {
        let is_shown = map.marks != 0 || map.required & (!self.met | self.wrong) == 0;
        if is_shown { self.fit(map) } else { Fit::Alien }
    }

    #[inline]
    pub(super) fn fit(self, map: &Map) -> Fit {
        let missing = map.required & !self.met;
        if !self.is_possible(map) {
            Fit::Alien
        } else if missing == 0 && self.worst < Fit::No {
            self.worst.of_parent()
        } else if self.hits >= (self.misses + u64::from(missing.count_ones())).max(1) {
            Fit::Loose
        } else {
            Fit::Alien
        }
    }
}
