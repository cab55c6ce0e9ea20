//! The README's bar chart.

use std::fmt::Write;

const COLORS: [&str; 3] = ["#0b6bcb", "#d9822b", "#9aa4af"];
const LEFT: f64 = 150.0;
const LONGEST_BAR: f64 = 490.0;

/// Bars on one scale.
pub(crate) struct Panel {
    pub(super) title: &'static str,
    pub(super) series: &'static [&'static str],
    pub(super) groups: Vec<Group>,
}

/// One workload's GB/s, for each series.
pub(super) struct Group {
    pub(super) name: &'static str,
    pub(super) rates: [Option<f64>; 3],
}

pub(crate) fn draw(panels: &[Panel]) -> String {
    let mut body = String::new();
    let mut y = 22.0;
    for panel in panels {
        y = draw_panel(&mut body, panel, y).expect("writing to a string") + 24.0;
    }
    let height = y - 24.0;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="690" height="{height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
{body}</svg>
"##
    )
}

/// Gives the height reached.
fn draw_panel(out: &mut String, panel: &Panel, mut y: f64) -> Result<f64, std::fmt::Error> {
    let scale = LONGEST_BAR
        / panel.groups.iter().flat_map(|group| group.rates).flatten().fold(0.0, f64::max);
    writeln!(
        out,
        r#"<text x="12" y="{y}" font-size="14" font-weight="bold">{}</text>"#,
        panel.title
    )?;
    for ((name, color), x) in
        panel.series.iter().zip(COLORS).zip([LEFT, LEFT + 120.0, LEFT + 280.0])
    {
        write!(out, r#"<rect x="{x}" y="{}" width="12" height="12" fill="{color}"/>"#, y + 14.0)?;
        writeln!(out, r#"<text x="{}" y="{}">{name}</text>"#, x + 18.0, y + 24.0)?;
    }
    y += 40.0;
    for group in &panel.groups {
        writeln!(
            out,
            r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#,
            LEFT - 8.0,
            y + 10.0,
            group.name
        )?;
        for (rate, color) in group.rates.iter().zip(COLORS) {
            let Some(rate) = rate else { continue };
            let width = rate * scale;
            write!(
                out,
                r#"<rect x="{LEFT}" y="{y}" width="{width:.0}" height="11" fill="{color}"/>"#
            )?;
            writeln!(
                out,
                r#"<text x="{:.0}" y="{}" font-size="11">{rate:.2}</text>"#,
                LEFT + width + 5.0,
                y + 10.0
            )?;
            y += 13.0;
        }
        y += 7.0;
    }
    Ok(y)
}
