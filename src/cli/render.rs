//! `framewright render`.

use std::ops::Range;
use std::path::PathBuf;

use super::setup::{Common, name_and_value, no_such_path, split_inputs};
use super::{Done, Failure};
use crate::diagnostic::Report;
use crate::export::{Destination, Movie};
use crate::picture::{self, Channels, Encoding, FileFormat, View};
use crate::plan::Subresource;
use crate::scene::{Keys, Size};
use crate::service::{FrameQuery, LiveScene, When};

#[derive(clap::Args)]
pub struct Arguments {
    /// A scene, shader, model or picture, or the name of a scene of the config or the gallery
    scene: PathBuf,
    /// Pictures, sounds, a model and a vertex shader for a shader
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// .png, .jpg, .exr, .npy or .raw, with %04d for the frame's number; .gif, .apng, .mp4 or .webm; or - for raw frames
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The time in seconds; 0 by default
    #[arg(
        long,
        value_name = "S",
        group = "moment",
        allow_negative_numbers = true
    )]
    time: Option<f64>,
    /// The frame's number
    #[arg(long, value_name = "N", group = "moment")]
    frame: Option<u32>,
    /// The frames from A to just before B
    #[arg(long, value_name = "A..B", group = "moment", value_parser = frame_range)]
    frames: Option<Range<u32>>,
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
    /// Render only part I of N parts, counted from 0
    #[arg(long, value_name = "I/N", requires = "frames", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Skip the frames whose files exist
    #[arg(long, requires = "frames")]
    resume: bool,
    /// Of a JPEG
    #[arg(long, default_value_t = 85, value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: u8,
    /// Of each channel of a PNG
    #[arg(long, default_value = "8", value_parser = ["8", "16"])]
    bits: String,
    /// The values shown as black and white, or `auto`
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    range: Option<picture::Range>,
    /// r, g, b or a as grey, or rgb or rgba
    #[arg(long)]
    channel: Option<Channels>,
    #[command(flatten)]
    common: Common,
}

fn frame_range(text: &str) -> Result<Range<u32>, String> {
    let range = text
        .split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected A..B with A below B, such as 0..120".into())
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

fn shard(text: &str) -> Result<(u32, u32), String> {
    let pair = text
        .split_once('/')
        .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    pair.filter(|(index, count)| index < count)
        .ok_or("expected I/N with I from 0 to N - 1, such as 0/4".into())
}

fn usage(message: &str, hint: &str) -> Done {
    Err(Failure::Usage(Report::error(message).hint(hint)))
}

impl Arguments {
    /// Neighbouring frames go to one shard, so that a scene with state is replayed only up to them.
    fn own_frames(&self) -> Option<Range<u32>> {
        let (all, (index, count)) = (self.frames.clone()?, self.shard.unwrap_or((0, 1)));
        let edge = |index: u32| {
            all.start + (all.len() as u64 * u64::from(index) / u64::from(count)) as u32
        };
        Some(edge(index)..edge(index + 1))
    }

    fn encoding(&self, format: FileFormat) -> Encoding {
        Encoding {
            format,
            quality: self.quality,
            deep: self.bits == "16",
            is_compact: false,
            view: View {
                range: self.range,
                channels: self.channel,
                ..View::default()
            },
        }
    }

    fn query(&self, when: When) -> FrameQuery {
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

pub fn run(arguments: &Arguments) -> Done {
    let destination = Destination::of(&arguments.output).map_err(Failure::Usage)?;
    let is_numbered = matches!(
        destination,
        Destination::Files {
            is_numbered: true,
            ..
        }
    );
    if matches!(destination, Destination::Files { .. })
        && !is_numbered
        && arguments
            .frames
            .as_ref()
            .is_some_and(|frames| frames.len() > 1)
    {
        return usage(
            "several frames need several files",
            "put %04d in the name, as in `out/%04d.png`, or write a .gif, .apng or .mp4",
        );
    }
    if !is_numbered && (arguments.resume || arguments.shard.is_some()) {
        return usage(
            "`--shard` and `--resume` need a file for each frame",
            "put %04d in the name, as in `out/%04d.png`",
        );
    }
    // Nobody else waits for this process, so it may take as long as it needs.
    let patient = [
        ("limits.request_seconds", Some("1e9".into())),
        ("limits.steps", Some(u32::MAX.to_string())),
    ];
    let named: Vec<PathBuf> = [&arguments.scene]
        .into_iter()
        .chain(&arguments.inputs)
        .cloned()
        .collect();
    let paths = if arguments.inputs.is_empty() {
        Vec::new()
    } else {
        named.clone()
    };
    if let Some(missing) = paths.iter().find(|path| !path.exists()) {
        return Err(no_such_path(missing));
    }
    let [scene] = &split_inputs(named).0[..] else {
        return usage(
            "`render` takes one scene",
            "only a shader takes further files: pictures, sounds, a model and a vertex shader",
        );
    };
    let session = arguments
        .common
        .start(scene.is_file().then_some(scene), paths, &patient)?;
    let scene = session.find(scene)?;
    let snapshot = scene.loader.snapshot();
    let fps = snapshot.good()?.scene.fps();
    snapshot.diagnostics.print();
    tracing::info!(
        "rendering on {}",
        session.service.context.workers.adapter()?
    );

    let moments: Box<dyn ExactSizeIterator<Item = (u64, When)> + Send> = match (
        arguments.own_frames(),
        arguments.frame,
        arguments.time.unwrap_or(0.0),
    ) {
        (Some(frames), ..) => {
            Box::new(frames.map(|frame| (frame.into(), When::Frame(frame.into()))))
        }
        (None, Some(frame), _) => Box::new([(frame.into(), When::Frame(frame.into()))].into_iter()),
        (None, None, time) => Box::new(
            [(
                crate::planner::Moment::of_time(time, fps).frame,
                When::Time(time),
            )]
            .into_iter(),
        ),
    };
    let count = moments.len();
    let progress = if count > 1 {
        indicatif::ProgressBar::new(count as u64)
    } else {
        indicatif::ProgressBar::hidden()
    };
    if let Ok(style) =
        indicatif::ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left")
    {
        progress.set_style(style);
    }
    let is_wanted = |(frame, _): &(u64, When)| {
        let is_there = arguments.resume && destination.path(*frame).is_file();
        progress.inc(is_there.into());
        !is_there
    };
    let mut movie = Movie::new(
        &destination,
        fps,
        count as u32,
        arguments.encoding(FileFormat::Png).view,
    );
    let start = arguments
        .frames
        .as_ref()
        .map(|frames| frames.start)
        .or(arguments.frame)
        .map(|frame| f64::from(frame) / fps);
    movie.sound = snapshot
        .good()?
        .sound()
        .map(|media| (media, start.or(arguments.time).unwrap_or(0.0)));
    render_ahead(
        &scene,
        arguments,
        moments.filter(is_wanted),
        |frame, picture| {
            match destination {
                Destination::Files { format, .. } => crate::files::write_atomically(
                    &destination.path(frame),
                    &arguments.encoding(format).encode_owned(picture)?,
                )?,
                _ => movie.add(&picture)?,
            }
            progress.inc(1);
            Ok(())
        },
    )?;
    progress.finish_and_clear();
    Ok(movie.finish()?)
}

/// Renders each frame while the one before is written.
fn render_ahead(
    scene: &LiveScene,
    arguments: &Arguments,
    moments: impl Iterator<Item = (u64, When)> + Send,
    mut write: impl FnMut(u64, picture::Picture) -> Done,
) -> Done {
    let (sender, pictures) = std::sync::mpsc::sync_channel(1);
    std::thread::scope(|scope| {
        let render = move || {
            moments.into_iter().try_for_each(|(frame, when)| {
                sender
                    .send((frame, scene.frames.picture(&arguments.query(when))))
                    .ok()
            })
        };
        let thread = crate::process::thread("render").spawn_scoped(scope, render);
        thread.map_err(|error| Report::error(format!("cannot start rendering: {error}")))?;
        pictures
            .into_iter()
            .try_for_each(|(frame, rendered)| write(frame, rendered?.0))
    })
}
