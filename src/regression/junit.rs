//! Results as JUnit XML, which CI systems show.

use super::{Summary, TestResult, Verdict, escaped};

fn counts(tests: &[TestResult]) -> String {
    let failures = tests
        .iter()
        .filter(|test| test.status == Verdict::Failed)
        .count();
    let seconds: f64 = tests.iter().map(|test| test.seconds).sum();
    format!(
        r#"tests="{}" failures="{failures}" errors="0" time="{:.3}""#,
        tests.len(),
        seconds.abs()
    )
}

pub fn junit(summary: &Summary) -> String {
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"framewright\" {}>\n",
        counts(&summary.tests)
    );
    for suite in summary.tests.chunk_by(|a, b| a.scene == b.scene) {
        let scene = escaped(&suite[0].scene);
        xml += &format!("  <testsuite name=\"{scene}\" {}>\n", counts(suite));
        for test in suite {
            xml += &format!(
                "    <testcase classname=\"{scene}\" name=\"{}\" time=\"{:.3}\">",
                escaped(&test.name),
                test.seconds
            );
            if let Some(first) = test.failures.first() {
                xml += &format!(
                    "<failure message=\"{}\">{}</failure>",
                    escaped(first),
                    escaped(&test.explanation().join("\n"))
                );
            }
            xml += "</testcase>\n";
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}
