//! The same races under criterion, for comparing one commit with another.

use std::hint::black_box;

use cbor_pointer::Query;
use cbor_pointer_benches::{runners, workloads};
use criterion::{Criterion, SamplingMode, Throughput};

fn each(criterion: &mut Criterion) {
    for workload in workloads::all(32 << 20, workloads::corpus().as_deref()) {
        let mut group = criterion.benchmark_group(workload.name);
        group
            .throughput(Throughput::Bytes(workload.data.len() as u64))
            .sampling_mode(SamplingMode::Flat)
            .sample_size(10);
        let runners = runners(&workload);
        let wanted = (runners[0].run)();
        for runner in &runners {
            group.bench_function(runner.name, |bencher| {
                bencher.iter(|| assert_eq!((runner.run)(), wanted))
            });
        }
    }
}

fn compile(criterion: &mut Criterion) {
    let pointers = [
        ("keys", r#"["user", "id"]"#),
        ("filter", r#"["documents", 0, TBD6([[24, "id"], ["name"]]), 24, "value"]"#),
    ];
    for (name, text) in pointers {
        criterion.bench_function(&format!("compile/{name}"), |bencher| {
            bencher.iter(|| Query::new(black_box(text)))
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    compile(&mut criterion);
    each(&mut criterion);
    criterion.final_summary();
}
