//! Where rendered frames go: numbered files, an animation, a video or a pipe.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::diagnostic::{Report, Result, listed};
use crate::ffmpeg::Media;
use crate::files::{Partial, split_at_number};
use crate::picture::{FileFormat, Picture, View};
use crate::scene::Size;

const MOVIES: [&str; 4] = ["gif", "apng", "mp4", "webm"];

pub enum Destination {
    Files {
        pattern: PathBuf,
        format: FileFormat,
        is_numbered: bool,
    },
    Movie {
        path: PathBuf,
        extension: String,
    },
    Pipe,
}

fn split_number(pattern: &Path) -> Option<(&str, usize, &str)> {
    split_at_number(pattern.to_str()?)
}

impl Destination {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        match FileFormat::from_extension(&extension) {
            _ if path == Path::new("-") => Ok(Self::Pipe),
            Some(format) => Ok(Self::Files {
                pattern: path.into(),
                format,
                is_numbered: split_number(path).is_some(),
            }),
            None if MOVIES.contains(&extension.as_str()) => Ok(Self::Movie {
                path: path.into(),
                extension,
            }),
            None => Err(Report::error(format!(
                "`{}` does not end in a known format",
                path.display()
            ))
            .hint(format!(
                "use one of {}",
                listed(FileFormat::EXTENSIONS.iter().chain(&MOVIES))
            ))),
        }
    }

    /// The file that a frame goes to.
    pub fn path(&self, frame: u64) -> PathBuf {
        match self {
            Self::Files { pattern: path, .. } | Self::Movie { path, .. } => split_number(path)
                .map_or(path.clone(), |(before, width, after)| {
                    format!("{before}{frame:0width$}{after}").into()
                }),
            Self::Pipe => "-".into(),
        }
    }
}

/// A file that outlives its encoder. Encoders write their last bytes when they are dropped, and
/// tell nobody if that fails.
#[derive(Clone)]
struct SharedFile(Arc<Mutex<BufWriter<File>>>);

impl Write for SharedFile {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.lock().flush()
    }
}

enum Encoder {
    Gif(image::codecs::gif::GifEncoder<SharedFile>, SharedFile),
    Apng(png::Writer<BufWriter<File>>),
    Ffmpeg(Child),
}

/// Frames that go to one place, in turn. It starts with the first, which gives the size.
pub struct Movie<'a> {
    destination: &'a Destination,
    fps: f64,
    count: u32,
    added: u32,
    view: View,
    open: Option<(Encoder, Partial)>,
    /// What a video plays, and the time of its first frame.
    pub sound: Option<(Arc<Media>, f64)>,
}

type Failed = Box<dyn std::error::Error>;

impl<'a> Movie<'a> {
    pub fn new(destination: &'a Destination, fps: f64, count: u32, view: View) -> Self {
        Self {
            destination,
            fps,
            count,
            added: 0,
            view,
            open: None,
            sound: None,
        }
    }

    fn failure(&self, error: Failed) -> Report {
        let failure = || {
            Report::error(format!(
                "cannot write `{}`: {error}",
                self.destination.path(0).display()
            ))
        };
        error
            .downcast_ref::<Report>()
            .cloned()
            .unwrap_or_else(failure)
    }

    pub fn add(&mut self, picture: &Picture) -> Result<()> {
        self.write(picture).map_err(|error| self.failure(error))
    }

    fn write(&mut self, picture: &Picture) -> Result<(), Failed> {
        let Destination::Movie { path, extension } = self.destination else {
            let mut pipe = std::io::stdout().lock();
            return Ok(pipe.write_all(&picture.bytes).and_then(|()| pipe.flush())?);
        };
        if self.open.is_none() {
            let file = Partial::new(path)?;
            self.open = Some((self.start(extension, file.path(), picture.size)?, file));
        }
        let mut rgba = self.view.rgba8(picture);
        // A video has no alpha, so its pixels go to ffmpeg as they are.
        let is_video = matches!(self.open, Some((Encoder::Ffmpeg(_), _)));
        if !is_video && !self.view.has_alpha(picture) {
            rgba.to_mut()
                .as_chunks_mut::<4>()
                .0
                .iter_mut()
                .for_each(|pixel| pixel[3] = 255);
        }
        self.added += 1;
        match self.open.as_mut().map(|(encoder, _)| encoder) {
            Some(Encoder::Apng(writer)) => writer.write_image_data(&rgba)?,
            Some(Encoder::Ffmpeg(child)) => child
                .stdin
                .iter_mut()
                .try_for_each(|pipe| pipe.write_all(&rgba))?,
            Some(Encoder::Gif(encoder, _)) => {
                // GIF counts hundredths of a second, and viewers slow down anything under two: so
                // frames are dropped or held to stay on the scene's clock.
                let tick =
                    |frame: u32| (f64::from(frame) * 100.0 / self.fps / 2.0 - 1e-6).ceil() as u32;
                let ticks = tick(self.added) - tick(self.added - 1);
                let image = image::RgbaImage::from_raw(
                    picture.size.width,
                    picture.size.height,
                    rgba.into_owned(),
                )
                .filter(|_| ticks > 0);
                let delay = image::Delay::from_numer_denom_ms(ticks * 20, 1);
                image.into_iter().try_for_each(|image| {
                    encoder.encode_frame(image::Frame::from_parts(image, 0, 0, delay))
                })?;
            }
            None => {}
        }
        Ok(())
    }

    fn start(&self, extension: &str, path: &Path, size: Size) -> Result<Encoder, Failed> {
        let file = || File::create(path).map(BufWriter::new);
        Ok(match extension {
            "gif" => {
                let file = SharedFile(Arc::new(Mutex::new(file()?)));
                let mut encoder = image::codecs::gif::GifEncoder::new_with_speed(file.clone(), 10);
                encoder.set_repeat(image::codecs::gif::Repeat::Infinite)?;
                Encoder::Gif(encoder, file)
            }
            "apng" => {
                let mut encoder = png::Encoder::new(file()?, size.width, size.height);
                encoder.set_color(png::ColorType::Rgba);
                encoder.set_animated(self.count, 0)?;
                let scale = (f64::from(u16::MAX) / self.fps.max(1.0))
                    .floor()
                    .clamp(1.0, 1000.0);
                encoder
                    .set_frame_delay(scale as u16, (self.fps * scale).round().max(1.0) as u16)?;
                Encoder::Apng(encoder.write_header()?)
            }
            _ => {
                let codec = if extension == "mp4" {
                    "-crf 18 -movflags +faststart"
                } else {
                    "-crf 24 -b:v 0"
                };
                let input = format!(
                    "-v error -xerror -y -f rawvideo -pix_fmt rgba -s {size} -r {} -i -",
                    self.fps
                );
                // Players want even sides, 4:2:0 colour and its matrix named.
                let filter = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709 -pix_fmt yuv420p -colorspace bt709";
                let mut command = Command::new("ffmpeg");
                command.args(input.split(' '));
                if let Some((media, start)) = &self.sound {
                    media.add_to(&mut command, "-stream_loop -1");
                    let (start, seconds) = (start.max(0.0), f64::from(self.count) / self.fps);
                    let cut = format!(
                        "-map 0:v -map 1:a:0 -af atrim=start={start}:duration={seconds},asetpts=PTS-STARTPTS -t {seconds}"
                    );
                    command.args(cut.split(' '));
                }
                let child = command
                    .args([filter, codec, "-f", extension].join(" ").split(' '))
                    .arg(std::path::absolute(path)?)
                    .stdin(Stdio::piped())
                    .spawn();
                Encoder::Ffmpeg(child.map_err(|error| {
                    Report::error(format!(
                        "a .{extension} needs ffmpeg, which cannot be started: {error}"
                    ))
                    .hint("install ffmpeg, or write a .gif or .apng")
                })?)
            }
        })
    }

    pub fn finish(mut self) -> Result<()> {
        let Some((encoder, file)) = self.open.take() else {
            return Ok(());
        };
        let close = || -> Result<(), Failed> {
            match encoder {
                Encoder::Gif(encoder, mut file) => {
                    // With the buffer empty, the one byte that ends the file fits in it.
                    file.flush()?;
                    drop(encoder);
                    file.flush()?;
                }
                Encoder::Apng(writer) => writer.finish()?,
                Encoder::Ffmpeg(mut child) => child
                    .wait()?
                    .success()
                    .then_some(())
                    .ok_or("ffmpeg failed")?,
            }
            Ok(file.finish()?)
        };
        close().map_err(|error| self.failure(error))
    }
}

impl Drop for Movie<'_> {
    fn drop(&mut self) {
        if let Some((Encoder::Ffmpeg(child), _)) = &mut self.open {
            // It would go on to finish a video with frames missing.
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
