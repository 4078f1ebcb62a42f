//! The Texloom backend for OpenGL 3.3 and later, on a context that the host owns.
//!
//! ```no_run
//! # use std::{ffi::{CStr, c_void}, num::NonZeroU32};
//! # fn get_proc_address(_: &CStr) -> *const c_void { unimplemented!() }
//! # fn link(_: &str) -> NonZeroU32 { unimplemented!() }
//! use texloom_gl::{GlBackend, Options};
//!
//! // SAFETY: the context is current on this thread, and stays so until the backend is dropped.
//! let backend = unsafe { GlBackend::new(get_proc_address, Options::default()) }?;
//!
//! let (version, library) = (backend.tier().glsl_version(), backend.glsl());
//! let program = link(&format!("#version {version} core\n{library}/* the engine's own shader */"));
//! backend.attach(program);
//!
//! // Each frame, after the streamer's update and before the draws:
//! backend.bind();
//! # Ok::<(), texloom_hal::BackendError>(())
//! ```
//!
//! | [`Tier`] | Needs | Requests | A texture that moves | Arrays |
//! |---|---|---|---|---|
//! | `Baseline` | 3.3 | from the CPU | is loaded again | on texture units |
//! | `Feedback` | 4.3 | from shaders | is copied | on texture units |
//! | `Bindless` | 4.3, `ARB_bindless_texture` | from shaders | is copied | by handle |
//!
//! # What it does to the context
//! Any call may change the bindings that [`Options`] gives to the backend, and leaves them changed:
//!
//! | Bindings | How many |
//! |---|---|
//! | texture units and their samplers | 1 for the table, and 1 per array slot unless bindless |
//! | uniform buffer binding points | 1 |
//! | shader storage binding points | 4, or none with [`Tier::Baseline`] |
//!
//! All else that it changes it puts back before it returns: the active texture unit, the current
//! program, the pixel unpack parameters, and the buffers bound to `GL_COPY_READ_BUFFER`,
//! `GL_COPY_WRITE_BUFFER`, `GL_PIXEL_UNPACK_BUFFER`, `GL_UNIFORM_BUFFER` and
//! `GL_SHADER_STORAGE_BUFFER`. They may hold anything when it is called. To put a value back it
//! must query it, which can stall a threaded driver; see [`Options::restore_state`].
//!
//! - Do not call it during conditional rendering or transform feedback. In a compatibility
//!   context, leave `glPixelTransfer` at its defaults.
//! - It calls `glFlush` once in a frame that has work for the GPU, and `glMemoryBarrier` around its
//!   compute shaders. It waits only when it is dropped with bindless arrays.
//! - A call that allocates or uploads reads `glGetError`, and discards errors that were pending.
//! - It polls a fence while a list is running, and maps a buffer for each collection of feedback.
//! - On a context made with `GL_LOSE_CONTEXT_ON_RESET` it polls `glGetGraphicsResetStatus` along
//!   with a fence, or else every 16 frames. A reset is
//!   [`DeviceLost`](texloom_hal::BackendError::DeviceLost) from then on.
//!
//! OpenGL does not reveal how a driver pads a texture, so the budget counts each array's texels.
//! The memory of a destroyed array comes back once the frames in flight have run.

mod arrays;
mod backend;
mod bindings;
mod bindless;
mod context;
mod direct;
mod feedback;
mod kernel;
mod limits;
mod objects;
mod options;
mod sampler;
mod state;
mod table;
mod timeline;
mod transfer;
mod zink;

pub use arrays::internal_format;
pub use backend::GlBackend;
pub use options::Options;
pub use texloom_hal::shader::opengl::Tier;
