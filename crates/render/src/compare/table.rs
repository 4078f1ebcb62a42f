//! An atlas page behind Texloom's table.

use texloom::{
    BackendError, Error, Rect, Sampler, SourcePage, SpriteDesc, assets::MipChain, hal::Backend,
};

/// Puts `page` into the first array of a new backend, and makes `frames` textures 0, 1 and so on.
///
/// Each frame must start on the grid of the page's mips, as the atlas builder's do. The entries
/// have no mean colour, so a frame fades out past the page's last level.
///
/// # Errors
/// If the device cannot hold the page or that many textures.
pub fn load_page(
    backend: &mut impl Backend,
    page: &MipChain,
    frames: &[(Rect, Sampler)],
    anisotropy: u8,
) -> Result<(), BackendError> {
    let page = SourcePage::new(page.extent, page.format, page.levels.clone());
    let frame = |&(rect, sampler)| SpriteDesc::new(rect, [0; 4]).with_sampler(sampler);
    let frames = Vec::from_iter(frames.iter().map(frame));
    texloom::load_page(backend, &page, &frames, anisotropy).map_err(|error| match error {
        Error::Backend(error) => error,
        other => BackendError::Unsupported(format!("this page: {other}")),
    })
}
