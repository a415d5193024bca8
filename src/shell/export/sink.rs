//! Where the bytes of an export go, and the way from the exported object to the part that is being written.

use std::fs::File;
use std::io::Write;

use super::parts::{ExportContainer, ExportPart, PartReader};
use crate::graph::{Clash, Node, NodeRef, Step, Value, naming};
use crate::plain::Text;
use crate::python::Obj;
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;

const BUFFERED: usize = 1 << 16;
/// A path in an error has no more than this many steps below the exported object.
const NAMED_STEPS: usize = 32;
const NOT_TEXT: &str = "this format is not text: name a file, or send the output to one with >";

pub struct ExportSink<'a, 'r, 'py> {
    pub run: &'a mut Run<'r, 'py>,
    pub reader: PartReader<'a, 'py>,
    /// With its name. `None` for the command's output.
    pub file: Option<(&'a File, &'a str)>,
    pub is_text: bool,
    pub buffer: Vec<u8>,
    pub start: &'a NodeRef,
    /// The position and the key of the current item in each container that is open.
    pub trail: Vec<(usize, Option<Obj<'py>>)>,
    pub steps: u64,
}

impl<'a, 'py> ExportSink<'a, '_, 'py> {
    /// For the formats that hold only tables.
    pub fn container(&self, object: &Obj<'py>) -> CommandResult<ExportContainer<'a, 'py>> {
        match self.reader.part(object).map_err(|error| self.failure(error))? {
            ExportPart::Container(container) => Ok(container),
            ExportPart::Scalar(_) => {
                Err(self.failure("this is a single value, and this format needs a table, a list or a dict"))
            }
        }
    }

    /// Call this after each value. Text must be whole characters by then.
    #[inline]
    pub fn step(&mut self) -> CommandResult {
        self.steps += 1;
        if self.buffer.len() >= BUFFERED || self.steps.is_multiple_of(1 << 14) {
            self.flush()
        } else {
            Ok(())
        }
    }

    pub fn flush(&mut self) -> CommandResult {
        match self.file {
            Some((mut file, name)) => {
                file.write_all(&self.buffer).map_err(|error| format!("cannot write {name}: {error}"))?
            }
            None if self.run.host.bytes(&self.buffer)? => {}
            None if self.is_text => self.run.emit(Text::plain(String::from_utf8_lossy(&self.buffer)))?,
            None => return Err(Stop::because(NOT_TEXT)),
        }
        self.run.progress.written += self.buffer.len() as u64;
        self.buffer.clear();
        self.run.tick()
    }

    /// An error about the part that is being written, or about one of the containers around it.
    pub fn failure(&self, why: impl std::fmt::Display) -> Stop {
        Stop::because(format!("{}: {why}", self.path(self.trail.len())))
    }

    pub fn path(&self, depth: usize) -> String {
        let (py, steps) = (self.run.py, self.trail.iter().take(depth.min(NAMED_STEPS)));
        let node = steps.fold(self.start.clone(), |parent, &(position, ref key)| {
            let keyed = |key: &Obj<'_>| Step::Key { key: key.clone().unbind(), position, clash: Clash::None };
            Node::child(&parent, key.as_ref().map_or(Step::Index(position), keyed), Value::Ready(py.None()))
        });
        naming::path(&self.run.graph, py, &node).to_string() + if depth > NAMED_STEPS { "/…" } else { "" }
    }
}
