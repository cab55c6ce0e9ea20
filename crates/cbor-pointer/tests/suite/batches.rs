//! Every way of taking records equals the plain loop.

use std::io::{self, Read, Seek, Write};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::mpsc;

use cbor_pointer::{
    Batch, Error, ErrorKind, Input, Options, Pointer, Profile, QuerySet, Row, Scan,
};
use cbor_pointer_testkit::generate::{Generator, damage, shortest_head, string};
use cbor_pointer_testkit::pointer::random_pointer;
use cbor_pointer_testkit::reference::Mode;
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{Rng, for_seeds, hex};

use crate::common::{Answer, answer, cbor, parsed, query};

/// The record and answers of every row, then the error.
type Outcome = (Vec<Vec<Answer>>, Option<String>);

fn line(row: &Row<'_>) -> Vec<Answer> {
    [Some(row.record())].into_iter().chain(row.iter()).map(answer).collect()
}

fn plain_loop(set: &QuerySet, data: &[u8]) -> Outcome {
    let mut rows = set.each(data);
    let mut lines = Vec::new();
    loop {
        match rows.next_row() {
            Ok(Some(row)) => lines.push(line(&row)),
            end => return (lines, end.err().map(|error| error.to_string())),
        }
    }
}

pub(crate) fn scanned(scan: Scan<'_>, input: Input<'_>) -> Outcome {
    let mut lines = Vec::new();
    let end = scan.run_lenient(
        input,
        |batch: &mut Vec<_>, row| batch.push(row.map_or(Vec::new(), |row| line(&row))),
        |batch| {
            lines.extend(batch);
            Continue(())
        },
    );
    (lines, end.err().map(|error| error.to_string()))
}

/// Gives a random number of bytes at a time, and is interrupted now and then.
pub(crate) struct Dribble(pub(crate) io::Cursor<Vec<u8>>, pub(crate) Rng, pub(crate) usize);

impl Read for Dribble {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.u8(..20) == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let size = buffer.len().min(self.1.usize(1..=self.2));
        self.0.read(&mut buffer[..size])
    }
}

pub(crate) fn dribble(rng: &mut Rng, data: &[u8]) -> Dribble {
    Dribble(io::Cursor::new(data.to_vec()), rng.fork(), [3, 50, 5000][rng.usize(..3)])
}

/// Records that begin alike, with byte strings and arrays that are full of more such records.
fn look_alike_records(rng: &mut Rng, count: usize, depth: usize) -> Vec<u8> {
    let record = |rng: &mut Rng| {
        let inner = rng.usize(..12);
        let body = match rng.u8(..8) {
            0 if depth > 0 => string(2, &look_alike_records(rng, inner, depth - 1)),
            1 if depth > 0 => {
                [shortest_head(4, inner as u64), look_alike_records(rng, inner, depth - 1)].concat()
            }
            _ => Generator::new(rng).item(1),
        };
        [&b"\xa2\x62id"[..], &shortest_head(0, rng.u64(..1000)), b"\x61b", &body].concat()
    };
    (0..count).flat_map(|_| record(rng)).collect()
}

fn random_case(rng: &mut Rng) -> (QuerySet, Vec<u8>) {
    let count = rng.usize(..120);
    let sample = Generator::new(rng).item(3);
    let data = match rng.u8(..3) {
        0 => (0..count)
            .flat_map(|_| if rng.bool() { sample.clone() } else { Generator::new(rng).item(2) })
            .collect(),
        _ => look_alike_records(rng, count, 2),
    };
    let random = parsed(&random_pointer(rng, &decode(&sample).unwrap(), Mode::SelfDescribed));
    (
        QuerySet::compile(
            &[Pointer::json("/id").unwrap(), Pointer::new(r#"["b", -1]"#).unwrap(), random],
            &[],
            &Options::new(),
        ),
        data,
    )
}

fn random_scan<'a>(rng: &mut Rng, set: &'a QuerySet) -> Scan<'a> {
    set.scan()
        .threads(rng.usize(1..5))
        .chunk_size([7, 64, 300, 1000, 4096][rng.usize(..5)] + rng.usize(..7))
}

#[test]
fn any_threads_chunks_and_reads_equal_the_plain_loop() {
    for_seeds(400, |rng| {
        let (set, mut data) = random_case(rng);
        if rng.bool() {
            damage(rng, &mut data);
        }
        let wanted = plain_loop(&set, &data);
        assert_eq!(scanned(random_scan(rng, &set), Input::slice(&data)), wanted, "{}", hex(&data));
        assert_eq!(scanned(random_scan(rng, &set), Input::reader(dribble(rng, &data))), wanted);
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&[b"passed", &data[..]].concat())
            .and_then(|()| file.seek(io::SeekFrom::Start(6)))
            .unwrap();
        assert_eq!(scanned(random_scan(rng, &set), Input::file(&file).unwrap()), wanted);
    });
}

/// Long inputs take turns between the ways of framing records. `get_first` never uses the second.
#[test]
fn long_sequences_equal_their_records_taken_one_by_one() {
    for_seeds(6, |rng| {
        let mut data = look_alike_records(rng, 500, 2);
        data = data.repeat(2_000_000 / data.len());
        damage(rng, &mut data);
        for pointer in [r#"["id"]"#, r#"["b", -1, "id"]"#] {
            let query = query(pointer);
            let mut rest = &data[..];
            let mut each = query.each(&data);
            while !rest.is_empty() {
                let offset = data.len() - rest.len();
                let found = each.next().unwrap();
                let first = query.get_first(rest).map_err(|error| error.offset_by(offset).offset());
                rest = first.as_ref().map_or(&[], |first| first.1);
                assert_eq!(found.map_err(|error| error.offset()), first.map(|first| first.0));
            }
            assert!(each.next().is_none());
            let set = QuerySet::from(query.clone());
            assert!(scanned(set.scan().threads(2), Input::slice(&data)) == plain_loop(&set, &data));
        }
    });
}

#[test]
fn damage_at_every_offset_gives_the_same_rows_and_error() {
    let rng = &mut Rng::with_seed(1);
    let set = QuerySet::new([r#"["id"]"#]).unwrap();
    let data = look_alike_records(rng, 30, 1);
    for (offset, byte) in (0..data.len())
        .flat_map(|offset| [(offset, Some(0xff)), (offset, Some(0x59)), (offset, None)])
    {
        let mut damaged = data.clone();
        match byte {
            Some(byte) => damaged[offset] = byte,
            None => damaged.truncate(offset),
        }
        assert_eq!(
            scanned(set.scan().threads(3).chunk_size(257), Input::slice(&damaged)),
            plain_loop(&set, &damaged)
        );
    }
}

fn pushed(rng: &mut Rng, set: &QuerySet, mut data: &[u8], max_record: usize) -> Outcome {
    let mut stream = set.stream().max_record(max_record);
    let mut lines = Vec::new();
    let most = [1, 20, 2000][rng.usize(..3)];
    let mut run = || -> Result<(), Error> {
        while let Some(piece) =
            data.split_off(..rng.usize(1..=most).min(data.len())).filter(|piece| !piece.is_empty())
        {
            stream.push(piece);
            while let Some(row) = stream.next_row()? {
                lines.push(line(&row));
            }
        }
        Ok(())
    };
    let end = run().and_then(|()| stream.finish());
    (lines, end.err().map(|error| error.to_string()))
}

#[test]
fn pushed_bytes_and_readers_equal_the_plain_loop() {
    for_seeds(400, |rng| {
        let (set, mut data) = random_case(rng);
        if rng.bool() {
            damage(rng, &mut data);
        }
        assert_eq!(pushed(rng, &set, &data, usize::MAX), plain_loop(&set, &data));
        let (query, comparable) = (query("/id"), |found: Result<_, Error>| {
            found.map(answer).map_err(|error| error.to_string())
        });
        assert!(
            query.each_from(dribble(rng, &data)).map(comparable).eq(query
                .each(&data)
                .map(|found| comparable(found.map(|item| item.map(|item| item.into_owned())))))
        );
    });
}

#[test]
fn the_record_limit_refuses_the_same_record_however_the_bytes_come() {
    let mut refusals = 0;
    for_seeds(300, |rng| {
        let (set, mut data) = random_case(rng);
        let limit = rng.usize(1..400);
        damage(rng, &mut data);
        let wanted = pushed(rng, &set, &data, limit);
        let fits = |line: &Vec<Answer>| line[0].as_ref().unwrap().0.len() / 2 <= limit;
        assert_eq!(
            wanted.0,
            plain_loop(&set, &data).0.into_iter().take_while(fits).collect::<Vec<_>>()
        );
        refusals +=
            usize::from(wanted.1.as_ref().is_some_and(|error| error.contains("max-record")));
        assert_eq!(scanned(random_scan(rng, &set).max_record(limit), Input::slice(&data)), wanted);
        assert_eq!(
            scanned(random_scan(rng, &set).max_record(limit), Input::reader(dribble(rng, &data))),
            wanted
        );
    });
    assert!(refusals > 50);
}

#[test]
fn at_makes_records_of_the_elements() {
    for_seeds(200, |rng| {
        let set = QuerySet::new([r#"["id"]"#]).unwrap();
        let at = query(r#"["r"]"#);
        let mut data = Vec::new();
        let mut wanted = Vec::new();
        for _ in 0..rng.usize(..6) {
            let count = rng.usize(..60);
            let indefinite = rng.bool();
            let records = look_alike_records(rng, count, 1);
            data.extend(
                [
                    &b"\x07\xa1\x61r"[..],
                    &if indefinite { vec![0x9f] } else { shortest_head(4, count as u64) },
                ]
                .concat(),
            );
            let shift = |(bytes, span): (String, Option<std::ops::Range<usize>>)| {
                (bytes, span.map(|span| span.start + data.len()..span.end + data.len()))
            };
            wanted.extend(
                plain_loop(&set, &records)
                    .0
                    .into_iter()
                    .map(|line| line.into_iter().map(|found| found.map(shift)).collect::<Vec<_>>()),
            );
            data.extend(records.into_iter().chain(indefinite.then_some(0xff)));
        }
        assert_eq!(
            scanned(random_scan(rng, &set).at(&at), Input::slice(&data)),
            (wanted.clone(), None)
        );
        assert_eq!(
            scanned(random_scan(rng, &set).at(&at), Input::reader(dribble(rng, &data))),
            (wanted, None)
        );
    });
}

#[test]
fn a_profile_stops_a_scan_where_check_sequence_does() {
    for_seeds(200, |rng| {
        let (set, data) = random_case(rng);
        let wanted = cbor_pointer::check_sequence(&data, Profile::Valid);
        let (lines, error) =
            scanned(random_scan(rng, &set).profile(Profile::Valid), Input::slice(&data));
        assert_eq!(error, wanted.as_ref().err().map(Error::to_string));
        assert_eq!(lines.len() as u64, wanted.unwrap_or_else(|error| error.record().unwrap()));
    });
}

/// Blocks until it is sent bytes, as a quiet pipe does.
struct Pipe(mpsc::Receiver<Vec<u8>>);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.recv().unwrap_or_default().as_slice().read(buffer)
    }
}

#[test]
fn each_answer_comes_before_the_next_record_and_a_break_needs_no_more_input() {
    for threads in [1, 3] {
        let (sender, receiver) = mpsc::channel();
        sender.send(vec![0x81, 0x00, 0x81]).unwrap();
        let mut seen = Vec::new();
        let fold = |batch: &mut Vec<u8>, row: Row<'_>| {
            batch.extend(row.get(0).and_then(|item| item.as_u8().ok()))
        };
        let set = QuerySet::new(["[0]"]).unwrap();
        let end = set.scan().threads(threads).run(Input::reader(Pipe(receiver)), fold, |batch| {
            for number in batch {
                seen.push(number);
                if number == 5 {
                    return Break(());
                }
                sender.send(vec![number + 1, 0x81]).unwrap();
            }
            Continue(())
        });
        assert_eq!((end.ok(), seen), (Some(()), vec![0, 1, 2, 3, 4, 5]));
    }
}

#[test]
fn a_file_that_shrinks_is_an_error() {
    for threads in [1, 2] {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&[0x01; 100_000]).and_then(|()| file.rewind()).unwrap();
        let set = QuerySet::new(["[]"]).unwrap();
        let shrink = |()| {
            file.set_len(50_000).unwrap();
            Continue(())
        };
        let error = set
            .scan()
            .threads(threads)
            .chunk_size(1000)
            .run(Input::file(&file).unwrap(), |(), _| {}, shrink)
            .unwrap_err();
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains("shrank"), "{error}");
    }
}

#[test]
fn a_panic_in_a_callback_reaches_the_caller() {
    let set = QuerySet::new(["[]"]).unwrap();
    let data = vec![0x01; 10_000];
    let fold = |(): &mut (), row: Row<'_>| assert!(row.record().span().unwrap().start < 5000);
    let run = || set.scan().threads(3).chunk_size(100).run(Input::slice(&data), fold, Continue);
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_err());
}

#[test]
fn a_wrapped_record_with_bad_content_costs_only_itself() {
    let too_deep = string(2, &[0x9f; 2000]);
    let data = [cbor("<<[1]>>, h'81ff'"), too_deep, cbor("<<[4]>>")].concat();
    let found: Vec<_> = query("[0]")
        .each(&data)
        .map(|found| {
            found.map(|item| item.map(|item| item.to_string())).map_err(|error| error.kind())
        })
        .collect();
    assert_eq!(
        found,
        [Ok(Some("1".into())), Ok(None), Err(ErrorKind::Limit), Ok(Some("4".into()))]
    );
    let (lines, error) = scanned(QuerySet::new(["[0]"]).unwrap().scan(), Input::slice(&data));
    assert_eq!((lines.len(), &lines[2], error), (4, &vec![], None));

    // Unless that is asked for, such a record is an error like any other, and never a miss.
    let set = QuerySet::new(["[0]"]).unwrap();
    let mut rows = 0;
    let count = |batch: u64| {
        rows += batch;
        Continue(())
    };
    let error =
        set.scan().run(Input::slice(&data), |batch: &mut u64, _| *batch += 1, count).unwrap_err();
    assert_eq!((rows, error.kind(), error.record()), (2, ErrorKind::Limit, Some(2)));
    assert_eq!(plain_loop(&set, &data).1, Some(error.to_string()));
    assert_eq!(pushed(&mut Rng::with_seed(0), &set, &data, usize::MAX), plain_loop(&set, &data));
}

#[test]
fn thousands_of_keys_and_forks_deeper_than_the_sharing_limit() {
    let keys: Vec<String> =
        (0..3000).map(|n| format!("\"a common prefix {n} and a common suffix\"")).collect();
    let map = cbor(&format!(
        "{{{}}}",
        keys.iter().enumerate().map(|(n, key)| format!("{key}: {n}")).collect::<Vec<_>>().join(",")
    ));
    let found =
        QuerySet::new(keys.iter().rev().map(|key| format!("[{key}]"))).unwrap().get(&map).unwrap();
    assert!(found.iter().map(|item| item.as_ref().unwrap().as_u32().unwrap()).eq((0..3000).rev()));

    let ladder = cbor(
        &((0..200).map(|n| format!("[{n}, ")).collect::<String>() + "null" + &"]".repeat(200)),
    );
    let found = QuerySet::new((0..200).map(|n| format!("[{}0]", "1, ".repeat(n))))
        .unwrap()
        .get(&ladder)
        .unwrap();
    assert!(found.iter().map(|item| item.as_ref().unwrap().as_u32().unwrap()).eq(0..200));
}

/// The lines of `batch`, read once by row and once by column.
fn lines_of(batch: &Batch<'_>, pointers: usize) -> Vec<Vec<Answer>> {
    let lines: Vec<_> = batch.rows().map(|row| line(&row)).collect();
    for pointer in 0..pointers {
        let column: Vec<_> = batch.column(pointer).unwrap().items().map(answer).collect();
        assert_eq!(column, lines.iter().map(|line| line[1 + pointer].clone()).collect::<Vec<_>>());
    }
    assert!(!lines.is_empty() && batch.column(pointers).is_none());
    lines
}

#[test]
fn batches_hold_the_rows_of_the_plain_loop() {
    for_seeds(200, |rng| {
        let (set, mut data) = random_case(rng);
        if rng.bool() {
            damage(rng, &mut data);
        }
        let wanted = plain_loop(&set, &data);

        let mut rows = set.each(&data);
        let mut lines = Vec::new();
        let end = loop {
            let next = match rng.bool() {
                true => rows.next_row().map(|row| row.map(|row| vec![line(&row)])),
                false => rows.next_batch().map(|batch| batch.map(|batch| lines_of(&batch, 3))),
            };
            match next {
                Ok(Some(more)) => lines.extend(more),
                end => break end.err().map(|error| error.to_string()),
            }
        };
        assert_eq!((lines, end), wanted);

        // Rows that have been searched but not taken must outlast the next push.
        let mut stream = set.stream();
        let mut lines = Vec::new();
        for piece in data.chunks(rng.usize(1..400)) {
            stream.push(piece);
            lines.extend(stream.next_row().ok().flatten().map(|row| line(&row)));
        }
        while let Ok(Some(batch)) = stream.next_batch() {
            lines.extend(lines_of(&batch, 3));
        }
        assert_eq!((lines, stream.finish().err().map(|error| error.to_string())), wanted);

        let mut lines = Vec::new();
        let end = random_scan(rng, &set).run_batches(
            Input::slice(&data),
            |folded: &mut Vec<_>, batch| {
                folded.extend(batch.iter().flat_map(|batch| lines_of(batch, 3)))
            },
            |folded| {
                lines.extend(folded);
                Continue(())
            },
        );
        assert_eq!((lines, end.err().map(|error| error.to_string())), wanted);
    });
}
