//! Runs `crate::explain` on a planned frame, and remembers the findings of the last few.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::fault::{Attempt, Fault, Setback};
use super::job::Job;
use crate::diagnostic::{Report, Result};
use crate::explain::{self, Finding, Outline, Subject};
use crate::hash::Digest;
use crate::plan::{PlannedFrame, Subresource};
use crate::planner::Revision;
use crate::scene::Size;
use crate::workers::State;

/// A frame that was planned with notes, and the state that it starts from.
pub struct Explained<'a> {
    pub job: &'a Job<'a>,
    pub revision: &'a Arc<Revision>,
    pub frame: &'a PlannedFrame,
    pub before: &'a State,
    pub size: Size,
    pub part: Subresource,
}

impl Explained<'_> {
    pub fn with<T>(&self, work: impl FnOnce(&Subject) -> Result<T>) -> Attempt<T> {
        // After a refusal another probe may do. Anything else ends the request.
        let interruption = RefCell::new(None);
        let render = |mut frame: PlannedFrame| {
            let interrupted = || Report::error("the frame was interrupted");
            if interruption.borrow().is_some() {
                return Err(interrupted());
            }
            match self.job.render(&mut frame, self.before, self.size, false) {
                Ok(rendered) => rendered.picture.ok_or_else(interrupted),
                Err(Setback::Fault(Fault::Scene(report) | Fault::Invalid(report))) => Err(report),
                Err(setback) => {
                    interruption.replace(Some(setback));
                    Err(interrupted())
                }
            }
        };
        let subject = Subject {
            revision: self.revision,
            frame: self.frame,
            part: self.part,
            render: &render,
        };
        let done = self.job.timed("explain", || work(&subject));
        interruption.take().map_or_else(|| Ok(done?), Err)
    }
}

struct Known {
    revision: Weak<Revision>,
    outline: Arc<Outline>,
    /// By the digests of all of a frame's slots, the latest last.
    frames: VecDeque<(Digest, Vec<Finding>)>,
}

/// Whoever follows one pixel after another asks about the same frame.
#[derive(Default)]
pub struct FindingsCache(Mutex<Option<Known>>);

impl FindingsCache {
    const MOST_FRAMES: usize = 8;

    pub fn findings(&self, explained: &Explained) -> Attempt<Vec<Finding>> {
        let (plan, revision) = (&explained.frame.plan, Arc::downgrade(explained.revision));
        let slots: Vec<Digest> = plan.slots.iter().map(|slot| slot.digest).collect();
        let key = Digest::of(&(slots, plan.wanted, explained.frame.notes.len()));
        let mut outline = None;
        if let Some(known) = self
            .0
            .lock()
            .as_ref()
            .filter(|known| known.revision.ptr_eq(&revision))
        {
            if let Some((_, findings)) = known.frames.iter().find(|(other, _)| *other == key) {
                return Ok(findings.clone());
            }
            outline = Some(known.outline.clone());
        }
        let outline = outline.map_or_else(|| Outline::of(explained.revision).map(Arc::new), Ok)?;
        let findings = explained.with(|subject| explain::findings(subject, &outline))?;

        let mut known = self.0.lock();
        known.take_if(|known| !known.revision.ptr_eq(&revision));
        let frames = &mut known
            .get_or_insert(Known {
                revision,
                outline,
                frames: VecDeque::new(),
            })
            .frames;
        frames.push_back((key, findings.clone()));
        if frames.len() > Self::MOST_FRAMES {
            frames.pop_front();
        }
        Ok(findings)
    }
}
