//! Embeds Python, so that `cargo run` works in a checkout. Users install the wheel instead.

fn main() {
    std::process::exit(pobtui::cli::embed::main());
}
