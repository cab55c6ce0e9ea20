//! The README's bar chart.

use std::fmt::Write;

const SERIES: [(&str, &str); 3] = [
    ("cbor-pointer", "#0b6bcb"),
    ("fastest CBOR peer", "#d9822b"),
    ("sonic-rs, on JSON Lines", "#9aa4af"),
];
const LEFT: f64 = 80.0;
const LONGEST_BAR: f64 = 560.0;

/// One workload's GB/s, for each series.
pub(super) struct Group {
    pub(super) name: &'static str,
    pub(super) rates: [Option<f64>; 3],
}

pub(super) fn draw(groups: &[Group]) -> String {
    let scale =
        LONGEST_BAR / groups.iter().flat_map(|group| group.rates).flatten().fold(0.0, f64::max);
    let (mut body, mut y) = (String::new(), 64.0);
    let mut put = |element: String| writeln!(body, "{element}").expect("writing to a string");
    put(r#"<text x="12" y="22" font-size="14" font-weight="bold">One field from every record, on one thread (GB/s of CBOR)</text>"#.into());
    for (x, (name, color)) in [LEFT, 200.0, 350.0].into_iter().zip(SERIES) {
        put(format!(
            r#"<rect x="{x}" y="36" width="12" height="12" fill="{color}"/><text x="{}" y="46">{name}</text>"#,
            x + 18.0
        ));
    }
    for group in groups {
        put(format!(
            r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#,
            LEFT - 8.0,
            y + 11.0,
            group.name
        ));
        for (rate, (_, color)) in
            group.rates.iter().zip(SERIES).filter_map(|(rate, series)| Some(((*rate)?, series)))
        {
            let (width, label_x) = (rate * scale, LEFT + rate * scale + 5.0);
            put(format!(
                r#"<rect x="{LEFT}" y="{y}" width="{width:.0}" height="13" fill="{color}"/><text x="{label_x:.0}" y="{}">{rate:.1}</text>"#,
                y + 11.0
            ));
            y += 15.0;
        }
        y += 10.0;
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="690" height="{y}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
{body}</svg>
"##
    )
}
