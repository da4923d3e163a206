//! Runs the installed ffmpeg on a user's file, so that it can open nothing else.

use std::io::{BufReader, Read, Seek, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::LazyLock;

use crate::diagnostic::{Report, Result};
use crate::limits::Limits;

/// Formats that hold their data themselves. Playlists and scripts, which name other files or
/// addresses, are not among them, and QuickTime's references are off unless asked for.
const CONTAINERS: &str = "mov,matroska,ogg,avi,asf,mpeg,mpegts,wav,mp3,flac,aac,aiff";

pub fn cannot_start(error: &std::io::Error) -> Report {
    Report::error(format!("it needs ffmpeg, which cannot be started: {error}"))
        .hint("install ffmpeg with `apt install ffmpeg`, `brew install ffmpeg` or `winget install ffmpeg`")
}

/// The option that keeps ffmpeg from dropping and repeating pictures. Version 5.1 renamed it.
pub fn frame_rate_option() -> &'static str {
    static HAS_NEW_NAME: LazyLock<bool> = LazyLock::new(|| {
        let help = Command::new("ffmpeg").args(["-h", "long"]).output();
        help.is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains("-fps_mode"))
    });
    if *HAS_NEW_NAME { "-fps_mode" } else { "-vsync" }
}

/// A private copy of a video or a sound, so that a later save cannot change a revision's frames.
pub struct Media {
    path: tempfile::TempPath,
    most_pixels: u64,
    /// It is MP4, QuickTime, Matroska or WebM.
    pub has_index: bool,
}

impl Media {
    pub fn copy_of(bytes: &[u8], limits: &Limits) -> Result<Self> {
        let failed = |error| {
            Report::error(format!(
                "it cannot be copied to the temporary folder: {error}"
            ))
        };
        let mut file = tempfile::NamedTempFile::with_prefix("framewright-").map_err(failed)?;
        file.write_all(bytes).map_err(failed)?;
        Ok(Self {
            path: file.into_temp_path(),
            most_pixels: limits.image_pixels().min(i32::MAX as u64),
            has_index: bytes.get(4..8) == Some(b"ftyp") || bytes.starts_with(b"\x1a\x45\xdf\xa3"),
        })
    }

    /// Adds it as an input, after any `options` of that input.
    pub fn add_to(&self, command: &mut Command, options: &str) {
        command.args([
            "-protocol_whitelist",
            "file",
            "-format_whitelist",
            CONTAINERS,
        ]);
        command
            .args(options.split_whitespace())
            .arg("-i")
            .arg(&self.path);
    }

    /// Starts converting it, with these options for the input and the output.
    pub fn start(&self, input: &str, output: &str) -> Result<Running> {
        let failed = |error| cannot_start(&error);
        let log = tempfile::tempfile().map_err(failed)?;
        let mut command = Command::new("ffmpeg");
        command.args(["-nostdin", "-v", "error"]);
        self.add_to(
            &mut command,
            &format!("-max_pixels {} {input}", self.most_pixels),
        );
        command.args(output.split_whitespace()).arg("-");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(log.try_clone().map_err(failed)?);
        let mut child = command.spawn().map_err(failed)?;
        let output = child
            .stdout
            .take()
            .ok_or_else(|| Report::error("ffmpeg has no output"))?;
        Ok(Running {
            child,
            output: BufReader::new(output),
            log,
            path: self.path.to_string_lossy().into_owned(),
        })
    }
}

/// It is killed when dropped. If this process dies, it ends at its next write.
pub struct Running {
    child: Child,
    pub output: BufReader<ChildStdout>,
    log: std::fs::File,
    /// Of the input, which a message must not show.
    path: String,
}

impl Running {
    /// Its output, cut after `most` bytes.
    pub fn read_all(mut self, most: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.output.by_ref().take(most).read_to_end(&mut bytes);
        read.map_err(|error| Report::error(format!("ffmpeg's output cannot be read: {error}")))?;
        if (bytes.len() as u64) < most {
            self.finish()?;
        }
        Ok(bytes)
    }

    /// After its output has ended. ffmpeg exits with 0 from a file that is cut off, but says so.
    pub fn finish(mut self) -> Result<()> {
        let is_success = self.child.wait().is_ok_and(|status| status.success());
        let mut log = Vec::new();
        let _ = self
            .log
            .rewind()
            .and_then(|()| Read::take(&self.log, 1 << 16).read_to_end(&mut log));
        let log = String::from_utf8_lossy(&log)
            .replace(&format!("{}: ", self.path), "")
            .replace(&self.path, "the file");
        let has = |words: &[&str]| words.iter().any(|word| log.contains(word));
        let reason = match log.lines().next() {
            _ if has(&["partial file", "ended prematurely", "moov atom not found"]) => {
                "it is cut off"
            }
            _ if is_success => return Ok(()),
            _ if has(&["not on whitelist"]) => {
                "it is a playlist, or in another format that is not read"
            }
            _ if has(&["matches no streams"]) => "it has no such track",
            Some(line) => line.rsplit("] ").next().unwrap_or(line),
            None => "ffmpeg failed",
        };
        Err(
            Report::error(format!("the video or sound cannot be read: {reason}"))
                .hint("is the file whole, and what its name says?"),
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
