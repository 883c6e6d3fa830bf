//! Output to a console whose code page is not UTF-8.

use crate::sandbox::{Run, Sandbox};
use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};
use windows_sys::Win32::System::Console::{
    CONSOLE_SCREEN_BUFFER_INFO, COORD, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, GetConsoleScreenBufferInfo,
    ReadConsoleOutputCharacterW, SetConsoleMode, SetConsoleOutputCP,
};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

/// Set in the copy of this program that has a console of its own.
const INSIDE: &str = "FLOWLS_TEST_CONSOLE";

#[test]
fn a_legacy_console_shows_every_character_and_is_told_to_show_colours() {
    if std::env::var_os(INSIDE).is_none() {
        let name = std::thread::current().name().unwrap().to_owned();
        let mut copy = Command::new(std::env::current_exe().unwrap());
        copy.args(["--exact", &name]).env(INSIDE, "1").creation_flags(CREATE_NO_WINDOW).stdin(Stdio::null());
        let run = Run::from(copy.output().unwrap());
        assert!(run.status == 0 && run.stdout.contains(" 1 passed"), "{}", run.stdout);
        return;
    }
    // SAFETY: the handle is open.
    unsafe {
        assert_ne!(SetConsoleOutputCP(437), 0);
        assert_ne!(SetConsoleMode(console().as_raw_handle(), mode() & !ENABLE_VIRTUAL_TERMINAL_PROCESSING), 0);
    }

    let sandbox = Sandbox::with("void f(int größe) { @assert größe ≠ 0; }");
    assert_eq!(show(sandbox.command("check a.flow").env("NO_COLOR", "1")), Some(1));
    sandbox.write("b.flow", b"// f\xFCr\nint  a;\n");
    assert_eq!(show(sandbox.command("fmt -").stdin(File::open(sandbox.path("b.flow")).unwrap())), Some(0));

    let screen = screen();
    for text in ["error[assertion]", "@assert größe ≠ 0;", "// für", "int a;"] {
        assert!(screen.contains(text), "no {text} in {screen}");
    }

    // Wine accepts this mode but still prints the escape sequences, so the screen cannot tell.
    assert_eq!(show(&mut sandbox.command("check a.flow")), Some(1));
    assert_ne!(mode() & ENABLE_VIRTUAL_TERMINAL_PROCESSING, 0);
}

fn mode() -> u32 {
    let mut mode = 0;
    // SAFETY: the handle is open.
    assert_ne!(unsafe { GetConsoleMode(console().as_raw_handle(), &mut mode) }, 0);
    mode
}

fn console() -> File {
    File::options().read(true).write(true).open("CONOUT$").unwrap()
}

fn show(command: &mut Command) -> Option<i32> {
    command.env_remove("TERM").env_remove("CLICOLOR").stdout(console()).stderr(console()).status().unwrap().code()
}

/// The console's rows, one after the other.
fn screen() -> String {
    let (console, mut info, mut read) = (console(), CONSOLE_SCREEN_BUFFER_INFO::default(), 0);
    // SAFETY: the handle is open, and `cells` has the length that is passed with it.
    unsafe {
        assert_ne!(GetConsoleScreenBufferInfo(console.as_raw_handle(), &mut info), 0);
        let mut cells = vec![0; info.dwSize.X as usize * (info.dwCursorPosition.Y as usize + 1)];
        let (length, corner) = (cells.len() as u32, COORD { X: 0, Y: 0 });
        assert_ne!(
            ReadConsoleOutputCharacterW(console.as_raw_handle(), cells.as_mut_ptr(), length, corner, &mut read),
            0
        );
        String::from_utf16_lossy(&cells[..read as usize])
    }
}
