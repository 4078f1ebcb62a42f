//! A loader that stands between the backend and the driver, to report what a software driver never
//! would and to count what `glIs*` cannot list. And a count of the heap's allocations.

use crate::host;
use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::{Cell, RefCell},
    convert::identity,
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
    /// Whether the context gives its version as 4.3.
    pub static AS_4_3: Cell<bool> = const { Cell::new(false) };
    /// Whether a new backend finds that its context reports resets.
    pub static ROBUST: Cell<bool> = const { Cell::new(false) };
    /// While it is set, the queries of state and errors, by name. Fences are polled apart from it.
    pub static QUERIES: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
    static OUT_OF_MEMORY: Cell<bool> = const { Cell::new(false) };
}

/// Makes `entry_point`. Each hook runs after the driver's own function, and may replace its result.
/// It sees the arguments by their names.
macro_rules! hooks {
    ($($name:literal ($($argument:ident: $type:ty),*) -> $result:ty => $hook:expr;)*) => {
        pub fn entry_point(name: &CStr) -> *const c_void {
            $(if name == $name {
                type Real = extern "system" fn($($type),*) -> $result;
                static REAL: OnceLock<Real> = OnceLock::new();
                extern "system" fn hooked($($argument: $type),*) -> $result {
                    note($name);
                    $hook(REAL.wait()($($argument),*))
                }
                let address = host::entry_point(name);
                // SAFETY: the list below has the types of the specification.
                REAL.get_or_init(|| unsafe { std::mem::transmute::<Pointer, Real>(address) });
                return hooked as *const c_void;
            })*
            // Whatever else could ask the driver ends the test, so no query goes uncounted.
            if is_query(name) && !KNOWN.iter().any(|known| name.to_bytes().starts_with(known)) {
                return unexpected as *const c_void;
            }
            host::entry_point(name)
        }
    };
}

type Pointer = *const c_void;

/// The starts of names with no hook: polling a fence, and what only new objects are asked.
const KNOWN: [&[u8]; 6] = [
    b"glGetSynciv",
    b"glGetProgram",
    b"glGetShader",
    b"glGetUniform",
    b"glGetTextureHandle",
    b"glGetStringi",
];

fn is_query(name: &CStr) -> bool {
    name.to_bytes().starts_with(b"glGet") || name.to_bytes().starts_with(b"glIs")
}

extern "system" fn unexpected() {
    panic!("the backend made a query that has no hook");
}

fn note(name: &CStr) {
    QUERIES.with_borrow_mut(|queries| {
        if let Some(queries) = queries.as_mut().filter(|_| is_query(name)) {
            queries.push(name.to_string_lossy().into());
        }
    });
}

hooks! {
    c"glBufferData"(a: u32, b: isize, c: Pointer, d: u32) -> () => allocated;
    c"glNamedBufferData"(a: u32, b: isize, c: Pointer, d: u32) -> () => allocated;
    c"glGetIntegerv"(name: u32, value: *mut i32) -> () => |()| claim_robustness(name, value);
    c"glGetInteger64v"(a: u32, b: Pointer) -> () => identity;
    c"glGetFloatv"(a: u32, b: Pointer) -> () => identity;
    c"glIsProgram"(a: u32) -> u8 => identity;
    c"glTexStorage3D"(a: u32, b: i32, c: u32, d: i32, e: i32, f: i32) -> () => allocated;
    c"glTexImage3D"(
        a: u32, b: i32, c: i32, d: i32, e: i32, f: i32, g: i32, h: u32, i: u32, j: Pointer
    ) -> () => allocated;
    c"glGetError"() -> u32 => |real| if OUT_OF_MEMORY.take() { glow::OUT_OF_MEMORY } else { real };
    c"glGetGraphicsResetStatus"() -> u32 =>
        |real| if RESET.take() { glow::UNKNOWN_CONTEXT_RESET } else { real };
    c"glGetString"(name: u32) -> *const c_char => |real| rename(name, real);
    c"glFenceSync"(a: u32, b: u32) -> Pointer => count(0, 1);
    c"glDeleteSync"(a: Pointer) -> () => count(0, -1);
    c"glMakeTextureHandleResidentARB"(a: u64) -> () => count(1, 1);
    c"glMakeTextureHandleNonResidentARB"(a: u64) -> () => count(1, -1);
}

fn allocated((): ()) {
    OUT_OF_MEMORY.set(FULL.get());
}

fn claim_robustness(name: u32, value: *mut i32) {
    if name == glow::RESET_NOTIFICATION_STRATEGY && ROBUST.get() {
        // SAFETY: the driver has just written there.
        unsafe { value.write(glow::LOSE_CONTEXT_ON_RESET as i32) };
    }
}

fn rename(name: u32, real: *const c_char) -> *const c_char {
    // SAFETY: the driver gives a C string or null.
    let is = |text: &str| !real.is_null() && unsafe { CStr::from_ptr(real) }.to_str() == Ok(text);
    match RENAMED.get() {
        Some((from, to)) if is(from) => to.as_ptr(),
        _ if name == glow::VERSION && AS_4_3.get() => c"4.3".as_ptr(),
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
