//! The scales, angles, filters and address modes at which each image is drawn.

use glam::{DAffine2, DMat2, DVec2};
use std::fmt;
use texloom::{AddressMode, Extent, Filter, MipLevel, Sampler, hal::Rect};

/// How an image is got out of its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Route {
    /// Remapped UVs and a hardware sampler, as in any engine. It needs gutters.
    Sampler,
    /// Texloom's table and `texloom_sample`.
    Table,
}

/// One way of drawing an image. It displays as a phrase for a person.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub(super) route: Route,
    pub(super) sampler: Sampler,
    /// Pixels for each texel.
    scale: f64,
    degrees: f64,
    /// The sampler's anisotropy. The picture is shrunk vertically by a little less than this.
    pub(super) anisotropy: u8,
}

/// How far past its edges an image is drawn through the table, in pixels, to show its address mode.
const OVERSCAN: f64 = 3.0;

impl View {
    /// The views of a page whose mips end at `last`, and whose gutters allow for `anisotropy`.
    pub(super) fn all(route: Route, last: MipLevel, anisotropy: u8) -> Vec<Self> {
        let view = |sampler, scale, degrees| Self {
            route,
            sampler,
            scale,
            degrees,
            anisotropy: 1,
        };
        let trilinear = Sampler::trilinear(AddressMode::Clamp);
        let bilinear = Sampler {
            mip: Some(Filter::Nearest),
            ..trilinear
        };
        let nearest = Sampler {
            magnify: Filter::Nearest,
            minify: Filter::Nearest,
            ..bilinear
        };

        let mut views = vec![view(nearest, 1.0, 0.0), view(bilinear, 1.25, 30.0)];
        for level in 0..=last.0 {
            let scale = 0.5f64.powi(level.into());
            views.push(view(bilinear, scale, 0.0));
            if level > 0 {
                // Samplers only estimate the level of detail, so each of these is a case on which
                // they agree: a slanted view of one level, and a square one halfway between two.
                views.push(view(bilinear, scale, -20.0));
                views.push(view(trilinear, scale * std::f64::consts::SQRT_2, 90.0));
            }
            match route {
                Route::Table => {
                    let wrapping = [AddressMode::Repeat, AddressMode::Mirror];
                    views.extend(wrapping.map(|mode| view(Sampler::trilinear(mode), scale, 0.0)));
                }
                // Hardware places anisotropic taps as it likes, so only its own can be matched.
                // Their number and places jump at round scales and ratios, which these avoid.
                Route::Sampler if anisotropy > 1 => views.push(Self {
                    anisotropy,
                    ..view(trilinear, scale * 1.13, 0.0)
                }),
                Route::Sampler => {}
            }
        }
        views
    }

    /// How the image is got out of its page.
    pub fn route(&self) -> Route {
        self.route
    }

    /// Whether it applies to an image. The table shows an image's own mips, which may end before
    /// its page's.
    pub(super) fn suits(&self, image: Extent) -> bool {
        self.route == Route::Sampler || self.scale * f64::from(1 << image.top_level().0) >= 1.0
    }

    /// Whether it has to show the inside of an image. One view of each level does, and the rest
    /// can add something only near the edges.
    pub(super) fn shows_inside(&self) -> bool {
        let one_level = self.degrees == 0.0 && !self.sampler.is_trilinear();
        one_level && (self.scale < 1.0 || self.sampler.magnify == Filter::Nearest)
    }

    /// The picture that shows all of an image.
    pub(super) fn canvas(&self, image: Extent) -> Canvas {
        let half = DVec2::new(image.width.into(), image.height.into()) / 2.0;
        let reach = match self.route {
            Route::Sampler => half,
            Route::Table => half + OVERSCAN / self.scale,
        };
        let scale = DVec2::new(
            self.scale,
            self.scale / (0.9 * f64::from(self.anisotropy)).max(1.0),
        );
        let to_pixels = DMat2::from_angle(self.degrees.to_radians()) * DMat2::from_diagonal(scale);
        // A pixel more puts samples on the very edges, where a neighbour would weigh most. The
        // nearest filter must keep to the centres of texels, where it has no ties to break.
        let extra = f64::from(self.sampler.magnify == Filter::Linear);
        let size = (to_pixels.abs() * reach * 2.0 + ROUNDING).floor() + extra;
        Canvas {
            size: Extent::new(size.x as u32, size.y as u32),
            from_centre: DAffine2::from_mat2(to_pixels.inverse())
                * DAffine2::from_translation(-size / 2.0),
            half,
            reach,
        }
    }
}

const ROUNDING: f64 = 1e-6;

/// A picture of one image in one view.
#[derive(Clone, Copy)]
pub(super) struct Canvas {
    pub size: Extent,
    /// From pixels to texels, counted from the middle of the image.
    from_centre: DAffine2,
    half: DVec2,
    reach: DVec2,
}

impl Canvas {
    /// The image's own texture coordinates at a point of the picture.
    pub fn uv(&self, x: u32, y: u32) -> DVec2 {
        let texel = self
            .from_centre
            .transform_point2(DVec2::new(x.into(), y.into()));
        (texel / self.half + 1.0) / 2.0
    }

    /// Whether a part of the picture may hold some of the image's outline, or what is past it.
    pub fn nears_edge(&self, part: Rect) -> bool {
        // Texels from a pixel to the ends of its footprint, and a little more.
        let slack = self.from_centre.matrix2.abs() * DVec2::splat(2.0);
        let radius = DVec2::new(part.extent.width.into(), part.extent.height.into()) / 2.0;
        let middle = DVec2::new(part.x.into(), part.y.into()) + radius;
        let middle = self.from_centre.transform_point2(middle).abs();
        let radius = self.from_centre.matrix2.abs() * radius + slack;
        (middle + radius).cmpge(self.half).any() && (middle - radius).cmple(self.reach).all()
    }

    /// Whether the image's quad covers the centre of a pixel. Deciding it here, and drawing whole
    /// rectangles, keeps the rasteriser's rounding out of the comparison.
    pub fn covers(&self, x: u32, y: u32) -> bool {
        let texel = self
            .from_centre
            .transform_point2(DVec2::new(x.into(), y.into()) + 0.5);
        texel.abs().cmple(self.reach + ROUNDING).all()
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sampler => "hardware sampler",
            Self::Table => "table",
        })
    }
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let filter = match self.sampler {
            _ if self.anisotropy > 1 => "anisotropic",
            sampler if sampler.is_trilinear() => "trilinear",
            sampler if sampler.magnify == Filter::Linear => "bilinear",
            _ => "nearest",
        };
        let address = match self.sampler.address[0] {
            AddressMode::Clamp => "clamp",
            AddressMode::Repeat => "repeat",
            AddressMode::Mirror => "mirror",
        };
        let Self { route, degrees, .. } = self;
        let scale = (self.scale * 1e4).round() / 1e4;
        write!(f, "{route}, {filter}, {address}, scale {scale}, {degrees}°")
    }
}
