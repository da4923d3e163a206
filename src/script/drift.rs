//! Which variable differs between two snapshots of one script.
//!
//! A scratch table that is made anew with the same content is no difference.

use std::collections::{HashMap, HashSet};

use super::snapshot::{Cell, Object, Snapshot};

pub fn changed_variable(before: &Snapshot, after: &Snapshot) -> Option<String> {
    let mut comparison = Comparison {
        sides: [before, after].map(Side::new),
        seen: HashSet::new(),
    };
    for object in &before.objects {
        if let Some(&later) = comparison.sides[1].by_address.get(&object.address)
            && let Some(change) = comparison.first_change(object, later)
        {
            return Some(comparison.name(change));
        }
    }
    None
}

struct Side<'a> {
    snapshot: &'a Snapshot,
    by_address: HashMap<usize, &'a Object>,
}

impl<'a> Side<'a> {
    fn new(snapshot: &'a Snapshot) -> Self {
        Self {
            snapshot,
            by_address: snapshot
                .objects
                .iter()
                .map(|object| (object.address, object))
                .collect(),
        }
    }

    fn text(&self, cell: Cell) -> Option<mlua::LuaString> {
        let Cell::String(address) = cell else {
            return None;
        };
        self.snapshot
            .anchors
            .raw_get(mlua::LightUserData(address as *mut _))
            .ok()
    }

    /// The index of each cell that holds a value, by its upvalue's number or its key.
    fn values(&self, object: &Object) -> Vec<(Cell, usize)> {
        let cells = object.cells.clone();
        if object.is_table {
            cells
                .skip(2)
                .step_by(2)
                .map(|index| (self.snapshot.cells[index - 1], index))
                .collect()
        } else {
            (0..).map(Cell::Integer).zip(cells).collect()
        }
    }
}

/// A cell of one of the two snapshots.
#[derive(Clone, Copy)]
struct Change {
    side: usize,
    cell: usize,
}

struct Comparison<'a> {
    sides: [Side<'a>; 2],
    /// Pairs of objects that have been compared, or are being.
    seen: HashSet<(usize, usize)>,
}

impl Comparison<'_> {
    /// Compares two objects, and below them all that was replaced by another.
    fn first_change(&mut self, before: &Object, after: &Object) -> Option<Change> {
        let cells = [0, 1].map(|side| &self.sides[side].snapshot.cells);
        let mut pending = vec![(before, after, None)];
        while let Some((before, after, origin)) = pending.pop() {
            if cells[0][before.cells.clone()] == cells[1][after.cells.clone()] {
                continue;
            }
            let mut later: HashMap<Cell, usize> = self.sides[1].values(after).into_iter().collect();
            // Keys that are objects are made anew too, and cannot be matched.
            let mut unmatched = 0;
            for (key, cell) in self.sides[0].values(before) {
                let change = origin.or(Some(Change { side: 0, cell }));
                let Some(later_cell) = later.remove(&key) else {
                    if !matches!(key, Cell::Object(_)) {
                        return change;
                    }
                    unmatched += 1;
                    continue;
                };
                match (cells[0][cell], cells[1][later_cell]) {
                    (old, new) if old == new => {}
                    (Cell::Object(old), Cell::Object(new)) => {
                        if let (Some(&old), Some(&new)) = (
                            self.sides[0].by_address.get(&old),
                            self.sides[1].by_address.get(&new),
                        ) && self.seen.insert((old.address, new.address))
                        {
                            pending.push((old, new, change));
                        }
                    }
                    (old @ Cell::String(_), new)
                        if self.sides[0].text(old) == self.sides[1].text(new) => {}
                    _ => return change,
                }
            }
            if later.len() > unmatched {
                return origin.or(later
                    .into_values()
                    .min()
                    .map(|cell| Change { side: 1, cell }));
            }
        }
        None
    }

    /// Of the local or global variable that the cell is, or that leads to it.
    fn name(&self, Change { side, mut cell }: Change) -> String {
        let side = &self.sides[side];
        let Snapshot {
            objects,
            cells,
            upvalue_names,
            ..
        } = side.snapshot;
        loop {
            if let Ok(found) = upvalue_names.binary_search_by_key(&cell, |(cell, _)| *cell) {
                return upvalue_names[found].1.clone();
            }
            match objects[objects.partition_point(|object| object.cells.end <= cell)].holder {
                Some(holder) => cell = holder,
                None => {
                    return side
                        .text(cells[cell.saturating_sub(1)])
                        .map_or("?".into(), |key| key.to_string_lossy());
                }
            }
        }
    }
}
