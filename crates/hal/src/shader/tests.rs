//! The GLSL against the WGSL, as far as a parser can tell. Conformance compares what they compute.

use super::{Bindings, UniformBlock};
use alloc::{collections::BTreeSet, format, string::String, vec::Vec};
use naga::{
    Module, ShaderStage, TypeInner,
    front::{glsl, wgsl},
    valid::{Capabilities, ValidationFlags, Validator},
};

const BINDINGS: Bindings = Bindings {
    group: 2,
    first: 3,
    array_slots: 5,
    // naga's GLSL front end has no atomics.
    feedback: false,
};

fn modules() -> [Module; 2] {
    let source = format!(
        "#version 450\n#define __VERSION__ 450\n{}\n\
         layout(location = 0) out vec4 color;\n\
         void main() {{ color = texloom_sample(1u, gl_FragCoord.xy); }}",
        BINDINGS.glsl()
    );
    let glsl = glsl::Frontend::default().parse(&ShaderStage::Fragment.into(), &source);
    let glsl = glsl.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::default());
    validator.validate(&glsl).unwrap();
    [glsl, wgsl::parse_str(&BINDINGS.wgsl()).unwrap()]
}

#[test]
fn vulkan_glsl_binds_what_wgsl_binds() {
    let [glsl, wgsl] = modules().map(|module| {
        let globals = module.global_variables.iter();
        let bound = globals.filter_map(|(_, global)| Some((global.binding?, global.space)));
        bound.collect::<Vec<_>>()
    });
    assert_eq!(glsl.len(), BINDINGS.resources().count());
    assert_eq!(glsl, wgsl);
}

#[test]
fn both_lay_out_the_parameters_as_rust_does() {
    let [glsl, wgsl] = modules().map(|module| {
        let mut types = module.types.iter().map(|(_, ty)| ty);
        let params = types.find(|ty| ty.name.as_deref() == Some("TexloomParams"));
        let TypeInner::Struct { members, span } = &params.unwrap().inner else {
            panic!("the parameters are not a structure");
        };
        assert_eq!(*span as usize, size_of::<UniformBlock>());
        Vec::from_iter(members.iter().map(|m| (m.name.clone(), m.offset)))
    });
    assert_eq!(glsl, wgsl);
}

#[test]
fn glsl_has_every_function_of_wgsl() {
    let [glsl, wgsl] = modules().map(|module| {
        let functions = module.functions.iter().map(|(_, function)| function);
        let signatures = functions.map(|f| (f.name.clone(), f.arguments.len()));
        signatures.collect::<BTreeSet<(Option<String>, usize)>>()
    });
    assert!(wgsl.len() > 10);
    assert_eq!(wgsl.difference(&glsl).next(), None);
}
