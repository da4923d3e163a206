//! The command line.

mod check;
mod doctor;
mod explain;
mod frame;
mod new;
mod relay;
mod render;
mod serve;
mod setup;
mod test;

use clap::{CommandFactory, Parser, Subcommand};

use crate::diagnostic::Report;
use crate::service::Fault;

#[derive(Parser)]
#[command(version, about, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Serve scenes over HTTP and reload them on save (the default)
    Serve(serve::Arguments),
    /// Render frames to files
    Render(render::Arguments),
    /// Say why a frame looks as it does, and how a pixel got its colour
    Explain(explain::Arguments),
    /// Report what is wrong with scenes or shaders
    Check(check::Arguments),
    /// Run the scenes' regression tests
    Test(test::Arguments),
    /// Make a project with one scene
    New(new::Arguments),
    /// List the adapters, test each, and print what a bug report needs
    Doctor(doctor::Arguments),
    /// Print a description of the file formats, for editors
    Schema { what: new::Schema },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// Why a command ends badly. An empty report has been printed already.
enum Failure {
    /// A scene or a test failed.
    Failed(Report),
    Usage(Report),
}

impl From<Report> for Failure {
    fn from(report: Report) -> Self {
        Self::Failed(report)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::NotFound(report) | Fault::Invalid(report) => Self::Usage(report),
            Fault::Scene(report) | Fault::Unavailable(report) => Self::Failed(report),
        }
    }
}

type Done = Result<(), Failure>;

/// Gives the exit status.
pub fn run() -> u8 {
    let cli = Cli::parse();
    let done = match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Serve(arguments) => serve::run(arguments),
        Command::Render(arguments) => render::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Test(arguments) => test::run(&arguments),
        Command::New(arguments) => new::run(&arguments),
        Command::Doctor(arguments) => doctor::run(&arguments),
        Command::Schema { what } => {
            say(what.text());
            Ok(())
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Cli::command(),
                env!("CARGO_BIN_NAME"),
                &mut script,
            );
            say(String::from_utf8_lossy(&script));
            Ok(())
        }
    };
    let (status, report) = match done {
        Ok(()) => return 0,
        Err(Failure::Failed(report)) => (1, report),
        Err(Failure::Usage(report)) => (2, report),
    };
    report.print();
    status
}

/// Prints a line to standard output. A reader that has left, as `head` does, is no error.
fn say(line: impl std::fmt::Display) {
    use std::io::Write;
    let _ = writeln!(std::io::stdout(), "{line}");
}
