//! From elements to geometry and appearance, in one pass.

use super::City;
use super::appearance::{SurfaceData, Target};
use super::geometry::{Id, Instance, Item, Object, Polygon, Ring};
use super::role::{Role, Value, level_of};
use super::xml::{Element, Token, Xml, exactly, numbers};
use crate::import::Context;
use crate::import::city::Paint;
use glam::{DAffine3, DMat4, DVec3, DVec4, Vec2};
use std::mem;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::check_nesting;

/// An element that is open. All but the first four members are handed down.
#[derive(Clone, Copy)]
struct Frame {
    role: Role,
    id: Option<Id>,
    /// How many rings there were when it began, or for a ring, points.
    start: usize,
    first_item: usize,
    object: usize,
    level: u8,
    plain: Paint,
    dimensions: usize,
    in_template: bool,
    is_hidden: bool,
}

pub(super) struct Reader<'a> {
    city: &'a mut City,
    context: &'a mut Context,
    open: Vec<Frame>,
    text: String,
    instance: Instance,
    data: SurfaceData,
}

impl<'a> Reader<'a> {
    pub fn read(xml: &mut Xml, city: &'a mut City, context: &'a mut Context) -> Result<(), Cause> {
        city.geometry.objects.push(Object::default());
        let mut reader = Self {
            city,
            context,
            open: Vec::new(),
            text: String::new(),
            instance: Instance::default(),
            data: SurfaceData::default(),
        };
        loop {
            match (xml.next()?, reader.open.last().map(|frame| frame.role)) {
                (Token::Open(element), _) => reader.begin(&element)?,
                (Token::Close, _) => reader.end()?,
                (Token::Text(text), Some(Role::Value(_))) => reader.text += &text,
                (Token::End, None) => return Ok(()),
                (Token::End, Some(_)) => fail!(Damaged, "the file is cut short"),
                (Token::Text(_) | Token::Other, _) => {}
            }
        }
    }

    fn begin(&mut self, element: &Element<'_>) -> Result<(), Cause> {
        let (name, geometry) = (element.name(), &mut self.city.geometry);
        let outer = match self.open.last() {
            Some(&outer) => outer,
            None if matches!(name, "CityModel" | "FeatureCollection") => Frame::ROOT,
            None => {
                fail!(
                    Unsupported,
                    "unknown file type: it is XML, but <{name}> is not CityGML's <CityModel>"
                )
            }
        };
        check_nesting(self.open.len() + 1, "elements")?;
        let role = Role::of(name);
        let mut frame = Frame {
            role,
            id: None,
            start: match role {
                Role::Ring => geometry.points.len(),
                _ => geometry.rings.len(),
            },
            first_item: geometry.items.len(),
            level: level_of(name).unwrap_or(outer.level),
            plain: Paint::of_type(name).unwrap_or(outer.plain),
            in_template: outer.in_template || role == Role::Template,
            is_hidden: outer.is_hidden || role == Role::Hidden,
            ..outer
        };
        if outer.role == Role::Member || matches!(role, Role::Part | Role::Fitting) {
            frame.object = geometry.objects.len();
            geometry.objects.push(Object::default());
        }
        if self.city.system.is_none() {
            self.city.system = element.attribute("srsName")?.map(String::from);
        }
        if let Some(dimensions) = element.attribute("srsDimension")? {
            frame.dimensions = match dimensions.trim() {
                "2" => 2,
                "3" => 3,
                other => fail!(Damaged, "srsDimension is {other}, not 2 or 3"),
            };
        }

        let mut id = |name| Ok(element.attribute(name)?.map(|id| geometry.id(&id)));
        match role {
            Role::Group | Role::Polygon | Role::Ring | Role::Instance => frame.id = id("id")?,
            Role::Holder | Role::Template => {
                if let Some(id) = id("href")? {
                    self.add(&frame, Item::Link(id));
                }
            }
            Role::Texture | Role::Material => self.data = SurfaceData::default(),
            Role::Value(Value::Target) => self.data.targets.extend(id("uri")?.map(Target::new)),
            Role::Value(Value::Uvs) => frame.id = id("ring")?,
            Role::Other if matches!(name, "GeoreferencedTexture" | "libraryObject") => {
                self.context.warn(format_args!("each {name} is left out"));
            }
            _ => {}
        }
        self.text.clear();
        self.open.push(frame);
        Ok(())
    }

    fn end(&mut self) -> Result<(), Cause> {
        let (Some(frame), Some(&outer)) = (self.open.pop(), self.open.last()) else {
            return Ok(());
        };
        let (geometry, palette) = (&mut self.city.geometry, &mut self.city.palette);
        match frame.role {
            Role::Value(value) => {
                let mut text = mem::take(&mut self.text);
                self.value(value, text.trim(), &frame, outer.role)?;
                text.clear();
                self.text = text;
                return Ok(());
            }
            Role::Ring => {
                if let [first, .., last] = geometry.points[frame.start..]
                    && first == last
                {
                    geometry.points.pop();
                }
                let (id, points) = (frame.id, frame.start..geometry.points.len());
                // The triangulator cannot take a ring with no points.
                geometry
                    .rings
                    .extend((!points.is_empty()).then_some(Ring { id, points }));
                return Ok(());
            }
            Role::Polygon => {
                let polygon = Polygon {
                    rings: frame.start..geometry.rings.len(),
                    plain: frame.plain,
                    in_template: frame.in_template,
                };
                self.add(&frame, Item::Polygon(polygon));
            }
            Role::Template => self.instance.template = frame.first_item..geometry.items.len(),
            Role::Instance => {
                let instance = Box::new(mem::take(&mut self.instance));
                self.add(&frame, Item::Instance(instance));
            }
            Role::Part => {
                let part = &geometry.objects[frame.object];
                let level = part.level.max(part.parts_level);
                let whole = &mut geometry.objects[outer.object];
                whole.parts_level = whole.parts_level.max(level);
            }
            Role::Texture => {
                (self.city.appearance).add_texture(
                    mem::take(&mut self.data),
                    palette,
                    self.context,
                );
            }
            Role::Material => {
                (self.city.appearance).add_material(mem::take(&mut self.data), palette)
            }
            _ => {}
        }
        if let Some(id) = frame.id {
            self.city.geometry.define(id, frame.first_item);
        }
        Ok(())
    }

    fn add(&mut self, frame: &Frame, item: Item) {
        let geometry = &mut self.city.geometry;
        if frame.is_hidden {
            return;
        } else if !frame.in_template {
            geometry.objects[frame.object].add(frame.level, geometry.items.len());
        }
        geometry.items.push(item);
    }

    /// `within` is the role of the element around this one.
    fn value(
        &mut self,
        value: Value,
        text: &str,
        frame: &Frame,
        within: Role,
    ) -> Result<(), Cause> {
        let (geometry, data) = (&mut self.city.geometry, &mut self.data);
        match (value, within) {
            (Value::Points | Value::Point, Role::Ring) => {
                geometry
                    .points
                    .extend(points(value, text, frame.dimensions)?);
            }
            (Value::Points | Value::Point, _) => {
                if let [.., instance, pivot, _] = &self.open[..]
                    && (instance.role, pivot.role) == (Role::Instance, Role::Pivot)
                {
                    self.instance.pivot = points(value, text, frame.dimensions)?.pop();
                }
            }
            (Value::Matrix, Role::Instance) => {
                let rows = DMat4::from_cols_array(&exactly("transformationMatrix", text)?);
                self.instance.transform = DAffine3::from_mat4(rows.transpose());
            }
            (Value::Image, Role::Texture) => data.image = Some(text.into()),
            (Value::WrapMode, Role::Texture) => data.wrap_mode = Some(text.into()),
            (Value::Diffuse, Role::Material) => {
                data.diffuse = Some(exactly("diffuseColor", text)?.map(|c| c as f32));
            }
            (Value::Transparency, Role::Material) => {
                data.transparency = Some(exactly::<1>("transparency", text)?[0] as f32);
            }
            (Value::IsFront, _) => data.is_back = matches!(text, "false" | "0"),
            (Value::Target, _) if !text.is_empty() => {
                data.targets.push(Target::new(geometry.id(text)));
            }
            (Value::Uvs, _) => {
                let numbers = numbers(text)?;
                let (pairs, []) = numbers.as_chunks() else {
                    fail!(Damaged, "textureCoordinates has an odd count of numbers");
                };
                let uvs = pairs.iter().map(|&[s, t]| Vec2::new(s as f32, t as f32));
                data.rings.push((frame.id, uvs.collect()));
            }
            // Version 3.0 lists the rings after their coordinates.
            (Value::UvRing, _) => {
                let unnamed = data
                    .rings
                    .iter_mut()
                    .rev()
                    .take_while(|ring| ring.0.is_none());
                if let Some(first) = unnamed.last() {
                    first.0 = Some(geometry.id(text));
                }
            }
            (Value::Projection, _) => {
                let matrix = exactly::<12>("worldToTexture", text)?;
                let rows = [0, 4, 8].map(|at| DVec4::from_slice(&matrix[at..]));
                if let Some(target) = data.targets.last_mut() {
                    target.projection = Some(rows.into());
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Frame {
    const ROOT: Self = Self {
        role: Role::Other,
        id: None,
        start: 0,
        first_item: 0,
        object: 0,
        level: 0,
        plain: Paint::UNKNOWN,
        dimensions: 3,
        in_template: false,
        is_hidden: false,
    };
}

fn points(value: Value, text: &str, dimensions: usize) -> Result<Vec<DVec3>, Cause> {
    let numbers = numbers(text)?;
    let dimensions = match (value, numbers.len()) {
        (Value::Point, count @ (2 | 3)) => count,
        _ => dimensions,
    };
    if !numbers.len().is_multiple_of(dimensions) {
        fail!(
            Damaged,
            "{} numbers do not make points of {dimensions}",
            numbers.len()
        );
    }
    let point = |xyz: &[f64]| DVec3::new(xyz[0], xyz[1], xyz.get(2).copied().unwrap_or(0.0));
    Ok(numbers.chunks_exact(dimensions).map(point).collect())
}
