//! Notices that the editor's process has ended. The end of the input does not tell, if another process holds the pipe.

use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Notify;

const INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Default)]
pub struct Watchdog(Arc<Notify>);

impl Watchdog {
    /// A process that is not there to begin with is left alone: the editor may run on another machine, or outside the
    /// server's container.
    pub fn watch(&self, process: u32) {
        if !is_running(process) {
            return;
        }
        let ended = self.0.clone();
        tokio::spawn(async move {
            while is_running(process) {
                tokio::time::sleep(INTERVAL).await;
            }
            ended.notify_one();
        });
    }

    /// Waits until a watched process has ended.
    pub async fn ended(&self) {
        self.0.notified().await;
    }
}

#[cfg(unix)]
fn is_running(process: u32) -> bool {
    // Other numbers stand for groups of processes.
    let Ok(process @ 1..) = libc::pid_t::try_from(process) else { return false };
    // SAFETY: `kill` has no preconditions, and with 0 it sends no signal.
    let answer = unsafe { libc::kill(process, 0) };
    answer == 0 || std::io::Error::last_os_error().raw_os_error() == Some(libc::EPERM)
}

#[cfg(windows)]
fn is_running(process: u32) -> bool {
    use windows_sys::Win32::Foundation::{CloseHandle, WAIT_TIMEOUT};
    use windows_sys::Win32::System::Threading::{OpenProcess, PROCESS_SYNCHRONIZE, WaitForSingleObject};
    // SAFETY: the handle is used only if it was opened, and is closed once.
    unsafe {
        let handle = OpenProcess(PROCESS_SYNCHRONIZE, 0, process);
        if handle.is_null() {
            return false;
        }
        let running = WaitForSingleObject(handle, 0) == WAIT_TIMEOUT;
        CloseHandle(handle);
        running
    }
}
