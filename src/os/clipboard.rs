//! Copies text, through the terminal and through whichever of the desktop's usual programs is installed.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, io, thread};

use base64::Engine;

use super::tty::Tty;

/// Terminals drop longer requests to copy, and some hang on them.
pub const TERMINAL_COPY_LIMIT: usize = 750_000;

/// Each program with its arguments, and the variable that shows its desktop to be there.
const PROGRAMS: [(&str, &[&str], Option<&str>); 5] = [
    ("wl-copy", &[], Some("WAYLAND_DISPLAY")),
    ("xclip", &["-selection", "clipboard"], Some("DISPLAY")),
    ("xsel", &["--clipboard", "--input"], Some("DISPLAY")),
    ("clip.exe", &[], Some("WSL_DISTRO_NAME")),
    ("pbcopy", &[], None),
];

/// Asks both the terminal (OSC 52, which works over SSH) and the desktop.
pub fn copy(mut tty: &Tty, text: String) -> io::Result<()> {
    if text.len() <= TERMINAL_COPY_LIMIT {
        // Crossterm's `CopyToClipboard` can only end the request with `ESC \`, and this one ends with BEL.
        let encoded = base64::engine::general_purpose::STANDARD.encode(&text);
        tty.write_all(format!("\x1b]52;c;{encoded}\x07").as_bytes())?;
    }
    copy_to_desktop(text);
    Ok(())
}

/// Copies in the background. Having no desktop is not an error.
fn copy_to_desktop(text: String) {
    let _ = thread::Builder::new().name("pobtui-clipboard".into()).spawn(move || {
        PROGRAMS
            .iter()
            .filter(|(_, _, desktop)| desktop.is_none_or(|name| env::var_os(name).is_some()))
            .any(|(program, arguments, _)| feed(Command::new(program).args(*arguments), &text).is_some())
    });
}

fn feed(command: &mut Command, text: &str) -> Option<()> {
    // `pbcopy` reads its input in the encoding of the locale.
    command.envs(cfg!(target_os = "macos").then_some(("LC_ALL", "en_US.UTF-8")));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    let written = child.stdin.take().is_some_and(|mut input| input.write_all(text.as_bytes()).is_ok());
    (child.wait().ok()?.success() && written).then_some(())
}
