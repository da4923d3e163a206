//! Decides which worker does a piece of work, and makes work take turns.
//!
//! A scene keeps to one worker, which has its pipelines, assets and finished passes. While there are
//! enough workers it has one to itself. Work that finds its worker held up by somebody else's goes
//! to another, so a frame that runs long delays only what asked for the like.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::state::{DroppedStates, State};

/// A task that has run this long holds its worker up.
const PATIENCE: Duration = Duration::from_millis(200);
/// Leaving a state behind costs more than leaving pipelines.
const PATIENCE_WITH_STATE: Duration = Duration::from_millis(500);

/// The kinds of a scene's work, which do not wait long for each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lane {
    /// Frames as the scene and its live values make them.
    Shared,
    /// Frames with values of a request's own.
    Private,
    /// Building pipelines, before anybody has asked for a frame.
    Loading,
}

/// A scene, as far as workers are concerned.
pub struct Tenant {
    pub name: String,
    pub id: u64,
    /// That of the client whose draft it is.
    pub share: Option<Arc<super::Share>>,
    /// Of the shared and the private lane.
    homes: Mutex<[Option<Home>; 2]>,
}

impl Tenant {
    pub fn new(name: &str) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            name: name.into(),
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            homes: Mutex::default(),
            share: None,
        }
    }

    pub fn with_share(self, share: Arc<super::Share>) -> Self {
        Self {
            share: Some(share),
            ..self
        }
    }

    fn home(&self, lane: Lane) -> Option<usize> {
        self.homes.lock()[usize::from(lane == Lane::Private)]
            .as_deref()
            .copied()
    }

    /// Both lanes start in one place, so that they share what the worker keeps.
    fn settle(&self, lane: Lane, home: &Home) {
        let mut homes = self.homes.lock();
        homes[usize::from(lane == Lane::Private)] = Some(home.clone());
        for other in homes.iter_mut() {
            other.get_or_insert_with(|| home.clone());
        }
    }
}

/// The index of a seat. Its count of references tells whether any scene lives there.
type Home = Arc<usize>;

/// Who asks for a turn. With no tenant it is the server itself, to which any worker will do.
#[derive(Clone, Copy)]
pub struct Client<'a> {
    pub tenant: Option<&'a Tenant>,
    pub lane: Lane,
}

impl Client<'_> {
    pub const SERVER: Self = Self {
        tenant: None,
        lane: Lane::Shared,
    };

    fn key(self) -> (Option<u64>, Lane) {
        (self.tenant.map(|tenant| tenant.id), self.lane)
    }
}

/// The place of one worker. It outlives the processes that fill it in turn.
struct Seat<W> {
    /// None before its first start, after a loss, and while it is lent out.
    worker: Option<W>,
    /// Whose turn it is, and since when.
    running: Option<((Option<u64>, Lane), Instant)>,
    /// The tickets of those who wait.
    queue: VecDeque<u64>,
    home: Home,
    last_used: Instant,
    /// The worker's own list, which its states point to, and the scene that last left one.
    states: Option<(Arc<DroppedStates>, Option<u64>)>,
}

impl<W> Seat<W> {
    fn is_held_up(&self, longer_than: Duration) -> bool {
        self.running
            .is_some_and(|(_, since)| since.elapsed() > longer_than)
    }

    fn is_idle(&self) -> bool {
        self.running.is_none() && self.queue.is_empty()
    }

    fn has_worker(&self) -> bool {
        self.worker.is_some() || self.running.is_some()
    }

    /// Which would be lost if the client's frame ended this worker.
    fn has_state_of_another(&self, client: Client) -> bool {
        self.states
            .as_ref()
            .is_some_and(|(list, keeper)| Arc::weak_count(list) > 0 && *keeper != client.key().0)
    }

    /// How bad a choice it is; lower is better.
    fn cost(&self, client: Client) -> impl Ord + use<W> {
        let is_taken = Arc::strong_count(&self.home) > 1;
        match client.tenant {
            Some(_) => (
                [
                    self.has_state_of_another(client),
                    is_taken,
                    !self.has_worker(),
                    !self.is_idle(),
                ],
                self.last_used,
            ),
            None => (
                [!self.has_worker(), !self.is_idle(), false, false],
                self.last_used,
            ),
        }
    }
}

struct Seats<W> {
    all: Vec<Seat<W>>,
    /// Those beyond it take no new work.
    limit: usize,
    next_ticket: u64,
}

impl<W> Seats<W> {
    fn best_for(&self, client: Client) -> usize {
        let cost = |index: &usize| {
            (
                self.all[*index].is_held_up(PATIENCE),
                self.all[*index].cost(client),
            )
        };
        (0..self.limit).min_by_key(cost).unwrap_or(0)
    }

    /// Where work with no state should wait now. `current` is where it waits so far.
    fn choose(&self, client: Client, current: Option<usize>) -> usize {
        let home = client.tenant.and_then(|tenant| tenant.home(client.lane));
        let best = self.best_for(client);
        let chosen = match home.or(current).filter(|index| *index < self.limit) {
            Some(index) if !self.should_leave(client, index, best) => index,
            _ => best,
        };
        if let Some(tenant) = client.tenant
            && client.lane != Lane::Loading
            && home != Some(chosen)
        {
            tenant.settle(client.lane, &self.all[chosen].home);
        }
        chosen
    }

    fn should_leave(&self, client: Client, from: usize, to: usize) -> bool {
        let (from, to) = (&self.all[from], &self.all[to]);
        let is_blocked = from.is_held_up(PATIENCE)
            && from.running.is_some_and(|(whose, _)| whose != client.key());
        let is_a_risk = client.tenant.is_some()
            && from.has_state_of_another(client)
            && !to.has_state_of_another(client);
        (is_blocked || is_a_risk) && !to.is_held_up(PATIENCE)
    }

    /// Where a state is. None if it is gone, or is better made again elsewhere than waited for.
    fn find(&self, state: &State, client: Client) -> Option<usize> {
        let index = self.all.iter().position(|seat| {
            seat.states
                .as_ref()
                .is_some_and(|(list, _)| state.is_on(list))
        })?;
        let seat = &self.all[index];
        let is_blocked = seat.is_held_up(PATIENCE_WITH_STATE)
            && seat
                .running
                .is_some_and(|((scene, _), _)| scene != client.key().0);
        let has_a_way_out = !self.all[self.best_for(client)].is_held_up(PATIENCE);
        (!(is_blocked && has_a_way_out)).then_some(index)
    }
}

/// `W` is a worker.
pub struct Scheduler<W> {
    seats: Mutex<Seats<W>>,
    changed: Condvar,
}

impl<W> Scheduler<W> {
    pub fn new(limit: usize) -> Self {
        let scheduler = Self {
            seats: Mutex::new(Seats {
                all: Vec::new(),
                limit: 0,
                next_ticket: 0,
            }),
            changed: Condvar::new(),
        };
        scheduler.set_limit(limit);
        scheduler
    }

    pub fn set_limit(&self, limit: usize) {
        let mut seats = self.seats.lock();
        seats.limit = limit.max(1);
        for index in seats.all.len()..seats.limit {
            seats.all.push(Seat {
                worker: None,
                running: None,
                queue: VecDeque::new(),
                home: Arc::new(index),
                last_used: Instant::now(),
                states: None,
            });
        }
    }

    /// Waits for a worker. None if `state` is not to be had.
    pub fn take_turn(&self, client: Client, state: &State) -> Option<Turn<'_, W>> {
        let mut seats = self.seats.lock();
        let ticket = seats.next_ticket;
        seats.next_ticket += 1;
        let mut current = None;
        loop {
            let chosen = match state.id() {
                Some(_) => seats.find(state, client),
                None => Some(seats.choose(client, current)),
            };
            if chosen != current {
                if let Some(left) = current {
                    seats.all[left].queue.retain(|other| *other != ticket);
                    self.changed.notify_all();
                }
                if let Some(joined) = chosen {
                    seats.all[joined].queue.push_back(ticket);
                }
                current = chosen;
            }
            let index = chosen?;
            let seat = &mut seats.all[index];
            if seat.running.is_none() && seat.queue.front() == Some(&ticket) {
                seat.queue.pop_front();
                seat.last_used = Instant::now();
                return Some(self.begin(&mut seats, index, client));
            }
            // Nothing signals that a task has become a long one.
            self.changed.wait_for(&mut seats, PATIENCE / 8);
        }
    }

    /// A turn on each worker that has nothing to do, one after the other, the last used first.
    pub fn idle_turns(&self) -> impl Iterator<Item = Turn<'_, W>> {
        let mut order: Vec<_> = self
            .seats
            .lock()
            .all
            .iter()
            .map(|seat| (seat.last_used, *seat.home))
            .collect();
        order.sort();
        order.into_iter().rev().filter_map(|(_, index)| {
            let mut seats = self.seats.lock();
            let seat = &seats.all[index];
            (seat.is_idle() && seat.has_worker())
                .then(|| self.begin(&mut seats, index, Client::SERVER))
        })
    }

    fn begin(&self, seats: &mut MutexGuard<Seats<W>>, index: usize, client: Client) -> Turn<'_, W> {
        let is_surplus = index >= seats.limit;
        let seat = &mut seats.all[index];
        seat.running = Some((client.key(), Instant::now()));
        Turn {
            scheduler: self,
            seat: index,
            is_surplus,
            worker: seat.worker.take(),
        }
    }
}

/// The use of one seat. Whatever `worker` is when this is dropped stays there.
pub struct Turn<'a, W> {
    scheduler: &'a Scheduler<W>,
    pub seat: usize,
    /// The limit has been lowered since its worker started.
    pub is_surplus: bool,
    pub worker: Option<W>,
}

impl<W> Turn<'_, W> {
    /// Notes that the worker holds a state of this scene.
    pub fn note_state(&self, list: &Arc<DroppedStates>, tenant: &Tenant) {
        self.scheduler.seats.lock().all[self.seat].states = Some((list.clone(), Some(tenant.id)));
    }

    /// Ends the worker, and with it its states.
    pub fn vacate(&mut self) {
        self.worker = None;
        self.scheduler.seats.lock().all[self.seat].states = None;
    }
}

impl<W> Drop for Turn<'_, W> {
    fn drop(&mut self) {
        let mut seats = self.scheduler.seats.lock();
        let seat = &mut seats.all[self.seat];
        (seat.worker, seat.running) = (self.worker.take(), None);
        self.scheduler.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turn<'a>(scheduler: &'a Scheduler<()>, tenant: &Tenant, lane: Lane) -> Turn<'a, ()> {
        let mut turn = scheduler
            .take_turn(
                Client {
                    tenant: Some(tenant),
                    lane,
                },
                &State::default(),
            )
            .unwrap();
        turn.worker = Some(());
        turn
    }

    #[test]
    fn scenes_get_a_worker_each_and_keep_it_and_then_share_the_least_used() {
        let scheduler = Scheduler::new(2);
        let [a, b, c] = ["a", "b", "c"].map(Tenant::new);
        let seats =
            [&a, &b, &a, &c, &b, &a, &c].map(|tenant| turn(&scheduler, tenant, Lane::Shared).seat);
        assert_eq!(seats, [0, 1, 0, 1, 1, 0, 1]);
    }

    #[test]
    fn work_leaves_a_worker_that_another_lane_holds_up() {
        let (scheduler, scene) = (Scheduler::new(2), Tenant::new("a"));
        let endless = turn(&scheduler, &scene, Lane::Private);
        assert_eq!(
            [endless.seat, turn(&scheduler, &scene, Lane::Shared).seat],
            [0, 1]
        );
        drop(endless);
        assert_eq!(
            [Lane::Private, Lane::Shared].map(|lane| turn(&scheduler, &scene, lane).seat),
            [0, 1]
        );
    }

    #[test]
    fn others_keep_off_a_state_and_it_is_lost_with_its_worker() {
        let scheduler = Scheduler::new(2);
        let [keeper, b, c] = ["keeper", "b", "c"].map(Tenant::new);
        let list = Arc::default();
        let state = State::new(1, Default::default(), &list);
        turn(&scheduler, &keeper, Lane::Shared).note_state(&list, &keeper);
        drop(list);
        assert_eq!(
            [&b, &c].map(|tenant| turn(&scheduler, tenant, Lane::Shared).seat),
            [1, 1]
        );

        let client = Client {
            tenant: Some(&keeper),
            lane: Lane::Shared,
        };
        assert!(!state.is_lost());
        scheduler.take_turn(client, &state).unwrap().vacate();
        assert!(state.is_lost() && scheduler.take_turn(client, &state).is_none());
    }
}
