//! The screen thread's loop: sleep, take input and replies, draw; and lend the terminal out.

use std::io::Write;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, panic};

use crossbeam_channel::{Receiver, Sender};
use crossterm::cursor::MoveToColumn;
use crossterm::execute;
use crossterm::style::{Attribute, Print};
use crossterm::terminal::{Clear, ClearType};
use ratatui::Terminal;

use super::app::{AppState, TerminalEffect};
use super::backend::FrameBackend;
use super::keys::input::InputDecoder;
use super::state::Wake;
use super::theme::ColourDepth;
use super::{RunAs, draw};
use crate::config::Config;
use crate::os::signal::Signal;
use crate::os::streams::OutputSink;
use crate::os::takeover::Takeover;
use crate::os::{Tty, Waker, clipboard, process, signal};
use crate::plain::safe;
use crate::worker::{Generation, Reply, Request, WorkerLink};

/// The longest that input, or replies, are taken in before a frame is drawn.
const BATCH: Duration = Duration::from_millis(2);
/// Replies that stream in, long after the last key, get frames no closer than this.
const STREAM_FRAME: Duration = Duration::from_millis(30);

/// Why the screen comes down.
enum StopReason {
    Closed,
    /// Python did not answer the request to quit.
    Abandoned,
    Suspended,
    Lent,
}

pub struct EventLoop<'a> {
    tty: &'a Tty,
    waker: Waker,
    inbox: Receiver<(Generation, Reply)>,
    mouse: bool,
    app: AppState,
    decoder: InputDecoder,
    /// A signal to hand to the host program once the terminal is restored.
    held_signal: Option<Signal>,
}

impl<'a> EventLoop<'a> {
    pub fn new(
        tty: &'a Tty,
        waker: Waker,
        inbox: Receiver<(Generation, Reply)>,
        config: Config,
        link: Box<dyn WorkerLink>,
    ) -> Self {
        let mouse = config.mouse;
        let app = AppState::new(config, link, ColourDepth::detect(), Wake(Some(waker.clone())));
        Self { tty, waker, inbox, mouse, app, decoder: InputDecoder::default(), held_signal: None }
    }

    /// Signals `started` once the standard streams are redirected.
    pub fn run(mut self, run_as: RunAs, started: &Sender<()>) -> io::Result<()> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.until_closed(run_as, started)));
        if !matches!(outcome, Ok(Ok(()))) {
            self.app.quit(None);
        }
        if let Some(signal) = self.held_signal {
            signal::send_to_self(signal);
        }
        outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }

    fn until_closed(&mut self, run_as: RunAs, started: &Sender<()>) -> io::Result<()> {
        let log = self.app.log.clone();
        let sink: OutputSink = Arc::new(move |bytes| log.capture(bytes));
        let mut pause = false;
        loop {
            let takeover = Takeover::begin(self.tty, &self.waker, &sink)?;
            let _ = started.try_send(());
            if std::mem::take(&mut pause) {
                self.wait_for_key(&takeover)?;
            }
            takeover.enter_full_screen(self.mouse)?;
            let reason = self.show(&takeover)?;
            drop(takeover);
            match reason {
                StopReason::Closed => return Ok(()),
                StopReason::Abandoned => return self.abandon(run_as),
                StopReason::Suspended => signal::suspend(),
                StopReason::Lent => match self.lend() {
                    Some(wanted) => pause = wanted,
                    None => return Ok(()),
                },
            }
        }
    }

    fn show(&mut self, takeover: &Takeover) -> io::Result<StopReason> {
        let mut terminal =
            Terminal::new(FrameBackend::new(self.tty, ColourDepth::detect(), self.tty.size().into()))?;
        self.repaint(&mut terminal)?;
        let (mut last_input, mut last_frame) = (Instant::now(), Instant::now());
        loop {
            let signals = takeover.signals();
            if signals.resized {
                self.repaint(&mut terminal)?;
            }
            if signals.terminate.is_some() {
                self.held_signal = signals.terminate;
                self.app.quit(None);
            }
            if signals.suspend {
                return Ok(StopReason::Suspended);
            }
            if let Some(reason) = self.take_replies() {
                return Ok(reason);
            }
            self.app.advance(Instant::now());
            while let Some(effect) = self.app.effects.pop_front() {
                match effect {
                    TerminalEffect::Copy(text) => clipboard::copy(self.tty, text)?,
                    TerminalEffect::Redraw => terminal.clear()?,
                    TerminalEffect::Suspend => return Ok(StopReason::Suspended),
                    TerminalEffect::Abandon => return Ok(StopReason::Abandoned),
                }
            }

            let mut timeout = if self.inbox.is_empty() { self.app.timeout() } else { Some(Duration::ZERO) };
            if last_input.elapsed() < STREAM_FRAME || last_frame.elapsed() >= STREAM_FRAME {
                terminal.draw(|frame| draw::screen(&self.app, frame))?;
                last_frame = Instant::now();
            } else {
                let until_frame = STREAM_FRAME.saturating_sub(last_frame.elapsed());
                timeout = Some(timeout.map_or(until_frame, |timeout| timeout.min(until_frame)));
            }

            if self.app.leaves_input_unread() {
                self.waker.wait(timeout);
            } else if self.tty.wait(&self.waker, timeout) {
                self.take_input()?;
                last_input = Instant::now();
            }
        }
    }

    /// Takes the terminal's present size, and makes the next frame a whole one.
    fn repaint(&mut self, terminal: &mut Terminal<FrameBackend<&Tty>>) -> io::Result<()> {
        let size = self.tty.size();
        self.app.resize(size);
        terminal.backend_mut().size = size.into();
        terminal.resize(self.app.layout.screen)
    }

    fn take_replies(&mut self) -> Option<StopReason> {
        let started = Instant::now();
        while started.elapsed() < BATCH {
            match self.inbox.try_recv().ok()? {
                (_, Reply::Closed) => return Some(StopReason::Closed),
                (_, Reply::NeedTerminal) => return Some(StopReason::Lent),
                (generation, reply) => self.app.receive(generation, reply),
            }
        }
        None
    }

    fn take_input(&mut self) -> io::Result<()> {
        let started = Instant::now();
        let (mut byte, mut inputs) = ([0], Vec::new());
        while self.tty.read(&mut byte)? == 1 {
            let more = self.tty.wait(&self.waker, Some(Duration::ZERO));
            self.decoder.push(byte[0], more, &mut inputs);
            for input in inputs.drain(..) {
                self.app.press(input, Instant::now());
            }
            if !more || self.app.leaves_input_unread() || started.elapsed() >= BATCH {
                break;
            }
        }
        Ok(())
    }

    /// Sleeps while another program has the terminal. Gives whether to pause, or `None` to close.
    fn lend(&mut self) -> Option<bool> {
        self.app.forget_typed_keys();
        self.app.send(Request::TerminalReleased);
        loop {
            match self.inbox.recv().ok()? {
                (_, Reply::TerminalReturned { pause }) => return Some(pause),
                (_, Reply::Closed) => return None,
                (generation, reply) => self.app.receive(generation, reply),
            }
        }
    }

    fn wait_for_key(&mut self, takeover: &Takeover) -> io::Result<()> {
        let prompt =
            format!("\r\n{} Press any key to return to pobtui {}", Attribute::Reverse, Attribute::Reset);
        execute!(self.tty, Print(prompt))?;
        while !self.tty.wait(&self.waker, None) {
            if let Some(signal) = takeover.signals().terminate {
                self.held_signal = Some(signal);
                self.app.quit(None);
                return Ok(());
            }
        }
        // As long as the longest sequence that one key sends.
        self.tty.read(&mut [0; 8])?;
        execute!(self.tty, MoveToColumn(0), Clear(ClearType::UntilNewLine))
    }

    fn abandon(&mut self, run_as: RunAs) -> io::Result<()> {
        let what = self.app.activity.as_ref().map(|activity| format!(" ({})", safe::visible(&activity.what)));
        let what = what.unwrap_or_default();
        if run_as == RunAs::Library {
            let note = format!(
                "pobtui: Python is still busy{what}. The program goes on when that ends; Ctrl-C interrupts it.\n"
            );
            return self.tty.write_all(note.as_bytes());
        }
        let _ = writeln!(io::stderr(), "pobtui: Python did not stop{what}, so it was ended.");
        process::exit_now(0)
    }
}
