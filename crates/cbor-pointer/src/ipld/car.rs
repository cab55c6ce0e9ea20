//! Queries across the blocks of a CAR file.

use alloc::{string::ToString, vec::Vec};
use std::io::{Read, Seek};

use cbor_pointer_profile::check;
use cbor_pointer_render::pointer_to;
use cbor_pointer_scan::Problem;
use cbor_pointer_scan::car::{Archive, Follower};
use cbor_pointer_vm::{Extent, Links, Machine, Many, Root};
use cbor_pointer_wire::{self as wire, Fault, Tier};

use crate::{Answers, Cid, Error, Item, Miss, Profile, Query, QuerySet, Result};

/// A CAR file, version 1 or 2, opened for following links.
///
/// A step that meets a link, other than the step `42`, goes on in the linked block, whose hash
/// is verified first. To go over all the blocks instead, see [`Scan::car`](crate::Scan::car).
///
/// ```
/// use cbor_pointer::{Car, Query};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let mut car = Car::open(std::fs::File::open("fixtures/linked.car")?)?;
/// let root = car.roots()[0].clone();
/// let name = car.get(&root, &Query::new(r#"["next", "name"]"#)?)?;
/// assert_eq!(name.unwrap().as_str()?, "second");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Car<R> {
    archive: Archive<R>,
    roots: Vec<Cid<'static>>,
    profile: Option<Profile>,
}

impl<R: Read + Seek + Send> Car<R> {
    /// Indexes the file, from the reader's position. Blocks are read when they are entered.
    pub fn open(reader: R) -> Result<Self> {
        let mut archive = Archive::open(reader).map_err(Error::problem)?;
        let roots = archive.roots.drain(..).map(|bytes| Cid::checked(bytes.into())).collect();
        Ok(Self { archive, roots, profile: None })
    }

    /// Makes it an error to enter a block that does not conform to `profile`.
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile: Some(profile), ..self }
    }

    /// The roots that the header names.
    pub fn roots(&self) -> &[Cid<'static>] {
        &self.roots
    }

    /// The bytes of a block of any codec, once its hash is verified.
    pub fn block(&mut self, cid: &Cid<'_>) -> Result<Vec<u8>> {
        self.archive.block(cid.parts()).map_err(Error::problem)
    }

    /// Runs a query from the block `root`. The match has no span.
    pub fn get(&mut self, root: &Cid<'_>, query: &Query) -> Result<Option<Item<'static>>> {
        Ok(self.get_all(root, &query.clone().into())?.pop().flatten())
    }

    /// Runs a set from the block `root`, entering each block once for the pointers that share it.
    pub fn get_all(
        &mut self,
        root: &Cid<'_>,
        set: &QuerySet,
    ) -> Result<Vec<Option<Item<'static>>>> {
        let first = |matches: Vec<Item<'static>>| matches.into_iter().next();
        Ok(self.matches(root, set)?.into_iter().map(first).collect())
    }

    /// As [`Self::get`], with every match of a JSONPath query. Descendant segments stay in their block.
    pub fn all(&mut self, root: &Cid<'_>, query: &Query) -> Result<Vec<Item<'static>>> {
        Ok(self.matches(root, &query.clone().into())?.pop().unwrap_or_default())
    }

    pub(crate) fn matches(
        &mut self,
        root: &Cid<'_>,
        set: &QuerySet,
    ) -> Result<Vec<Vec<Item<'static>>>> {
        self.following(root, set.plan.0.answers(), |block, links| {
            let mut machine = Machine::<Many>::new(&set.plan.0, Tier::best()).following(links);
            machine.search(block, Root::Document, Extent::Lazy)?;
            let answers = Answers::new(&machine, block, None);
            let matches = |pointer| answers.all(pointer).map(Item::into_owned).collect();
            Ok((0..set.plan.0.outputs().len()).map(matches).collect())
        })
    }

    #[cfg(feature = "front")]
    pub(crate) fn all_with_paths(
        &mut self,
        root: &Cid<'_>,
        query: &Query,
    ) -> Result<Vec<(alloc::string::String, Item<'static>)>> {
        self.following(root, 1, |block, links| {
            let located = query.locate(block, Root::Document, Some(links), 0)?.into_iter();
            Ok(located
                .map(|(path, found)| (path, Item::in_found(&found, block, None).into_owned()))
                .collect())
        })
    }

    /// As [`Query::explain_miss`], from the block `root` and across links.
    pub fn explain_miss(&mut self, root: &Cid<'_>, query: &Query) -> Result<Option<Miss>> {
        self.following(root, 1, |block, links| {
            if !query.plan.0.paths().is_empty() {
                return Miss::of_path(query, block, Root::Document, Some(links));
            }
            let (trace, outcome) = query.machine().following(links).trace(block, Root::Document)?;
            Miss::new(query, &trace, outcome)
        })
    }

    fn following<T>(
        &mut self,
        root: &Cid<'_>,
        pointers: usize,
        run: impl FnOnce(&[u8], &dyn Links) -> Result<T, Fault>,
    ) -> Result<T> {
        let profile = self.profile;
        let admit = move |cid: wire::Cid<'_>, block: &[u8]| {
            let Some(profile) = profile else { return Ok(()) };
            let Err(violation) = check(block, 0, profile) else { return Ok(()) };
            let pointer = pointer_to(block, violation.offset);
            let problem = Problem::Nonconforming(profile, violation, pointer);
            Err(Problem::InBlock(cid.to_string(), problem.into()))
        };
        let block = self.archive.cbor_block(root.parts()).map_err(Error::problem)?;
        admit(root.parts(), &block).map_err(Error::problem)?;
        let follower = Follower::new(&mut self.archive, pointers, &admit);
        run(&block, &follower).map_err(|fault| {
            follower.into_problem().map_or(Error::cbor_from(fault, None), Error::problem)
        })
    }
}
