//! For tests only: a naive decoder and pointer evaluator that share no code with the engine,
//! random documents and pointers, and the files of cases.

#![forbid(unsafe_code)]

pub mod files;
pub mod generate;
pub mod json;
pub mod json_path;
pub mod pointer;
pub mod reference;
pub mod references;
pub mod tree;

pub use fastrand::Rng;

/// Runs `case` once for each seed, and names the seed of one that fails.
///
/// `CBOR_POINTER_EFFORT=100` runs a hundred times as many.
pub fn for_seeds(count: u64, mut case: impl FnMut(&mut Rng)) {
    struct Named(u64);
    impl Drop for Named {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("failed with seed {}", self.0);
            }
        }
    }
    let effort =
        std::env::var("CBOR_POINTER_EFFORT").map_or(1, |effort| effort.parse().expect("a number"));
    for seed in 0..count * effort {
        let _named = Named(seed);
        case(&mut Rng::with_seed(seed));
    }
}

/// Bytes as lowercase hexadecimal.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Hexadecimal, with any spaces, as bytes.
pub fn unhex(text: &str) -> Vec<u8> {
    let characters = text.split_whitespace().flat_map(str::chars);
    let digits: Vec<u8> = characters.map(|c| c.to_digit(16).expect("hex") as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/batch.md")]
    struct Batch;
    #[doc = include_str!("../../../docs/content-addressed.md")]
    struct ContentAddressed;
    #[doc = include_str!("../../../docs/jsonpath.md")]
    struct JsonPath;
    #[doc = include_str!("../../../docs/names.md")]
    struct Names;
    #[doc = include_str!("../../../docs/plans.md")]
    struct Plans;
    #[doc = include_str!("../../../docs/recipes.md")]
    struct Recipes;
}
