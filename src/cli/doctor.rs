//! `framewright doctor`: what this machine has, and whether it renders right.

use std::process::Command;

use super::setup::Common;
use super::{Done, Failure, say};
use crate::config::Config;
use crate::diagnostic::{Report, Result};
use crate::files::Location;
use crate::gpu::AdapterInfo;
use crate::service::{FrameQuery, When};

const SELF_TEST: &str = "shaders/doctor/self_test.toml";

/// Each framebuffer of the self-test, and its top left pixel as the mathematics has it.
const CHECKS: [(&str, [u8; 4]); 6] = [
    ("orientation", [50, 150, 100, 255]),
    ("uniforms", [30, 60, 90, 120]),
    ("control_flow", [10, 30, 30, 60]),
    ("filtering", [102, 51, 26, 255]),
    ("depth_and_blend", [153, 0, 204, 255]),
    ("compute", [120, 0, 0, 255]),
];

/// The variables that begin so choose or change drivers.
const DRIVER_VARIABLES: [&str; 8] = [
    "WGPU_",
    "VK_",
    "MESA_",
    "LIBGL_",
    "GALLIUM_",
    "LP_",
    "__GL",
    "FRAMEWRIGHT_ADAPTER_",
];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    common: Common,
}

pub fn run(arguments: &Arguments) -> Done {
    let (config, _) = arguments.common.read_config(None, &[])?;
    describe_machine(&config);
    say("\nAdapters");
    let found = crate::workers::list_adapters(&config.adapter, &config.limits);
    let mut is_sound = true;
    for report in &found.failures {
        say(format!("  {report}"));
        is_sound = false;
    }
    for adapter in &found.adapters {
        say(format!("  {adapter}\n    driver: {}", adapter.driver));
        let failures =
            self_test(&arguments.common, adapter).unwrap_or_else(|report| vec![report.to_string()]);
        is_sound &= failures.is_empty();
        if failures.is_empty() {
            say(format!("    self-test: passed all {} checks", CHECKS.len()));
        }
        for failure in failures {
            say(format!("    self-test: FAILED: {failure}"));
        }
    }
    say(
        "\nFor a bug report, send all of the above, the scene's files and the command that you ran.",
    );
    if found.adapters.is_empty() {
        return Err(Report::error("no graphics adapter was found")
            .hint(crate::gpu::INSTALL_HINT)
            .into());
    }
    if !is_sound {
        let hint =
            "update the driver, or choose one that passes with `--backend` or `adapter.name`";
        return Err(Report::error("not every adapter renders right")
            .hint(hint)
            .into());
    }
    Ok(())
}

fn describe_machine(config: &Config) {
    use std::env::consts::{ARCH, OS};
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    say(format!(
        "Framewright {} on {OS} ({ARCH}), {processors} processors",
        env!("CARGO_PKG_VERSION")
    ));
    say(format!(
        "Config: {}",
        config
            .origin
            .file
            .as_ref()
            .map_or("none".into(), |file| file.display().to_string())
    ));
    if let Some(limit) = crate::process::descriptor_limit() {
        say(format!("Open files: at most {limit}"));
    }
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy();
        if DRIVER_VARIABLES
            .iter()
            .any(|prefix| name.starts_with(prefix))
        {
            say(format!("Environment: {name}={}", value.to_string_lossy()));
        }
    }
    let ffmpeg = Command::new("ffmpeg")
        .arg("-version")
        .output()
        .ok()
        .filter(|ran| ran.status.success());
    let version = ffmpeg.and_then(|ran| {
        Some(
            String::from_utf8_lossy(&ran.stdout)
                .split(' ')
                .nth(2)?
                .to_owned(),
        )
    });
    say("\nHelpers");
    say(format!(
        "  ffmpeg: {}",
        version.unwrap_or("not found; .mp4 and .webm files need it".into())
    ));
}

/// What is wrong with each check that fails.
fn self_test(common: &Common, adapter: &AdapterInfo) -> Result<Vec<String>> {
    let flags = [
        ("adapter.backend", Some(adapter.backend.clone())),
        ("adapter.name", Some(adapter.name.clone())),
    ];
    let session = common
        .start(None, Vec::new(), &flags)
        .map_err(|(Failure::Failed(report) | Failure::Usage(report))| report)?;
    let scene = session
        .service
        .catalog
        .open(Location::Builtin(SELF_TEST.into()));
    scene
        .loader
        .snapshot()
        .good()
        .map_err(|fault| fault.report().clone())?;
    let mut failures = Vec::new();
    for (name, wanted) in CHECKS {
        let query = FrameQuery {
            when: When::Frame(0),
            buffer: Some(name.into()),
            ..FrameQuery::default()
        };
        match scene.frames.picture(&query) {
            Ok((picture, _)) => {
                let pixel: Vec<u8> = picture.bytes.iter().copied().take(4).collect();
                // A driver may round either way.
                if pixel
                    .iter()
                    .zip(wanted)
                    .any(|(level, wanted)| level.abs_diff(wanted) > 1)
                {
                    failures.push(format!("{name} gives {pixel:?}, not {wanted:?}"));
                }
            }
            Err(fault) => failures.push(format!("{name}: {}", fault.report())),
        }
    }
    Ok(failures)
}
