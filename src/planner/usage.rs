//! While a scene is tried out: which values reached no uniform, and which uniforms got no value.
//!
//! One program often serves several passes, and one pass several programs, so neither can be told
//! until all are planned.

use indexmap::IndexMap;

use crate::diagnostic::{Place, Report, nearest, suggest};
use crate::hash::Digest;
use crate::scene::Name;
use crate::shader::Program;

/// A key of `uniforms`, `inputs` or `attributes`.
struct Offer {
    name: Name,
    what: &'static str,
    is_taken: bool,
    /// The names that its programs have, and the first of those programs.
    known: Vec<String>,
    program: String,
}

struct Need {
    name: String,
    /// What to say if nothing ever meets it.
    unmet: Option<Report>,
}

#[derive(Default)]
pub struct Usage {
    offers: IndexMap<(String, (usize, u32)), Offer>,
    needs: IndexMap<(Digest, String), Need>,
    others: Report,
}

impl Usage {
    pub fn offer<'a>(
        &mut self,
        name: &Name,
        what: &'static str,
        program: &Program,
        known: impl Iterator<Item = &'a String>,
        is_taken: bool,
    ) {
        let offer = self
            .offers
            .entry((name.value.clone(), name.place.key()))
            .or_insert_with(|| Offer {
                name: name.clone(),
                what,
                is_taken,
                known: Vec::new(),
                program: program.name.clone(),
            });
        offer.is_taken |= is_taken;
        for name in known.filter(|_| !offer.is_taken) {
            if !offer.known.contains(name) {
                offer.known.push(name.clone());
            }
        }
    }

    /// Notes that `name` in the programs of `group` got a value, or else what to say of it.
    pub fn need(&mut self, group: Digest, name: &str, unmet: Option<impl FnOnce() -> Report>) {
        let key = (group, name.to_owned());
        if unmet.is_none() || !self.needs.contains_key(&key) {
            self.needs.insert(
                key,
                Need {
                    name: name.into(),
                    unmet: unmet.map(|report| report()),
                },
            );
        }
    }

    pub fn warn(&mut self, warnings: Report) {
        self.others.add(warnings);
    }

    pub fn findings(self) -> Report {
        let mut report = Report::default();
        for Offer {
            name,
            what,
            known,
            program,
            ..
        } in self.offers.values().filter(|offer| !offer.is_taken)
        {
            let root = name.split(['.', '[']).next().unwrap_or(name);
            let root = if *what == "uniform" {
                root
            } else {
                name.as_str()
            };
            // A name that is nearly that of something unset is a slip. Any other may just belong
            // to a line of the shader that is commented out for now.
            let is_unset = |near: &String| {
                self.needs
                    .values()
                    .any(|need| need.name == *near && need.unmet.is_some())
            };
            let say = if nearest(root, known).is_some_and(is_unset) {
                Place::error
            } else {
                Place::warning
            };
            report.add(
                say(&name.place, format!("unknown {what} `{root}` in {program}"))
                    .hint(suggest(root, known)),
            );
        }
        self.needs
            .into_values()
            .filter_map(|need| need.unmet)
            .for_each(|unmet| report.add(unmet));
        report.add(self.others);
        report
    }
}
