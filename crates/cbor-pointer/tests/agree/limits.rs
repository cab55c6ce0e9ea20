//! The limits hold for a whole run, on any number of threads.

use std::ops::ControlFlow;

use cbor_pointer::{Error, Format, Input, Limit, Options, QuerySet, Row, from_notation};

/// A record that doubles a shared value so many times.
fn bomb(doublings: usize) -> Vec<u8> {
    let doubled: String =
        (0..doublings).map(|last| format!(", 28([29({last}), 29({last})])")).collect();
    from_notation(&format!("[28(0){doubled}]")).unwrap()
}

/// For each record, the size of its first match as JSON, or the limit that it met.
fn sizes(text: &str, options: Options, data: &[u8]) -> Vec<Result<usize, Option<Limit>>> {
    let set = QuerySet::compile(&[crate::parsed(text)], &[], &options);
    let on = |threads, chunk_size| {
        let mut all = Vec::new();
        let fold = |sizes: &mut Vec<_>, row: Result<Row<'_>, Error>| {
            let size = |row: Row<'_>| {
                row.get(0).map_or(Ok(0), |item| Ok(item.to_text(Format::JSON)?.len()))
            };
            sizes.push(row.and_then(size).map_err(|error: Error| error.limit()));
        };
        let scan = set.scan().threads(threads).chunk_size(chunk_size);
        let scanned = scan.run_lenient(Input::slice(data), fold, |sizes| {
            all.extend(sizes);
            ControlFlow::Continue(())
        });
        scanned.map(|()| all).unwrap()
    };
    let alone = on(1, 1 << 20);
    assert_eq!(on(3, 700), alone, "{text}");
    alone
}

#[test]
fn bombs_that_are_each_within_the_limits_do_not_add_up() {
    let bombs = bomb(20).repeat(40);
    let repeats = format!("256([{:?}{}])", "x".repeat(2000), ", 25(0)".repeat(1000));
    let repeats = from_notation(&repeats).unwrap().repeat(40);
    let deep = [vec![0x81; 150], vec![0]].concat().repeat(1000);
    for (text, resolves, data, limit) in [
        ("", false, &repeats, Limit::Expansion),
        ("/20", false, &bombs, Limit::Expansion),
        ("/0", true, &bombs, Limit::Expansion),
        ("$..x", false, &bomb(12).repeat(300), Limit::Work),
        ("$..*..x", false, &deep, Limit::Work),
    ] {
        let sizes = sizes(text, Options::new().resolve(resolves), data);
        assert!(sizes[0].is_ok(), "{text}: {:?}", sizes[0]);
        assert_eq!(sizes.last(), Some(&Err(Some(limit))), "{text}");
    }
}

#[test]
fn descents_that_multiply_are_refused_on_a_kernel_too() {
    let records = [b"\xa1\x61a".repeat(30), vec![0]].concat().repeat(200);
    for descents in [8, 15] {
        let set = QuerySet::new([format!("${}", "..a".repeat(descents))]).unwrap();
        let refused = set.each(&records).next_row().unwrap_err();
        assert_eq!(refused.limit(), Some(Limit::Work), "{descents}");
    }
}

#[test]
fn what_is_read_fills_the_allowance_again() {
    // Each expands to 256 KiB, so that all are twice the allowance, and has 5 KB after it.
    let filler = from_notation(&format!("h'{}'", "00".repeat(5000))).unwrap();
    let data = [bomb(17), filler].concat().repeat(128);
    assert!(sizes("/17", Options::new(), &data).iter().all(Result::is_ok));
}

#[test]
fn the_allowance_fills_again_among_records_that_were_assembled() {
    // The matches in each element are some 50 times its size, and in all more than the allowance.
    let element = [vec![0x81; 100], vec![0]].concat();
    let data = [b"\x9f\xd8\x1c\x00\xd8\x1d\x00", &element.repeat(20_000)[..], b"\xff"].concat();
    let (set, at) = (QuerySet::new(["$..*"]).unwrap(), crate::parsed("").into());
    let scanned =
        set.scan().at(&at).run(Input::slice(&data), |_, _| {}, |()| ControlFlow::Continue(()));
    scanned.unwrap();
}
