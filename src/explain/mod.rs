//! Why a frame looks as it does: findings, a pixel's history, traces, and watched variables.
//!
//! Everything starts from a frame that was planned with notes. `rerun` adds steps to that plan, which
//! draw again with the probes of `crate::shader::probe`, and reads back what those logged. So all
//! values come from the real driver, and no state changes.

mod answer;
mod findings;
mod history;
mod merger;
mod printf;
mod programs;
mod rerun;
mod shadow;
mod subject;
mod trace;
mod vertices;
mod watch;

pub use answer::{Event, Explanation, Finding};
pub use findings::{Outline, of_frame as findings};
pub use subject::Subject;
pub use vertices::{VertexRange, VertexTable, table as vertex_table};
pub use watch::{Watch, picture as watch};

use crate::diagnostic::{Report, Result};
use answer::Outcome;

/// What is to be followed through the frame.
#[derive(Clone, Debug, Default)]
pub enum Focus {
    #[default]
    Nothing,
    /// From the upper left. With no event, the last that was written is traced.
    Pixel {
        at: [u32; 2],
        event: Option<usize>,
    },
    Vertex {
        draw: DrawChoice,
        instance: u32,
        vertex: u32,
    },
    Invocation {
        pass: Option<String>,
        id: [u32; 3],
    },
}

/// With no pass, the last that has such a draw.
#[derive(Clone, Debug, Default)]
pub struct DrawChoice {
    pub pass: Option<String>,
    pub draw: u32,
    pub part: u32,
}

/// One to three whole numbers; those left out are 0.
#[derive(Clone, Copy, Debug)]
pub struct InvocationId([u32; 3]);

impl std::str::FromStr for InvocationId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Option<Vec<u32>> = text
            .split(',')
            .map(|part| part.trim().parse().ok())
            .collect();
        let numbers = numbers
            .filter(|numbers| numbers.len() <= 3)
            .ok_or("expected X, X,Y or X,Y,Z in whole numbers")?;
        Ok(Self(
            [0, 1, 2].map(|axis| numbers.get(axis).copied().unwrap_or(0)),
        ))
    }
}

impl Focus {
    /// `vertex` is an instance and a vertex.
    pub fn choose(
        pixel: Option<[u32; 2]>,
        event: Option<usize>,
        draw: DrawChoice,
        vertex: Option<(u32, u32)>,
        invocation: Option<InvocationId>,
    ) -> Result<Self> {
        match (pixel, event, vertex, invocation) {
            (None, None, None, None) => Ok(Self::Nothing),
            (Some(at), _, None, None) => Ok(Self::Pixel { at, event }),
            (None, None, Some((instance, vertex)), None) => Ok(Self::Vertex {
                draw,
                instance,
                vertex,
            }),
            (None, None, None, Some(InvocationId(id))) => Ok(Self::Invocation {
                pass: draw.pass,
                id,
            }),
            (None, Some(_), ..) => Err(Report::error("`event` needs a pixel")
                .hint("it chooses an entry of that pixel's history")),
            _ => Err(
                Report::error("a pixel, a `vertex` and an `invocation` exclude each other")
                    .hint("follow one at a time"),
            ),
        }
    }
}

/// All of an explanation but its findings.
pub fn follow(subject: &Subject, focus: &Focus) -> Result<Explanation> {
    match focus {
        Focus::Nothing => Ok(Explanation::default()),
        Focus::Pixel { at, event } => follow_pixel(subject, *at, *event),
        Focus::Vertex {
            draw,
            instance,
            vertex,
        } => trace::of_vertex(subject, draw, *instance, *vertex),
        Focus::Invocation { pass, id } => trace::of_invocation(subject, pass.as_deref(), *id),
    }
}

fn follow_pixel(subject: &Subject, at: [u32; 2], asked: Option<usize>) -> Result<Explanation> {
    let history = history::of_wanted(subject, at)?;
    if let Some(event) = asked.filter(|event| *event >= history.events.len()) {
        let report = Report::error(format!("the history of this pixel has no `event` {event}"));
        return Err(report.hint(format!(
            "it has {} entries, counted from 0",
            history.events.len()
        )));
    }
    let event = asked.or_else(|| {
        history
            .events
            .iter()
            .rposition(|(event, _)| event.outcome == Outcome::Written)
    });
    let traced = match event.and_then(|event| history.events[event].1.as_ref()) {
        Some(fragment) => trace::of_fragment(subject, fragment)?,
        None => Explanation::default(),
    };
    Ok(Explanation {
        event,
        history: history.events.into_iter().map(|(event, _)| event).collect(),
        notes: [history.notes, traced.notes].concat(),
        ..traced
    })
}
