//! Counts and times, in Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use parking_lot::Mutex;

const BUCKETS: [f64; 10] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0];

/// Each metric's name after `framewright_`, its type, and what it tells.
const METRICS: [(&str, &str, &str); 11] = [
    ("renders_total", "counter", "Frames that the adapter rendered"),
    ("steps_total", "counter", "Steps of those frames, by whether they ran or were reused"),
    ("frame_cache_total", "counter", "Requests for encoded frames, by result"),
    ("reloads_total", "counter", "Times that a scene was read, by result"),
    ("shaders_compiled_total", "counter", "Shader stages compiled"),
    ("device_losses_total", "counter", "Times that the device was lost or given up"),
    ("http_requests_total", "counter", "Answers, by status"),
    ("frame_cache_bytes", "gauge", "Encoded frames held"),
    ("gpu_bytes", "gauge", "Textures and buffers held on the adapter"),
    ("queue_length", "gauge", "Requests that wait or are being worked on"),
    ("streams", "gauge", "Open streams of pictures and events"),
];

#[derive(Default)]
pub struct Metrics {
    /// By name and labels.
    values: Mutex<BTreeMap<(&'static str, String), f64>>,
    /// By stage: the count in each bucket, then in all, and the sum.
    stages: Mutex<BTreeMap<&'static str, ([u64; BUCKETS.len() + 1], f64)>>,
}

impl Metrics {
    /// `labels` is empty, or such as `{result="hit"}`. Gives the new value.
    pub fn add(&self, name: &'static str, labels: &str, amount: f64) -> f64 {
        *self
            .values
            .lock()
            .entry((name, labels.into()))
            .and_modify(|value| *value += amount)
            .or_insert(amount)
    }

    pub fn set(&self, name: &'static str, value: f64) {
        self.values.lock().insert((name, String::new()), value);
    }

    pub fn time(&self, stage: &'static str, duration: Duration) {
        let mut stages = self.stages.lock();
        let (counts, sum) = stages.entry(stage).or_default();
        let seconds = duration.as_secs_f64();
        counts[BUCKETS.partition_point(|bound| *bound < seconds)..]
            .iter_mut()
            .for_each(|count| *count += 1);
        *sum += seconds;
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = self.write(&mut text);
        text
    }

    fn write(&self, text: &mut String) -> std::fmt::Result {
        let values = self.values.lock();
        for (name, kind, help) in METRICS {
            writeln!(text, "# HELP framewright_{name} {help}\n# TYPE framewright_{name} {kind}")?;
            let mut own = values.iter().filter(|((own, _), _)| *own == name).peekable();
            if own.peek().is_none() {
                writeln!(text, "framewright_{name} 0")?;
            }
            own.try_for_each(|((_, labels), value)| {
                writeln!(text, "framewright_{name}{labels} {value}")
            })?;
        }
        let name = "framewright_stage_seconds";
        writeln!(text, "# HELP {name} Time spent in each stage\n# TYPE {name} histogram")?;
        for (stage, (counts, sum)) in self.stages.lock().iter() {
            let bounds = BUCKETS.iter().map(f64::to_string).chain(["+Inf".into()]);
            bounds.zip(counts).try_for_each(|(bound, count)| {
                writeln!(text, "{name}_bucket{{stage=\"{stage}\",le=\"{bound}\"}} {count}")
            })?;
            writeln!(
                text,
                "{name}_sum{{stage=\"{stage}\"}} {sum}\n{name}_count{{stage=\"{stage}\"}} {}",
                counts[BUCKETS.len()]
            )?;
        }
        Ok(())
    }
}
