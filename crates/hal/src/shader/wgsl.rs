//! The library in WGSL.

use super::{Bindings, Resource};
use alloc::{format, string::String};

impl Bindings {
    /// The library in WGSL, to put in front of the engine's own source.
    pub fn wgsl(&self) -> String {
        let at = |resource| format!("@group({}) @binding({})", self.group, self.number(resource));
        let mut source = format!(
            "{} var<uniform> texloom_params: TexloomParams;\n\
             {} var<storage, read> texloom_table: array<vec4<u32>>;\n\
             {} var texloom_sampler: sampler;\n",
            at(Resource::Params),
            at(Resource::Table),
            at(Resource::Sampler),
        );
        let mut cases = String::new();
        for slot in 0..self.array_slots {
            let name = format!("texloom_array_{slot}");
            let binding = at(Resource::Array(crate::ArrayId(slot)));
            source += &format!("{binding} var {name}: texture_2d_array<f32>;\n");
            let label = match slot {
                0 => "default".into(),
                _ => format!("case {slot}u"),
            };
            cases += &format!(
                "        {label}: {{ return textureSampleLevel({name}, texloom_sampler, uv, layer, level); }}\n"
            );
        }
        source += &format!(
            "\nfn texloom_tap(slot: u32, layer: u32, uv: vec2<f32>, level: f32) -> vec4<f32> {{\n    \
             switch slot {{\n{cases}    }}\n}}\n\n"
        );
        source += include_str!("sample.wgsl");
        source += include_str!("volume.wgsl");
        source += include_str!("debug.wgsl");
        if self.feedback {
            source += &format!(
                "\n{} var<storage, read_write> texloom_tallies: array<atomic<u32>>;\n\
                 {} var<storage, read_write> texloom_touched: TexloomTouched;\n\n",
                at(Resource::Tallies),
                at(Resource::Touched),
            );
            source += include_str!("request.wgsl");
        } else {
            source += include_str!("no_request.wgsl");
        }
        source + include_str!("terrain.wgsl")
    }
}
