//! What names cost in JSON.

use super::process::{cborptr, command, file_of};
use super::{Settings, label, print_header};

pub(super) fn print(settings: &Settings) {
    print_header(&["`show --to json`, one thread", "Schema", "Plain, ms", "Named, ms", "Ratio"]);
    for (name, schema) in [("cose", "cwt"), ("senml", "senml#record")] {
        let workload = settings.workload(name);
        let file = file_of(&workload.data);
        let show = |flags: &[&str]| {
            command(
                cborptr(),
                &[&["show", "--to", "json", "--threads", "1"], flags].concat(),
                &file,
            )
        };
        let [mut plain, mut named] = [show(&[]), show(&["--schema", schema])];
        let texts = [&mut plain, &mut named].map(|it| it.output().expect("cborptr").stdout);
        let lines = texts.each_ref().map(|text| text.iter().filter(|&&byte| byte == b'\n').count());
        assert!(
            lines[0] == lines[1] && texts[0] != texts[1],
            "each record gets a line, with names"
        );
        let [plain, named] = [plain, named].map(|it| settings.race_processes([it])[0] * 1e3);
        println!(
            "| {} | `{schema}` | {plain:.0} | {named:.0} | {:.2}x |",
            label(&workload),
            named / plain
        );
    }
}
