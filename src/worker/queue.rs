//! The requests that wait for the Python thread, and the screen's end of the connection.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use super::protocol::{Activity, Generation, Request, WorkerLink};
use crate::plain::locked;
use crate::python::{Interrupts, JobKind};

/// Of the requests of one kind only the newest matters, unless the kind is `Other`.
pub fn job_kind(request: &Request) -> JobKind {
    match request {
        Request::Rows { .. } => JobKind::Rows,
        Request::Detail { .. } => JobKind::Detail,
        Request::Seek { .. } | Request::Arrange { .. } => JobKind::Seek,
        Request::Complete { .. } => JobKind::Complete,
        Request::Jump { .. } | Request::EndJump => JobKind::Jump,
        _ => JobKind::Other,
    }
}

pub type Waiting = (Generation, Request);

pub struct Queue {
    waiting: Mutex<VecDeque<Waiting>>,
    arrived: Condvar,
    interrupts: Arc<Interrupts>,
}

impl Queue {
    pub fn new(interrupts: Arc<Interrupts>) -> Arc<Self> {
        Arc::new(Self { waiting: Mutex::default(), arrived: Condvar::new(), interrupts })
    }

    /// The oldest request that `wanted` accepts, except that quitting goes first and the tree last.
    pub fn take(&self, wanted: impl Fn(&Request) -> bool) -> Option<Waiting> {
        let mut waiting = locked(&self.waiting);
        let urgency = |request: &Request| match request {
            Request::Quit { .. } => 0,
            Request::Branches { .. } => 2,
            _ => 1,
        };
        let accepted = waiting.iter().enumerate().filter(|(_, (_, request))| wanted(request));
        let (at, _) = accepted.min_by_key(|(_, (_, request))| urgency(request))?;
        waiting.remove(at)
    }

    pub fn has(&self, wanted: impl Fn(&Request) -> bool) -> bool {
        locked(&self.waiting).iter().any(|(_, request)| wanted(request))
    }

    /// Whether a newer request is waiting to take the place of one of this kind.
    pub fn replaces(&self, kind: JobKind) -> bool {
        kind != JobKind::Other && self.has(|request| job_kind(request) == kind)
    }

    /// Sleeps until such a request is waiting, or `patience` runs out. Release the GIL first.
    pub fn wait(&self, patience: Duration, wanted: impl Fn(&Request) -> bool) {
        let none_yet = |waiting: &mut VecDeque<Waiting>| !waiting.iter().any(|(_, request)| wanted(request));
        drop(self.arrived.wait_timeout_while(locked(&self.waiting), patience, none_yet));
    }
}

impl WorkerLink for Arc<Queue> {
    fn send(&self, generation: Generation, request: Request) {
        let kind = job_kind(&request);
        // Held throughout, so that the job this request starts cannot be the one that it cancels.
        let mut waiting = locked(&self.waiting);
        if kind != JobKind::Other {
            waiting.retain(|(_, older)| job_kind(older) != kind);
            self.interrupts.abandon(|running| running == kind);
        }
        if matches!(request, Request::Quit { .. }) {
            self.interrupts.abandon(|_| true);
        }
        waiting.push_back((generation, request));
        self.arrived.notify_one();
    }

    fn cancel(&self) {
        self.interrupts.cancel();
    }

    fn activity(&self) -> Option<Activity> {
        let running = self.interrupts.running()?;
        Some(Activity { what: running.what, elapsed: running.elapsed, stuck: running.stuck })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plain::path::ObjPath;

    #[test]
    fn a_newer_request_replaces_a_waiting_one_of_its_kind_and_the_tree_waits_its_turn() {
        let queue = Queue::new(Arc::default());
        let detail = || Request::Detail { path: ObjPath::root(), tab: None, viewport: Default::default() };
        queue.send(1, Request::Branches { path: ObjPath::root(), show_hidden: false, keep: None });
        queue.send(2, detail());
        queue.send(3, Request::Evaluate(ObjPath::root()));
        queue.send(4, detail());
        let order: Vec<_> =
            std::iter::from_fn(|| queue.take(|_| true)).map(|(generation, _)| generation).collect();
        assert_eq!(order, [3, 4, 1]);
    }
}
