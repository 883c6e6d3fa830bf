//! What is different on Windows. `.ci/run windows` runs these tests under Wine.

mod console;
mod open_files;
mod paths;
