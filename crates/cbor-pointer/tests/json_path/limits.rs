use cbor_pointer::{Limit, Pointer, Query};

fn count(query: &str, data: &[u8]) -> Result<usize, Option<Limit>> {
    Query::new(query)
        .and_then(|query| query.all(data))
        .map(|all| all.len())
        .map_err(|error| error.limit())
}

fn nested(depth: usize) -> Vec<u8> {
    [vec![0x81; depth], vec![0]].concat()
}

#[test]
fn descendants_go_as_deep_as_the_limit_on_nesting() {
    assert_eq!(count("$..*", &nested(1024)), Ok(1024));
    assert_eq!(count("$..x", &nested(1025)), Err(Some(Limit::Nesting)));
    assert_eq!(count("$[*][*]", &nested(100_000)), Ok(1));
}

#[test]
fn work_and_matches_that_multiply_are_refused() {
    assert_eq!(count("$..*..*..*", &nested(10)), Ok(120));
    assert_eq!(count("$..*..*..*", &nested(1000)), Err(Some(Limit::Work)));
    assert_eq!(count(&format!("${}", "[0,0]".repeat(60)), &nested(60)), Err(Some(Limit::Work)));
    let long_text = [vec![0x81; 100], vec![0x7a, 0, 16, 0, 0], vec![b'x'; 1 << 20]].concat();
    assert!(matches!(count("$..*", &long_text), Err(Some(Limit::Matches | Limit::Work))));
    let zeros = [vec![0x9f], vec![0; 1 << 20], vec![0xff]].concat();
    assert_eq!(count("$[*,*,*,*,*]", &zeros), Err(Some(Limit::Matches)));
}

#[test]
fn what_does_not_depend_on_the_child_is_evaluated_once() {
    let zeros = [vec![0x9f], vec![0; 100_000], vec![0xff]].concat();
    assert_eq!(count("$[?count($..*) > @ && $[-1] == @]", &zeros), Ok(100_000));
    assert_eq!(count("$..[?count($..*) > 1]", &nested(1000)), Ok(1000));
}

#[test]
fn the_deepest_query_and_the_deepest_values_fit_the_stack() {
    let filters = |depth: usize| {
        format!("${}[?@ == @ && @[0] == @[1]]{}", "[?@".repeat(depth), "]".repeat(depth))
    };
    let pair =
        [vec![0x81; 128], vec![0x82], nested(1024), vec![0x81; 1024], vec![0xf9, 0, 0]].concat();
    assert_eq!(count(&filters(127), &pair), Ok(1));
    let deepest = Pointer::new(&filters(127)).unwrap();
    assert_eq!(Pointer::new(&deepest.to_string()).unwrap(), deepest);
    assert_eq!(count(&filters(128), &pair), Err(Some(Limit::Nesting)));
    assert_eq!(count(&format!("$[?{}", "(".repeat(100_000)), &pair), Err(Some(Limit::Nesting)));
}

#[cfg(feature = "regex")]
#[test]
fn a_pattern_too_large_is_refused_in_a_query_and_in_data() {
    let data = cbor_pointer::from_notation(r#"["(a{100}){100}"]"#).unwrap();
    assert_eq!(count("$[?match(@, '(a{100}){100}')]", &data), Err(Some(Limit::Pattern)));
    assert_eq!(count("$[?match('a', @)]", &data), Err(Some(Limit::Pattern)));
    let text = [vec![0x81, 0x79, 0x10, 0], vec![b'a'; 4096]].concat();
    assert_eq!(count("$[?match(@, '(a*)*b')]", &text), Ok(0));
}
