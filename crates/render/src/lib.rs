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

pub mod compare;
mod device;
mod devices;
mod error;
pub mod flight;
mod picture;
mod scene;
pub mod terrain;
#[cfg(feature = "window")]
pub mod viewer;

pub use device::{Api, Device};
#[cfg(feature = "gl")]
pub use devices::gl;
pub use devices::gpu;
#[cfg(feature = "vulkan")]
pub use devices::vulkan;
#[cfg(feature = "wgpu")]
pub use devices::wgpu;
pub use error::Error;
pub use picture::Picture;
pub use scene::camera::Camera;
pub use scene::outline::{Content, Outline};
#[doc(hidden)]
pub use scene::pop_in::PopIn;
pub use scene::renderer::{FrameTimes, Renderer, Report};
pub use scene::settings::{Mode, Settings};
pub use scene::show::Show;
