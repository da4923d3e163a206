//! Textures that move. Each is a function of the time alone, and starts over at its end.

mod sequence;
mod sound;
mod video;

use std::sync::Arc;

use parking_lot::Mutex;

use super::decode::animation;
use super::{Image, Loader};
use crate::diagnostic::{Place, Report, Result};
use crate::ffmpeg::Media;
use crate::scene::{Name, SoundRows, Texture};
use sequence::Sequence;
use sound::Sound;
use video::Video;

pub const VIDEO_EXTENSIONS: [&str; 11] = [
    "mp4", "m4v", "mov", "webm", "mkv", "ogv", "avi", "mpg", "mpeg", "ts", "wmv",
];
pub const SOUND_EXTENSIONS: [&str; 10] = [
    "wav", "mp3", "ogg", "oga", "opus", "flac", "m4a", "aac", "aif", "aiff",
];

/// When each frame begins, in seconds from the first.
struct Timeline {
    starts: Vec<f64>,
    duration: f64,
}

impl Timeline {
    fn of_lengths(lengths: impl Iterator<Item = f64>) -> Self {
        let mut timeline = Self {
            starts: Vec::new(),
            duration: 0.0,
        };
        for seconds in lengths {
            timeline.starts.push(timeline.duration);
            timeline.duration += seconds;
        }
        timeline
    }

    fn index(&self, time: f64) -> usize {
        // Containers round their times to milliseconds, so a frame may be listed a little late.
        let time = (time + 6e-4).rem_euclid(self.duration);
        self.starts
            .partition_point(|start| *start <= time)
            .saturating_sub(1)
    }
}

enum Pictures {
    Decoded(Vec<Image>),
    Sequence(Sequence),
    Video(Video),
}

enum Content {
    Pictures(Pictures, Timeline),
    Sound(Sound),
}

pub struct Clip {
    /// Of its file.
    name: String,
    content: Content,
    srgb: Option<bool>,
    flip: bool,
    /// Most frames of a scene show the same picture as the one before.
    latest: Mutex<Option<(usize, Arc<Image>)>>,
}

/// Where a clip stands at some time.
pub struct Progress {
    pub seconds: f64,
    pub duration: f64,
    pub frame: usize,
    pub frames: usize,
}

pub enum Opened {
    Still(Image),
    Moving(Clip),
}

/// `fps` is the scene's.
pub fn open(loader: &mut Loader, file: &Name, keys: &Texture, fps: f64) -> Result<Opened> {
    let (files, limits) = (loader.files, loader.limits);
    let location = files.locate(file, &file.place);
    let (name, extension) = (files.name(&location), location.extension());
    let in_file = |report: Report| report.in_file(&name);
    let media = || Media::copy_of(&files.bytes(&location)?.bytes, limits).map_err(in_file);
    let content = if keys.sound.is_some() || SOUND_EXTENSIONS.contains(&extension.as_str()) {
        Content::Sound(
            Sound::read(media()?, keys.sound.unwrap_or(SoundRows::Both), limits)
                .map_err(in_file)?,
        )
    } else if VIDEO_EXTENSIONS.contains(&extension.as_str()) {
        let (video, timeline) = Video::open(media()?, limits).map_err(in_file)?;
        Content::Pictures(Pictures::Video(video), timeline)
    } else if let Some(sequence) = Sequence::find(files, &location, limits)? {
        let seconds = 1.0 / keys.fps.map_or(fps, |fps| fps.0);
        let timeline = Timeline::of_lengths(std::iter::repeat_n(seconds, sequence.len()));
        Content::Pictures(Pictures::Sequence(sequence), timeline)
    } else {
        let still = loader.image_file(&location, keys.srgb)?;
        let frames =
            animation::read(&files.bytes(&location)?.bytes, limits).unwrap_or_else(|report| {
                let warning = Place::Nowhere.warning(format!(
                    "`{name}` stays at its first picture: {}",
                    report.reason()
                ));
                loader.warnings.add(warning.hint("convert it to a video"));
                Vec::new()
            });
        if frames.len() < 2 {
            return Ok(Opened::Still(still));
        }
        let timeline = Timeline::of_lengths(frames.iter().map(|(_, seconds)| *seconds));
        Content::Pictures(
            Pictures::Decoded(frames.into_iter().map(|(image, _)| image).collect()),
            timeline,
        )
    };
    Ok(Opened::Moving(Clip {
        name,
        content,
        srgb: keys.srgb,
        flip: keys.flip,
        latest: Mutex::default(),
    }))
}

impl Clip {
    pub fn at(&self, time: f64) -> Result<Arc<Image>> {
        let upright = |image: Image| Arc::new(if self.flip { image.flipped() } else { image });
        let (pictures, index) = match &self.content {
            Content::Sound(sound) => return Ok(upright(sound.at(time))),
            Content::Pictures(pictures, timeline) => (pictures, timeline.index(time)),
        };
        if let Some((_, image)) = self
            .latest
            .lock()
            .as_ref()
            .filter(|(latest, _)| *latest == index)
        {
            return Ok(image.clone());
        }
        let image = upright(match pictures {
            Pictures::Decoded(all) => all[index].clone().with_srgb(self.srgb),
            Pictures::Sequence(sequence) => sequence.picture(index, self.srgb)?,
            Pictures::Video(video) => video
                .picture(index)
                .map_err(|report| report.in_file(&self.name))?
                .with_srgb(self.srgb),
        });
        *self.latest.lock() = Some((index, image.clone()));
        Ok(image)
    }

    pub fn progress(&self, time: f64) -> Progress {
        let (duration, frame, frames) = match &self.content {
            Content::Sound(sound) => (sound.duration(), 0, 1),
            Content::Pictures(_, timeline) => (
                timeline.duration,
                timeline.index(time),
                timeline.starts.len(),
            ),
        };
        Progress {
            seconds: time.rem_euclid(duration),
            duration,
            frame,
            frames,
        }
    }

    /// Its file, if it is a sound.
    pub fn sound(&self) -> Option<&Arc<Media>> {
        match &self.content {
            Content::Sound(sound) => Some(&sound.media),
            Content::Pictures(..) => None,
        }
    }
}
