//! What a frame asks the driver. Any such query can stall a threaded one.

use crate::{
    FILLED, faults, fill,
    host::{Host, on_every_tier},
};
use glow::HasContext;
use texloom_gl::{GlBackend, Tier};
use texloom_hal::{Backend, BackendError, Collect, Commands, PixelPattern};

/// A backend that shows [`FILLED`], and the list that made it so.
fn start(host: &Host, restore_state: bool) -> (GlBackend, Commands) {
    let backend = host.try_backend(|options| options.restore_state = restore_state);
    let mut backend = backend.unwrap();
    host.use_program(&backend);
    let list = fill(&mut backend);
    frame(host, &mut backend, &list);
    (backend, list)
}

/// Makes a streamer's calls and draws, and returns the backend's queries in order of their names.
fn frame(host: &Host, backend: &mut GlBackend, list: &Commands) -> Vec<String> {
    // SAFETY: the context is current.
    let program = unsafe { host.gl.get_parameter_program(glow::CURRENT_PROGRAM) };
    faults::QUERIES.set(Some(Vec::new()));
    backend.progress().unwrap();
    while backend.read_feedback(&mut Vec::new()).unwrap().is_some() {}
    backend.apply(list).unwrap();
    // SAFETY: the context is current, and the program is its own.
    unsafe { host.gl.use_program(program) };
    assert_eq!(host.frame(backend), FILLED);
    let mut queries = faults::QUERIES.take().unwrap();
    queries.sort();
    queries
}

/// The queries of frames that change nothing: one that collects feedback, one that reads it, and
/// one that does neither.
fn steady_frames(host: &Host, restore_state: bool) -> [Vec<String>; 3] {
    let (mut backend, mut list) = start(host, restore_state);
    [Some(Collect::default()), None, None].map(|collect| {
        list.advance();
        list.collect = collect;
        list.params.pattern = PixelPattern::phase(list.serial.0);
        frame(host, &mut backend, &list)
    })
}

#[test]
fn a_steady_frame_makes_no_query_if_the_host_sets_its_own_state() {
    on_every_tier(|host| assert_eq!(steady_frames(host, false), [[""; 0]; 3]));
}

#[test]
fn with_direct_access_a_steady_frame_asks_only_for_the_program_that_it_replaces() {
    on_every_tier(|host| {
        let [collects, reads, idle] = steady_frames(host, true);
        if host.direct {
            assert_eq!(collects, ["glGetIntegerv", "glIsProgram"]);
            assert_eq!([reads, idle], [[""; 0]; 2]);
        } else {
            // The active unit, and the buffers that it writes and binds.
            let count = if host.tier == Tier::Baseline { 3 } else { 4 };
            assert_eq!(idle, vec!["glGetIntegerv"; count]);
        }
    });
}

#[test]
fn a_reset_is_polled_for_with_a_fence_and_is_noticed_without_one() {
    faults::ROBUST.set(true);
    on_every_tier(|host| {
        // The first frame polls the fence of the list before it.
        let [_, reads, idle] = steady_frames(host, false);
        let polls = usize::from(host.tier >= Tier::Feedback);
        assert_eq!(reads, vec!["glGetGraphicsResetStatus"; polls]);
        assert_eq!(idle, [""; 0]);

        let (mut backend, mut list) = start(host, false);
        backend.progress().unwrap();
        faults::RESET.set(true);
        let error = (0..16).find_map(|_| {
            list.advance();
            backend.apply(&list).unwrap();
            backend.progress().err()
        });
        assert!(matches!(error, Some(BackendError::DeviceLost)));
    });
}

#[test]
fn the_queries_of_a_list_do_not_grow_with_its_uploads() {
    on_every_tier(|host| {
        for restore_state in [false, true] {
            let (mut backend, mut list) = start(host, restore_state);
            list.serial.0 += 1;
            let queries = frame(host, &mut backend, &list);
            if !restore_state {
                // Running out of memory shows in no other way.
                assert_eq!(queries, ["glGetError"; 2]);
            } else if host.direct {
                // Those two; the unit, the pixel buffer and its 7 parameters; 2 for the program.
                assert_eq!(queries.len(), 13, "{queries:?}");
            }

            list.serial.0 += 1;
            for x in (0..64).step_by(8) {
                let mut upload = list.uploads[0].clone();
                (upload.to.level.0, upload.to.rect.x) = (0, x);
                list.uploads.push(upload);
            }
            assert_eq!(frame(host, &mut backend, &list), queries);
        }
    });
}

#[test]
fn compressed_uploads_ignore_the_parameters_that_they_do_not_borrow() {
    on_every_tier(|host| {
        for restore_state in [false, true] {
            let backend = host.try_backend(|options| options.restore_state = restore_state);
            let mut backend = backend.unwrap();
            let mut list = fill(&mut backend);
            let compressed = list.uploads.split_off(1);
            for uploads in [list.uploads.split_off(0), compressed] {
                for name in [
                    glow::UNPACK_ALIGNMENT,
                    glow::UNPACK_ROW_LENGTH,
                    glow::UNPACK_SKIP_PIXELS,
                    glow::UNPACK_SKIP_ROWS,
                    glow::UNPACK_SKIP_IMAGES,
                ] {
                    // SAFETY: the context is current.
                    unsafe { host.gl.pixel_store_i32(name, 8) };
                }
                list.uploads = uploads;
                backend.apply(&list).unwrap();
                list.advance();
            }
            host.use_program(&backend);
            assert_eq!(host.frame(&backend), FILLED);
        }
    });
}
