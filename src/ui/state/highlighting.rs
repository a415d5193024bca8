//! Colours Python source on another thread, so that text shows at once and its colours follow.

use std::collections::BTreeMap;
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::Wake;
use crate::highlight::Highlighter;
use crate::plain::{Role, Span};

/// Lines in one delivery: a screenful, so that the first one is quick.
const BATCH_LINES: usize = 60;

/// The colours of one text. Dropping it ends its thread.
pub struct BackgroundHighlighter {
    jobs: Sender<(usize, String)>,
    deliveries: Receiver<Vec<Span>>,
    /// By their first byte.
    spans: BTreeMap<usize, Span>,
}

impl BackgroundHighlighter {
    pub fn new(wake: Wake) -> Self {
        let (jobs, inbox) = unbounded();
        let (outbox, deliveries) = bounded(4);
        // Without a thread the text just stays plain.
        let _ =
            thread::Builder::new().name("pobtui-colours".into()).spawn(move || work(&inbox, &outbox, &wake));
        Self { jobs, deliveries, spans: BTreeMap::new() }
    }

    /// Asks for the colours of `code`, which starts at byte `offset` of the text.
    pub fn request(&self, offset: usize, code: &str) {
        let _ = self.jobs.send((offset, code.to_owned()));
    }

    pub fn collect(&mut self) {
        self.spans.extend(self.deliveries.try_iter().flatten().map(|span| (span.range.start, span)));
    }

    pub fn role_at(&self, offset: usize) -> Option<Role> {
        let (_, span) = self.spans.range(..=offset).next_back()?;
        span.range.contains(&offset).then_some(span.role)
    }
}

fn work(jobs: &Receiver<(usize, String)>, deliveries: &Sender<Vec<Span>>, wake: &Wake) -> Option<()> {
    for (mut offset, code) in jobs {
        let mut highlighter = Highlighter::default();
        let mut lines = code.split_inclusive('\n').peekable();
        while lines.peek().is_some() {
            let mut spans = Vec::new();
            for line in lines.by_ref().take(BATCH_LINES) {
                highlighter.line(line, offset, &mut spans);
                offset += line.len();
            }
            deliveries.send(spans).ok()?;
            wake.wake();
        }
    }
    Some(())
}
