//! Drives the whole screen against a fake worker, with no terminal and a clock of its own.

mod behaviour;
mod fake;
mod keymap;
mod pictures;

use std::time::{Duration, Instant};

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use termina::event::{Event, KeyCode, KeyEvent};

use self::fake::Fake;
use super::app::AppState;
use super::draw;
use super::keys::key;
use super::state::Wake;
use super::theme::ColourDepth;
use crate::config::Config;
use crate::plain::ObjPath;
use crate::worker::{Reply, Status};

struct Harness {
    app: AppState,
    fake: Fake,
    now: Instant,
}

impl Harness {
    /// Before the targets are open.
    fn unopened() -> Self {
        let fake = Fake::default();
        let mut app =
            AppState::new(Config::default(), Box::new(fake.clone()), ColourDepth::True, Wake::default());
        app.resize((80, 24));
        Self { now: app.opened, app, fake }
    }

    fn at(path: &str) -> Self {
        let mut harness = Self::unopened();
        let status = Status { interpreter: "Python 3.12 · .venv".into(), ..Status::default() };
        harness.app.receive(0, Reply::Status(status));
        harness.app.receive(0, Reply::Ready { cwd: ObjPath::parse(path), select: None, overview: None });
        harness.answer();
        harness
    }

    /// Types with no reply in between. `<Enter>` and the like name keys.
    fn burst(&mut self, keys: &str) -> &mut Self {
        let mut rest = keys;
        while let Some(first) = rest.chars().next() {
            let bracketed = rest.strip_prefix('<').and_then(|rest| rest.split_once('>'));
            let named = bracketed.filter(|(name, _)| name.len() > 1);
            let plain = (KeyEvent::from(KeyCode::Char(first)), &rest[first.len_utf8()..]);
            let (key, after) = named.map_or(plain, |(name, after)| (key::parse(name).unwrap()[0], after));
            self.app.press(Event::Key(key), self.now);
            rest = after;
        }
        self.wait(0)
    }

    fn wait(&mut self, milliseconds: u64) -> &mut Self {
        self.now += Duration::from_millis(milliseconds);
        self.app.advance(self.now);
        self
    }

    /// Lets the worker answer until nothing more is asked of it.
    fn answer(&mut self) -> &mut Self {
        for _ in 0..1000 {
            self.wait(1);
            let replies = self.fake.serve();
            if replies.is_empty() && self.app.timeout() != Some(Duration::ZERO) {
                return self;
            }
            replies.into_iter().for_each(|(generation, reply)| self.app.receive(generation, reply));
        }
        panic!("the screen never stops asking");
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.burst(keys).answer()
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.app.resize((width, height));
        self.answer()
    }

    fn selected(&self) -> String {
        self.app.target().map(|(path, _)| path.to_string()).unwrap_or_default()
    }

    fn screen(&self) -> String {
        let area = self.app.layout.screen;
        let mut terminal = Terminal::new(TestBackend::new(area.width, area.height)).unwrap();
        terminal.draw(|frame| draw::screen(&self.app, frame)).unwrap();
        terminal.backend().to_string()
    }
}
