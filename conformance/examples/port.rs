//! The outline of a port: a backend of one's own, and what the suite needs to draw with it.
//!
//! This one wraps the wgpu backend and counts its uploads. Replace one method at a time.

use std::{cell::Cell, error, rc::Rc};
use texloom::hal::{
    ArrayDesc, ArrayId, Backend, Capabilities, Commands, FeedbackReport, Footprint, Progress,
    Request,
};
use texloom::{BackendError, Extent, Placement, TextureDesc, wgpu::WgpuBackend};
use texloom_render::gpu::{DrawCounts, Frame, Gpu, Painter, Shading, Texturing, Vertex};
use texloom_render::wgpu::{WgpuGpu, WgpuPainter};
use texloom_render::{Error, Picture};

struct PortBackend {
    inner: WgpuBackend,
    uploads: Rc<Cell<usize>>,
}

impl Backend for PortBackend {
    fn capabilities(&self) -> Capabilities {
        self.inner.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.inner.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.inner.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.inner.destroy_array(slot)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.inner.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        self.uploads.update(|count| count + commands.uploads.len());
        self.inner.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.inner.progress()
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.inner.read_feedback(requests)
    }
}

struct PortGpu {
    inner: WgpuGpu,
    uploads: Rc<Cell<usize>>,
}

impl Gpu for PortGpu {
    type Backend = PortBackend;
    type Painter = PortPainter;

    fn adapter(&self) -> String {
        format!("a port over {}", self.inner.adapter())
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.inner.take_diagnostics()
    }

    fn backend(&self) -> Result<PortBackend, Error> {
        let (inner, uploads) = (self.inner.backend()?, self.uploads.clone());
        Ok(PortBackend { inner, uploads })
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, PortBackend>,
    ) -> Result<PortPainter, Error> {
        let texturing = texturing.map(|backend| &backend.inner);
        self.inner.painter(size, mesh, texturing).map(PortPainter)
    }

    // These two are optional, and may change. Without them the suite draws no material.

    fn backend_with_slots(&self, array_slots: u8) -> Result<PortBackend, Error> {
        let inner = self.inner.backend_with_slots(array_slots)?;
        let uploads = self.uploads.clone();
        Ok(PortBackend { inner, uploads })
    }

    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, PortBackend>,
        shading: Shading<'_>,
    ) -> Result<PortPainter, Error> {
        let texturing = texturing.map(|backend| &backend.inner);
        self.inner
            .shaded_painter(size, mesh, texturing, shading)
            .map(PortPainter)
    }
}

struct PortPainter(WgpuPainter);

impl Painter<PortBackend> for PortPainter {
    fn add_texture(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error> {
        self.0.add_texture(desc, mips)
    }

    fn resize(&mut self, size: Extent) -> Result<(), Error> {
        self.0.resize(size)
    }

    fn write_vertices(&mut self, first: u32, vertices: &[Vertex]) -> Result<(), Error> {
        self.0.write_vertices(first, vertices)
    }

    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error> {
        self.0.write_indices(first, indices)
    }

    fn draw(
        &mut self,
        frame: &Frame<'_>,
        backend: Option<&PortBackend>,
    ) -> Result<DrawCounts, Error> {
        self.0.draw(frame, backend.map(|backend| &backend.inner))
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.0.finish()
    }

    fn read(&mut self) -> Result<Picture, Error> {
        self.0.read()
    }
}

fn main() -> Result<(), Box<dyn error::Error>> {
    let gpu = Rc::new(PortGpu {
        inner: WgpuGpu::open(Default::default())?,
        uploads: Rc::default(),
    });
    let report = texloom_conformance::run(gpu.clone(), Placement::Dense);
    println!("{report}, after {} uploads", gpu.uploads.get());
    assert!(report.passed() && gpu.uploads.get() > 0);
    Ok(())
}

#[test]
fn it_passes_the_suite() {
    main().unwrap();
}
