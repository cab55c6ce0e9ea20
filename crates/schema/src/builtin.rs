//! The schemas that come with us. They are only text, and nothing else in the code knows them.

macro_rules! files {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../builtin/", $name, ".cddl")), "\n"),+).trim_ascii_end()
    };
}

/// The name and the CDDL of each built-in schema. One that builds on another comes after it.
pub const BUILT_IN: [(&str, &str); 5] = [
    ("cose", files!("cose", "cose-headers", "cose-key", "cose-algorithms")),
    ("cose-key", files!("cose-key", "cose-algorithms")),
    ("cwt", files!("cwt", "cose-headers", "cose-key", "cose-algorithms")),
    ("senml", files!("senml")),
    ("ctap2", files!("ctap2", "cose-key", "cose-algorithms")),
];

/// The CDDL of the built-in schema with this name.
pub fn built_in(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
