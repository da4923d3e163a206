//! A video's pictures by their number. ffmpeg keeps running between them, so playing forward is quick.

use std::io::{BufRead, Read};

use parking_lot::Mutex;

use super::Timeline;
use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::ffmpeg::{Media, Running};
use crate::limits::Limits;
use crate::scene::Size;

/// Starting ffmpeg anew costs about as much as skipping so many pictures.
const MOST_SKIPPED: usize = 30;
/// The live view and requests for other times each keep their own.
const MOST_DECODERS: usize = 3;
/// The list of a day of video is shorter.
const LONGEST_LIST: u64 = 512 << 20;

struct Decoder {
    ffmpeg: Running,
    next: usize,
}

pub struct Video {
    /// They end before the file is removed.
    idle: Mutex<Vec<Decoder>>,
    media: Media,
    /// Of each picture, as ffmpeg counts them.
    times: Vec<f64>,
    limits: Box<Limits>,
}

impl Video {
    pub(super) fn open(media: Media, limits: &Limits) -> Result<(Self, Timeline)> {
        let list = media
            .start("", "-map 0:V:0 -c copy -f framecrc")?
            .read_all(LONGEST_LIST)?;
        let packets = packets(&String::from_utf8_lossy(&list));
        let (Some([first, _]), Some([last, length])) =
            (packets.first().copied(), packets.last().copied())
        else {
            return Err(Report::error("it holds no pictures").hint("is the file whole?"));
        };
        let mean_length = (last - first) / (packets.len() - 1).max(1) as f64;
        let timeline = Timeline {
            starts: packets.iter().map(|[time, _]| time - first).collect(),
            // A length may be rounded down where the times are not.
            duration: last - first
                + if length > mean_length + 1e-3 {
                    length
                } else {
                    mean_length.max(length).max(1e-3)
                },
        };
        let times = packets.iter().map(|[time, _]| *time).collect();
        Ok((
            Self {
                idle: Mutex::default(),
                media,
                times,
                limits: Box::new(limits.clone()),
            },
            timeline,
        ))
    }

    pub fn picture(&self, index: usize) -> Result<Image> {
        let is_near =
            |decoder: &mut Decoder| (decoder.next..=decoder.next + MOST_SKIPPED).contains(&index);
        let known = self.idle.lock().extract_if(.., is_near).next();
        let mut decoder = known.map_or_else(|| self.start_at(index), Ok)?;
        let (size, texels) = loop {
            let Some(picture) = self.read_picture(&mut decoder.ffmpeg)? else {
                decoder.ffmpeg.finish()?;
                return Err(Report::error(format!(
                    "its picture {} cannot be decoded",
                    decoder.next
                ))
                .hint("is the file whole?"));
            };
            decoder.next += 1;
            if decoder.next > index {
                break picture;
            }
        };
        let mut idle = self.idle.lock();
        idle.insert(0, decoder);
        idle.truncate(MOST_DECODERS);
        Ok(Image::flat(size, wgpu::TextureFormat::Rgba8Unorm, texels))
    }

    fn start_at(&self, index: usize) -> Result<Decoder> {
        // Only a file with an index can be entered in the middle without losing count.
        let (input, skipped) = if index > MOST_SKIPPED && self.media.has_index {
            (
                format!(
                    "-ss {:.6}",
                    f64::midpoint(self.times[index - 1], self.times[index]).max(0.0)
                ),
                0,
            )
        } else {
            (String::new(), index)
        };
        let output = format!(
            r"-map 0:V:0 -vf select=gte(n\,{skipped}) {} passthrough -sws_flags bicubic+accurate_rnd+full_chroma_int -pix_fmt rgba -c:v pam -f image2pipe",
            crate::ffmpeg::frame_rate_option()
        );
        Ok(Decoder {
            ffmpeg: self.media.start(&input, &output)?,
            next: index,
        })
    }

    /// One PAM file, whose header tells the size after any rotation. None at the end of the stream.
    fn read_picture(&self, ffmpeg: &mut Running) -> Result<Option<(Size, Vec<u8>)>> {
        let mut size = Size::new(0, 0);
        for line in ffmpeg
            .output
            .by_ref()
            .lines()
            .map_while(std::result::Result::ok)
        {
            match line.split_once(' ') {
                Some(("WIDTH", width)) => size.width = width.parse().unwrap_or(0),
                Some(("HEIGHT", height)) => size.height = height.parse().unwrap_or(0),
                _ if line == "ENDHDR" => break,
                _ => {}
            }
        }
        self.limits.check_size(size)?;
        let mut texels = vec![0; size.pixels() as usize * 4];
        Ok(
            (size.pixels() > 0 && ffmpeg.output.read_exact(&mut texels).is_ok())
                .then_some((size, texels)),
        )
    }
}

/// The time and the length of each packet that is shown, in order, from ffmpeg's `framecrc` list.
fn packets(list: &str) -> Vec<[f64; 2]> {
    const DISCARDED: u32 = 4;
    let (mut tick, mut all) = (0.0, Vec::new());
    for line in list.lines() {
        if let Some((seconds, ticks)) = line
            .strip_prefix("#tb 0: ")
            .and_then(|base| base.split_once('/'))
        {
            tick = seconds.parse().unwrap_or(0.0) / ticks.parse().unwrap_or(1.0);
        }
        let fields: Vec<&str> = line.split(',').map(str::trim).collect();
        let ["0", decoded, shown, length, ref rest @ ..] = fields[..] else {
            continue;
        };
        let flags = rest
            .iter()
            .find_map(|field| u32::from_str_radix(field.strip_prefix("F=0x")?, 16).ok());
        let seconds = |ticks: &str| {
            Some(
                ticks
                    .parse::<i64>()
                    .ok()
                    .filter(|ticks| *ticks != i64::MIN)? as f64
                    * tick,
            )
        };
        if flags.unwrap_or(0) & DISCARDED == 0
            && let Some(time) = seconds(shown).or(seconds(decoded))
        {
            all.push([time, seconds(length).unwrap_or(0.0)]);
        }
    }
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    all
}
