//! Each reader and writer says which file failed, and in what kind of way.

use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;
use texloom_assets::ErrorKind::{
    self, Damaged, InvalidOptions, Io, NotFound, OverLimit, Unsupported,
};
use texloom_assets::batch::{self, BatchedGltf};
use texloom_assets::loom::{self, Clustering, Loom};
use texloom_assets::{AlphaEncoding, BatchedScene, Error, FileKind, MipChain, Scene, TiledCity};
use texloom_mip_align::{Extent, Format};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, content).unwrap();
    path
}

#[track_caller]
fn assert_fails<T>(result: Result<T, Error>, path: &Path, kind: ErrorKind) {
    let error = result.err().expect("it should fail");
    assert_eq!((error.path(), error.kind()), (path, kind), "{error}");
}

#[test]
fn a_missing_file_is_not_found_by_every_reader() {
    let path = TempDir::new().unwrap().path().join("gone");
    assert_fails(Scene::open(&path), &path, NotFound);
    assert_fails(Loom::open(&path), &path, NotFound);
    assert_fails(MipChain::open(&path), &path, NotFound);
    assert_fails(FileKind::of(&path), &path, NotFound);
    let options = batch::Options::default();
    assert_fails(
        BatchedGltf::open(&path, &options, |_, _| {}),
        &path,
        NotFound,
    );
}

#[test]
fn scenes_fail_by_kind() {
    let folder = TempDir::new().unwrap();
    write(&folder, "outside.bin", "bytes");
    let gltf = |rest: &str| format!(r#"{{"asset": {{"version": "2.0"}}, {rest}}}"#);
    let buffer = |uri: &str| {
        gltf(&format!(
            r#""buffers": [{{"uri": "{uri}", "byteLength": 5}}]"#
        ))
    };
    let nested = format!("<CityModel>{}", "<a>".repeat(200));
    for (name, content, kind) in [
        ("a.gltf", buffer("gone.bin"), NotFound),
        ("b.gltf", buffer("../../outside.bin"), OverLimit),
        (
            "c.gltf",
            gltf(r#""extensionsRequired": ["EXT_new"]"#),
            Unsupported,
        ),
        (
            "d.gltf",
            r#"{"asset": {"version": "1.0"}}"#.into(),
            Unsupported,
        ),
        ("e.gltf", r#"{"asset": {"vers"#.into(), Damaged),
        ("f.obj", "v 0 0 0\nf 1 2 3\n".into(), Damaged),
        ("g.obj", "v 0 0 0\n".into(), Unsupported),
        ("h.txt", "hello".into(), Unsupported),
        ("i.gml", nested, OverLimit),
    ] {
        let path = write(&folder, &format!("project/scenes/{name}"), content);
        assert_fails(Scene::open(&path), &path, kind);
    }
}

#[test]
fn images_fail_by_kind() {
    let folder = TempDir::new().unwrap();
    let (format, extent) = (Format::Rgba8Srgb, Extent::square(4));
    let levels = vec![vec![9; 64]];
    let dds = MipChain {
        format,
        extent,
        levels,
    }
    .to_dds(AlphaEncoding::Straight);
    // The width follows the signature and three other words.
    let with_width = |width: u32| [&dds[..16], &width.to_le_bytes(), &dds[20..]].concat();
    for (content, kind) in [
        (dds[..dds.len() - 1].to_vec(), Damaged),
        (with_width(0), Damaged),
        (with_width(1 << 30), OverLimit),
        (b"GIF89a and so on".to_vec(), Unsupported),
    ] {
        let path = write(&folder, "image", &content);
        assert_fails(MipChain::open(&path), &path, kind);
        assert_eq!(MipChain::from_bytes(&content).unwrap_err().kind(), kind);
    }
}

#[test]
fn loom_files_fail_by_kind() {
    let folder = TempDir::new().unwrap();
    let (path, copy) = (folder.path().join("a.loom"), folder.path().join("b.loom"));
    loom::save(&TiledCity::new(3, 1).with_max_side(8), &path, None, |_| {}).unwrap();
    let sound = fs::read(&path).unwrap();
    let changed = |at: usize| {
        let mut bytes = sound.clone();
        bytes[at] ^= 64;
        write(&folder, "a.loom", bytes);
        Loom::open(&path)
    };
    // The version, and then the first mip. Its damage keeps its kind on the way through a copy.
    assert_fails(changed(8), &path, Unsupported);
    let file = changed(40).unwrap();
    assert_fails(loom::save(&file, &copy, None, |_| {}), &copy, Damaged);

    write(&folder, "a.loom", &sound[..50]);
    assert_fails(file.load_batch(0), &path, Io);
    assert_fails(Loom::open(&path), &path, Damaged);
}

#[test]
fn writers_tell_a_bad_place_from_a_bad_option() {
    let folder = TempDir::new().unwrap();
    let input = write(&folder, "a.obj", TRIANGLE);
    let (scene, mut options) = (Scene::open(&input).unwrap(), loom::Options::default());
    let bake = |path: &Path, options| loom::bake(&scene, path, &options, |_| {});
    let nowhere = folder.path().join("gone/a.loom");
    assert_fails(bake(&nowhere, options), &nowhere, NotFound);
    assert_fails(bake(folder.path(), options), folder.path(), Io);

    let (path, mut clustering) = (folder.path().join("a.loom"), Clustering::default());
    clustering.cell = Some(-1.0);
    options.clustering = Some(clustering);
    assert_fails(bake(&path, options), &path, InvalidOptions);
    let mut options = batch::Options::default();
    options.jpeg_quality = 0;
    assert_fails(
        BatchedGltf::open(&input, &options, |_, _| {}),
        &input,
        InvalidOptions,
    );
}
