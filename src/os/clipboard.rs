//! The desktop's clipboard, reached through whichever of its usual programs is installed.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, thread};

/// Each program with its arguments, and the variable that shows its desktop to be there.
const PROGRAMS: [(&str, &[&str], Option<&str>); 5] = [
    ("wl-copy", &[], Some("WAYLAND_DISPLAY")),
    ("xclip", &["-selection", "clipboard"], Some("DISPLAY")),
    ("xsel", &["--clipboard", "--input"], Some("DISPLAY")),
    ("clip.exe", &[], Some("WSL_DISTRO_NAME")),
    ("pbcopy", &[], None),
];

/// Copies in the background. Having no desktop is not an error: the terminal is asked to copy as well.
pub fn copy(text: String) {
    let _ = thread::Builder::new().name("pobtui-clipboard".into()).spawn(move || {
        PROGRAMS
            .iter()
            .filter(|(_, _, desktop)| desktop.is_none_or(|name| env::var_os(name).is_some()))
            .any(|(program, arguments, _)| feed(Command::new(program).args(*arguments), &text).is_some())
    });
}

fn feed(command: &mut Command, text: &str) -> Option<()> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    let written = child.stdin.take().is_some_and(|mut input| input.write_all(text.as_bytes()).is_ok());
    (child.wait().ok()?.success() && written).then_some(())
}
