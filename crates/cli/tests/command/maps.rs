//! `--maps`, from a scene's files and from `.loom` files.

use super::{Project, is_green};

/// The first square glows red, the second faces away from the sun, and the third lacks its normals.
fn project() -> Project {
    let project = Project::new();
    // The sides are not whole blocks, so the baselines ask for these uncompressed.
    for (name, texel) in [("red", [255, 0, 0, 255]), ("tilted", [128, 25, 204, 255])] {
        let image = image::RgbaImage::from_pixel(38, 22, texel.into());
        let path = project.0.path().join(format!("{name}.png"));
        image.save(path).unwrap();
    }
    let library = "newmtl a\nmap_Kd a.png\nKe 1 1 1\nmap_Ke red.png\n\
                   newmtl b\nmap_Kd b.png\nnorm tilted.png\n\
                   newmtl c\nmap_Kd c.png\nnorm missing.png\n";
    project.write("scene.mtl", library.as_bytes());
    project
}

#[track_caller]
fn assert_has_all_maps([glowing, tilted, flat]: [[u8; 4]; 3]) {
    assert!(
        glowing[0] == 255 && glowing[1].abs_diff(flat[1]) <= 2,
        "{glowing:?}"
    );
    assert!(tilted[1] + 30 < flat[1], "{tilted:?} and {flat:?}");
    assert!(flat[0] < 64 && flat[1] > 180, "{flat:?}");
}

#[test]
fn all_maps_are_drawn_and_counted_and_a_missing_one_is_a_warning() {
    let project = project();
    let (outcome, colors) = project.render("--mode streamed");
    assert!(outcome.stderr.is_empty() && colors.into_iter().all(is_green));
    assert_eq!(project.report()["textures"], 3);
    for mode in ["streamed", "naive"] {
        let (outcome, colors) = project.render(&format!("--mode {mode} --maps all"));
        assert_has_all_maps(colors);
        assert_eq!(
            outcome.stderr.matches("missing.png").count(),
            1,
            "{}",
            outcome.stderr
        );
        assert_eq!(project.report()["textures"], 6);
    }
}

#[test]
fn a_file_with_all_maps_draws_with_either_choice_and_one_without_says_so() {
    let project = project();
    // `render` reads the whole file, and `fly` leaves it in its batches.
    let fly = |maps: &str| {
        let outcome = project.succeed(&format!(
            "fly a.loom --duration 0.1 --size 32x32 --target-ms 9000 --maps {maps}"
        ));
        (
            outcome.stderr,
            project.report()["textures"].as_u64().unwrap(),
        )
    };
    project.succeed("bake scene.obj --maps all -o a.loom");
    let (warnings, colors) = project.render_baked("--maps all");
    assert_has_all_maps(colors);
    assert_eq!((warnings, fly("all")), (String::new(), (String::new(), 6)));
    let (warnings, colors) = project.render_baked("--maps color");
    assert!(warnings.is_empty() && colors.into_iter().all(is_green));
    assert_eq!(fly("color"), (String::new(), 3));

    project.succeed("bake scene.obj -o a.loom");
    for warnings in [project.render_baked("--maps all").0, fly("all").0] {
        assert_eq!(
            warnings.matches("base colour alone").count(),
            1,
            "{warnings}"
        );
    }
}
