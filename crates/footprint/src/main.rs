//! Reads one byte of a message: by a pointer with the feature `query`, and otherwise by its offset.

#![cfg_attr(target_os = "none", no_std, no_main)]

use core::hint::black_box;

/// `18([h'', {}, <<{4: 7}>>, h''])`
const MESSAGE: &[u8] = b"\xd2\x84\x40\xa0\x43\xa1\x04\x07\x40";

#[cfg(feature = "query")]
fn read(message: &[u8]) -> Option<u8> {
    cbor_pointer::pointer!("[18, 2, 4]").get(message).ok()??.as_u8().ok()
}

#[cfg(not(feature = "query"))]
fn read(message: &[u8]) -> Option<u8> {
    message.get(7).copied()
}

#[cfg(not(target_os = "none"))]
fn main() {
    assert_eq!(read(black_box(MESSAGE)), Some(7));
}

/// What it takes to link for a microcontroller. This is measured, and never run.
#[cfg(target_os = "none")]
mod bare {
    use core::alloc::{GlobalAlloc, Layout};

    use super::{MESSAGE, black_box, read};

    struct NoHeap;

    // SAFETY: an allocator may always fail. The optimizer must not know that this one does, or it
    // would drop the code that allocates.
    unsafe impl GlobalAlloc for NoHeap {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            black_box(core::ptr::null_mut())
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }

    #[global_allocator]
    static ALLOCATOR: NoHeap = NoHeap;

    #[panic_handler]
    fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
        loop {
            core::hint::spin_loop();
        }
    }

    // SAFETY: nothing else in the program has this name.
    #[unsafe(no_mangle)]
    extern "C" fn _start() -> ! {
        loop {
            black_box(read(black_box(MESSAGE)));
        }
    }
}
