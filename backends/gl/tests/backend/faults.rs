//! A loader that stands between the backend and the driver, to report what a software driver never
//! would and to count what `glIs*` cannot list. And a count of the heap's allocations.

use crate::host;
use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    ffi::{CStr, c_char, c_void},
    sync::OnceLock,
};

thread_local! {
    /// Whether every allocation of a buffer or a texture reports that memory ran out.
    pub static FULL: Cell<bool> = const { Cell::new(false) };
    /// Whether the next query reports a reset.
    pub static RESET: Cell<bool> = const { Cell::new(false) };
    /// Fences and resident handles.
    pub static LIVE: Cell<[i32; 2]> = const { Cell::new([0; 2]) };
    pub static HEAP_ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    /// A string of the driver's, and what to give in its place.
    pub static RENAMED: Cell<Option<(&'static str, &'static CStr)>> = const { Cell::new(None) };
    static OUT_OF_MEMORY: Cell<bool> = const { Cell::new(false) };
}

/// Makes `entry_point`. Each hook runs after the driver's own function, and may replace its result.
macro_rules! hooks {
    ($($name:literal ($($argument:ident: $type:ty),*) -> $result:ty => $hook:expr;)*) => {
        pub fn entry_point(name: &CStr) -> *const c_void {
            $(if name == $name {
                type Real = extern "system" fn($($type),*) -> $result;
                static REAL: OnceLock<Real> = OnceLock::new();
                extern "system" fn hooked($($argument: $type),*) -> $result {
                    $hook(REAL.wait()($($argument),*))
                }
                let address = host::entry_point(name);
                // SAFETY: the list below has the types of the specification.
                REAL.get_or_init(|| unsafe { std::mem::transmute::<Pointer, Real>(address) });
                return hooked as *const c_void;
            })*
            host::entry_point(name)
        }
    };
}

type Pointer = *const c_void;

hooks! {
    c"glBufferData"(a: u32, b: isize, c: Pointer, d: u32) -> () => allocated;
    c"glTexStorage3D"(a: u32, b: i32, c: u32, d: i32, e: i32, f: i32) -> () => allocated;
    c"glTexImage3D"(
        a: u32, b: i32, c: i32, d: i32, e: i32, f: i32, g: i32, h: u32, i: u32, j: Pointer
    ) -> () => allocated;
    c"glGetError"() -> u32 => |real| if OUT_OF_MEMORY.take() { glow::OUT_OF_MEMORY } else { real };
    c"glGetGraphicsResetStatus"() -> u32 =>
        |real| if RESET.take() { glow::UNKNOWN_CONTEXT_RESET } else { real };
    c"glGetString"(a: u32) -> *const c_char => rename;
    c"glFenceSync"(a: u32, b: u32) -> Pointer => count(0, 1);
    c"glDeleteSync"(a: Pointer) -> () => count(0, -1);
    c"glMakeTextureHandleResidentARB"(a: u64) -> () => count(1, 1);
    c"glMakeTextureHandleNonResidentARB"(a: u64) -> () => count(1, -1);
}

fn allocated((): ()) {
    OUT_OF_MEMORY.set(FULL.get());
}

fn rename(real: *const c_char) -> *const c_char {
    // SAFETY: the driver gives a C string or null.
    let is = |text: &str| !real.is_null() && unsafe { CStr::from_ptr(real) }.to_str() == Ok(text);
    match RENAMED.get() {
        Some((from, to)) if is(from) => to.as_ptr(),
        _ => real,
    }
}

fn count<T>(kind: usize, change: i32) -> fn(T) -> T {
    let mut live = LIVE.get();
    live[kind] += change;
    LIVE.set(live);
    |result| result
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_ALLOCATIONS.set(HEAP_ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises carry over.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises carry over.
        unsafe { System.dealloc(pointer, layout) }
    }
}
