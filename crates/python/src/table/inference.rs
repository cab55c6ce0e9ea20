//! Choosing the types of columns from the first records.

use arrow_schema::{Field, Schema};
use cbor_pointer::front::{Output, values_of};
use cbor_pointer::{Answers, Item, Plan};

use super::cell::Reading;
use super::type_name;

/// The types that can be chosen, the narrowest first. The last holds any item.
const CANDIDATES: [&str; 10] = [
    "bool",
    "int64",
    "uint64",
    "number",
    "string",
    "binary",
    "timestamp",
    "timestamp[ns]",
    "json",
    "cbor",
];
/// For a column with no value in the sample. Any value but text is then an error that names a type.
const UNSEEN: &str = "string";

/// The field metadata of an inferred column: its type, then the others that hold the sample.
const INFERRED_KEY: &str = "cbor_pointer.inferred";

/// The sample ends at whichever of these comes first.
const SAMPLE_ROWS: usize = 4 << 10;
pub const SAMPLE_RECORDS: usize = 64 << 10;
const SAMPLE_BYTES: usize = 64 << 20;

/// One bit for each candidate that holds some values. `None` if there are no values.
#[derive(Clone, Copy, Default)]
struct Fitting(Option<u16>);

impl Fitting {
    fn of<'a>(items: impl Iterator<Item = Item<'a>>) -> Self {
        static READINGS: std::sync::LazyLock<Vec<Reading>> = std::sync::LazyLock::new(|| {
            let reading = |name: &str| Reading::of(&type_name::field(name)?).ok();
            CANDIDATES.into_iter().filter_map(reading).collect()
        });
        let of_item = |item: Item<'_>| {
            let fits = |reading: &Reading| reading.write(&item, &mut Vec::new()).is_ok();
            let bits = READINGS.iter().enumerate().map(|(bit, it)| u16::from(fits(it)) << bit);
            Self(Some(bits.sum()))
        };
        items.filter(|item| !item.is_null()).map(of_item).fold(Self(None), Self::and)
    }

    fn and(self, other: Self) -> Self {
        Self(self.0.into_iter().chain(other.0).reduce(|a, b| a & b))
    }

    fn names(self) -> Vec<&'static str> {
        let fitting =
            (0..).zip(CANDIDATES).filter(|(bit, _)| self.0.is_none_or(|bits| bits >> bit & 1 == 1));
        let unseen = self.0.is_none().then_some(UNSEEN);
        unseen.into_iter().chain(fitting.map(|(_, name)| name)).collect()
    }
}

/// What one record says of the types.
pub struct Seen {
    columns: Vec<Fitting>,
    passes: bool,
    size: usize,
}

impl Seen {
    pub fn new(answers: &Answers<'_>, size: usize) -> Self {
        let fitting = |pointer| Fitting::of(values_of(answers, pointer));
        let columns = (0..answers.iter().len()).map(fitting).collect();
        Self { columns, passes: answers.passes(), size }
    }
}

pub struct Sample {
    columns: Vec<Evidence>,
    rows: usize,
    records: usize,
    bytes: usize,
}

#[derive(Default)]
struct Evidence {
    is_list: bool,
    passed: Fitting,
    /// Counts only if the records that pass the conditions have no value.
    dropped: Fitting,
}

impl Sample {
    pub fn new(plan: &Plan) -> Self {
        let column = |Output { is_list, .. }| Evidence { is_list, ..Evidence::default() };
        Self { columns: Output::all(plan).map(column).collect(), rows: 0, records: 0, bytes: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.rows >= SAMPLE_ROWS || self.records >= SAMPLE_RECORDS || self.bytes >= SAMPLE_BYTES
    }

    pub fn add(&mut self, seen: Seen) {
        if self.is_full() {
            return;
        }
        for (column, fitting) in self.columns.iter_mut().zip(seen.columns) {
            let so_far = if seen.passes { &mut column.passed } else { &mut column.dropped };
            *so_far = so_far.and(fitting);
        }
        self.rows += usize::from(seen.passes);
        self.records += 1;
        self.bytes += seen.size;
    }

    pub fn fields(&self, names: &[String]) -> Vec<Field> {
        let field = |(name, column): (&String, &Evidence)| {
            let types = Fitting(column.passed.0.or(column.dropped.0)).names().into_iter();
            let types: Vec<_> = types.map(|name| spelled(name, column.is_list)).collect();
            let mut field = type_name::field(types.first()?)?.with_name(name);
            field.metadata_mut().insert(INFERRED_KEY.to_owned(), types.join(" "));
            Some(field)
        };
        names.iter().zip(&self.columns).filter_map(field).collect()
    }
}

fn spelled(name: &str, is_list: bool) -> String {
    if is_list { format!("list<{name}>") } else { name.to_owned() }
}

/// What to ask for so that the column at `index` holds `items` too, if its type was inferred.
pub fn hint<'a>(
    schema: &Schema,
    index: usize,
    items: impl Iterator<Item = Item<'a>>,
) -> Option<String> {
    let types = |field: &Field| {
        Some(field.metadata().get(INFERRED_KEY)?.split(' ').map(str::to_owned).collect::<Vec<_>>())
    };
    let for_sample = types(schema.field(index))?;
    let is_list = for_sample[0].starts_with("list<");
    let mut for_items = Fitting::of(items).names().into_iter().map(|name| spelled(name, is_list));
    let wanted = for_items.find(|name| for_sample[1..].contains(name))?;
    let entry = |(column, field): (usize, &std::sync::Arc<Field>)| {
        let name = if column == index { wanted.clone() } else { types(field)?.swap_remove(0) };
        Some(format!("{:?}: {name:?}", field.name()))
    };
    let entries: Vec<_> = schema.fields().iter().enumerate().filter_map(entry).collect();
    Some(format!(
        "the type was inferred from the first records, so ask for {wanted:?}: schema={{{}}}",
        entries.join(", ")
    ))
}
