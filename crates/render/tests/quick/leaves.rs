//! The comparison of the quick listing of leaves with a traversal. The fuzz target shares this.

use std::ops::ControlFlow;

use cbor_pointer_render::quick::{Leaves, Listed};
use cbor_pointer_render::{Event, Root, Route, Style, traverse_below, write_diag};
use cbor_pointer_testkit::hex;
use cbor_pointer_wire::skip;

/// The lines and the size of their pointers, unless a value is left out.
fn plain_lines(route: &Route, item: &[u8]) -> Option<(Vec<u8>, usize)> {
    let (mut text, mut pointer_text, mut is_whole) = (b"kept".to_vec(), 0, true);
    let traversed = traverse_below(
        route.clone(),
        item,
        Root::Document,
        true,
        &mut |route, event, buffer, _| {
            is_whole &= !matches!(event, Event::Unreachable(_));
            if let Event::Leaf(leaf) = event {
                let line = text.len();
                route.write(&mut text);
                pointer_text += text.len() - line;
                text.push(b'\t');
                is_whole &= write_diag(&mut text, &buffer[leaf], Style::default()).is_ok();
                text.push(b'\n');
            }
            ControlFlow::Continue(())
        },
    );
    (is_whole && traversed.is_ok()).then_some((text, pointer_text))
}

/// Lists a well-formed item, with `after` behind it, under each kind of route. Says whether the
/// quick writer took it under all of them.
pub(crate) fn assert_listings_agree(item: &[u8], after: &[u8]) -> bool {
    let data = [item, after].concat();
    let mut routes = [(); 3].map(|()| Route::default());
    routes[1].push_number("TBD5", 7, false);
    routes[2].push_number("TBD5", 7, true);
    let mut leaves = Leaves::default();
    let taken = routes.map(|route| {
        let mut text = b"kept".to_vec();
        let listed = leaves.write(&mut text, &route, &data, usize::MAX);
        let Some(Listed { size, pointer_text }) = listed else {
            assert_eq!(text, b"kept");
            return false;
        };
        let too_little = text.len() - b"kept".len() - 1;
        assert_eq!(leaves.write(&mut Vec::new(), &route, &data, too_little), None);
        let as_text = |(text, size)| (String::from_utf8(text), size);
        let wanted = plain_lines(&route, item).map(as_text);
        assert_eq!(Some(as_text((text, pointer_text))), wanted, "{}", hex(item));
        assert_eq!(size, item.len());
        true
    });
    taken == [true; 3]
}

/// Lists a run of any bytes as a sequence. Gives how many items the quick writer took.
pub(crate) fn assert_runs_agree(data: &[u8], is_declared: bool) -> u64 {
    let mut text = Vec::new();
    let (size, count) =
        Leaves::default().write_run(&mut text, (9, is_declared), data, usize::MAX, usize::MAX);
    let (mut wanted, mut pos) = (Vec::new(), 0);
    for index in 9..9 + count {
        let mut route = Route::default();
        route.push_number("TBD5", index, is_declared);
        let end = skip(data, pos).expect("only well-formed items are listed");
        let (lines, _) = plain_lines(&route, &data[pos..end]).expect("no value is left out");
        wanted.extend(&lines[b"kept".len()..]);
        pos = end;
    }
    assert_eq!((String::from_utf8(text), size), (String::from_utf8(wanted), pos), "{}", hex(data));
    count
}
