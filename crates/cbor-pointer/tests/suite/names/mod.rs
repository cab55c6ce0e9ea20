//! Names from CDDL: the grammar, the limits, and what holds for any schema.

mod random;

use std::ops::ControlFlow;

use cbor_pointer::front::{BUILT_IN, Bytes, Host, Note, Paths, Settings, open, summarize};
use cbor_pointer::{Form, Format, Item, Limit, Options, Query, Schema, Syntax, from_notation};
use cbor_pointer_schema::{Labeller, Source, Unlabelled};
use cbor_pointer_testkit::files::Json;
use cbor_pointer_testkit::{Rng, for_seeds, hex};

use self::random::{Instance, Type};

fn rules(cddl: &str) -> cbor_pointer_schema::Schema {
    cbor_pointer_schema::Schema::new(&[Source { name: "", text: cddl }], None).unwrap()
}

fn example(rng: &mut Rng, is_loose: bool) -> (String, Instance) {
    let (root, mut instance) = (Type::random(rng, 4, is_loose), Instance::default());
    root.add_instance(rng, is_loose, &mut instance);
    (format!("root = {}", root.cddl()), instance)
}

fn query(text: &str, schema: &Schema) -> Result<Query, cbor_pointer::Error> {
    Query::with_options(text, &Options::new().syntax(Syntax::Auto).schema(schema))
}

#[test]
fn an_item_fits_its_schema_and_gets_no_name_but_its_own() {
    let (mut given, mut known) = (0, 0);
    for_seeds(1000, |rng| {
        let (cddl, Instance { bytes, names }) = example(rng, false);
        let (rules, mut labeller) = (rules(&cddl), Labeller::default());
        assert_eq!(
            labeller.label(&rules, &rules.root(), &bytes),
            Ok(true),
            "{cddl}\n{}",
            hex(&bytes)
        );
        let labels = labeller.within(&rules, 0..bytes.len());
        for label in labels.list.iter().filter(|label| label.role.names_step()) {
            let name = (label.pos, &*labels.names[label.number as usize]);
            assert!(names.contains(&name), "{name:?}\n{cddl}\n{}", hex(&bytes));
            given += 1;
        }
        known += names.len();
    });
    // The others are those that the data leaves open.
    assert!(given > known * 8 / 10, "{given} of {known}");
}

#[test]
fn the_direct_walk_agrees_with_the_definition() {
    for_seeds(2000, |rng| {
        let (cddl, Instance { bytes, .. }) = example(rng, true);
        let (rules, mut direct, mut slow) =
            (rules(&cddl), Labeller::default(), Labeller::default());
        let fits = [
            direct.label(&rules, &rules.root(), &bytes),
            slow.label_slowly(&rules, &rules.root(), &bytes),
        ];
        let [direct, slow] = [&direct, &slow].map(|it| it.within(&rules, 0..bytes.len()).list);
        assert_eq!((fits[0], direct), (fits[1], slow), "{cddl}\n{}", hex(&bytes));
    });
}

#[test]
fn named_notation_encodes_to_the_item_and_named_json_loses_no_key() {
    for_seeds(500, |rng| {
        let (cddl, Instance { bytes, .. }) = example(rng, true);
        let (schema, item) = (Schema::new(&cddl).unwrap(), Item::new(&bytes).unwrap());
        let notation =
            schema.to_text(&item, Format::DIAG.indented(rng.bool()).embedded(rng.bool())).unwrap();
        assert_eq!(from_notation(&notation).unwrap(), bytes, "{cddl}\n{notation}");
        let json = schema.to_text(&item, Format::JSON).unwrap();
        assert_eq!(json.parse::<Json>().unwrap().to_string().len(), json.len(), "{cddl}\n{json}");
    });
}

#[derive(Default)]
struct Printed(Vec<u8>);

impl Host for Printed {
    fn print(&mut self, text: &[u8]) -> ControlFlow<()> {
        self.0.extend(text);
        ControlFlow::Continue(())
    }

    fn tell(&mut self, _: Note) {}

    fn reach(&mut self, _: usize) {}
}

impl Printed {
    fn lines(&self) -> impl Iterator<Item = (&str, &str)> {
        str::from_utf8(&self.0).unwrap().lines().map(|line| line.split_once('\t').unwrap())
    }
}

#[test]
fn every_path_selects_its_value_by_the_plan_of_its_numbers() {
    let mut named = 0;
    for_seeds(500, |rng| {
        let (cddl, Instance { bytes, .. }) = example(rng, true);
        let (schema, mut listing) = (Schema::new(&cddl).unwrap(), Printed::default());
        let paths = Paths {
            is_sequence: false,
            is_lazy: false,
            resolve: false,
            bytes: None,
            schema: Some(schema.clone()),
        };
        paths.of_bytes(bytes.clone(), &mut listing).unwrap();
        for (path, value) in listing.lines() {
            let query = query(path, &schema).unwrap_or_else(|error| panic!("{cddl}\n{error}"));
            assert_eq!(
                query.get(&bytes).unwrap().map(|it| it.to_string()).as_deref(),
                Some(value),
                "{cddl}\n{path}"
            );
            let numbered = Query::new(&query.pointer().to_string()).unwrap();
            assert_eq!(query.plan().to_string(), numbered.plan().to_string());
            named += usize::from(query.pointer().to_string() != path);
        }
        let mut summary = Printed::default();
        let source = Ok(Bytes::Memory(bytes.clone()).into());
        let input = open(source, &Settings { form: Form::Cbor, ..Settings::default() }).unwrap();
        summarize(input, false, None, Some(&schema), &mut summary).unwrap();
        for (path, _) in summary.lines() {
            let query = query(path, &schema).unwrap_or_else(|error| panic!("{cddl}\n{error}"));
            assert!(query.get(&bytes).unwrap().is_some(), "{cddl}\n{path}");
        }
    });
    assert!(named > 250, "{named}");
}

#[test]
fn all_of_the_grammar_is_read() {
    let schema = Schema::new(concat!(
        r#"root = [ ; a comment with ] and "
            ranges: 0..9 / -1.5e3...0x1.8p1 / low .. 0b11,
            strings: "a\"\u{1F600}\uD83D\uDE00" / 'it\'s
' / h'00 ; one
               ff' / b64'AP8' / "",
            0*1 majors: # / #0.1 / #6(int) / #6.<1..2>(int) / #7 / #7.<32..255> / #7.25 / #2,
            2*2 (int // tstr, ) ~inner
            pairs: { ? 1: int, "k" ^ => int, + key<int, (tstr / 1)> => int, * $$more // },
            last: &choices / & (x: 1) / $a@b_c.d--e / tstr .size (1..2),
        ]
        inner = [] key<A, B> = A / B choices = (one: 1, two: 2) low = 0"#,
        "\r\n$$more //= ? z: int $a@b_c.d--e /= nil ; to the end",
    ));
    let schema = schema.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(schema.undefined().count(), 0);
    assert_eq!(query("$.strings", &schema).unwrap().pointer().to_string(), "$[1]");
    let data = from_notation("[1, h'00ff', 7, 8, {}, 2]").unwrap();
    assert_eq!(
        schema.to_text(&Item::new(&data).unwrap(), Format::DIAG).unwrap(),
        "[/ ranges / 1, / strings / h'00ff', 7, 8, / pairs / {}, / last / 2 / two /]"
    );
    for (name, _) in BUILT_IN {
        assert_eq!(Schema::built_in(name).unwrap().undefined().count(), 0, "{name}");
    }
}

#[test]
fn faults_in_cddl_have_their_place() {
    let faults = [
        ("a = [int", 4),
        ("a = {1 => }", 10),
        ("; \u{e9}\na", 6),
        ("a = \"b", 4),
        ("a = #8", 5),
        ("a<T = 1", 4),
        ("a = h'0'", 4),
    ];
    for (cddl, offset) in faults {
        let error = Schema::new(cddl).unwrap_err();
        assert_eq!(
            (error.offset(), error.to_string().contains('^')),
            (Some(offset), true),
            "{cddl}: {error}"
        );
    }
}

#[test]
fn damaged_cddl_loads_or_is_refused() {
    const MARKS: &[u8] = b"=/<>()[]{}~&#.*+?^:,;\"'$ 0a\n";
    let token = from_notation("18([<<{1: -7}>>, {}, <<{4: 1, 8: {1: {1: 2}}}>>, h''])").unwrap();
    let mut loaded = 0;
    for_seeds(200, |rng| {
        let mut cddl = Vec::from(rng.choice(BUILT_IN).unwrap().1);
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..cddl.len());
            let end = cddl.len().min(start + rng.usize(..4));
            cddl.splice(start..end, rng.choice(MARKS).copied());
        }
        match Schema::new(str::from_utf8(&cddl).unwrap()) {
            Err(error) => assert!(error.offset().is_some_and(|it| it <= cddl.len()), "{error}"),
            Ok(schema) => {
                let notation = schema.to_text(&Item::new(&token).unwrap(), Format::DIAG).unwrap();
                assert_eq!(from_notation(&notation).unwrap(), token);
                loaded += 1;
            }
        }
    });
    assert!(loaded > 15, "{loaded}");
}

mod limits {
    use super::*;

    fn chain(count: usize, rule: impl Fn(usize) -> String) -> String {
        (0..count).map(|n| format!("r{n} = {}\n", rule(n + 1))).collect::<String>()
            + &format!("r{count} = int")
    }

    #[test]
    fn a_hostile_schema_meets_a_limit() {
        for cddl in [
            format!("a = {}", "[".repeat(100_000)),
            format!("a = {}int", "b<".repeat(100_000)),
            "a = b<int>\nb<T> = [b<[T]>, b<{1: T}>]".into(),
            "a = #6.1(~a)".into(),
            format!("a = int ;{}", " ".repeat(4 << 20)),
            chain(100_000, |next| format!("r{next}")),
            format!("a = [r0]\n{}", chain(1000, |next| format!("(? r{next})"))),
            format!("a = [r0]\n{}", chain(40, |next| format!("(r{next}, r{next})"))),
            format!("a = [{}]", "? int, ".repeat(20_000)),
        ] {
            assert_eq!(Schema::new(&cddl).unwrap_err().limit(), Some(Limit::Schema), "{cddl:.60}");
        }
    }

    #[test]
    fn cycles_and_choices_that_multiply_give_a_result() {
        let json = |cddl: &str, data: &str| {
            let data = from_notation(data).unwrap();
            Schema::new(cddl).unwrap().to_text(&Item::new(&data).unwrap(), Format::JSON).unwrap()
        };
        assert_eq!(json("a = a / b\nb = a / [x: int]", "[1]"), r#"{"x":1}"#);
        assert_eq!(json("a = [g]\ng = (x: int, ? g)", "[1]"), r#"{"x":1}"#);
        let choices: String = (0..60)
            .map(|n| format!("(? &(a{n}: {n}) => int // ? &(b{n}: -1{n}) => int),"))
            .collect();
        assert_eq!(json(&format!("a = {{{choices}}}"), "{59: 0}"), r#"{"a59":0}"#);
        // Only the innermost item tells, and going back for it would take 2^100 tries.
        let doubling = chain(100, |next| format!("[x: r{next}, y: int] / [x: r{next}, z: tstr]"));
        let data = format!("{}0{}", "[".repeat(100), r#", ""]"#.repeat(100));
        assert_eq!(
            json(&doubling, &data),
            format!("{}0{}", r#"{"x":"#.repeat(100), r#","z":""}"#.repeat(100))
        );
        let deep = format!("{}0{}", "[".repeat(1000), "]".repeat(1000));
        for cddl in ["a = [x: a] / int", "a = [x: a] / [x: a, ? int] / int"] {
            assert_eq!(json(cddl, &deep).matches("x").count(), 128);
        }
    }

    #[test]
    fn work_on_data_and_on_a_query_is_bounded() {
        let cddl = format!("a = [* ({}int)]", "x: int // ".repeat(500));
        let (rules, data) =
            (rules(&cddl), from_notation(&format!("[{}]", "0, ".repeat(1000))).unwrap());
        assert_eq!(Labeller::default().label(&rules, &rules.root(), &data), Err(Unlabelled::Limit));
        let schema = Schema::new(&format!("a = [{}]", "a, ".repeat(10_000))).unwrap();
        let error = query(&format!("${}.x", "[*]".repeat(100_000)), &schema).unwrap_err();
        assert_eq!(error.limit(), Some(Limit::Schema));
    }
}
