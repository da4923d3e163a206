//! `framewright test`.

use std::path::PathBuf;

use super::setup::Common;
use super::{Done, Failure, say};
use crate::diagnostic::Report;
use crate::files::write_atomically;
use crate::regression::{self, Runner, Server, Summary, TestResult, Verdict};

#[derive(clap::Args)]
pub struct Arguments {
    /// Scene files and folders; by default those of config.toml, else the built-in gallery
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write the references that are missing or no longer match
    #[arg(long)]
    update: bool,
    /// Only the tests with this text in SCENE/NAME
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true
    )]
    filter: String,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a report with pictures
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Have a running server render
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// That server's token
    #[arg(long, value_name = "T", requires = "server")]
    token: Option<String>,
    #[command(flatten)]
    common: Common,
}

pub fn run(arguments: &Arguments) -> Done {
    let near = arguments.paths.first().map(PathBuf::as_path);
    let session = arguments.common.start(
        near,
        arguments.paths.clone(),
        &[("token", arguments.token.clone())],
    )?;
    let service = &session.service;
    let server = arguments
        .server
        .as_ref()
        .map(|url| Server::new(url, service.context.config().token.clone()));
    let runner = Runner {
        server: server.as_ref(),
        updates: arguments.update,
        filter: &arguments.filter,
        keeps_pictures: arguments.html.is_some(),
        ..Runner::default()
    };
    let mut results = Vec::new();
    let mut done = |result: TestResult| {
        if !arguments.json && result.status != Verdict::Passed {
            say(format!(
                "{} {}/{}",
                if result.status == Verdict::Failed {
                    "FAILED "
                } else {
                    "updated"
                },
                result.scene,
                result.name
            ));
            result
                .explanation()
                .iter()
                .for_each(|line| say(format!("        {line}")));
        }
        results.push(result);
    };
    match &server {
        Some(_) if service.catalog.paths().is_empty() && arguments.update => {
            return Err(Failure::Usage(
                Report::error("`--update` needs the scenes here").hint("name their folder"),
            ));
        }
        // With no scenes here, the server has the tests and their references.
        Some(server) if service.catalog.paths().is_empty() => {
            let all = server.run_tests().unwrap_or_else(|report| {
                vec![TestResult::new("(server)", "(connect)").failed(&report)]
            });
            all.into_iter()
                .filter(|test| {
                    test.name.starts_with('(')
                        || format!("{}/{}", test.scene, test.name).contains(runner.filter)
                })
                .for_each(&mut done);
        }
        _ => service
            .catalog
            .locations()?
            .into_iter()
            .for_each(|location| runner.run(&service.catalog.open(location), &mut done)),
    }
    if results.is_empty() {
        let report =
            Report::error("no test was found").hint("add `[[tests]]` with a `name` to a scene");
        results.push(TestResult::new("(none)", "(search)").failed(&report));
        report.print();
    }

    let summary = Summary::of(results);
    for (path, render) in [
        (
            &arguments.junit,
            regression::junit as fn(&Summary) -> String,
        ),
        (&arguments.html, regression::html),
    ] {
        path.iter()
            .try_for_each(|path| write_atomically(path, render(&summary).as_bytes()))?;
    }
    say(if arguments.json {
        format!("{:#}", serde_json::json!(summary))
    } else {
        summary.headline()
    });
    if summary.pass {
        Ok(())
    } else {
        Err(Report::default().into())
    }
}
