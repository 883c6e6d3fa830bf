use libmimalloc_sys::{mi_malloc, mi_realloc};
use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::process::ExitCode;

fn main() -> ExitCode {
    flowls::run()
}

/// mimalloc, except that running out of memory is an error with exit status 2 rather than an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Every block of mimalloc is aligned to this, so its faster functions, which take no alignment, serve up to here.
const ALIGNMENT: usize = size_of::<usize>();

// SAFETY: each method hands its arguments to mimalloc's function for that job, and returns its result or never returns.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe {
            if layout.align() <= ALIGNMENT { mi_malloc(layout.size()).cast() } else { MiMalloc.alloc(layout) }
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe {
            if layout.align() <= ALIGNMENT {
                mi_realloc(block.cast(), size).cast()
            } else {
                MiMalloc.realloc(block, layout, size)
            }
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
fn out_of_memory() -> ! {
    let _ = io::stderr().write_all(b"error: flowls is out of memory\n");
    // SAFETY: `_exit` has no preconditions, and runs nothing that could ask for memory.
    unsafe { libc::_exit(2) }
}
