//! Figures and props, each a stack of sprites.

use super::{
    library::{Library, Look, random_for},
    paint::Shape::{Block, Face, Glow, Peak, Round, Tile},
};
use fastrand::Rng;
use texloom::TextureId;

/// Pieces that are loaded, placed and moved as one.
#[derive(Debug)]
pub(super) struct Group {
    pub pieces: Vec<Piece>,
}

/// A thing that stands somewhere.
#[derive(Debug)]
pub(super) struct Piece {
    /// Where it touches the ground, from the middle of its group. Lower down is nearer.
    pub foot: [i32; 2],
    /// From back to front.
    pub layers: Vec<Layer>,
    /// Whether it is the ground itself, which is opaque and behind all else.
    pub ground: bool,
}

#[derive(Debug)]
pub(super) struct Layer {
    /// Its animations of [`CLIP`] frames, end to end, or one picture.
    pub frames: Vec<TextureId>,
    /// Its middle, from the foot.
    pub offset: [i32; 2],
}

/// The frames of one animation.
pub(super) const CLIP: u32 = 4;
/// The side of a piece of ground.
pub(super) const TILE: i32 = 80;

const LEATHER: [u8; 3] = [120, 84, 56];

impl Piece {
    fn new(foot: [i32; 2]) -> Self {
        Self {
            foot,
            layers: Vec::new(),
            ground: false,
        }
    }
}

/// Makes pieces, and the sprites that they need.
pub(super) struct Studio<'a> {
    pub library: &'a mut Library,
    pub random: Rng,
}

impl Studio<'_> {
    /// A character of `crew` in any one of `poses`, or in all of them. Its shadow, weapon and
    /// health bar are from the folder `kit`.
    pub fn figure(
        &mut self,
        crew: &str,
        role: &str,
        kit: &str,
        poses: Poses,
        foot: [i32; 2],
    ) -> Piece {
        let mut own = random_for(&format!("{crew}/{role}"));
        let (cloth, trim) = (bright(&mut random_for(crew)), bright(&mut own));
        let skin = [[240, 200, 165], [205, 150, 110], [150, 100, 70]][own.u32(..3) as usize];
        let build = own.i32(80..=125);
        let body = [
            ("cape", (Peak, [72, 84], trim), [0, -62]),
            ("left-leg", (Block, [20, 48], LEATHER), [-10, -22]),
            ("right-leg", (Block, [20, 48], LEATHER), [10, -22]),
            ("left-arm", (Round, [22, 50], cloth), [-26, -64]),
            ("torso", (Block, [48, 58], cloth), [0, -66]),
            ("right-arm", (Round, [22, 50], cloth), [26, -64]),
            ("head", (Round, [46, 46], skin), [0, -108]),
            ("face", (Face, [26, 22], [70, 50, 50]), [0, -105]),
            ("hat", (Peak, [62, 36], trim), [0, -136]),
        ];
        let poses = match poses {
            Poses::OneOf(count) => {
                let pose = self.random.u32(..count);
                pose..pose + 1
            }
            Poses::All(count) => 0..count,
        };

        let mut piece = Piece::new(foot);
        self.shadow(&mut piece, kit, 80);
        for (part, (shape, size, color), offset) in body {
            let look = (shape, size.map(|side| side * build as u32 / 100), color);
            let frame = |pose| (self.library).get(format!("{crew}/{role}-{part}-{pose}"), look);
            // Hats and faces are chosen apart from the pose.
            let frames = match (part, poses.len()) {
                ("face" | "hat", 1) => std::iter::once(self.random.u32(..4)).map(frame).collect(),
                _ => poses.clone().map(frame).collect(),
            };
            let offset = offset.map(|at| at * build / 100);
            piece.layers.push(Layer { frames, offset });
        }
        let (weapon, bar) = (
            (Peak, [18, 84], [200, 205, 215]),
            (Block, [44, 8], [210, 60, 50]),
        );
        self.add(&mut piece, (kit, "weapon", 8), weapon, [36, -76]);
        self.add(&mut piece, (kit, "health", 3), bar, [0, -160 * build / 100]);
        piece
    }

    pub fn tree(&mut self, folder: &str, kit: &str, foot: [i32; 2]) -> Piece {
        let leaves = [50 + random_for(folder).u8(..90), 140, 60];
        let mut piece = Piece::new(foot);
        self.shadow(&mut piece, kit, 130);
        self.add(
            &mut piece,
            (folder, "trunk", 4),
            (Block, [28, 90], LEATHER),
            [0, -40],
        );
        self.add(
            &mut piece,
            (folder, "crown", 5),
            (Round, [140, 120], leaves),
            [0, -120],
        );
        self.add(
            &mut piece,
            (folder, "fruit", 3),
            (Round, [14, 14], [230, 70, 50]),
            [20, -110],
        );
        piece
    }

    pub fn house(&mut self, folder: &str, kit: &str, foot: [i32; 2]) -> Piece {
        let roof = bright(&mut random_for(folder));
        let (wall, glass) = ([225, 210, 180], [130, 180, 220]);
        let mut piece = Piece::new(foot);
        self.shadow(&mut piece, kit, 200);
        self.add(
            &mut piece,
            (folder, "wall", 2),
            (Block, [170, 120], wall),
            [0, -55],
        );
        self.add(
            &mut piece,
            (folder, "door", 3),
            (Block, [36, 64], LEATHER),
            [-30, -34],
        );
        self.add(
            &mut piece,
            (folder, "window", 3),
            (Block, [32, 32], glass),
            [34, -60],
        );
        self.add(
            &mut piece,
            (folder, "roof", 2),
            (Peak, [240, 110], roof),
            [0, -146],
        );
        piece
    }

    /// Sparks that play one of two animations.
    pub fn effect(&mut self, folder: &str, foot: [i32; 2]) -> Piece {
        let color = bright(&mut random_for(folder)).map(|channel| channel / 2 + 128);
        let frame = |n| {
            let look = (Glow, [40 + 24 * (n % CLIP); 2], color);
            self.library.get(format!("{folder}/{n}"), look)
        };
        let (frames, offset) = ((0..2 * CLIP).map(frame).collect(), [0, -70]);
        let mut piece = Piece::new(foot);
        piece.layers.push(Layer { frames, offset });
        piece
    }

    pub fn ground(&mut self, folder: &str, color: [u8; 3], middle: [i32; 2]) -> Piece {
        let mut piece = Piece::new(middle);
        piece.ground = true;
        self.add(
            &mut piece,
            (folder, "tile", 16),
            (Tile, [TILE as u32; 2], color),
            [0, 0],
        );
        piece
    }

    fn shadow(&mut self, piece: &mut Piece, kit: &str, width: u32) {
        let look = (Glow, [width, width / 3], [20, 24, 30]);
        self.add(piece, (kit, &format!("shadow-{width}"), 1), look, [0, 0]);
    }

    /// Lays one of the variants of a picture on `piece`.
    fn add(&mut self, piece: &mut Piece, picture: (&str, &str, u32), look: Look, offset: [i32; 2]) {
        let (folder, name, variants) = picture;
        let path = format!("{folder}/{name}-{}", self.random.u32(..variants));
        let frames = vec![self.library.get(path, look)];
        piece.layers.push(Layer { frames, offset });
    }
}

/// What a figure does with its character's poses.
#[derive(Clone, Copy)]
pub(super) enum Poses {
    OneOf(u32),
    All(u32),
}

fn bright(random: &mut Rng) -> [u8; 3] {
    let mut color = [random.u8(190..), random.u8(60..200), random.u8(40..90)];
    color.rotate_left(random.u32(..3) as usize);
    color.swap(0, random.u32(..2) as usize);
    color
}
