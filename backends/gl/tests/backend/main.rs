//! What only OpenGL can get wrong, on real contexts. With no device these fail.
//!
//! Formats, filtering and the values of feedback are the conformance suite's business.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

mod faults;
mod host;
mod queries;

use glow::HasContext;
use host::{Host, SHOWN, on_every_tier};
use texloom_gl::{GlBackend, Options, Tier};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Collect, Commands, Entry, Extent, Features, Format,
    Lod, MipLayout, MipLevel, PixelPattern, Rect, Region, RegionCopy, Residence, Serial,
    TableWrite, TextureDesc, TextureId, Upload,
};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const NONE: [u8; 4] = [0; 4];
/// What [`fill`] makes a frame show.
const FILLED: [[u8; 4]; SHOWN] = [RED, GREEN, NONE, NONE, NONE, BLUE, NONE, NONE];

/// Slots 0 and 3 differ in format, and in which half of a `uvec4` holds their handle.
const RGBA: ArrayId = ArrayId(0);
const BC1: ArrayId = ArrayId(3);

fn array(format: Format) -> ArrayDesc {
    ArrayDesc {
        levels: 2,
        ..ArrayDesc::flat(format, Extent::square(64), 2)
    }
}

fn absent(mean: [u8; 4]) -> Entry {
    Entry::absent(&TextureDesc::new(Extent::square(16), Format::Rgba8, mean))
}

fn write(id: u32, entry: Entry) -> TableWrite {
    TableWrite {
        texture: TextureId(id),
        entry: entry.pack(),
    }
}

/// A texture of 16 by 16 whose mip 1, alone, is at `x` in level 1 of layer 1.
fn cell(array: ArrayId, x: u32) -> (Region, Entry) {
    let level = MipLevel(1);
    let region = Region {
        level,
        ..Region::new(array, 1, Rect::new(x, 8, Extent::square(8)))
    };
    let mut entry = absent(NONE);
    entry.residence = Some(Residence {
        array,
        layer: 1,
        x: 2 * x,
        y: 16,
        layout: MipLayout::ArrayLevels,
        finest: level,
        last: level,
        fade: 0,
    });
    (region, entry)
}

/// Makes two arrays, and returns the first list: a texture in each, and one that is a mean colour.
fn fill(backend: &mut GlBackend) -> Commands {
    backend.grow_table(SHOWN as u32).unwrap();
    backend.create_array(RGBA, &array(Format::Rgba8)).unwrap();
    backend.create_array(BC1, &array(Format::Bc1)).unwrap();
    let mut list = Commands::new(Serial(1));
    let green_block = [0xe0, 0x07, 0, 0, 0, 0, 0, 0];
    for (id, slot, texels) in [(0, RGBA, RED.repeat(64)), (1, BC1, green_block.repeat(4))] {
        let (to, entry) = cell(slot, 8);
        list.uploads.push(Upload { to, texels });
        list.table.push(write(id, entry));
    }
    list.table.push(write(5, absent(BLUE)));
    list
}

/// A backend that shows [`FILLED`], and its next list.
fn filled(host: &Host) -> (GlBackend, Commands) {
    let mut backend = host.backend();
    host.use_program(&backend);
    let mut list = fill(&mut backend);
    backend.apply(&list).unwrap();
    list.advance();
    (backend, list)
}

#[test]
fn entries_outlive_the_growth_of_the_table() {
    on_every_tier(|host| {
        let (mut backend, _) = filled(host);
        assert_eq!(host.frame(&backend), FILLED);
        assert_eq!(backend.progress().unwrap().finished, Serial(1));
        backend.grow_table(60_000).unwrap();
        assert_eq!(host.frame(&backend), FILLED);
    });
}

#[test]
fn arrays_are_anisotropic_unless_the_renderer_is_llvmpipe() {
    on_every_tier(|host| {
        // SAFETY: the context is current.
        let real = unsafe { host.gl.get_parameter_string(glow::RENDERER) }.leak();
        // A context that is zink needs its workarounds, so only names that keep them can be used.
        let names = match real.starts_with("zink") {
            true => [
                c"zink Vulkan 1.4(A GPU)",
                c"zink Vulkan 1.4(llvmpipe (LLVM 15.0.6))",
            ],
            false => [c"A GPU", c"llvmpipe (LLVM 15.0.6, 256 bits)"],
        };
        for (name, expected) in names.into_iter().zip([16.0, 1.0]) {
            faults::RENAMED.set(Some((real, name)));
            let (backend, _) = filled(host);
            let features = backend.capabilities().features;
            assert!(features.contains(Features::TILES));
            assert_eq!(features.contains(Features::ANISOTROPY), expected > 1.0);
            // A bindless array is on no unit. A parameter set after its handle would be an error.
            if host.tier < Tier::Bindless {
                backend.bind();
                let unit = Options::default().first_texture_unit + 1 + u32::from(BC1.0);
                // SAFETY: the context is current, and the parameter has a single value.
                let found = unsafe {
                    host.gl.active_texture(glow::TEXTURE0 + unit);
                    host.gl
                        .get_tex_parameter_f32(glow::TEXTURE_2D_ARRAY, glow::TEXTURE_MAX_ANISOTROPY)
                };
                assert_eq!(found, expected, "{name:?}");
            }
        }
        faults::RENAMED.set(None);
    });
}

#[test]
fn lists_larger_than_a_pixel_buffer_or_a_dispatch_arrive_whole() {
    on_every_tier(|host| {
        let (mut backend, mut list) = filled(host);
        let (slot, extent) = (ArrayId(1), Extent::new(1024, 1280));
        let desc = ArrayDesc::flat(Format::Rgba8, extent, 3);
        backend.create_array(slot, &desc).unwrap();
        backend.grow_table(600_000).unwrap();
        // 5 MiB, which is too large to share a buffer, and then twice 3 MiB.
        for (layer, color, height) in [(0, GREEN, 1280), (1, BLUE, 768), (2, RED, 768)] {
            let extent = Extent::new(1024, height);
            let to = Region::new(slot, layer, Rect::new(0, 0, extent));
            let texels = color.repeat(extent.area() as usize);
            list.uploads.push(Upload { to, texels });
            let mut entry = absent(NONE);
            entry.extent = extent;
            entry.sampler.mip = None;
            entry.residence = cell(slot, 0).1.residence.map(|at| Residence {
                layer,
                y: 0,
                finest: MipLevel::FULL,
                last: MipLevel::FULL,
                ..at
            });
            list.table.push(write(layer, entry));
        }
        list.table
            .extend((3..600_000).map(|id| write(id, absent(RED))));
        backend.apply(&list).unwrap();
        assert_eq!(host.frame(&backend)[..4], [GREEN, BLUE, RED, RED]);
        host.show_from(600_000 - SHOWN as u32);
        assert_eq!(host.frame(&backend), [RED; SHOWN]);
    });
}

#[test]
fn copies_and_feedback_come_with_opengl_4_3() {
    on_every_tier(|host| {
        let (mut backend, mut list) = filled(host);
        for (id, slot) in [(2, RGBA), (3, BC1)] {
            let (from, (to, entry)) = (cell(slot, 8).0, cell(slot, 16));
            list.copies.push(RegionCopy { from, to });
            list.table.push(write(id, entry));
        }
        list.params.pattern = PixelPattern::ALL;
        let (features, applied) = (backend.capabilities().features, backend.apply(&list));
        if host.tier == Tier::Baseline {
            assert!(!features.intersects(Features::FEEDBACK | Features::COPY));
            assert!(matches!(applied, Err(BackendError::Unsupported(_))));
            return assert_eq!(host.frame(&backend), FILLED);
        }
        assert!(features.contains(Features::FEEDBACK | Features::COPY) && applied.is_ok());

        // Twice, since the first collection must clear what it read.
        for _ in 0..2 {
            assert_eq!(host.frame(&backend)[..4], [RED, GREEN, RED, GREEN]);
            list.advance();
            list.collect = Some(Collect { cutoff: 100 });
            backend.apply(&list).unwrap();
            // SAFETY: the context is current.
            unsafe { host.gl.finish() };
            let mut requests = Vec::new();
            let report = backend.read_feedback(&mut requests).unwrap().unwrap();
            assert_eq!((report.serial, report.complete), (list.serial, false));
            let mut seen = Vec::from_iter(requests.iter().map(|r| (r.texture.0, r.lod, r.weight)));
            seen.sort_unstable();
            assert_eq!(seen, [0, 1, 2, 3].map(|id| (id, Lod(Lod::STEPS), 3)));
        }
    });
}

#[test]
fn the_state_of_the_host_neither_matters_nor_changes() {
    on_every_tier(|host| {
        let gl = &host.gl;
        let modern = host.best_tier() >= Tier::Feedback;
        let mut buffers = vec![
            (glow::COPY_READ_BUFFER, glow::COPY_READ_BUFFER_BINDING),
            (glow::COPY_WRITE_BUFFER, glow::COPY_WRITE_BUFFER_BINDING),
            (glow::PIXEL_UNPACK_BUFFER, glow::PIXEL_UNPACK_BUFFER_BINDING),
            (glow::UNIFORM_BUFFER, glow::UNIFORM_BUFFER_BINDING),
        ];
        let mut unpack = vec![
            glow::UNPACK_ALIGNMENT,
            glow::UNPACK_ROW_LENGTH,
            glow::UNPACK_IMAGE_HEIGHT,
            glow::UNPACK_SKIP_PIXELS,
            glow::UNPACK_SKIP_ROWS,
            glow::UNPACK_SKIP_IMAGES,
        ];
        if modern {
            buffers.push((
                glow::SHADER_STORAGE_BUFFER,
                glow::SHADER_STORAGE_BUFFER_BINDING,
            ));
            unpack.extend(glow::UNPACK_COMPRESSED_BLOCK_WIDTH..=glow::UNPACK_COMPRESSED_BLOCK_SIZE);
        }
        let mut names = vec![
            glow::ACTIVE_TEXTURE,
            glow::CURRENT_PROGRAM,
            glow::TEXTURE_BINDING_2D_ARRAY,
            glow::TEXTURE_BINDING_BUFFER,
        ];
        names.extend(
            buffers
                .iter()
                .map(|&(_, binding)| binding)
                .chain(unpack.clone()),
        );
        let choose = |options: &mut Options| {
            (options.first_texture_unit, options.array_slots) = (5, 7);
            (options.uniform_binding, options.first_storage_binding) = (3, 1);
        };
        host.use_program(&host.try_backend(choose).unwrap());

        // SAFETY: the context is current, and every query has a single value.
        let state = || Vec::from_iter(names.iter().map(|&n| unsafe { gl.get_parameter_i32(n) }));
        // SAFETY: the context is current, and every name comes from it.
        unsafe {
            for &(target, _) in &buffers {
                gl.bind_buffer(target, gl.create_buffer().ok());
            }
            unpack.iter().for_each(|&name| gl.pixel_store_i32(name, 8));
            gl.active_texture(glow::TEXTURE2);
            // It would pin every tap to level 0.
            let sampler = gl.create_sampler().unwrap();
            gl.sampler_parameter_i32(sampler, glow::TEXTURE_MIN_FILTER, glow::NEAREST as i32);
            (5..13).for_each(|unit| gl.bind_sampler(unit, Some(sampler)));
            // An error that is pending.
            gl.enable(0xdead);
        }
        assert_eq!(host.take_errors().len(), 1);

        let before = state();
        let mut backend = host.try_backend(choose).unwrap();
        let mut list = fill(&mut backend);
        list.collect = Some(Collect::default());
        backend.apply(&list).unwrap();
        assert_eq!(host.frame(&backend), FILLED);
        let report = backend.read_feedback(&mut Vec::new()).unwrap();
        assert_eq!(report.is_some(), host.tier >= Tier::Feedback);
        drop(backend);
        assert_eq!(state(), before);
    });
}

#[test]
fn what_the_context_lacks_is_unsupported() {
    on_every_tier(|host| {
        let unsupported = |error| matches!(error, Some(BackendError::Unsupported(_)));
        let refused = |choose: fn(&mut Options)| unsupported(host.try_backend(choose).err());
        assert!(refused(|options| options.array_slots = 0));
        assert!(refused(|options| options.array_slots = 17));
        assert!(refused(|options| options.first_texture_unit = u32::MAX));
        assert!(refused(|options| options.uniform_binding = 100_000));
        let storage = refused(|options| options.first_storage_binding = 100_000);
        assert_eq!(storage, host.tier >= Tier::Feedback);

        let mut backend = host.backend();
        let mut desc = array(Format::Rgba8);
        desc.layers = backend.capabilities().max_layers + 1;
        assert!(unsupported(backend.create_array(RGBA, &desc).err()));
        assert!(unsupported(backend.grow_table(u32::MAX).err()));
    });
}

#[test]
fn no_context_is_an_error() {
    for loader in [host::entry_point, |_: &_| std::ptr::null()] {
        // SAFETY: the backend finds out that nothing is current before it makes any other call.
        assert!(unsafe { GlBackend::new(loader, Options::default()) }.is_err());
    }
}

#[test]
fn a_call_that_runs_out_of_memory_changes_nothing() {
    on_every_tier(|host| {
        let (mut backend, mut list) = filled(host);
        list.table.push(write(0, absent(GREEN)));
        let before = host.objects();

        faults::FULL.set(true);
        let results = [
            host.try_backend(|_| {}).map(drop),
            backend.create_array(ArrayId(1), &array(Format::Bc7)),
            backend.grow_table(1000),
            backend.apply(&list),
        ];
        faults::FULL.set(false);
        for result in results {
            assert!(matches!(result, Err(BackendError::OutOfMemory)));
        }
        assert_eq!((host.objects(), host.frame(&backend)), (before, FILLED));

        backend.apply(&list).unwrap();
        assert_eq!(host.frame(&backend)[0], GREEN);
    });
}

#[test]
fn a_reset_loses_the_device_for_good() {
    on_every_tier(|host| {
        faults::ROBUST.set(true);
        let (mut backend, list) = filled(host);
        faults::RESET.set(true);
        for result in [
            backend.progress().map(drop),
            backend.progress().map(drop),
            backend.apply(&list),
            backend.create_array(ArrayId(1), &array(Format::Rgba8)),
            backend.read_feedback(&mut Vec::new()).map(drop),
        ] {
            assert!(matches!(result, Err(BackendError::DeviceLost)));
        }
    });
}

#[test]
fn a_bindless_array_outlives_the_frames_that_had_its_handle() {
    on_every_tier(|host| {
        let (mut backend, mut list) = filled(host);
        let slot = ArrayId(1);
        let textures = || host.objects()[1];
        let before = textures();
        backend.create_array(slot, &array(Format::Rgba8)).unwrap();
        backend.destroy_array(slot).unwrap();
        backend.progress().unwrap();
        assert_eq!(
            textures() - before,
            usize::from(host.tier == Tier::Bindless)
        );

        backend.apply(&list).unwrap();
        list.advance();
        assert_eq!(host.frame(&backend), FILLED);
        backend.progress().unwrap();
        assert_eq!(textures(), before);
    });
}

#[test]
fn dropping_deletes_every_object() {
    on_every_tier(|host| {
        let before = host.objects();
        let mut backend = host.backend();
        let mut list = fill(&mut backend);
        list.collect = Some(Collect::default());
        backend.apply(&list).unwrap();
        backend.grow_table(1000).unwrap();
        backend
            .create_array(ArrayId(1), &array(Format::Bc3))
            .unwrap();
        backend.destroy_array(ArrayId(1)).unwrap();
        backend.bind();
        let handles = if host.tier == Tier::Bindless { 4 } else { 0 };
        assert_eq!(faults::LIVE.get(), [1, handles]);
        assert_ne!(host.objects(), before);

        drop(backend);
        assert_eq!((host.objects(), faults::LIVE.get()), (before, [0, 0]));
    });
}

#[test]
fn a_steady_frame_does_not_allocate() {
    on_every_tier(|host| {
        let (mut backend, mut list) = filled(host);
        let mut requests = Vec::with_capacity(SHOWN);
        let (before, mut reports) = (faults::HEAP_ALLOCATIONS.get(), 0);
        // Long enough for the staging memory to be given back.
        for frame in 0..150 {
            backend.progress().unwrap();
            requests.clear();
            reports += backend.read_feedback(&mut requests).unwrap().iter().count();
            list.collect = Some(Collect::default());
            list.params.pattern = PixelPattern::phase(frame);
            backend.apply(&list).unwrap();
            list.advance();
            assert_eq!(host.frame(&backend), FILLED);
        }
        assert_eq!(faults::HEAP_ALLOCATIONS.get(), before);
        assert_eq!(reports, if host.tier == Tier::Baseline { 0 } else { 149 });
    });
}
