//! An allocator that asks for huge pages for large blocks.
//!
//! A search fills arrays of hundreds of megabytes and reads some of them at random. With small pages, much of its time
//! goes to page faults and to translating addresses.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, with advice to the kernel where it takes any.
pub struct HugePages;

// SAFETY: every call goes to `System` unchanged, and `advise` changes no memory.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

/// The advice covers every page that the block touches. Less would split its mapping, which then could not grow
/// without a copy.
#[cfg(target_os = "linux")]
#[inline]
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    const LARGE: usize = 4 << 20;
    if size >= LARGE && !block.is_null() {
        // SAFETY: these pages are mapped, and this advice changes none of their contents.
        unsafe {
            let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE);
        }
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advise(block: *mut u8, _size: usize) -> *mut u8 {
    block
}
