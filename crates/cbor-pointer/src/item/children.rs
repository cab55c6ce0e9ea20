//! What an item contains.

use core::iter;

use cbor_pointer_profile::Links;
use cbor_pointer_wire::{Major, skip};

use crate::{Cid, Error, ErrorKind, Item, Result};

impl<'a> Item<'a> {
    /// The elements of an array.
    ///
    /// ```
    /// let array = cbor_pointer::Item::new(&[0x82, 0x01, 0x02])?;
    /// let sum: u8 = array.elements()?.map(|n| n.as_u8()).sum::<Result<_, _>>()?;
    /// assert_eq!(sum, 3);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn elements(&self) -> Result<impl Iterator<Item = Item<'a>> + use<'a>> {
        self.children(Major::Array, "an array")
    }

    /// The keys and values of a map, in the order encoded, duplicates included.
    pub fn entries(&self) -> Result<impl Iterator<Item = (Item<'a>, Item<'a>)> + use<'a>> {
        let mut children = self.children(Major::Map, "a map")?;
        Ok(iter::from_fn(move || children.next().zip(children.next())))
    }

    /// The CID of every tag 42 in the item, in order. Byte strings are not opened.
    #[inline]
    pub fn links(&self) -> impl Iterator<Item = Result<Cid<'_>>> {
        Links::new(&self.bytes).map(|link| match link {
            Ok((_, bytes)) => Ok(Cid::checked(bytes)),
            Err(violation) => {
                let offset = self.offset().map(|base| base + violation.offset);
                Err(Error::new(ErrorKind::Nonconforming, violation.rule, offset))
            }
        })
    }

    fn children(
        &self,
        major: Major,
        wanted: &'static str,
    ) -> Result<impl Iterator<Item = Item<'a>> + use<'a>> {
        let head = self.head();
        if head.major != major {
            return Err(self.wrong_type(wanted));
        }
        let mut pos = head.end;
        let end = self.bytes.len() - usize::from(head.is_indefinite());
        let parent = self.clone();
        Ok(iter::from_fn(move || {
            let start = pos;
            pos = (start < end).then(|| skip(&parent.bytes, start).ok())??;
            Some(parent.part(start..pos))
        }))
    }
}
