//! `flowls fmt` on a file that another program has open.

use crate::sandbox::Sandbox;
use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, FILE_SHARE_WRITE};

const UNTIDY: &str = "void  f() {}\r\n";
const TIDY: &str = "void f() {}\r\n";

#[track_caller]
fn holds_only(sandbox: &Sandbox, text: &str) {
    assert_eq!(sandbox.read("a.flow"), text.as_bytes());
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn a_reader_that_allows_it_keeps_the_old_text() {
    let sandbox = Sandbox::with(UNTIDY);
    let reader = File::open(sandbox.path("a.flow")).unwrap();
    let run = sandbox.run("fmt a.flow");
    assert_eq!((run.status, run.stdout.as_str()), (0, "formatted a.flow\n"), "{run:?}");
    assert_eq!(std::io::read_to_string(reader).unwrap(), UNTIDY);
    holds_only(&sandbox, TIDY);
}

#[test]
fn a_file_that_may_not_be_replaced_stays_until_it_is_closed() {
    let sandbox = Sandbox::with(UNTIDY);
    // This is how C's `fopen` opens a file.
    let shared = FILE_SHARE_READ | FILE_SHARE_WRITE;
    let reader = File::options().read(true).share_mode(shared).open(sandbox.path("a.flow")).unwrap();
    let run = sandbox.run("fmt a.flow");
    assert_eq!((run.status, run.stderr.as_str()), (2, "error: cannot write a.flow: another program has it open\n"));
    holds_only(&sandbox, UNTIDY);
    drop(reader);
    assert_eq!(sandbox.run("fmt a.flow").status, 0);
    holds_only(&sandbox, TIDY);
}
