//! Embeds Python, so that `cargo run` works in a checkout. Users install the wheel instead.

use pobtui::native;

fn main() {
    pyo3::append_to_inittab!(native);
    std::process::exit(pobtui::main());
}
