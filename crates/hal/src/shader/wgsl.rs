//! The library in WGSL.

use super::{Bindings, Resource, by_slot};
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
        for slot in 0..self.array_slots {
            let binding = at(Resource::Array(crate::ArrayId(slot)));
            source += &format!("{binding} var texloom_array_{slot}: texture_2d_array<f32>;\n");
        }
        source += &self.fetch("texloom_tap", "level: f32", "textureSampleLevel", "level");
        source += &self.fetch(
            "texloom_line",
            "along: vec2<f32>, across: vec2<f32>",
            "textureSampleGrad",
            "along, across",
        );
        source += include_str!("builtins.wgsl");
        source += include_str!("entry.wgsl");
        source += include_str!("locate.wgsl");
        source += include_str!("taps.wgsl");
        source += include_str!("sample.wgsl");
        source += include_str!("material.wgsl");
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

    /// The function `name`, which calls `builtin` on the array in a slot. Its last parameters are
    /// `parameters`, and the call's last `arguments`.
    fn fetch(&self, name: &str, parameters: &str, builtin: &str, arguments: &str) -> String {
        let call = |slot| {
            format!("{builtin}(texloom_array_{slot}, texloom_sampler, uv, layer, {arguments})")
        };
        let body = by_slot(0..self.array_slots, &call);
        format!(
            "\nfn {name}(slot: u32, layer: u32, uv: vec2<f32>, {parameters}) -> vec4<f32> {{\n{body}}}\n"
        )
    }
}
