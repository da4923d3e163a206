//! `framewright explain`.

use super::frame::FrameArguments;
use super::{Done, Failure, say};
use crate::diagnostic::{Report, is_colored};
use crate::explain::{DrawChoice, Focus, InvocationId};
use crate::service::When;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    frame: FrameArguments,
    /// Give the history and the trace of this pixel, counted from the upper left
    #[arg(long, value_name = "X,Y", value_parser = pixel)]
    pixel: Option<[u32; 2]>,
    /// The entry of the history to trace; by default the last that was written
    #[arg(long, value_name = "N")]
    event: Option<usize>,
    /// Trace the vertex shader for this vertex
    #[arg(long, value_name = "N")]
    vertex: Option<u32>,
    /// Trace the compute shader for this global id
    #[arg(long, value_name = "X,Y,Z")]
    invocation: Option<InvocationId>,
    /// The pass of the vertex or invocation; by default the last that has one
    #[arg(long, value_name = "NAME")]
    pass: Option<String>,
    /// The vertex's draw, among those of its pass
    #[arg(long, value_name = "N", default_value_t = 0)]
    draw: u32,
    /// The vertex's instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    instance: u32,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

fn pixel(text: &str) -> Result<[u32; 2], String> {
    let read = |(x, y): (&str, &str)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]);
    text.split_once(',')
        .and_then(read)
        .ok_or("expected X,Y in whole pixels, such as 320,180".into())
}

pub fn run(arguments: &Arguments) -> Done {
    let draw = DrawChoice {
        pass: arguments.pass.clone(),
        draw: arguments.draw,
        part: 0,
    };
    let vertex = arguments.vertex.map(|vertex| (arguments.instance, vertex));
    let focus = Focus::choose(
        arguments.pixel,
        arguments.event,
        draw,
        vertex,
        arguments.invocation,
    )
    .map_err(Failure::Usage)?;
    let (_session, scene) = arguments.frame.open()?;
    let when = arguments
        .frame
        .frame
        .map_or(When::Time(arguments.frame.time.unwrap_or(0.0)), |frame| {
            When::Frame(frame.into())
        });
    let (explanation, _) = scene
        .frames
        .explain(&arguments.frame.query(when), &focus, true)?;
    if arguments.json {
        say(format!("{:#}", serde_json::json!(explanation)));
        return Ok(());
    }
    let findings = Report(
        explanation
            .findings
            .iter()
            .map(|finding| finding.diagnostic.clone())
            .collect(),
    );
    let is_colored = is_colored() && std::io::IsTerminal::is_terminal(&std::io::stdout());
    let shown: String = findings
        .0
        .iter()
        .map(|finding| finding.render(is_colored))
        .collect();
    let count = match findings.0.len() {
        0 => "No findings".into(),
        1 => "1 finding".into(),
        count => format!("{count} findings"),
    };
    say(format!("{shown}{explanation}{count}"));
    Ok(())
}
