//! One scene over time, as the parts that each look after one side of it.

use std::sync::Arc;

use super::context::Context;
use super::controls::Controls;
use super::frames::Frames;
use super::loader::Loader;
use super::publisher::Publisher;
use super::streams::Streams;
use crate::files::Location;
use crate::workers::Tenant;

pub struct LiveScene {
    pub name: String,
    pub location: Location,
    pub context: Arc<Context>,
    pub loader: Arc<Loader>,
    pub controls: Arc<Controls>,
    pub frames: Arc<Frames>,
    pub streams: Streams,
}

impl LiveScene {
    pub(super) fn new(context: &Arc<Context>, location: Location) -> Arc<Self> {
        let name = location.stem().to_owned();
        let (publisher, tenant) = (
            Arc::new(Publisher::new(&name, context)),
            Arc::new(Tenant::new(&name)),
        );
        let loader = Arc::new(Loader::new(context, &location, &publisher, &tenant));
        let controls = Arc::new(Controls::new(context, &loader, &publisher));
        let frames = Arc::new(Frames::new(context, &loader, &controls, &tenant));
        let streams = Streams::new(&loader, &controls, &frames, &publisher);
        Arc::new(Self {
            name,
            location,
            context: context.clone(),
            loader,
            controls,
            frames,
            streams,
        })
    }
}
