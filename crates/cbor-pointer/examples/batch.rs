//! Sums the time of slow requests for each user, over a log of any size, on every core.
//!
//! `cargo run --release --example batch -- fixtures/logs.cborseq`

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::ops::ControlFlow;

use cbor_pointer::{Condition, Input, Options, Pointer, QuerySet, Row};

/// What a run of neighbouring records adds up to.
#[derive(Default)]
struct Batch {
    millis_by_user: BTreeMap<u64, f64>,
    unreadable: u64,
}

fn user_and_millis(row: &Row<'_>) -> Option<(u64, f64)> {
    let millis = row.get(1)?;
    Some((
        row.get(0)?.as_u64().ok()?,
        millis.as_f64().or_else(|_| millis.as_u32().map(f64::from)).ok()?,
    ))
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = File::open(std::env::args().nth(1).ok_or("name a log file")?)?;
    let pointers = [Pointer::json("/user/id")?, Pointer::json("/ms")?];
    let set = QuerySet::compile(&pointers, &[Condition::new(r#"["ms"] > 250"#)?], &Options::new());

    let mut total = Batch::default();
    set.scan().run(
        Input::file(&file)?,
        // This runs on every thread, and touches nothing but its batch.
        |batch: &mut Batch, row| match row.passes().then(|| user_and_millis(&row)) {
            Some(Some((user, millis))) => *batch.millis_by_user.entry(user).or_default() += millis,
            Some(None) => batch.unreadable += 1,
            None => {}
        },
        // Batches arrive here in order.
        |batch| {
            for (user, millis) in batch.millis_by_user {
                *total.millis_by_user.entry(user).or_default() += millis;
            }
            total.unreadable += batch.unreadable;
            ControlFlow::Continue(())
        },
    )?;
    for (user, millis) in total.millis_by_user {
        println!("user {user}: {millis} ms");
    }
    println!("{} slow requests without a user", total.unreadable);
    Ok(())
}
