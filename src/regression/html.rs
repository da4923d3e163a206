//! Results as one HTML page that needs no other file.

use base64::Engine;

use super::{Summary, TestResult, Verdict, escaped};
use crate::picture::{Encoding, FileFormat, Picture, Range, Sample, View};

/// Reference and result are shown on one scale, so that they can be compared by eye.
fn view_of(picture: &Picture) -> View {
    let is_color =
        !picture.sample.is_integer() && (picture.sample != Sample::F32 || picture.channels >= 3);
    let (low, high) = View {
        range: Some(Range::Auto),
        ..View::default()
    }
    .bounds(picture);
    View {
        range: (!is_color).then_some(Range::Between(low, high)),
        mark_invalid: true,
        ..View::default()
    }
}

fn image(picture: &Picture, view: View, label: &str) -> String {
    let file = Encoding {
        view,
        ..Encoding::of(FileFormat::Png)
    }
    .encode(picture)
    .unwrap_or_default();
    format!(
        r#"<img alt="{label}" src="data:image/png;base64,{}">"#,
        base64::engine::general_purpose::STANDARD.encode(file)
    )
}

fn section(test: &TestResult) -> String {
    let [reference, result, heat_map] = &test.pictures;
    let view = reference
        .as_ref()
        .or(result.as_ref())
        .map(view_of)
        .unwrap_or_default();
    let figure = |label: &str, inner: String| {
        format!("<figure>{inner}<figcaption>{label}</figcaption></figure>")
    };
    let shown = [
        ("Reference", reference, view),
        ("Result", result, view),
        ("Heat map", heat_map, View::default()),
    ];
    let mut figures: String = shown
        .iter()
        .filter_map(|(label, picture, view)| {
            Some(figure(label, image(picture.as_ref()?, *view, label)))
        })
        .collect();
    if heat_map.is_some() {
        // The page's script fills it with the two pictures above, so that each is embedded once.
        figures += &figure(
            "Wipe: reference on the left",
            r#"<div class="wipe"></div><input type="range" aria-label="Wipe" step="any">"#.into(),
        );
    }
    let measures = test.difference.as_ref().map_or(String::new(), |measured| {
        let optional = |value: Option<f64>| value.map_or("none".into(), |value| format!("{value:.4}"));
        format!(
            "<p>{} of {} pixels differ, {} stray &middot; heaviest detail {} &middot; largest difference {:.4} &middot; RMSE {:.5} &middot; PSNR {} &middot; FLIP {}</p>",
            measured.differing_pixels, measured.pixels, measured.stray_pixels, optional(measured.detail), measured.max_difference, measured.rmse, optional(measured.psnr), optional(measured.flip),
        )
    });
    let failures: String = test
        .explanation()
        .iter()
        .map(|line| format!("<li>{}</li>", escaped(line)))
        .collect();
    let (status, open) = (
        format!("{:?}", test.status).to_lowercase(),
        if test.status == Verdict::Passed {
            ""
        } else {
            " open"
        },
    );
    let name = escaped(&format!("{}/{}", test.scene, test.name));
    format!(
        "<details class=\"{status}\"{open}><summary><b>{status}</b> {name}</summary><ul>{failures}</ul>{measures}<div class=\"pictures\">{figures}</div></details>\n"
    )
}

pub fn html(summary: &Summary) -> String {
    let mut tests: Vec<&TestResult> = summary.tests.iter().collect();
    tests.sort_by_key(|test| test.status != Verdict::Failed);
    let body = format!(
        "<h1>{}</h1>\n{}",
        summary.headline(),
        tests.into_iter().map(section).collect::<String>()
    );
    include_str!("report.html").replace("<!-- results -->", &body)
}
