//! Runs a scene's `[[tests]]`, and reports on them.

mod adapters;
mod expect;
mod html;
mod junit;
mod references;
mod remote;

use std::time::Instant;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use adapters::adapter_note;
pub use html::html;
pub use junit::junit;
pub use references::read_picture;
pub use remote::Server;

use crate::diagnostic::{Report, Result};
use crate::explain::{Event, Explanation, Finding, Focus};
use crate::gpu::AdapterInfo;
use crate::picture::{Comparison, Difference, Origin, Picture, compare};
use crate::plan::Subresource;
use crate::planner::{Moment, Request, Revision};
use crate::scene::{Case, Keys, Name, OUTPUT, Test};
use crate::service::{Cancel, FrameQuery, LiveScene, Status, When};
use references::References;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Failed,
    /// It passes now that its reference has been written.
    Updated,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct TestResult {
    pub scene: String,
    pub name: String,
    pub status: Verdict,
    /// Why it failed.
    pub failures: Vec<String>,
    pub difference: Option<Difference>,
    /// Of those whose references are kept.
    pub first_wrong_pass: Option<String>,
    /// Of a failed test's frame.
    #[serde(default)]
    pub findings: Vec<Finding>,
    /// The pixel that is furthest from what was expected, from the upper left.
    pub worst_pixel: Option<[u32; 2]>,
    /// Of that pixel.
    #[serde(default)]
    pub history: Vec<Event>,
    pub seconds: f64,
    /// For the HTML report: the reference, the result and the heat map.
    #[serde(skip)]
    pub pictures: [Option<Picture>; 3],
}

impl TestResult {
    pub fn new(scene: &str, name: &str) -> Self {
        Self {
            scene: scene.into(),
            name: name.into(),
            status: Verdict::Passed,
            failures: Vec::new(),
            difference: None,
            first_wrong_pass: None,
            findings: Vec::new(),
            worst_pixel: None,
            history: Vec::new(),
            seconds: 0.0,
            pictures: Default::default(),
        }
    }

    pub fn explanation(&self) -> Vec<String> {
        let pass = self
            .first_wrong_pass
            .iter()
            .map(|pass| format!("the first pass that went wrong is `{pass}`"));
        let findings = self
            .findings
            .iter()
            .map(|finding| format!("finding: {}", finding.diagnostic));
        let worst = self
            .worst_pixel
            .filter(|_| !self.history.is_empty())
            .map(|[x, y]| format!("the history of the worst pixel, ({x}, {y}):"));
        let history = self
            .history
            .iter()
            .enumerate()
            .map(|(index, event)| format!("  {index}  {event}"));
        self.failures
            .iter()
            .cloned()
            .chain(pass)
            .chain(findings)
            .chain(worst)
            .chain(history)
            .collect()
    }

    pub fn failed(mut self, report: &Report) -> Self {
        self.failures
            .extend(report.0.iter().map(ToString::to_string));
        Self {
            status: Verdict::Failed,
            ..self
        }
    }
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// At least one test ran, and none failed.
    pub pass: bool,
    pub passed: usize,
    pub failed: usize,
    pub updated: usize,
    pub tests: Vec<TestResult>,
}

impl Summary {
    pub fn headline(&self) -> String {
        let updated = if self.updated > 0 {
            format!(", {} updated", self.updated)
        } else {
            String::new()
        };
        format!("{} passed, {} failed{updated}", self.passed, self.failed)
    }

    pub fn of(tests: Vec<TestResult>) -> Self {
        let count = |verdict| tests.iter().filter(|test| test.status == verdict).count();
        let (failed, updated) = (count(Verdict::Failed), count(Verdict::Updated));
        Self {
            pass: failed == 0 && !tests.is_empty(),
            passed: tests.len() - failed,
            failed,
            updated,
            tests,
        }
    }
}

#[derive(Default)]
pub struct Runner<'a> {
    /// Renders in the place of this process.
    pub server: Option<&'a Server>,
    /// Writes the references that are missing or that no longer match.
    pub updates: bool,
    /// Only the tests with this in `scene/name`.
    pub filter: &'a str,
    pub keeps_pictures: bool,
    pub cancel: Cancel,
}

/// One case of one test while it runs.
struct Trial<'a> {
    runner: &'a Runner<'a>,
    scene: &'a LiveScene,
    revision: &'a Revision,
    references: References<'a>,
    test: &'a Test,
    case: &'a Case,
}

impl Runner<'_> {
    /// Calls `done` with each result as it comes.
    pub fn run(&self, scene: &LiveScene, mut done: impl FnMut(TestResult)) {
        let snapshot = scene.loader.current();
        let Some(revision) = snapshot
            .revision
            .as_ref()
            .filter(|_| snapshot.status == Status::Ok)
        else {
            let mut report = Report::error(format!(
                "the scene is {}",
                if snapshot.revision.is_some() {
                    "stale: its files are broken"
                } else {
                    "broken"
                }
            ));
            report.add(snapshot.diagnostics);
            return done(TestResult::new(&scene.name, "(load)").failed(&report));
        };
        let config = scene.context.config();
        for test in &revision.scene.tests {
            // The cases were checked when the scene was loaded.
            let cases = test.cases(&revision.scene).unwrap_or_default();
            for case in cases.iter().filter(|case| {
                format!("{}/{}", scene.name, case.name).contains(self.filter)
                    && !self.cancel.is_set()
            }) {
                let (started, mut result) =
                    (Instant::now(), TestResult::new(&scene.name, &case.name));
                let trial = Trial {
                    runner: self,
                    scene,
                    revision,
                    references: References::new(&scene.location, &case.name, &config),
                    test,
                    case,
                };
                let faults = trial.run(&mut result).err().unwrap_or_default();
                if !result.failures.is_empty() {
                    trial.explain(&mut result);
                }
                let result = if faults.0.is_empty() && result.failures.is_empty() {
                    result
                } else {
                    result.failed(&faults)
                };
                let pictures = if self.keeps_pictures {
                    result.pictures
                } else {
                    Default::default()
                };
                done(TestResult {
                    seconds: started.elapsed().as_secs_f64(),
                    pictures,
                    ..result
                });
            }
        }
    }
}

impl Trial<'_> {
    fn when(&self) -> When {
        self.test
            .frame
            .map_or(When::Time(self.test.time.unwrap_or(0.0)), |frame| {
                When::Frame(frame.into())
            })
    }

    /// The one that renders the frames.
    fn adapter(&self) -> Result<AdapterInfo> {
        match self.runner.server {
            Some(server) => server.adapter(),
            None => self.scene.context.workers.adapter(),
        }
    }

    fn origin(&self) -> Result<Origin> {
        Ok(Origin::new(&self.adapter()?.to_string()))
    }

    /// The test's `layer` and `level` are of its own buffer, as the last pass leaves it.
    fn part(&self, buffer: Option<&str>, after: Option<&str>) -> Subresource {
        let own = self.test.buffer.as_ref().map_or(OUTPUT, |own| own.as_str());
        if after.is_some() || buffer.is_some_and(|buffer| buffer != own) {
            return Subresource::default();
        }
        Subresource {
            layer: self.test.layer,
            level: self.test.level,
        }
    }

    fn query(&self, buffer: Option<&str>, after: Option<&str>) -> Result<FrameQuery> {
        let read = |watch: &Name| {
            watch
                .parse()
                .map_err(|hint: &str| watch.place.error("this `watch` cannot be read").hint(hint))
        };
        Ok(FrameQuery {
            watch: self
                .test
                .watch
                .as_ref()
                .filter(|_| buffer.is_none())
                .map(read)
                .transpose()?,
            when: self.when(),
            size: Some(self.test.size.unwrap_or(self.revision.scene.size())),
            overrides: self.case.overrides.clone(),
            from_defaults: true,
            buffer: buffer
                .or(self.test.buffer.as_deref().map(String::as_str))
                .map(Into::into),
            part: self.part(buffer, after),
            after: after.map(Into::into),
            keys: Some(self.test.keys).filter(|keys| *keys != Keys::default()),
            needs_fresh: true,
            cancel: self.runner.cancel.clone(),
            ..FrameQuery::default()
        })
    }

    /// A frame that cannot be explained fails all the same.
    fn explain(&self, result: &mut TestResult) {
        let Ok(query) = self.query(None, None) else {
            return;
        };
        let pixel = result.worst_pixel.filter(|_| query.watch.is_none());
        let query = FrameQuery {
            watch: None,
            ..query
        };
        let ask = |pixel: Option<[u32; 2]>| match self.runner.server {
            Some(server) => server.explain(&self.scene.name, &query, pixel).ok(),
            None => {
                let focus = pixel.map_or(Focus::Nothing, |at| Focus::Pixel { at, event: None });
                Some(self.scene.frames.explain(&query, &focus, true).ok()?.0)
            }
        };
        let Explanation {
            findings, history, ..
        } = ask(pixel).or_else(|| ask(None)).unwrap_or_default();
        (result.findings, result.history) = (findings, history);
    }

    fn picture(&self, buffer: Option<&str>, after: Option<&str>) -> Result<Picture> {
        let query = self.query(buffer, after)?;
        let (picture, revision) = match self.runner.server {
            Some(server) => server.picture(&self.scene.name, &query)?,
            None => {
                let (picture, stamp) = self
                    .scene
                    .frames
                    .picture(&query)
                    .map_err(|fault| fault.report().clone())?;
                (picture, stamp.revision)
            }
        };
        let tested = self.revision.id.short();
        if revision != tested {
            let report = Report::error(format!(
                "the frame is of other files than the test: revision {revision}, not {tested}"
            ));
            return Err(report.hint(match self.runner.server {
                Some(_) => "give the server these files; with no PATH it runs its own tests",
                None => "the files were saved meanwhile; run the tests again",
            }));
        }
        Ok(picture)
    }

    fn run(&self, result: &mut TestResult) -> Result<()> {
        let picture = self.picture(None, None)?;
        for expectation in &self.test.expect.0 {
            let other = expectation
                .buffer
                .as_ref()
                .map(|buffer| self.picture(Some(buffer), None))
                .transpose()?;
            let failures = expect::failures(expectation, other.as_ref().unwrap_or(&picture));
            if !failures.is_empty() && other.is_none() {
                result.worst_pixel = result
                    .worst_pixel
                    .or(expect::worst_pixel(expectation, &picture));
            }
            result.failures.extend(failures);
        }
        result.pictures[1] = Some(picture.clone());
        if !self.test.has_reference() {
            return Ok(());
        }
        // A picture that breaks an expectation must not become the reference.
        let updates = self.runner.updates && result.failures.is_empty();
        let mut recorded = None;
        let compared = self.references.read(None, &picture).and_then(|reference| {
            let comparison = compare(
                &reference.picture,
                &picture,
                &self.test.tolerance,
                &self.test.ignore,
            );
            result.pictures[0] = Some(reference.picture);
            recorded = reference.origin;
            comparison
        });
        let matches = compared
            .as_ref()
            .is_ok_and(|comparison| comparison.failures.is_empty());
        if updates {
            if !matches {
                self.references.write(None, &picture, &self.origin()?)?;
            }
            if self.update_intermediates()? || !matches {
                result.status = Verdict::Updated;
            }
            return Ok(());
        }
        if !matches && result.pictures[0].is_some() {
            result.first_wrong_pass = self.first_wrong_pass();
        }
        let Comparison {
            difference,
            failures,
            heat_map,
        } = compared?;
        result.failures.extend(failures);
        if !matches && let Ok(adapter) = self.adapter() {
            result
                .failures
                .extend(adapter_note(recorded.as_ref(), &adapter, &difference));
        }
        if let Some(reference) = result.pictures[0].as_ref().filter(|_| !matches) {
            let is_compared = |x, y| {
                !self
                    .test
                    .ignore
                    .iter()
                    .any(|rectangle| expect::contains(*rectangle, [x, y]))
            };
            result.worst_pixel = expect::furthest(&picture, is_compared, |pixel, channel| {
                reference.value(pixel, channel)
            });
        }
        (result.difference, result.pictures[2]) = (Some(difference), Some(heat_map));
        Ok(())
    }

    /// Each pass that the tested buffer depends on, with each buffer that it writes, as it left it.
    fn intermediates(&self) -> impl Iterator<Item = (String, String, Picture)> {
        let scene = &self.revision.scene;
        let mut request = Request {
            overrides: self.case.overrides.clone(),
            keys: self.test.keys,
            part: self.part(None, None),
            ..Request::new(self.test.size.unwrap_or(scene.size()))
        };
        request.moment = self.test.frame.map_or(
            Moment::of_time(self.test.time.unwrap_or(0.0), scene.fps()),
            |frame| Moment::of_frame(frame.into(), scene.fps()),
        );
        request.buffer = self
            .test
            .buffer
            .as_ref()
            .map_or(request.buffer, |buffer| buffer.value.clone());
        let passes = self
            .revision
            .plan(&request)
            .map(|plan| self.revision.graph(&plan).passes)
            .unwrap_or_default();
        let writes = passes
            .into_iter()
            .filter(|pass| !pass.culled)
            .flat_map(|pass| {
                pass.writes
                    .into_iter()
                    .map(move |buffer| (pass.name.clone(), buffer))
            });
        // What an adapter cannot read back, such as multisampled depth on GL, is passed over.
        writes.filter_map(|(pass, buffer)| {
            self.picture(Some(&buffer), Some(&pass))
                .ok()
                .map(|picture| (pass, buffer, picture))
        })
    }

    /// None if no reference of it is kept.
    fn intermediate_matches(&self, pass: &str, buffer: &str, picture: &Picture) -> Option<bool> {
        let reference = self
            .references
            .read(Some((pass, buffer)), picture)
            .ok()?
            .picture;
        let ignored = if self.test.size.unwrap_or(self.revision.scene.size()) == picture.size {
            &self.test.ignore[..]
        } else {
            &[]
        };
        Some(
            compare(
                &reference,
                picture,
                &crate::scene::read::defaults(),
                ignored,
            )
            .is_ok_and(|comparison| comparison.failures.is_empty()),
        )
    }

    fn first_wrong_pass(&self) -> Option<String> {
        let mut kept = self
            .references
            .has_intermediates()
            .then(|| self.intermediates())?;
        kept.find(|(pass, buffer, picture)| {
            self.intermediate_matches(pass, buffer, picture) == Some(false)
        })
        .map(|(pass, ..)| pass)
    }

    /// True if any was written.
    fn update_intermediates(&self) -> Result<bool> {
        let mut wrote = false;
        for (pass, buffer, picture) in (self.test.intermediates
            || self.references.has_intermediates())
        .then(|| self.intermediates())
        .into_iter()
        .flatten()
        {
            if self.intermediate_matches(&pass, &buffer, &picture) != Some(true) {
                self.references
                    .write(Some((&pass, &buffer)), &picture, &self.origin()?)?;
                wrote = true;
            }
        }
        Ok(wrote)
    }
}

/// For XML and HTML alike.
fn escaped(text: &str) -> String {
    let printable = text.replace(|letter: char| letter.is_control() && letter != '\n', " ");
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
