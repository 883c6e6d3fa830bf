//! Generates the parser, and tells the loader where a Z3 outside the system's folders is.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .set_out_dir(env::var("OUT_DIR")?)
        .emit_rerun_directives(true)
        .process()?;

    // The first folder is for the archive, whose packer removes the second. Windows has no such list.
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let Ok(path) = env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        if env::var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
            println!("cargo::rustc-link-arg=-Wl,-rpath,@executable_path/../lib");
            println!("cargo::rustc-link-arg=-Wl,-rpath,{path}");
        } else if env::var_os("CARGO_CFG_UNIX").is_some() {
            println!("cargo::rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib:{path}");
        }
    }
    Ok(())
}
