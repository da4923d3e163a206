//! Runs glslang and naga in child processes: some shaders make them abort, and neither can be
//! interrupted. A child stays for the next shader, since glslang takes longer to start than to compile.

use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use serde::{Deserialize, Serialize};

use super::file::ShaderFile;
use super::ir::{Adaptation, Defines, Language, LinkOptions, StageIr};
use super::probe::{self, Legend, Probe};
use super::program::{Packed, Program, Recipe, Stage};
use super::{StageKind, bounds, glsl, link, loops, tables, wgsl};
use crate::diagnostic::{Place, Report, Result, contain_panic};
use crate::disk_cache::Entry;
use crate::files::Files;
use crate::hash::Digest;
use crate::ipc::{self, Budget, Child, Death};
use crate::limits::{Limits, exceeded};

/// The only argument of a child.
pub const ARGUMENT: &str = "--be-a-shader-compiler";

#[derive(Serialize, Deserialize)]
enum Request {
    /// Checks a WGSL file that has no entry point.
    Check(ShaderFile),
    Compile {
        file: ShaderFile,
        kind: StageKind,
        defines: Defines,
        adaptation: Adaptation,
    },
    Link {
        digest: Digest,
        stages: Vec<Packed<StageIr>>,
        options: LinkOptions,
    },
    Batch(Box<Program>),
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Checked,
    Stage {
        ir: Packed<StageIr>,
        attributes: Vec<String>,
        writes_depth: bool,
        needs_emulation: bool,
        legend: Box<Legend>,
    },
    Program(Box<Program>),
}

/// The child's work.
pub fn serve() -> ! {
    ipc::serve(|| |request| contain_panic("compiling a shader", || answer(request)))
}

fn answer(request: Request) -> Result<Reply> {
    match request {
        Request::Check(file) => wgsl::parse(&file.unit, false).map(|_| Reply::Checked),
        Request::Compile {
            file,
            kind,
            defines,
            adaptation,
        } => {
            let mut stage = match file.language {
                Language::Wgsl => {
                    let is_followed = adaptation
                        .probe
                        .as_ref()
                        .is_some_and(Probe::follows_variables);
                    wgsl::compile(
                        &file.unit,
                        kind,
                        file.entry.as_deref(),
                        &defines,
                        is_followed,
                    )?
                }
                Language::Glsl => glsl::compile(&file.unit, kind, &defines, &adaptation)?,
            };
            bounds::check_module(&stage.module)?;
            tables::move_to_uniforms(&mut stage);
            let legend = adaptation
                .probe
                .as_ref()
                .map(|probe| probe::apply(&mut stage, probe))
                .transpose()?;
            loops::move_steps_to_heads(&mut stage.module);
            let attributes = stage.attributes().map(|port| port.name.clone()).collect();
            Ok(Reply::Stage {
                ir: Packed::of(&stage)?,
                legend: Box::new(legend.unwrap_or_default()),
                attributes,
                writes_depth: stage.writes_depth(),
                needs_emulation: kind.is_emulated()
                    || stage.outputs.iter().any(|port| port.is_routing()),
            })
        }
        Request::Link {
            digest,
            stages,
            options,
        } => {
            let stages: Vec<StageIr> = stages.iter().map(Packed::unpack).collect::<Result<_>>()?;
            let program = link::link(digest, &stages, &options)?;
            Ok(Reply::Program(Box::new(program)))
        }
        Request::Batch(program) => {
            link::batched(*program).map(|program| Reply::Program(Box::new(program)))
        }
    }
}

type Process = Child<Request, Result<Reply>>;

/// All that this process has started.
struct Processes {
    idle: Vec<Process>,
    busy: usize,
}

static PROCESSES: Mutex<Processes> = Mutex::new(Processes {
    idle: Vec::new(),
    busy: 0,
});
static FREED: Condvar = Condvar::new();

/// Compiles within the limits of one config.
#[derive(Clone, Copy)]
pub struct Compiler {
    budget: Budget,
    most_processes: usize,
    /// Its results are looked up and kept in the cache folder.
    keeps: bool,
}

impl Compiler {
    const MOST_IDLE: usize = 2;
    /// How often a shader is tried whose compilers are killed from outside, or cannot start.
    const MOST_ATTEMPTS: u32 = 10;

    pub fn new(limits: &Limits) -> Self {
        Self {
            budget: limits.child_budget(),
            most_processes: limits.worker_count(),
            keeps: false,
        }
    }

    /// One that uses the cache folder, unless the files are a draft's, which never touch the disk.
    pub fn keeping_for(self, files: &Files) -> Self {
        Self {
            keeps: !files.root().is_of_draft(),
            ..self
        }
    }

    /// Checks a WGSL file that has no entry point, as one that is only included has not.
    pub fn check_library(&self, file: &ShaderFile) -> Result<()> {
        self.ask(Request::Check(file.clone()), &file.unit.start())
            .map(drop)
    }

    pub fn compile(&self, file: &ShaderFile, kind: StageKind, defines: &Defines) -> Result<Stage> {
        self.compile_with(file, kind, defines, &Adaptation::default())
    }

    /// The same stage, compiled again.
    pub fn adapt(&self, stage: &Stage, adaptation: &Adaptation) -> Result<Stage> {
        let adapted = self.compile_with(&stage.file, stage.kind, &stage.defines, adaptation)?;
        Ok(Stage {
            digest: stage.adapted_key(adaptation),
            ..adapted
        })
    }

    fn compile_with(
        &self,
        file: &ShaderFile,
        kind: StageKind,
        defines: &Defines,
        adaptation: &Adaptation,
    ) -> Result<Stage> {
        let request = Request::Compile {
            file: file.clone(),
            kind,
            defines: defines.clone(),
            adaptation: adaptation.clone(),
        };
        let is_probed = adaptation.probe.is_some();
        let (reply, was_kept) = self.recall_or_ask(request, &file.unit.start(), is_probed)?;
        let Reply::Stage {
            ir,
            attributes,
            writes_depth,
            needs_emulation,
            legend,
        } = reply
        else {
            return Err(wrong_reply());
        };
        Ok(Stage {
            digest: file.key(kind, defines),
            file: file.clone(),
            kind,
            defines: defines.clone(),
            adaptation: adaptation.clone(),
            legend: *legend,
            needs_emulation,
            was_kept,
            attributes,
            writes_depth,
            ir,
        })
    }

    /// Takes the stages of a draw in the order of the pipeline, or a compute stage. A fragment stage
    /// alone covers its target, in three vertices.
    pub fn link(&self, stages: &[Arc<Stage>], options: &LinkOptions) -> Result<Program> {
        let units: Vec<_> = stages.iter().map(|stage| stage.file.unit.clone()).collect();
        let request = Request::Link {
            digest: Program::key(stages, options),
            stages: stages.iter().map(|stage| stage.ir.clone()).collect(),
            options: options.clone(),
        };
        // Stages that do not fit their draw are reported at the draw.
        let last = units.last().filter(|_| options.emulation.is_none());
        let place = last.map_or(Place::Nowhere, |unit| unit.start());
        let (Reply::Program(program), _) =
            self.recall_or_ask(request, &place, has_probe(stages))?
        else {
            return Err(wrong_reply());
        };
        let recipe = Recipe {
            stages: stages.to_vec(),
            options: options.clone(),
        };
        Ok(Program {
            units,
            recipe,
            ..*program
        })
    }

    /// The program whose vertex stage has an array in the place of each uniform block.
    pub fn batched(&self, program: &Program) -> Result<Program> {
        let request = Request::Batch(Box::new(program.clone()));
        let is_probed = has_probe(&program.recipe.stages);
        let (Reply::Program(batched), _) =
            self.recall_or_ask(request, &program.place(), is_probed)?
        else {
            return Err(wrong_reply());
        };
        Ok(Program {
            units: program.units.clone(),
            ..*batched
        })
    }

    /// Also tells whether the reply came from the cache folder. Errors are not kept, as they may
    /// pass, and neither are shaders with a probe, which serve one question.
    fn recall_or_ask(
        &self,
        request: Request,
        place: &Place,
        is_probed: bool,
    ) -> Result<(Reply, bool)> {
        let entry = if self.keeps && !is_probed {
            Entry::of(&request)
        } else {
            None
        };
        if let Some(reply) = entry.as_ref().and_then(|entry| entry.read::<Reply>()) {
            return Ok((reply, true));
        }
        let reply = self.ask(request, place)?;
        if let Some(entry) = entry {
            entry.write(&reply);
        }
        Ok((reply, false))
    }

    /// An error with no place of its own gets `place`.
    fn ask(&self, request: Request, place: &Place) -> Result<Reply> {
        // A fuzzer sees only what its own process does.
        if cfg!(fuzzing) {
            return answer(request);
        }
        let request = &request;
        let mut answered = self.ask_once(request);
        for _ in 1..Self::MOST_ATTEMPTS {
            match answered {
                Err(Death::Killed) => {}
                Err(Death::NotStarted(_)) => std::thread::sleep(Duration::from_millis(200)),
                _ => break,
            }
            answered = self.ask_once(request);
        }
        answered
            .unwrap_or_else(|death| Err(self.explain(&death)))
            .map_err(|report| report.or_at(place))
    }

    fn ask_once(&self, request: &Request) -> Result<Result<Reply>, Death> {
        let mut processes = PROCESSES.lock();
        FREED.wait_while(&mut processes, |processes| {
            processes.busy >= self.most_processes
        });
        processes.busy += 1;
        processes
            .idle
            .retain_mut(|process| process.death().is_none());
        let idle = processes.idle.pop();
        drop(processes);

        // glslang prints as it aborts, which tells a user nothing.
        let process = idle.map_or_else(|| Process::start(&[ARGUMENT.as_ref()], Stdio::null()), Ok);
        let answered =
            process.and_then(|mut process| Ok((process.ask(request, self.budget)?, process)));

        let mut processes = PROCESSES.lock();
        processes.busy -= 1;
        FREED.notify_all();
        let (reply, process) = answered?;
        if processes.idle.len() < Self::MOST_IDLE {
            processes.idle.push(process);
        }
        Ok(reply)
    }

    fn explain(&self, death: &Death) -> Report {
        let failed = |reason: String| format!("the shader does not compile: the compiler {reason}");
        match death {
            Death::TimedOut => exceeded(
                failed(format!("did not finish in {} s", self.budget.time.as_secs_f64())),
                "render_seconds",
            ),
            Death::OutOfMemory => exceeded(
                failed(format!("needs more than {} MiB", self.budget.memory >> 20)),
                "worker_mib",
            ),
            Death::Crashed(_) => Report::error(failed("crashed on it".into()))
                .hint("leave parts out to find the line; if a struct with a `bool` comes from a uniform or block, copy it to a local before you compare it or build with it"),
            Death::Killed | Death::NotStarted(_) => Report::error(failed(death.to_string()))
                .hint("save the file or reload the scene to try again"),
        }
    }
}

fn has_probe(stages: &[Arc<Stage>]) -> bool {
    stages.iter().any(|stage| stage.adaptation.probe.is_some())
}

fn wrong_reply() -> Report {
    Report::error("internal error: the compiler answered another question")
}
