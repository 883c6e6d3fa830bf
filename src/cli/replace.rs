//! Gives a file new content, all at once or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use tempfile::TempPath;

/// Links to the file by name, its permissions and its owner stay.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let target = path.canonicalize()?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().prefix(".flowls-").tempfile_in(folder)?;
    draft.write_all(content)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away. Others keep what they can, as an editor does.
        let _ = fchown(draft.as_file(), Some(metadata.uid()), Some(metadata.gid()))
            .or_else(|_| fchown(draft.as_file(), None, Some(metadata.gid())));
    }
    draft.as_file().set_permissions(metadata.permissions())?;
    draft.as_file().sync_all()?;
    put_in_place(draft.into_temp_path(), &target)
}

#[cfg(not(windows))]
fn put_in_place(draft: TempPath, target: &Path) -> io::Result<()> {
    draft.persist(target).map_err(|failure| failure.error)
}

#[cfg(windows)]
fn put_in_place(mut draft: TempPath, target: &Path) -> io::Result<()> {
    use std::os::windows::ffi::OsStrExt;
    use std::ptr::null;
    use windows_sys::Win32::Storage::FileSystem::{REPLACEFILE_IGNORE_MERGE_ERRORS, ReplaceFileW};

    await_release(target)?;
    let [old, new] = [target, &draft].map(|path| Vec::from_iter(path.as_os_str().encode_wide().chain([0])));
    // Unlike a rename, this keeps the file's access list. Not every file system can do it.
    // SAFETY: both names end in a zero and outlive the call, and the other pointers may be null.
    if unsafe { ReplaceFileW(old.as_ptr(), new.as_ptr(), null(), REPLACEFILE_IGNORE_MERGE_ERRORS, null(), null()) } != 0
    {
        return Ok(());
    }
    fs::rename(&draft, target).map_err(|error| {
        if target.exists() {
            return error;
        }
        // `ReplaceFileW` has failed halfway, and the draft is the only copy.
        draft.disable_cleanup(true);
        io::Error::other(format!("its text is now in {}", draft.display()))
    })
}

/// A program that opens a file may forbid replacing it. Virus scanners and indexers do so for a moment.
#[cfg(windows)]
fn await_release(file: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::DELETE;

    for milliseconds in [0, 10, 40, 150, 300, 500] {
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        match fs::File::options().access_mode(DELETE).open(file) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION.cast_signed()) => {}
            opened => return opened.map(drop),
        }
    }
    Err(io::Error::other("another program has it open"))
}
