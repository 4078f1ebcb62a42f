//! `cargo xtask demo`: the built-in city, streamed and naive.

use anyhow::Result;

use crate::files;
use crate::rendering::{Rendering, mebibytes};
use crate::texloom::{Needs, Texloom};
use crate::workspace::Workspace;

const VIEW: [&str; 4] = ["--eye", "250,190,400", "--look-at", "10,30,40"];

pub fn run(workspace: &Workspace) -> Result<()> {
    let texloom = Texloom::prepare(workspace, Needs::Wgpu)?;
    let folder = workspace.target_dir.join("demo");
    files::create_dir(&folder)?;
    let render = |mode: &str, name: &str| {
        eprintln!("Rendering the built-in city: {mode}");
        let mut command = texloom.command();
        command.args(["render", "--budget", "16MiB", "--mode", mode]);
        let rendering = Rendering::run(command.args(VIEW), &folder.join(name));
        rendering.inspect(|rendering| eprint!("{}", rendering.warnings))
    };
    let streamed = render("streamed", "city.png")?;
    let naive = render("naive", "city-naive.png")?;

    let (textures, triangles) = (streamed.count("textures")?, streamed.count("triangles")?);
    println!(
        "{textures} textures and {triangles} triangles on {}\n",
        streamed.text("adapter")
    );
    println!("          draw calls  depth pre-pass  texture memory");
    for (name, rendering) in [("naive", &naive), ("streamed", &streamed)] {
        println!(
            "{name:<8}  {:>10}  {:>14}  {:>10.1} MiB",
            rendering.count("draw_calls")?,
            rendering.count("other_draw_calls")?,
            mebibytes(rendering.count("peak_texture_bytes")?),
        );
    }
    println!("\nThe picture: {}", streamed.picture.display());
    Ok(())
}
