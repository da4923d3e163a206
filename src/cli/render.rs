//! `framewright render`.

use std::ops::Range;
use std::path::PathBuf;

use super::frame::FrameArguments;
use super::{Done, Failure, relay};
use crate::diagnostic::Report;
use crate::explain::Watch;
use crate::export::{Destination, Movie};
use crate::picture::{self, Channels, Encoding, FileFormat, View};
use crate::service::{FrameQuery, When};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    frame: FrameArguments,
    /// .png, .jpg, .exr, .npy or .raw, with %04d for the frame's number; .gif, .apng, .mp4 or .webm; or - for raw frames
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The frames from A to just before B
    #[arg(long, value_name = "A..B", group = "moment", value_parser = frame_range)]
    frames: Option<Range<u32>>,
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
    /// In place of the buffer, a shader's variable after a line, such as lit.frag:12:n
    #[arg(long, value_name = "FILE:LINE:NAME")]
    watch: Option<Watch>,
}

/// A frame that is ready to be written.
enum Output {
    File(PathBuf, bytes::Bytes),
    OfMovie(picture::Picture),
}

fn frame_range(text: &str) -> Result<Range<u32>, String> {
    let range = text
        .split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected A..B with A below B, such as 0..120".into())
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
    let (session, scene) = arguments.frame.open()?;
    let snapshot = scene.loader.snapshot();
    let fps = snapshot.good()?.scene.fps();
    snapshot.diagnostics.print();
    tracing::info!(
        "rendering on {}",
        session.service.context.workers.adapter()?
    );

    let moments: Box<dyn ExactSizeIterator<Item = (u64, When)> + Send> = match (
        arguments.own_frames(),
        arguments.frame.frame,
        arguments.frame.time.unwrap_or(0.0),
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
        .or(arguments.frame.frame)
        .map(|frame| f64::from(frame) / fps);
    movie.sound = snapshot
        .good()?
        .sound()
        .map(|media| (media, start.or(arguments.frame.time).unwrap_or(0.0)));
    relay::run(
        moments.filter(is_wanted),
        // A frame with state is planned from what the one before leaves.
        !snapshot.good()?.is_stateful,
        |(frame, when), may_render| {
            let query = FrameQuery {
                watch: arguments.watch.clone(),
                ..arguments.frame.query(when)
            };
            let picture = scene.frames.picture_if(&query, may_render)?;
            Ok(picture.map(|picture| (frame, picture)))
        },
        |(frame, picture)| {
            Ok(match destination {
                Destination::Files { format, .. } => Output::File(
                    destination.path(frame),
                    arguments.encoding(format).encode_owned(picture)?,
                ),
                _ => Output::OfMovie(picture),
            })
        },
        |output| {
            match output {
                Output::File(path, bytes) => crate::files::write_atomically(&path, &bytes)?,
                Output::OfMovie(picture) => movie.add(&picture)?,
            }
            progress.inc(1);
            Ok(())
        },
    )?;
    progress.finish_and_clear();
    Ok(movie.finish()?)
}
