//! Generates the parser, and tells the loader where a Z3 outside the system's folders is.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .set_out_dir(env::var("OUT_DIR")?)
        .emit_rerun_directives(true)
        .process()?;

    // `FLOWLS_RPATH` is for binaries that ship beside their Z3.
    let places = ["FLOWLS_RPATH", "Z3_LIBRARY_PATH_OVERRIDE"];
    for place in places {
        println!("cargo::rerun-if-env-changed={place}");
    }
    if let Some(path) = places.iter().find_map(|place| env::var(place).ok())
        && env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "unix")
    {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{path}");
    }
    Ok(())
}
