//! Measures arrays and columns on every core, a stretch at a time, in memory that does not grow with them.
//!
//! The calling thread cuts the stretches, since that may take Python. Their sums are added in order, so the result
//! does not depend on the number of cores.

mod figures;
mod source;
mod task;

use std::collections::VecDeque;
use std::io;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pub use self::figures::{Drift, Figures};
pub use self::source::Source;
use self::source::{Room, Stretch};
pub use self::task::Task;
use super::column::{MISSING, chunks, is_missing};
use crate::os::FileRange;

/// How many numbers are read from a file at once, and how many of those are summed at once.
const FETCHED: usize = 1 << 15;
const BLOCK: usize = 2048;
/// Fewer numbers than this are summed sooner than handed over.
const WORTH_A_THREAD: usize = 1 << 14;
/// The caller gets a turn at least this often.
const PATIENCE: Duration = Duration::from_millis(4);

#[derive(Clone, Copy, Default)]
pub struct Measures {
    /// Those of complex numbers are of their sizes.
    pub figures: Figures,
    drift: Option<Drift>,
}

impl Measures {
    /// `‖new − old‖ / ‖old‖`, if there was an old side that fitted.
    pub fn change(&self) -> Option<f64> {
        self.drift.as_ref().map(Drift::relative)
    }

    fn add(&mut self, other: Self) {
        self.figures.add(other.figures);
        other.drift.into_iter().for_each(|drift| self.drift.get_or_insert_default().add(drift));
    }
}

struct Piece {
    new: Stretch,
    old: Option<Stretch>,
    is_complex: bool,
    wants_figures: bool,
}

impl Piece {
    fn measure(&self, [room, old_room]: &mut [Room; 2]) -> io::Result<Measures> {
        let mut all = Measures::default();
        for fetched in chunks(0..self.new.count(), FETCHED) {
            self.new.fetch(fetched.clone(), room)?;
            self.old.iter().try_for_each(|old| old.fetch(fetched.clone(), old_room))?;
            for wanted in chunks(fetched.clone(), BLOCK) {
                let new = self.new.block(fetched.start, wanted.clone(), room);
                let figures = match self.wants_figures {
                    true if self.is_complex => {
                        Figures::of(&Vec::from_iter(new.as_chunks().0.iter().map(size)))
                    }
                    true => Figures::of(new),
                    false => Figures::default(),
                };
                let drift =
                    self.old.as_ref().map(|old| Drift::of(old.block(fetched.start, wanted, old_room), new));
                all.add(Measures { figures, drift });
            }
        }
        Ok(all)
    }
}

/// Unlike `hypot` alone, it is NaN if either part is.
fn size(&[real, imaginary]: &[f64; 2]) -> f64 {
    match real.is_nan() || imaginary.is_nan() {
        true if is_missing(real) => MISSING,
        true => f64::NAN,
        false => real.hypot(imaginary),
    }
}

type Order = (Piece, Sender<io::Result<Measures>>);

/// What is to happen next to the result of the oldest task.
enum Step {
    /// With each whole that the piece is read from, and the part.
    Add(Receiver<io::Result<Measures>>, Vec<[FileRange; 2]>),
    /// With what no piece has.
    End(PyResult<Measures>),
}

/// Gives the result of each task in turn. `None` only gives the caller a turn during a long one.
pub struct Measurer<'py, Tasks> {
    py: Python<'py>,
    tasks: Tasks,
    /// The one that is being cut, and its next row.
    current: Option<(Task<'py>, usize)>,
    steps: VecDeque<Step>,
    so_far: PyResult<Measures>,
    rooms: [Room; 2],
    /// The threads start with the first piece that is worth it.
    pool: Option<(Sender<Order>, Vec<JoinHandle<()>>)>,
}

impl<'py, Tasks: Iterator<Item = PyResult<Task<'py>>>> Measurer<'py, Tasks> {
    pub fn new(py: Python<'py>, tasks: Tasks) -> Self {
        let (current, steps, rooms, pool) = Default::default();
        Self { py, tasks, current, steps, so_far: Ok(Measures::default()), rooms, pool }
    }

    /// `None` when all tasks have been cut.
    fn cut(&mut self) -> Option<Step> {
        let (mut task, mut start) =
            match self.current.take().map(Ok).or_else(|| Some(self.tasks.next()?.map(|it| (it, 0))))? {
                Ok(current) => current,
                Err(error) => return Some(Step::End(Err(error))),
            };
        while start == task.new.count() {
            match task.refill() {
                Ok(true) => start = 0,
                ended => {
                    let (figures, drift) =
                        (Figures::of_zeros(task.zeros), task.old.as_ref().map(|_| Drift::default()));
                    return Some(Step::End(ended.map(|_| Measures { figures, drift })));
                }
            }
        }
        let sources = || [&task.new].into_iter().chain(&task.old);
        let rows = start..task.new.count().min(start + sources().map(Source::stretch_length).min()?);
        let stretches = || {
            Ok((
                task.new.stretch(rows.clone())?,
                task.old.as_ref().map(|it| it.stretch(rows.clone())).transpose()?,
            ))
        };
        let (new, old) = match stretches() {
            Ok(both) => both,
            Err(error) => return Some(Step::End(Err(error))),
        };
        let in_file = |(source, stretch): (&Source<'py>, &Stretch)| match stretch {
            Stretch::InFile(part, _) => Some([source.place()?, part.clone()]),
            _ => None,
        };
        let parts = sources().zip([&new].into_iter().chain(&old)).filter_map(in_file).collect();
        let result = self.start(Piece {
            new,
            old,
            is_complex: task.new.is_complex(),
            wants_figures: task.wants_figures,
        });
        self.current = Some((task, rows.end));
        Some(Step::Add(result, parts))
    }

    fn start(&mut self, piece: Piece) -> Receiver<io::Result<Measures>> {
        let (sender, result) = bounded(1);
        let left = match piece.new.count() < WORTH_A_THREAD {
            true => Some((piece, sender)),
            // It fails if no thread could be started.
            false => {
                self.pool.get_or_insert_with(start_threads).0.send((piece, sender)).err().map(|error| error.0)
            }
        };
        left.into_iter().for_each(|order| fill(order, &mut self.rooms));
        result
    }
}

fn fill((piece, result): Order, rooms: &mut [Room; 2]) {
    // Nobody waits for it after a cancel.
    _ = result.send(piece.measure(rooms));
}

fn start_threads() -> (Sender<Order>, Vec<JoinHandle<()>>) {
    let (orders, waiting) = unbounded();
    let start = |_| {
        let (waiting, mut rooms) = (waiting.clone(), Default::default());
        let work = move || waiting.into_iter().for_each(|order| fill(order, &mut rooms));
        thread::Builder::new().name("pobtui-measure".into()).spawn(work).ok()
    };
    (orders, (0..thread::available_parallelism().map_or(1, usize::from)).filter_map(start).collect())
}

impl<'py, Tasks: Iterator<Item = PyResult<Task<'py>>>> Iterator for Measurer<'py, Tasks> {
    type Item = Option<PyResult<Measures>>;

    fn next(&mut self) -> Option<Self::Item> {
        // Enough are under way that no thread has to wait while the caller is busy.
        while self.steps.len() <= self.pool.as_ref().map_or(0, |(_, threads)| 4 * threads.len() + 4)
            && let Some(step) = self.cut()
        {
            self.steps.push_back(step);
        }
        let (result, parts) = match self.steps.pop_front()? {
            Step::Add(result, parts) => (result, parts),
            Step::End(rest) => {
                let so_far = std::mem::replace(&mut self.so_far, Ok(Measures::default()));
                return Some(Some(so_far.and_then(|mut all| rest.map(|rest| all.add(rest)).map(|()| all))));
            }
        };
        let found = match result.try_recv().or_else(|_| self.py.detach(|| result.recv_timeout(PATIENCE))) {
            Err(RecvTimeoutError::Timeout) => {
                self.steps.push_front(Step::Add(result, parts));
                return Some(None);
            }
            found => found.unwrap_or_else(|error| Err(io::Error::other(error))),
        };
        // An archive's checksum is of the whole, and holds only if the parts are joined in order.
        let found = found
            .and_then(|found| parts.iter().try_for_each(|[whole, part]| whole.rejoin(part)).map(|()| found));
        match (&mut self.so_far, found) {
            (Ok(all), Ok(found)) => all.add(found),
            (_, Err(error)) => self.so_far = Err(PyOSError::new_err(error.to_string())),
            _ => {}
        }
        Some(None)
    }
}

impl<Tasks> Drop for Measurer<'_, Tasks> {
    fn drop(&mut self) {
        let threads = self.pool.take().map(|(_, threads)| threads);
        threads.into_iter().flatten().for_each(|thread| drop(thread.join()));
    }
}
