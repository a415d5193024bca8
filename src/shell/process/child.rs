//! Programs started through the OS shell. Threads do the blocking, so that a cancel is always noticed.

use std::io::{BufRead, BufReader, IsTerminal, Read, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{io, process, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};

use crate::os::process::{in_own_group, kill};
use crate::plain::lists;
use crate::shell::output::host::Outlet;

/// How long a wait lasts before the caller gets to look at other things.
const SLICE: Duration = Duration::from_millis(10);
/// A captured line is broken after this many bytes, which is more than the longest that a command prints.
const LONGEST_LINE: u64 = 1 << 28;
/// Programs that only turn text into text. In the browser their output goes to the text view.
const FILTERS: &str = "awk base64 basename cat cmp column comm cut date diff dirname echo egrep expand fgrep fmt \
    fold grep head hexdump join jq ls md5sum nl od paste printf pwd rev rg sdiff sed seq sha256sum shuf sort tac \
    tail tee tr true uniq wc xxd";
/// Programs that take over the screen, after which there is nothing left to read.
const FULL_SCREEN: &str = "emacs htop hx less man micro more most nano nvim top vi view vim vimdiff";

/// The program that starts each part of a line, without its folder.
fn programs(line: &str) -> Vec<&str> {
    let mut cuts = vec![0];
    cuts.extend(
        crate::lang::words::outermost(line).filter(|(_, byte)| b"|;&\n".contains(byte)).map(|(at, _)| at + 1),
    );
    cuts.push(line.len() + 1);
    let parts = cuts.windows(2).filter_map(|cut| line[cut[0]..cut[1] - 1].split_whitespace().next());
    parts.filter_map(|program| program.rsplit('/').next()).collect()
}

pub fn needs_terminal(line: &str) -> bool {
    line.contains("$(") || !programs(line).into_iter().all(|program| lists(FILTERS, program))
}

pub fn is_full_screen(line: &str) -> bool {
    programs(line).last().is_some_and(|program| lists(FULL_SCREEN, program))
}

/// Whether the line is just `less -R`, which shows colours.
pub fn shows_colours(line: &str) -> bool {
    programs(line) == ["less"]
        && line.split_whitespace().any(|word| word.starts_with('-') && word.contains(['R', 'r']))
}

pub fn is_program(name: &str) -> bool {
    std::env::var_os("PATH")
        .is_some_and(|path| std::env::split_paths(&path).any(|folder| folder.join(name).is_file()))
}

pub fn shell_command(line: &str) -> Command {
    let shell = std::env::var_os("SHELL").filter(|shell| std::path::Path::new(shell).is_file());
    let mut command = Command::new(shell.unwrap_or_else(|| "/bin/sh".into()));
    command.arg("-c").arg(line);
    command
}

/// Whole lines from a captured program.
pub enum ChildOutput {
    Output(String),
    Complaint(String),
}

/// A running program. Dropping it before it has ended kills it, unless it has the terminal.
pub struct Child {
    process: process::Child,
    input: Option<Sender<Vec<u8>>>,
    said: Receiver<ChildOutput>,
    has_terminal: bool,
    leads_group: bool,
}

fn listen(stream: impl Read + Send + 'static, said: Sender<ChildOutput>, wrap: fn(String) -> ChildOutput) {
    thread::spawn(move || {
        let mut stream = BufReader::new(stream);
        loop {
            let mut bytes = Vec::new();
            // Takes all the whole lines that have arrived.
            while stream
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut bytes)
                .is_ok_and(|count| count > 0)
                && stream.buffer().contains(&b'\n')
            {}
            if bytes.is_empty() || said.send(wrap(String::from_utf8_lossy(&bytes).into_owned())).is_err() {
                return;
            }
        }
    });
}

impl Child {
    /// With `fed`, its input comes from [`Self::feed`].
    pub fn start(mut command: Command, fed: bool, outlet: Outlet) -> io::Result<Self> {
        let is_captured = !matches!(outlet, Outlet::File(_));
        let has_terminal = matches!(&outlet, Outlet::File(file) if file.is_terminal());
        match outlet {
            Outlet::File(file) => command.stdout(file),
            _ => {
                in_own_group(&mut command).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped())
            }
        };
        if fed {
            command.stdin(Stdio::piped());
        }
        let mut process = command.spawn()?;
        let (tell, said) = bounded(64);
        if let (Some(stdout), Some(stderr)) = (process.stdout.take(), process.stderr.take()) {
            listen(stdout, tell.clone(), ChildOutput::Output);
            listen(stderr, tell, ChildOutput::Complaint);
        }
        let input = process.stdin.take().map(|mut stdin| {
            let (input, chunks) = bounded::<Vec<u8>>(64);
            thread::spawn(move || chunks.iter().try_for_each(|chunk| stdin.write_all(&chunk)));
            input
        });
        Ok(Self { process, input, said, has_terminal, leads_group: is_captured })
    }

    /// Gives the bytes back if the program is not ready for them yet.
    pub fn feed(&mut self, bytes: Vec<u8>) -> io::Result<Option<Vec<u8>>> {
        match self.input.as_ref().map(|input| input.send_timeout(bytes, SLICE)) {
            Some(Ok(())) => Ok(None),
            Some(Err(SendTimeoutError::Timeout(bytes))) => Ok(Some(bytes)),
            _ => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    pub fn end_input(&mut self) {
        self.input = None;
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.process.try_wait(), Ok(None))
    }

    pub fn output_so_far(&self) -> Vec<ChildOutput> {
        self.said.try_iter().take(64).collect()
    }

    /// Waits a moment for more output, or for the end once there is no more.
    pub fn wait(&mut self) -> io::Result<(Option<ChildOutput>, Option<ExitStatus>)> {
        match self.said.recv_timeout(SLICE) {
            Ok(said) => Ok((Some(said), None)),
            Err(RecvTimeoutError::Timeout) => Ok((None, None)),
            Err(RecvTimeoutError::Disconnected) => {
                let status = self.process.try_wait()?;
                thread::sleep(if status.is_some() { Duration::ZERO } else { SLICE / 10 });
                Ok((None, status))
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end_input();
        if !self.has_terminal && !self.has_ended() {
            kill(&mut self.process, self.leads_group);
        }
        let _ = self.process.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_of_known_filters_does_without_the_terminal() {
        assert!(!needs_terminal("grep 'a|vim' | /usr/bin/sort -k1,1n"));
        assert!(needs_terminal("sort | less -R") && is_full_screen("sort | less -R"));
        assert!(needs_terminal("python") && !is_full_screen("python"));
    }
}
