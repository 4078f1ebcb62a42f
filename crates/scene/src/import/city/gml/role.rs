//! The names of CityGML and GML that matter to a picture.

/// What an element is to the reader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It holds an object.
    Member,
    /// An object that is one piece of another's body.
    Part,
    /// An object that stands on or in another.
    Fitting,
    /// It holds geometry, or links to it.
    Holder,
    /// Geometry that others can name.
    Group,
    Polygon,
    Ring,
    Instance,
    Template,
    Pivot,
    Texture,
    Material,
    /// Its text is needed.
    Value(Value),
    /// Nothing in it is drawn.
    Hidden,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Points,
    Point,
    Matrix,
    Image,
    WrapMode,
    Diffuse,
    Transparency,
    IsFront,
    Target,
    Uvs,
    UvRing,
    Projection,
}

impl Role {
    pub fn of(name: &str) -> Self {
        match name {
            "cityObjectMember" | "featureMember" | "member" | "groupMember" => Self::Member,
            "BuildingPart" | "BridgePart" | "TunnelPart" => Self::Part,
            "surfaceMember" | "baseSurface" | "solidMember" | "geometryMember" | "exterior" => {
                Self::Holder
            }
            "MultiSurface"
            | "CompositeSurface"
            | "OrientableSurface"
            | "Surface"
            | "Shell"
            | "TriangulatedSurface"
            | "Tin"
            | "Solid"
            | "CompositeSolid"
            | "MultiSolid"
            | "MultiGeometry" => Self::Group,
            "Polygon" | "PolygonPatch" | "Triangle" | "Rectangle" => Self::Polygon,
            "LinearRing" => Self::Ring,
            "ImplicitGeometry" => Self::Instance,
            "relativeGMLGeometry" | "relativeGeometry" => Self::Template,
            "referencePoint" => Self::Pivot,
            "ParameterizedTexture" => Self::Texture,
            "X3DMaterial" => Self::Material,
            "ClosureSurface" | "extent" | "validArea" => Self::Hidden,
            "posList" | "coordinates" => Self::Value(Value::Points),
            "pos" => Self::Value(Value::Point),
            "transformationMatrix" => Self::Value(Value::Matrix),
            "imageURI" => Self::Value(Value::Image),
            "wrapMode" => Self::Value(Value::WrapMode),
            "diffuseColor" => Self::Value(Value::Diffuse),
            "transparency" => Self::Value(Value::Transparency),
            "isFront" => Self::Value(Value::IsFront),
            "target" => Self::Value(Value::Target),
            "textureCoordinates" => Self::Value(Value::Uvs),
            "ring" => Self::Value(Value::UvRing),
            "worldToTexture" => Self::Value(Value::Projection),
            _ if level_of(name).is_some() => Self::Holder,
            _ if ["Installation", "Furniture", "ConstructionElement", "Room"]
                .iter()
                .any(|ending| name.ends_with(ending)) =>
            {
                Self::Fitting
            }
            _ => Self::Other,
        }
    }
}

/// The level of detail in a name such as `lod2Solid`.
pub(super) fn level_of(name: &str) -> Option<u8> {
    let digit = name.strip_prefix("lod")?.chars().next()?;
    Some(digit.to_digit(10)? as u8)
}
