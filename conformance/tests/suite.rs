//! The suite as an outside crate runs it, on this machine's own device; and that it can fail.

use std::rc::Rc;
use texloom::{Extent, Placement, TextureDesc, wgpu::WgpuBackend};
use texloom_conformance::Verdict;
use texloom_render::{
    Error, Picture,
    gpu::{DrawCounts, Frame, Gpu, Painter, Texturing, Vertex},
    wgpu::{WgpuGpu, WgpuPainter},
};

#[test]
fn wgpu_passes() {
    let report = texloom_conformance::run(
        Rc::new(WgpuGpu::open(Default::default()).unwrap()),
        Placement::Dense,
    );
    assert!(report.passed(), "{report}");
    let passed = report
        .outcomes
        .iter()
        .filter(|case| matches!(case.verdict, Verdict::Passed));
    assert!(passed.count() >= 10, "{report}");
}

/// A device on which one pixel of every picture through the table is wrong.
struct Flawed<T>(T, bool);

impl Gpu for Flawed<WgpuGpu> {
    type Backend = WgpuBackend;
    type Painter = Flawed<WgpuPainter>;

    fn adapter(&self) -> String {
        "<flawed>".into()
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.0.take_diagnostics()
    }

    fn backend(&self) -> Result<WgpuBackend, Error> {
        self.0.backend()
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, WgpuBackend>,
    ) -> Result<Self::Painter, Error> {
        let flawed = !matches!(texturing, Texturing::Plain { .. });
        Ok(Flawed(self.0.painter(size, mesh, texturing)?, flawed))
    }
}

impl Painter<WgpuBackend> for Flawed<WgpuPainter> {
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
        backend: Option<&WgpuBackend>,
    ) -> Result<DrawCounts, Error> {
        self.0.draw(frame, backend)
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.0.finish()
    }

    fn read(&mut self) -> Result<Picture, Error> {
        let mut picture = self.0.read()?;
        picture.pixels[5][1] ^= 16 * u8::from(self.1);
        Ok(picture)
    }
}

#[test]
fn one_wrong_pixel_fails_is_shown_and_cannot_be_blessed() {
    let gpu = Flawed(WgpuGpu::open(Default::default()).unwrap(), true);
    let mut report = texloom_conformance::run(Rc::new(gpu), Placement::Dense);
    assert_eq!(report.bless("no such folder".as_ref()).unwrap(), [""; 0]);
    let mut failures = 0;
    for case in report.outcomes.iter().filter(|case| case.name != "city") {
        assert!(!matches!(case.verdict, Verdict::Passed), "{report}");
        failures += usize::from(case.verdict.to_string().contains("pixel 5, 0"));
    }
    let page = report.html();
    assert!(failures >= 9 && page.contains("&lt;flawed>"));
    assert_eq!(page.matches("data:image/png").count(), 3 * failures);
}
