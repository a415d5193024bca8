//! The whole state of the screen, and how input and replies change it. It needs no terminal.
//!
//! Keys and replies only change state. [`AppState::advance`] then asks the worker for whatever the panes
//! lack, so a burst of keys costs one round of requests.

mod actions;
mod command;
mod dispatch;
mod handler;
mod members;
mod mouse;
mod navigate;
mod panes;
mod replies;
mod tables;
mod typeahead;
mod typing;
mod views;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ratatui::layout::Position;
use termina::event::KeyEvent;

pub use self::actions::KeyAction;
use super::keys::keymap::Keymap;
use super::layout::{Arrangement, DetailNeed, Pane, PaneNeeds, ScreenLayout, padded};
use super::state::Wake;
use super::state::command_bar::CommandBar;
use super::state::detail::DetailPane;
use super::state::detail::tab_choice::Occasion;
use super::state::jump::FuzzyJump;
use super::state::line_editor::LineEditor;
use super::state::list::ListPane;
use super::state::log::Log;
use super::state::pager::{Direction, ScrollPosition};
use super::state::places::{Place, ResultVisit, VisitedPlaces};
use super::state::row_widths::RowWidths;
use super::state::running::RunningCommand;
use super::state::text_view::TextView;
use super::state::tree::TreePane;
use super::state::typed_keys::Typeahead;
use super::theme::{ColourDepth, Theme};
use crate::config::Config;
use crate::plain::{Kind, Level, ObjPath};
use crate::worker::{Activity, Generation, Request, Status, WorkerLink};

/// How often the clock is looked at while something is going on.
const TICK: Duration = Duration::from_millis(40);
/// How long the ticking lasts after the last sign of life. After that the screen sleeps.
const TICK_AFTER_EVENT: Duration = Duration::from_millis(300);
/// Work that takes longer than this is shown, and is what Esc stops.
const NOTICEABLE: Duration = Duration::from_millis(150);
/// How long Python gets to close, if it is not already known to be stuck.
const CLOSING: Duration = Duration::from_millis(1500);

/// What only the terminal's owner can do.
#[derive(Debug, PartialEq, Eq)]
pub enum TerminalEffect {
    Copy(String),
    Redraw,
    Suspend,
    /// Leave without waiting any longer for Python.
    Abandon,
}

/// What keys go to.
#[derive(Default)]
pub enum Mode {
    #[default]
    Browse,
    Command(CommandBar),
    Filter(LineEditor),
    /// `origin` is where the text was scrolled to when the search began.
    Search {
        line: LineEditor,
        origin: ScrollPosition,
    },
    /// The text that the rows of a table must have.
    KeepRows(LineEditor),
    /// The text to search for in everything below the current path.
    Grep(LineEditor),
    Jump(FuzzyJump),
}

/// A command of several keys that is partly typed.
#[derive(Default)]
pub struct Chord {
    pub count: Option<usize>,
    pub keys: Vec<KeyEvent>,
    /// An action that takes the next key as its argument.
    pub awaiting: Option<KeyAction>,
}

pub struct Loading {
    pub name: String,
    pub done: u64,
    pub total: Option<u64>,
}

pub struct AppState {
    pub theme: Theme,
    pub keymap: Keymap<KeyAction>,
    pub status: Status,
    pub layout: ScreenLayout,
    pub arrangement: Arrangement,

    /// The one current path. The tree's cursor is on it, and the member list shows what is in it.
    pub cwd: ObjPath,
    pub tree: TreePane,
    pub list: ListPane,
    pub detail: DetailPane,
    pub places: VisitedPlaces,
    /// The result list that Esc goes back to.
    pub result_visit: Option<ResultVisit>,
    /// Where the user was when `stats` or `table` took the screen.
    table_origin: Option<Place>,
    show_hidden: bool,
    /// The object whose overview the detail pane shows, in place of the member under the cursor.
    pub overview: Option<ObjPath>,
    /// Whether the last move was a step in the tree. A run of those is one entry in the way back.
    is_stepping: bool,

    pub mode: Mode,
    pub chord: Chord,
    /// A text that covers the panes.
    pub view: Option<TextView>,
    /// The last command's output, while it is not the view.
    output: Option<TextView>,
    pub history: Vec<String>,
    pub message: Option<(Level, String)>,
    pub question: Option<String>,
    pub log: Log,

    pub is_ready: bool,
    pub loading: Option<Loading>,
    /// The panes show a part of the target while the rest is loaded.
    pub is_growing: bool,
    pub running: Option<RunningCommand>,
    /// Lines typed while another was running, or while the target was growing.
    queued_lines: VecDeque<String>,
    /// The command that made the result list.
    pub results_of: Option<RunningCommand>,
    pub activity: Option<Activity>,
    /// Requests whose replies need more than their contents to be understood.
    completing: Option<(Generation, String)>,
    /// With how many more matches to go on to.
    seeking: Option<(Generation, Direction, isize)>,
    arranging: Option<(Generation, ObjPath)>,
    evaluating: Option<Generation>,
    /// Esc was pressed, and the job it was meant for has not ended.
    cancelling: bool,
    /// The same, when the job is a pane's request.
    cancelled: Option<Activity>,
    quit_deadline: Option<Instant>,

    pub effects: VecDeque<TerminalEffect>,
    pub now: Instant,
    pub opened: Instant,
    last_event: Instant,
    last_click: Option<(Position, Instant)>,
    typeahead: Typeahead,
    link: Box<dyn WorkerLink>,
    generation: Generation,
    wake: Wake,
}

impl AppState {
    pub fn new(mut config: Config, link: Box<dyn WorkerLink>, depth: ColourDepth, wake: Wake) -> Self {
        let now = Instant::now();
        let mut app = Self {
            theme: Theme::new(&config.theme, depth, config.transparent),
            keymap: Keymap::new(KeyAction::DEFAULTS, &mut config),
            status: Status { theme: config.theme.clone(), ..Status::default() },
            layout: ScreenLayout::default(),
            arrangement: Arrangement::default(),
            cwd: ObjPath::root(),
            tree: TreePane::default(),
            list: ListPane::default(),
            detail: DetailPane::new(wake.clone()),
            places: VisitedPlaces::new(),
            result_visit: None,
            table_origin: None,
            show_hidden: false,
            overview: None,
            is_stepping: false,
            mode: Mode::Browse,
            chord: Chord::default(),
            view: None,
            output: None,
            history: Vec::new(),
            message: None,
            question: None,
            log: Log::new(wake.clone()),
            is_ready: false,
            loading: None,
            is_growing: false,
            running: None,
            queued_lines: VecDeque::new(),
            results_of: None,
            activity: None,
            completing: None,
            seeking: None,
            arranging: None,
            evaluating: None,
            cancelling: false,
            cancelled: None,
            quit_deadline: None,
            effects: VecDeque::new(),
            now,
            opened: now,
            last_event: now,
            last_click: None,
            typeahead: Typeahead::default(),
            link,
            generation: 0,
            wake,
        };
        config.problems.iter().for_each(|problem| app.report(Level::Warning, problem));
        app
    }

    pub fn resize(&mut self, (width, height): (u16, u16)) {
        self.layout = ScreenLayout::new(width, height, self.arrangement, PaneNeeds::default());
    }

    /// Acts on keys that were waiting, sends what the panes need, and readies the next frame.
    pub fn advance(&mut self, now: Instant) {
        self.now = now;
        self.activity = self.link.activity();
        if let Mode::Jump(jump) = &mut self.mode {
            jump.advance(self.layout.body.height.into(), now);
        }
        self.settle();
        self.take_typed_keys();
        if let Some(deadline) = self.quit_deadline {
            self.effects.extend((now >= deadline).then_some(TerminalEffect::Abandon));
            return;
        }
        self.go_on_cancelling();
        if self.is_ready {
            self.list.update_snapshot(now);
            self.settle();
            self.request_what_is_missing();
        }
        self.follow_log();
    }

    /// How long the screen may sleep; `None` for as long as nothing happens.
    pub fn timeout(&self) -> Option<Duration> {
        if matches!(&self.mode, Mode::Jump(jump) if !jump.is_ranked()) && !self.is_quitting() {
            return Some(Duration::ZERO);
        }
        let is_busy =
            self.activity.is_some() || self.running.is_some() || self.is_quitting() || !self.is_ready;
        (is_busy || self.typeahead.is_waiting() || self.had_recent_event()).then_some(TICK)
    }

    /// Whether a key, a request or a reply has gone by just now.
    fn had_recent_event(&self) -> bool {
        self.now < self.last_event + TICK_AFTER_EVENT
    }

    /// Fits every part to its pane, and points the detail pane at the selection.
    fn settle(&mut self) {
        let is_jumping = matches!(self.mode, Mode::Jump(_));
        let arrangement = if is_jumping {
            Arrangement { tree_hidden: true, ..Arrangement::default() }
        } else {
            self.arrangement
        };
        let is_overview = self.overview.is_some() && !is_jumping;
        if let Some(path) = self.overview.as_ref().filter(|_| is_overview) {
            self.detail.set_target(Some((path, Kind::Instance)), Occasion::Overview);
        } else if is_jumping || self.focus() == Pane::Tree || self.list.is_settled() {
            let target = self.target();
            let opened = self.result_visit.as_ref().map(|result_visit| &result_visit.result);
            let is_result = !is_jumping
                && self.focus() != Pane::Tree
                && (self.list.is_results() || target.as_ref().is_some_and(|(path, _)| Some(path) == opened));
            let occasion = if is_result { Occasion::Found } else { Occasion::Selected };
            self.detail.set_target(target.as_ref().map(|(path, kind)| (path, *kind)), occasion);
        } else if self.list.snapshot.total.is_none() {
            self.detail.set_target(None, Occasion::Selected);
        }
        self.detail.has_focus = self.focus() == Pane::Detail && !is_jumping;
        self.detail.update_need(self.now);
        self.tree.refresh(self.focus() == Pane::Tree);
        let needs = PaneNeeds {
            depth: self.cwd.depth(),
            tree: self.tree.widest,
            list: self.list.snapshot.widths.as_ref().filter(|_| !is_jumping).map(RowWidths::whole),
            long_rows: is_jumping
                || self.list.is_results()
                || self.list.selected().is_some_and(|row| row.gauge.is_some()),
            detail: if is_jumping { DetailNeed::Usual } else { self.detail.need },
            is_overview,
        };
        let screen = self.layout.screen;
        self.layout = ScreenLayout::new(screen.width, screen.height, arrangement, needs);
        let height = usize::from(self.layout.body.height);
        self.tree.fit(self.layout.tree_room.into(), height);
        self.list.fit(height);
        let (_, area) = self.layout.detail_parts();
        self.detail.fit(area.width.into(), area.height.into(), self.now);
        if let Some(view) = &mut self.view {
            view.pager.fit(padded(self.layout.body).width.into(), height);
        }
    }

    fn request_what_is_missing(&mut self) {
        if let Some(request) = self.list.request(self.generation + 1, self.now) {
            self.send(request);
        }
        if let Some(request) = self.detail.request(self.generation + 1) {
            self.send(request);
        }
        while let Some(request) = self.tree.request(self.generation + 1, self.show_hidden) {
            self.send(request);
        }
    }

    pub fn send(&mut self, request: Request) -> Generation {
        self.generation += 1;
        self.last_event = self.now;
        self.link.send(self.generation, request);
        self.generation
    }

    pub fn focus(&self) -> Pane {
        self.arrangement.focus
    }

    /// The object that keys act on. The detail pane shows it too, except for an overview.
    pub fn target(&self) -> Option<(ObjPath, Kind)> {
        let is_in_tree = self.focus() == Pane::Tree;
        match (&self.mode, &self.overview, self.list.selected()) {
            (Mode::Jump(jump), ..) => jump.selected().map(|(path, kind, _)| (path.clone(), *kind)),
            (_, Some(path), _) if self.focus() == Pane::Detail => Some((path.clone(), Kind::Instance)),
            (.., Some(row)) if !is_in_tree => Some((row.path.clone(), row.kind)),
            _ if !is_in_tree && (self.list.is_results() || !self.list.spec.filter.is_empty()) => None,
            _ => Some((self.cwd.clone(), self.tree.current().map_or(Kind::Instance, |node| node.kind))),
        }
    }

    /// What Python is doing, once that has lasted long enough to be worth saying. A load that goes on behind the
    /// panes keeps nobody waiting.
    pub fn slow_activity(&self) -> Option<&Activity> {
        let is_behind = |activity: &Activity| self.is_growing && activity.what.starts_with("opening ");
        self.activity.as_ref().filter(|it| it.stuck || (it.elapsed >= NOTICEABLE && !is_behind(it)))
    }

    /// Whether the work that is going on has been told to stop.
    pub fn is_stopping(&self) -> bool {
        self.cancelling || self.cancelled.is_some()
    }

    fn is_stuck(&self) -> bool {
        self.activity.as_ref().is_some_and(|activity| activity.stuck)
    }

    pub fn quit(&mut self, pick: Option<ObjPath>) {
        if !self.is_quitting() {
            self.quit_deadline = Some(self.now + if self.is_stuck() { NOTICEABLE } else { CLOSING });
            self.forget_typed_keys();
            self.send(Request::Quit { pick });
        }
    }

    pub fn is_quitting(&self) -> bool {
        self.quit_deadline.is_some()
    }

    /// Shows a passing remark until the next key.
    fn say(&mut self, remark: impl Into<String>) {
        self.message = Some((Level::Info, remark.into()));
    }

    /// Shows a message under any that are still up, and keeps it in the log.
    fn report(&mut self, level: Level, message: &str) {
        self.log.note(message);
        self.message = Some(match self.message.take() {
            Some((before, earlier)) if earlier.len() < 4096 && earlier != message => {
                (level.max(before), format!("{earlier}\n{message}"))
            }
            _ => (level, message.to_owned()),
        });
    }
}
