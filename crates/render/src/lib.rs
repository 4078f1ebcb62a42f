//! The reference renderer: a small engine that uses only Texloom's public API.
//!
//! ```no_run
//! use texloom::assets::{FormatChoice, Scene, SceneTextures};
//! use texloom_render::{Camera, Device, Renderer, Settings};
//!
//! let scene = Scene::city(1);
//! let textures = SceneTextures::new(&scene, FormatChoice::Auto, || {});
//! let settings = Settings::default();
//! let camera = Camera::framing(&scene, settings.size);
//!
//! let mut renderer = Renderer::new(Device::open(None)?, &scene, textures.into(), settings)?;
//! renderer.settle(&camera, 10_000, |_| {})?;
//! let picture = renderer.picture()?;
//! assert_eq!(renderer.report().draw_calls, 1);
//! # Ok::<(), texloom_render::Error>(())
//! ```
//!
//! Scene logic is written once. What differs between graphics APIs is behind [`gpu::Gpu`].
//!
//! | Feature | Adds |
//! |---|---|
//! | `wgpu`, `vulkan`, `gl` (default) | a device on that API |
//! | `window` | the `viewer`, on winit |

mod cache_view;
mod camera;
pub mod compare;
mod device;
mod engine;
mod error;
pub mod flight;
mod frustum;
mod geometry;
#[cfg(feature = "gl")]
pub mod gl;
pub mod gpu;
mod order;
mod outline;
mod picture;
mod plain;
mod pop_in;
mod renderer;
mod requests;
mod settings;
mod show;
// For the benchmarks. It is no part of the interface, and may change.
#[doc(hidden)]
pub mod sprites;
mod supply;
pub mod terrain;
#[cfg(feature = "window")]
pub mod viewer;
#[cfg(feature = "vulkan")]
pub mod vulkan;
#[cfg(feature = "wgpu")]
pub mod wgpu;
#[cfg(any(feature = "vulkan", feature = "wgpu"))]
mod wgsl;

pub use camera::Camera;
pub use device::{Api, Device};
pub use error::Error;
pub use outline::{Content, Outline};
pub use picture::Picture;
#[doc(hidden)]
pub use pop_in::PopIn;
pub use renderer::{FrameTimes, Renderer, Report};
pub use settings::{Mode, Settings};
pub use show::Show;
