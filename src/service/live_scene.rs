//! One scene over time, as the parts that each look after one side of it.

use std::sync::Arc;

use super::context::Context;
use super::controls::Controls;
use super::frames::Frames;
use super::loader::Loader;
use super::publisher::Publisher;
use super::streams::Streams;
use super::video::Videos;
use crate::files::{Location, Root};
use crate::workers::Tenant;

pub struct LiveScene {
    pub name: String,
    pub location: Location,
    pub context: Arc<Context>,
    pub loader: Arc<Loader>,
    pub controls: Arc<Controls>,
    pub frames: Arc<Frames>,
    pub streams: Streams,
    pub video: Videos,
}

impl LiveScene {
    pub(super) fn new(context: &Arc<Context>, location: Location) -> Arc<Self> {
        let tenant = Tenant::new(location.stem());
        Self::with(context, location, tenant, None)
    }

    /// With a `root`, it reads through that and not from the disk.
    pub(super) fn with(
        context: &Arc<Context>,
        location: Location,
        tenant: Tenant,
        root: Option<Root>,
    ) -> Arc<Self> {
        let name = tenant.name.clone();
        let (publisher, tenant) = (Arc::new(Publisher::new(&name, context)), Arc::new(tenant));
        let loader = Arc::new(Loader::new(context, &location, &publisher, &tenant, root));
        let controls = Arc::new(Controls::new(context, &loader, &publisher));
        let frames = Arc::new(Frames::new(context, &loader, &controls, &tenant));
        let streams = Streams::new(&loader, &controls, &frames, &publisher);
        let video = Videos::new(context, &streams);
        Arc::new(Self {
            name,
            location,
            context: context.clone(),
            loader,
            controls,
            frames,
            streams,
            video,
        })
    }
}
