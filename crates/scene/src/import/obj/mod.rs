//! Wavefront OBJ: a part for each material.
//!
//! The format is read here because `tobj` reports no line numbers and offers `f64` only through a
//! Cargo feature, which would change its types for every other crate in an engine's build.

mod maps;
mod mtl;
mod statement;

use super::Context;
use crate::part::{Corner, Look, Part};
use glam::{Affine2, DVec3, Vec2, Vec3};
use mtl::{Definition, Library};
use statement::Statement;
use std::collections::HashMap;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_texels::srgb;

pub(super) fn import(text: &str, context: &mut Context) -> Result<Vec<Part>, Cause> {
    let mut model = Model::default();
    statement::for_each(text, |line, statement| {
        model.apply(line, statement, context)
    })?;
    model.finish(context)
}

#[derive(Default)]
struct Model {
    /// Positions, with their colours as written.
    points: Vec<(DVec3, Option<Vec3>)>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    library: Library,
    /// The name in force. It is empty before the first `usemtl`.
    material: String,
    groups: Vec<Group>,
    group_of_material: HashMap<String, usize>,
    /// The first statement that was not understood, and how many there were.
    unknown: Option<(usize, usize)>,
}

/// The faces of one material. Its look is filled in last, since `mtllib` may come anywhere.
struct Group {
    material: String,
    part: Part,
    lacks_uvs: bool,
}

impl Model {
    fn apply(
        &mut self,
        line: usize,
        statement: Statement<'_>,
        context: &mut Context,
    ) -> Result<(), Cause> {
        match statement.keyword {
            "v" => self.points.push(match statement.numbers()?[..] {
                [x, y, z, r, g, b, ..] => {
                    (DVec3::new(x, y, z), Some(DVec3::new(r, g, b).as_vec3()))
                }
                [x, y, z] | [x, y, z, _] => (DVec3::new(x, y, z), None),
                _ => fail!(Damaged, "a vertex needs three coordinates"),
            }),
            "vt" => self.uvs.push(match statement.numbers()?[..] {
                [u] => Vec2::new(u as f32, 0.0),
                [u, v, ..] => Vec2::new(u as f32, v as f32),
                [] => fail!(Damaged, "a texture coordinate needs a number"),
            }),
            // Exporters write NaN for the normal of a sliver, and the face's normal serves as well.
            "vn" => self.normals.push(match statement.numbers().as_deref() {
                Ok(&[x, y, z]) => DVec3::new(x, y, z).as_vec3(),
                _ => {
                    context.warn("normals that are not three numbers are replaced by their faces'");
                    Vec3::ZERO
                }
            }),
            "f" => self.add_face(statement, context)?,
            "usemtl" => statement.rest.clone_into(&mut self.material),
            "mtllib" => self.library.load(statement.rest, context),
            "p" | "l" => context.warn("points and lines are left out"),
            "curv" | "curv2" | "surf" => context.warn("free-form curves and surfaces are left out"),
            "o" | "g" | "s" | "mg" | "vp" | "cstype" | "deg" | "parm" | "trim" | "hole" | "end"
            | "usemap" | "maplib" | "lod" | "bevel" | "c_interp" | "d_interp" => {}
            _ => self.unknown.get_or_insert((line, 0)).1 += 1,
        }
        Ok(())
    }

    fn add_face(&mut self, statement: Statement<'_>, context: &mut Context) -> Result<(), Cause> {
        let mut corners = Vec::new();
        let mut lacks_uvs = false;
        for word in statement.words() {
            let mut fields = word.splitn(3, '/');
            let Some((position, color)) = element(&self.points, fields.next(), "vertex")? else {
                fail!(Damaged, "`{word}` names no vertex");
            };
            let uv = element(&self.uvs, fields.next(), "texture coordinate")?;
            lacks_uvs |= uv.is_none();
            let mut corner = Corner::new(position, uv.unwrap_or_default());
            corner.normal = element(&self.normals, fields.next(), "normal")?.unwrap_or_default();
            if let Some(color) = color {
                // Scanners write 0 to 255 where others write 0 to 1.
                let full = if color.max_element() >= 2.0 {
                    255.0
                } else {
                    1.0
                };
                corner.color = srgb::linear_color(color / full, 1.0);
            }
            corners.push(corner);
        }
        if corners.len() < 3 {
            fail!(Damaged, "a face needs at least three vertices");
        }
        let group = self.group();
        group.lacks_uvs |= lacks_uvs;
        group.part.add_polygon(&corners, &[]);
        context.count_triangles(corners.len() - 2)
    }

    fn group(&mut self) -> &mut Group {
        let index = self
            .group_of_material
            .get(&self.material)
            .copied()
            .unwrap_or_else(|| {
                let (material, part) = (self.material.clone(), Part::new(Look::default()));
                self.group_of_material
                    .insert(material.clone(), self.groups.len());
                self.groups.push(Group {
                    material,
                    part,
                    lacks_uvs: false,
                });
                self.groups.len() - 1
            });
        &mut self.groups[index]
    }

    fn finish(self, context: &mut Context) -> Result<Vec<Part>, Cause> {
        if let Some((line, count)) = self.unknown {
            context.warn(format_args!(
                "line {line}: unknown statements are ignored ({count} in all)"
            ));
        }
        let (plain, mut images) = (Definition::default(), maps::Images::default());
        let parts = self.groups.into_iter().map(
            |Group {
                 material,
                 mut part,
                 lacks_uvs,
             }| {
                let definition = self.library.get(&material).unwrap_or_else(|| {
                    // Blender writes `(null)` for no material.
                    if !self.library.incomplete && !matches!(&*material, "" | "(null)") {
                        context.warn(format_args!("material `{material}` is not defined"));
                    }
                    &plain
                });
                let (look, mut transforms) = definition.look(&mut images, context);
                part.look = look;
                if transforms.iter().all(Option::is_none) {
                    transforms[0] = Some(Affine2::IDENTITY);
                } else if lacks_uvs {
                    context.warn(format_args!(
                        "faces of `{material}` have no texture coordinates"
                    ));
                }
                // OBJ's v points up, and an image's down.
                let written = Vec::from_iter(part.corners.iter().map(|corner| corner.uv));
                part.set_uvs(&transforms, |transform| {
                    let uvs = written.iter().map(|&uv| transform.transform_point2(uv));
                    Ok(uvs.map(|uv| Vec2::new(uv.x, 1.0 - uv.y)).collect())
                })?;
                Ok(part)
            },
        );
        parts.collect()
    }
}

/// What one field of a face's corner names: counting from 1, or back from the latest item.
fn element<T: Copy>(items: &[T], field: Option<&str>, what: &str) -> Result<Option<T>, Cause> {
    let Some(field) = field.filter(|field| !field.is_empty()) else {
        return Ok(None);
    };
    let index = match field.parse::<isize>() {
        Ok(number @ 1..) => Some(number as usize - 1),
        Ok(number) => items.len().checked_add_signed(number),
        Err(_) => fail!(Damaged, "`{field}` is not an index"),
    };
    match index.and_then(|index| items.get(index)) {
        Some(&item) => Ok(Some(item)),
        None => fail!(
            Damaged,
            "{what} {field} is out of range: there are {}",
            items.len()
        ),
    }
}
