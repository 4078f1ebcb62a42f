//! Every command in the manual and in `--help`, run on small files of the names that they use.

use crate::{GREEN, Project};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, iter};

const TEXLOOM: &str = env!("CARGO_BIN_EXE_texloom");
/// What is changed, so that flights and pictures take a moment.
const SMALLER: [(&[&str], &str, &str); 4] = [
    (&["render", "fly", "bench"], "--size", "96x54"),
    (&["fly", "bench"], "--duration", "0.2"),
    (&["fly", "generate", "bench"], "--textures", "500"),
    (&["terrain"], "--width", "96"),
];
/// Commands that build the project, so that a test cannot run them. Each has what does.
const RUN_ELSEWHERE: [(&str, &str); 3] = [
    ("cargo xtask demo", include_str!("../../../../.ci/run")),
    ("cargo xtask test", include_str!("../../../../.ci/run")),
    (
        "cargo install --path crates/cli",
        include_str!("../../../../xtask/src/package.rs"),
    ),
];

fn project() -> Project {
    let project = Project::new();
    let folder = project.0.path();
    for sample in texloom_samples::all()
        .iter()
        .filter(|s| s.name == "a byte-order mark")
    {
        let scene = sample.write(folder).unwrap();
        match sample.reader {
            "cityjson" => fs::rename(scene, folder.join("district.city.json")).unwrap(),
            "gltf" => fs::rename(scene, folder.join("town.gltf")).unwrap(),
            _ => {}
        }
    }
    let maps = ["albedo", "normal", "rough"].map(|map| format!("materials/oak_{map}.png"));
    let others = [
        "sprites/hero/idle.png",
        "sprites/ui/bar.png",
        "tiles/grass.png",
    ];
    for name in maps.iter().map(String::as_str).chain(others) {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        let image = image::RgbaImage::from_pixel(64, 32, GREEN.into());
        image.save(folder.join(name)).unwrap();
    }
    let trace = texloom_manual::blocks_in("json")
        .into_iter()
        .find(|b| b.text.contains("\"draws\""));
    project.write("play.jsonl", trace.unwrap().text.as_bytes());
    for args in [
        "bake district.city.json -o city.loom",
        "pack sprites -o atlas",
    ] {
        assert_eq!(project.run(args).code, Some(0));
    }
    project
}

/// Runs the lines of `script` in a new project.
fn run(script: &str) {
    let (project, mut servers) = (project(), Vec::new());
    let script = script.replace("\\\n", "").replace("&&", "\n");
    for line in script.lines().filter_map(|line| line.split('#').next()) {
        println!("{line}");
        let mut words: Vec<&str> = line
            .split_whitespace()
            .take_while(|&word| word != ">")
            .collect();
        let program = match words[..] {
            [] => continue,
            ["texloom", ..] => {
                words.remove(0);
                TEXLOOM.into()
            }
            ["cargo", "run", "-p", _, "--example", name, ..] => {
                words.drain(..5);
                words.retain(|&word| word != "--");
                Path::new(TEXLOOM).with_file_name("examples").join(name)
            }
            _ => {
                let runner = RUN_ELSEWHERE.iter().find(|known| known.0 == line.trim());
                assert!(
                    runner.is_some_and(|(line, text)| text.contains(line)),
                    "{line}"
                );
                continue;
            }
        };
        for (commands, option, value) in SMALLER {
            let at = words.iter().position(|&word| word == option);
            match at.filter(|_| commands.contains(&words[0])) {
                Some(at) => words[at + 1] = value,
                // The others may name a scene, which a count of textures would conflict with.
                None if commands.contains(&words[0])
                    && (option != "--textures" || words[0] == "bench") =>
                {
                    words.extend([option, value])
                }
                None => {}
            }
        }
        let is_server = words.starts_with(&["telemetry", "serve"]);
        words.pop_if(|word| *word == "&");
        let mut command = Command::new(&program);
        command.args(&words[usize::from(program != Path::new(TEXLOOM))..]);
        command
            .current_dir(&project.0)
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        if is_server {
            servers.clear();
            servers.push(serve(&mut command));
            continue;
        }
        let output = command.output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        // The viewer has tests of its own. Here it gets as far as looking for a display.
        assert!(
            output.status.success() || (words[0] == "view" && said.contains("no display")),
            "{said}"
        );
    }
}

/// Nothing is sent unless this server is the one that listens.
fn serve(command: &mut Command) -> crate::Running {
    let mut server = crate::Running(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut line = String::new();
    BufReader::new(server.0.stdout.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    assert!(line.contains("127.0.0.1"), "{line}");
    server
}

/// The help of the command and of all those below it.
fn helps(project: &Project, command: &str) -> Vec<String> {
    let help = project.run(format!("{command} --help").trim()).stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let below = names
        .filter(|&name| name != "help")
        .flat_map(|name| helps(project, &format!("{command} {name}")));
    let below: Vec<String> = below.collect();
    iter::once(help).chain(below).collect()
}

/// One test, since several examples listen on the default port.
#[test]
fn every_command_in_the_manual_and_in_the_help_works() {
    let mut scripts: Vec<String> = texloom_manual::blocks_in("sh")
        .iter()
        .map(|b| b.text.into())
        .collect();
    let helps = helps(&Project::new(), "");
    assert!(helps.len() >= 16);
    for help in helps {
        let examples = help
            .lines()
            .skip_while(|line| !line.starts_with("Example"))
            .skip(1);
        let script: String = examples.map(|line| format!("{line}\n")).collect();
        assert!(script.contains("texloom "), "no example in:\n{help}");
        // These need a server, and a database with something in it.
        let counted =
            "texloom telemetry serve &\ntexloom telemetry send play.jsonl --game my-game\n";
        let needs_counts = script.contains("texloom telemetry") && !script.contains(" serve");
        scripts.push(if needs_counts {
            counted.to_owned() + &script
        } else {
            script
        });
    }
    scripts.iter().for_each(|script| run(script));
}

#[test]
fn completions_know_every_command() {
    let project = Project::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = project.run(&format!("completions {shell}")).stdout;
        assert!(
            ["view", "telemetry", "budget"]
                .iter()
                .all(|word| script.contains(word))
        );
    }
}
