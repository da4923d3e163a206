//! Finds the machine's adapters, with a worker for each back end in case its driver crashes.

use std::process::Stdio;

use super::protocol::{ARGUMENT, Reply, Request};
use crate::diagnostic::Report;
use crate::gpu::{AdapterChoice, AdapterInfo};
use crate::ipc::Child;
use crate::limits::Limits;

#[derive(Default)]
pub struct Survey {
    pub adapters: Vec<AdapterInfo>,
    /// Of the back ends whose drivers crashed or hung.
    pub failures: Vec<Report>,
}

pub fn list_adapters(choice: &AdapterChoice, limits: &Limits) -> Survey {
    let mut survey = Survey::default();
    for (backend, query) in choice.query().by_backend() {
        // It needs no shared memory.
        let worker = Child::start(&[ARGUMENT.as_ref(), "".as_ref()], Stdio::inherit());
        match worker.and_then(|mut worker| worker.ask(&Request::List(query), limits.child_budget()))
        {
            Ok(Reply::Listed(adapters)) => survey.adapters.extend(adapters),
            Ok(_) => {}
            Err(death) => survey.failures.push(Report::error(format!(
                "the search for {backend} adapters {death}"
            ))),
        }
    }
    survey
}
