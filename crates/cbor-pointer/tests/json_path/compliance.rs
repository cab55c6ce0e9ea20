//! The JSONPath Compliance Test Suite.

use cbor_pointer::{Format, Options, Query, QuerySet, Syntax, from_notation};
use cbor_pointer_testkit::files::{Json, corpus, read, text};
use cbor_pointer_testkit::tree::decode;

#[test]
#[ignore = "needs the corpus"]
fn every_test_passes_with_its_normalized_paths() {
    let suite: Json = serde_json::from_slice(&read(corpus("jsonpath/cts.json"))).unwrap();
    let tests = suite["tests"].as_array().unwrap();
    assert_eq!(tests.len(), 703);
    for test in tests {
        let query =
            Query::with_options(text(test, "selector"), &Options::new().syntax(Syntax::JsonPath));
        assert_eq!(query.is_err(), test["invalid_selector"] == true, "{test}\n{query:?}");
        let Ok(query) = query else { continue };
        let document = from_notation(&test["document"].to_string()).unwrap();
        let (paths, items): (Vec<_>, Vec<_>) =
            query.all_with_paths(&document).unwrap().into_iter().unzip();
        let values = items
            .iter()
            .map(|item| serde_json::from_str(&item.to_text(Format::JSON).unwrap()).unwrap());
        let found = (Json::Array(values.collect()), Json::from(paths));
        let allowed = match test["results"].as_array() {
            Some(results) => results
                .iter()
                .cloned()
                .zip(test["results_paths"].as_array().unwrap().clone())
                .collect(),
            None => vec![(test["result"].clone(), test["result_paths"].clone())],
        };
        assert!(allowed.contains(&found), "{test}\n{found:?}");
        assert_eq!(query.all(&document).unwrap(), items, "{test}");

        // Enough records for a kernel, where there is one.
        let records = document.repeat(8192 / decode(&document).unwrap().bytes.len() + 1);
        let set = QuerySet::from(query);
        let mut rows = set.each(&records);
        while let Some(row) = rows.next_row().unwrap() {
            assert_eq!(row.all(0).collect::<Vec<_>>(), items, "{test}");
        }
    }
}
