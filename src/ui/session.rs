//! The screen thread's loop.

use std::io;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};

use super::Tenancy;
use crate::config::Config;
use crate::os::streams::Sink;
use crate::os::takeover::Takeover;
use crate::os::tty::{Tty, Waker};
use crate::worker::protocol::{Generation, Link, Reply, Request};

pub struct Session<'a> {
    tty: &'a Tty,
    waker: Waker,
    inbox: Receiver<(Generation, Reply)>,
    config: Config,
    link: Box<dyn Link>,
}

impl<'a> Session<'a> {
    pub fn new(
        tty: &'a Tty,
        waker: Waker,
        inbox: Receiver<(Generation, Reply)>,
        config: Config,
        link: Box<dyn Link>,
    ) -> Self {
        Self { tty, waker, inbox, config, link }
    }

    pub fn run(self, _tenancy: Tenancy, started: &Sender<()>) -> io::Result<()> {
        let sink: Sink = Arc::new(|_| ());
        let takeover = Takeover::begin(self.tty, &self.waker, &sink)?;
        takeover.enter_full_screen(self.config.mouse)?;
        let _ = started.send(());
        while !self.inbox.try_iter().any(|(_, reply)| reply == Reply::Closed) {
            if self.tty.wait(&self.waker, None) && self.tty.read(&mut [0; 64])? > 0 {
                self.link.send(1, Request::Quit { pick: None });
            }
        }
        Ok(())
    }
}
