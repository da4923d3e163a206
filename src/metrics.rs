//! What `/metrics` tells. The names are a public interface; docs/operations.md lists them.

use prometheus::core::Collector;
use prometheus::{
    HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts, Registry, TextEncoder,
};

const STAGE_BUCKETS: [f64; 10] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0];

pub struct Metrics {
    registry: Registry,
    stage_seconds: HistogramVec,
    http_requests: IntCounterVec,
    pub renders: IntCounter,
    pub steps_run: IntCounter,
    pub steps_fused: IntCounter,
    pub steps_reused: IntCounter,
    pub frame_cache_hits: IntCounter,
    pub frame_cache_misses: IntCounter,
    pub frame_cache_bytes: IntGauge,
    pub good_reloads: IntCounter,
    pub failed_reloads: IntCounter,
    pub shaders_compiled: IntCounter,
    pub device_losses: IntCounter,
    pub workers: IntGauge,
    pub worker_restarts: IntCounter,
    pub gpu_bytes: IntGauge,
    pub queue_length: IntGauge,
    pub streams: IntGauge,
    pub drafts: IntGauge,
}

impl Default for Metrics {
    fn default() -> Self {
        Self::register().expect("the names below are valid and distinct")
    }
}

impl Metrics {
    fn register() -> prometheus::Result<Self> {
        fn add<M: Collector + Clone + 'static>(
            registry: &Registry,
            metric: M,
        ) -> prometheus::Result<M> {
            registry.register(Box::new(metric.clone())).map(|()| metric)
        }
        let registry = Registry::new_custom(Some(env!("CARGO_PKG_NAME").into()), None)?;
        let counter = |name, help| add(&registry, IntCounter::new(name, help)?);
        let gauge = |name, help| add(&registry, IntGauge::new(name, help)?);
        let labelled = |name, help, label| {
            add(
                &registry,
                IntCounterVec::new(Opts::new(name, help), &[label])?,
            )
        };
        let steps = labelled(
            "steps_total",
            "Steps of those frames, by whether they ran or were reused",
            "result",
        )?;
        let frame_cache = labelled(
            "frame_cache_total",
            "Requests for encoded frames, by result",
            "result",
        )?;
        let reloads = labelled(
            "reloads_total",
            "Times that a scene was read, by result",
            "result",
        )?;
        let stages = HistogramOpts::new("stage_seconds", "Time spent in each stage")
            .buckets(STAGE_BUCKETS.into());
        Ok(Self {
            stage_seconds: add(&registry, HistogramVec::new(stages, &["stage"])?)?,
            http_requests: labelled("http_requests_total", "Answers, by status", "status")?,
            renders: counter("renders_total", "Frames that the adapter rendered")?,
            steps_run: steps.with_label_values(&["ran"]),
            steps_fused: counter("steps_fused_total", "Steps whose work a later one did")?,
            steps_reused: steps.with_label_values(&["reused"]),
            frame_cache_hits: frame_cache.with_label_values(&["hit"]),
            frame_cache_misses: frame_cache.with_label_values(&["miss"]),
            frame_cache_bytes: gauge("frame_cache_bytes", "Encoded frames held")?,
            good_reloads: reloads.with_label_values(&["ok"]),
            failed_reloads: reloads.with_label_values(&["failed"]),
            shaders_compiled: counter("shaders_compiled_total", "Shader stages compiled")?,
            device_losses: counter(
                "device_losses_total",
                "Times that a device was lost or given up",
            )?,
            workers: gauge("workers", "Render worker processes")?,
            worker_restarts: counter(
                "worker_restarts_total",
                "Render workers started in the place of one that ended",
            )?,
            gpu_bytes: gauge("gpu_bytes", "Textures and buffers held on the adapter")?,
            queue_length: gauge("queue_length", "Requests that wait or are being worked on")?,
            streams: gauge("streams", "Open streams of pictures and events")?,
            drafts: gauge("drafts", "Drafts that are held")?,
            registry,
        })
    }

    pub fn time(&self, stage: &str, duration: std::time::Duration) {
        self.stage_seconds
            .with_label_values(&[stage])
            .observe(duration.as_secs_f64());
    }

    pub fn count_answer(&self, status: &str) {
        self.http_requests.with_label_values(&[status]).inc();
    }

    pub fn text(&self) -> String {
        // A metric with labels is left out until it has a value.
        self.http_requests.with_label_values(&["200"]);
        TextEncoder::new()
            .encode_to_string(&self.registry.gather())
            .unwrap_or_default()
    }
}
