//! Drafts: scenes with some or all of their files sent by a client, and held in memory.
//!
//! A draft has a secret name, which its maker knows, and an alias, which the room is told while the
//! presenter shows it. Everything below this module knows only the alias.

mod folder;
mod sent_files;

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use std::sync::{Arc, OnceLock, Weak};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use parking_lot::{Mutex, RwLock};
use serde::Deserialize;
use utoipa::ToSchema;

use super::context::Context;
use super::events::{Event, Events};
use super::fault::Fault;
use super::live_scene::LiveScene;
use super::loader::Snapshot;
use crate::diagnostic::Report;
use crate::limits::{self, exceeded};
use crate::workers::{Share, Tenant};
use sent_files::SentFiles;

const NAME_PREFIX: &str = "draft-";
const ALIAS_PREFIX: &str = "shown-";
const LONGEST_LABEL: usize = 80;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewDraft {
    /// The scene or draft over whose files these are laid.
    pub from: Option<String>,
    /// With no `from`, the scene's file among `files`.
    main: Option<String>,
    /// The text of each file, by its path.
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// What the presenter's wall calls it.
    label: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DraftChange {
    #[serde(default)]
    files: BTreeMap<String, String>,
    label: Option<String>,
}

pub enum DraftError {
    TooLarge(Report),
    TooMany(Report),
    Fault(Fault),
}

impl From<Report> for DraftError {
    fn from(report: Report) -> Self {
        Self::Fault(Fault::Invalid(report))
    }
}

/// Viewers share one token, so they are told apart by their addresses.
#[derive(Clone, Copy, PartialEq)]
pub struct Maker {
    pub address: IpAddr,
    pub is_presenter: bool,
}

pub struct Draft {
    pub name: String,
    /// The scene that it came from, through any number of drafts.
    pub from: Option<String>,
    pub scene: Arc<LiveScene>,
    maker: Maker,
    /// Held while it is loaded, so that changes take effect in their order.
    files: Mutex<SentFiles>,
    label: Mutex<String>,
    changed: Mutex<Instant>,
    used: Mutex<Instant>,
}

impl Draft {
    /// `name` is the one by which the caller has found it.
    pub fn may_be_changed(&self, name: &str, by: Maker) -> bool {
        by.is_presenter || (name == self.name && by == self.maker)
    }

    pub fn label(&self) -> String {
        self.label.lock().clone()
    }

    pub fn since_change(&self) -> Duration {
        self.changed.lock().elapsed()
    }

    fn set_label(&self, label: Option<String>) {
        if let Some(label) = label {
            *self.label.lock() = label
                .chars()
                .filter(|letter| !letter.is_control())
                .take(LONGEST_LABEL)
                .collect();
        }
    }
}

pub struct Drafts {
    /// That of the scenes.
    room: Arc<Context>,
    presented: Arc<RwLock<Option<String>>>,
    /// Made for the first draft, since it starts a worker.
    context: OnceLock<Arc<Context>>,
    pub events: Events,
    /// By name, the oldest first.
    all: Mutex<IndexMap<String, Arc<Draft>>>,
    shares: Mutex<HashMap<IpAddr, Weak<Share>>>,
}

fn random_name(prefix: &str) -> Result<String, DraftError> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| {
        DraftError::Fault(Fault::Unavailable(Report::error(format!(
            "cannot name a draft: {error}"
        ))))
    })?;
    Ok(format!("{prefix}{:032x}", u128::from_le_bytes(bytes)))
}

impl Drafts {
    pub(super) fn new(room: &Arc<Context>, presented: &Arc<RwLock<Option<String>>>) -> Arc<Self> {
        Arc::new(Self {
            room: room.clone(),
            presented: presented.clone(),
            context: OnceLock::new(),
            events: Events::default(),
            all: Mutex::default(),
            shares: Mutex::default(),
        })
    }

    /// With the limits as they are now.
    fn context(self: &Arc<Self>) -> &Arc<Context> {
        let context = self.context.get_or_init(|| {
            let drafts = Arc::downgrade(self);
            crate::process::spawn("drafts' keeper", move || {
                while let Some(drafts) = drafts.upgrade() {
                    drafts.end_idle();
                    drop(drafts);
                    std::thread::sleep(Duration::from_millis(500));
                }
            });
            Arc::new(self.room.for_drafts(self.events.clone()))
        });
        context.set_config(&Arc::new(self.room.config().for_drafts()));
        context
    }

    /// By its name, or by its alias while it is shown. That counts as a use.
    pub fn find(&self, name: &str) -> Option<Arc<Draft>> {
        let is_shown =
            name.starts_with(ALIAS_PREFIX) && self.presented.read().as_deref() == Some(name);
        let all = self.all.lock();
        let draft = if is_shown {
            all.values().find(|draft| draft.scene.name == name)
        } else {
            all.get(name)
        }?;
        *draft.used.lock() = Instant::now();
        Some(draft.clone())
    }

    pub fn name_of(&self, alias: &str) -> Option<String> {
        self.all
            .lock()
            .values()
            .find(|draft| draft.scene.name == alias)
            .map(|draft| draft.name.clone())
    }

    pub fn all(&self) -> Vec<Arc<Draft>> {
        self.all.lock().values().cloned().collect()
    }

    pub fn absent(name: &str) -> Fault {
        let report = Report::error(format!("there is no draft `{name}`"));
        Fault::NotFound(
            report.hint(
                "a draft ends when it has lain idle, and with the server; send its files again",
            ),
        )
    }

    /// None for a name that is no draft's.
    pub(super) fn explain_absence(name: &str) -> Option<Fault> {
        let is_random =
            |rest: &str| rest.len() == 32 && rest.bytes().all(|digit| digit.is_ascii_hexdigit());
        [NAME_PREFIX, ALIAS_PREFIX]
            .iter()
            .any(|prefix| name.strip_prefix(prefix).is_some_and(is_random))
            .then(|| Self::absent(name))
    }

    pub(super) fn announce(&self) {
        self.room.metrics.drafts.set(self.all.lock().len() as i64);
        self.events.send(Event::Drafts);
    }

    fn share_of(&self, address: IpAddr) -> Arc<Share> {
        let mut shares = self.shares.lock();
        shares.retain(|_, share| share.strong_count() > 0);
        let share = shares
            .get(&address)
            .and_then(Weak::upgrade)
            .unwrap_or_default();
        shares.insert(address, Arc::downgrade(&share));
        share
    }

    /// `from` is the scene that `new` names.
    pub fn create(
        self: &Arc<Self>,
        new: NewDraft,
        from: Option<&LiveScene>,
        maker: Maker,
    ) -> Result<Arc<Draft>, DraftError> {
        let config = self.room.config();
        let files = match from {
            Some(_) if new.main.is_some() => {
                return Err(Report::error("`from` and `main` exclude each other")
                    .hint("give one of them")
                    .into());
            }
            Some(from) => SentFiles::over(from),
            None => SentFiles::alone(new.main.as_deref(), &new.files, &config)?,
        };
        let files = files.with(new.files, &config.limits)?;
        let tenant =
            Tenant::new(&random_name(ALIAS_PREFIX)?).with_share(self.share_of(maker.address));
        let scene = LiveScene::with(
            self.context(),
            files.main.clone(),
            tenant,
            Some(files.root()),
        );
        if let Some(from) = from {
            scene.controls.start_from(
                &from.controls,
                from.loader
                    .snapshot()
                    .revision
                    .is_some_and(|revision| revision.is_stateful),
            );
        }
        let origin = |from: &LiveScene| match self
            .all()
            .into_iter()
            .find(|draft| draft.scene.name == from.name)
        {
            Some(draft) => draft.from.clone(),
            None => Some(from.name.clone()),
        };
        let draft = Arc::new(Draft {
            name: random_name(NAME_PREFIX)?,
            from: from.and_then(origin),
            scene,
            maker,
            files: Mutex::new(files),
            label: Mutex::default(),
            changed: Mutex::new(Instant::now()),
            used: Mutex::new(Instant::now()),
        });
        draft.set_label(new.label);
        self.admit(&draft, &config.limits)?;
        draft.scene.loader.snapshot();
        self.announce();
        Ok(draft)
    }

    fn admit(&self, draft: &Arc<Draft>, limits: &limits::Limits) -> Result<(), DraftError> {
        let mut all = self.all.lock();
        if all.len() >= limits.drafts as usize {
            return Err(DraftError::TooMany(exceeded(
                format!("the server holds {} drafts already", all.len()),
                "drafts",
            )));
        }
        // However small the room, one client cannot fill it.
        let most = limits.drafts_per_client.min(limits.drafts.div_ceil(2)) as usize;
        if !draft.maker.is_presenter
            && all
                .values()
                .filter(|other| other.maker == draft.maker)
                .count()
                >= most
        {
            return Err(DraftError::TooMany(exceeded(
                format!("your address has {most} drafts already"),
                "drafts_per_client",
            )));
        }
        all.insert(draft.name.clone(), draft.clone());
        Ok(())
    }

    /// Answers once the files are loaded.
    pub fn change(
        self: &Arc<Self>,
        draft: &Draft,
        change: DraftChange,
    ) -> Result<Snapshot, DraftError> {
        self.context();
        let mut files = draft.files.lock();
        let has_files = !change.files.is_empty();
        *files = files
            .clone()
            .with(change.files, &self.room.config().limits)?;
        draft.set_label(change.label);
        *draft.changed.lock() = Instant::now();
        let snapshot = if has_files {
            draft.scene.loader.reload_from(files.root())
        } else {
            draft.scene.loader.snapshot()
        };
        self.announce();
        Ok(snapshot)
    }

    /// If the room follows it, the room goes back to the scene that it came from.
    pub fn end(&self, draft: &Draft) {
        self.all.lock().shift_remove(&draft.name);
        draft.scene.streams.publisher.close_streams();
        let mut presented = self.presented.write();
        if presented.as_ref() == Some(&draft.scene.name) {
            presented.clone_from(&draft.from);
            self.room.events.send(Event::Presentation {
                scene: draft.from.clone(),
            });
        }
        drop(presented);
        self.announce();
    }

    fn end_idle(&self) {
        let longest = limits::duration(self.room.config().limits.draft_idle_seconds);
        for draft in self.all() {
            if draft.scene.streams.publisher.has_streams() {
                *draft.used.lock() = Instant::now();
            } else if draft.used.lock().elapsed() > longest {
                self.end(&draft);
            }
        }
    }
}
