//! Textured triangles, as importers, generators and `.loom` files deliver them.
//!
//! ```
//! use texloom_mesh::{Bounds, Mesh, Vertex};
//!
//! let corner = |x, y| Vertex::new([x, y, 0.0], [0.0, 0.0, 1.0], [x, 1.0 - y]);
//! let vertices = vec![corner(0.0, 0.0), corner(1.0, 0.0), corner(0.0, 1.0)];
//! let triangle = Mesh::new(vertices, vec![0, 1, 2], 0);
//!
//! let bounds = Bounds::around(triangle.vertices.iter().map(|vertex| vertex.position));
//! assert_eq!(bounds.unwrap().max, [1.0, 1.0, 0.0]);
//! ```
#![forbid(unsafe_code)]

mod batched;
mod mesh;

pub use batched::{Batch, BatchedScene, Bounds, check_region};
pub use mesh::{AlphaMode, MapChoice, Maps, Material, Mesh, TextureKind, UpAxis, Vertex};
