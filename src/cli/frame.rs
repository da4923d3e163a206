//! The arguments that name one frame of one scene, for `render` and `explain`.

use std::path::PathBuf;
use std::sync::Arc;

use super::Failure;
use super::setup::{Common, Session, name_and_value, no_such_path, split_inputs};
use crate::diagnostic::Report;
use crate::plan::Subresource;
use crate::scene::{Keys, Size};
use crate::service::{FrameQuery, LiveScene, When};

#[derive(clap::Args)]
pub struct FrameArguments {
    /// A scene, shader, model or picture, or the name of a scene of the config or the gallery
    scene: PathBuf,
    /// Pictures, sounds, a model and a vertex shader for a shader
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The time in seconds; 0 by default
    #[arg(
        long,
        value_name = "S",
        group = "moment",
        allow_negative_numbers = true
    )]
    pub time: Option<f64>,
    /// The frame's number
    #[arg(long, value_name = "N", group = "moment")]
    pub frame: Option<u32>,
    /// The size in pixels; the scene's by default
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// A parameter's value
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    set: Vec<(String, String)>,
    /// The keys that are held down, such as w,space
    #[arg(long, value_name = "KEYS")]
    keys: Option<Keys>,
    /// Moves the camera to the right, upward and backward
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = travel)]
    travel: Option<[f64; 3]>,
    /// A framebuffer, attachment or storage buffer in place of `output`
    #[arg(long, value_name = "NAME")]
    buffer: Option<String>,
    /// The buffer's face or layer
    #[arg(long, value_name = "N", default_value_t = 0)]
    layer: u32,
    /// The buffer's mip level
    #[arg(long, value_name = "N", default_value_t = 0)]
    level: u32,
    /// Read the buffer as it is after this pass
    #[arg(long, value_name = "PASS")]
    after: Option<String>,
    #[command(flatten)]
    common: Common,
}

fn travel(text: &str) -> Result<[f64; 3], String> {
    let numbers: Option<Vec<f64>> = text
        .split(',')
        .map(|part| part.trim().parse::<f64>().ok().filter(|n| n.is_finite()))
        .collect();
    numbers
        .and_then(|numbers| <[f64; 3]>::try_from(numbers).ok())
        .ok_or("expected three numbers, such as 0,1,-2".into())
}

impl FrameArguments {
    pub fn open(&self) -> Result<(Session, Arc<LiveScene>), Failure> {
        // Nobody else waits for this process, so it may take as long as it needs.
        let patient = [
            ("limits.request_seconds", Some("1e9".into())),
            ("limits.steps", Some(u32::MAX.to_string())),
        ];
        let named: Vec<PathBuf> = [&self.scene]
            .into_iter()
            .chain(&self.inputs)
            .cloned()
            .collect();
        let paths = if self.inputs.is_empty() {
            Vec::new()
        } else {
            named.clone()
        };
        if let Some(missing) = paths.iter().find(|path| !path.exists()) {
            return Err(no_such_path(missing));
        }
        let [scene] = &split_inputs(named).0[..] else {
            let hint =
                "only a shader takes further files: pictures, sounds, a model and a vertex shader";
            return Err(Failure::Usage(
                Report::error("this command takes one scene").hint(hint),
            ));
        };
        let session = self
            .common
            .start(scene.is_file().then_some(scene), paths, &patient)?;
        let scene = session.find(scene)?;
        Ok((session, scene))
    }

    pub fn query(&self, when: When) -> FrameQuery {
        FrameQuery {
            when,
            size: self.size,
            set: self.set.clone(),
            buffer: self.buffer.clone(),
            part: Subresource {
                layer: self.layer,
                level: self.level,
            },
            after: self.after.clone(),
            keys: self.keys,
            travel: self.travel,
            ..FrameQuery::default()
        }
    }
}
