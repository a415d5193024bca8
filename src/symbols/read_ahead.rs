//! Parsing the files of a package on every core, before they are needed one by one.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread;

use super::module::Module;
use super::resolver::Resolver;
use crate::python::SourceFile;

/// Nothing else is done meanwhile, so a larger package is read in several goes.
const MAX_FILES: usize = 4_096;
/// Reading takes the GIL, and cannot keep more threads busy.
const MAX_THREADS: usize = 4;
const STACK_BYTES: usize = 8 << 20;

impl Resolver<'_, '_> {
    /// Reads the modules below a package that are not imported, apart from its tests.
    pub fn read_ahead(&self, package: &Module) {
        let unread = |package: &Module| {
            let children = self.submodules(package).into_iter();
            children.filter(|it| it.known_file().is_none() && !it.found.is_of_tests())
        };
        let mut waiting: VecDeque<_> = unread(package).collect();
        let (to_parse, files) = crossbeam_channel::unbounded::<Arc<SourceFile>>();
        let parse = || files.iter().for_each(|file| _ = file.declarations());
        let threads =
            if waiting.len() > 1 { thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        thread::scope(|scope| {
            for _ in 1..threads.min(MAX_THREADS) {
                // Without it, this thread does all the work.
                _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, parse);
            }
            for _ in (0..MAX_FILES).take_while(|_| self.runtime.interrupts.check().is_ok()) {
                let Some(module) = waiting.pop_front() else { break };
                let file = module.live(self.py).is_none().then(|| module.file(self.runtime, self.py));
                file.flatten().into_iter().for_each(|file| _ = to_parse.send(Arc::clone(file)));
                waiting.extend(unread(&module));
            }
            drop(to_parse);
            parse();
        });
    }
}
