//! Looks for NaNs in the file whose overview is on show, while there is nothing else to do.

use std::time::{Duration, Instant};

use super::Panes;
use crate::overview::flaws;
use crate::plain::Tab;
use crate::python::Cancelled;
use crate::worker::protocol::Reply;

/// The panes are answered this often meanwhile.
const TURN: Duration = Duration::from_millis(2);

impl Panes<'_> {
    /// False if there was nothing to look at. It gives way to a command, and starts again after that.
    pub fn look_for_flaws(&mut self) -> bool {
        let wanted = self.overview_request.as_ref().filter(|(_, path, _)| !self.flaws.contains_key(path));
        let Some((_, path, _)) = wanted.cloned() else { return false };
        let node = self.places.node(&path).ok();
        let Some((file, node)) = node.and_then(|node| Some((self.files.at(self.py, &node)?, node))) else {
            return false;
        };
        let (graph, py, mut served) = (self.graph, self.py, Instant::now());
        let found = flaws::of_file(graph, py, &node, &file, &mut |_| {
            if served.elapsed() > TURN {
                self.serve_waiting();
                served = Instant::now();
                return (!self.queue.has(|request| !Self::serves(request))).then_some(()).ok_or(Cancelled);
            }
            Ok(())
        });
        let Ok(text) = found else { return true };
        let shown = self.overview_request.clone().filter(|(_, shown, _)| *shown == path && !text.is_empty());
        self.flaws.insert(path, text);
        if let Some((generation, path, viewport)) = shown {
            self.lists.overview = None;
            let detail = self.detail(generation, &path, Some(Tab::Overview), &viewport);
            self.send(generation, Reply::Detail(detail.into()));
        }
        true
    }
}
