//! Points the embedding binary and the test binaries at the libpython they were built against.
//! Without the rpath the loader may silently pick another patch release from the system.

fn main() {
    println!("cargo:rerun-if-env-changed=PYO3_BUILD_EXTENSION_MODULE");
    let mut executable = "";
    if std::env::var_os("PYO3_BUILD_EXTENSION_MODULE").is_none() {
        let config = pyo3_build_config::get();
        if let Some(dir) = config.lib_dir() {
            println!("cargo:rustc-link-arg=-Wl,-rpath,{dir}");
        }
        executable = config.executable().unwrap_or("");
    }
    println!("cargo:rustc-env=POBTUI_BUILD_PYTHON={executable}");
}
