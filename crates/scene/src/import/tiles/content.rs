//! What a tile holds: glTF, bare or in the wrappers of 3D Tiles 1.0.

use super::schema::{Centre, FeatureTable};
use super::{Place, Walk};
use crate::import::gltf::{self, Chunks, word};
use crate::import::{Contents, parse_json};
use glam::{DAffine3, DVec3};
use texloom_files::cause::Cause;
use texloom_files::{fail, text};

const BATCHED_HEADER: usize = 28;
const COMPOSITE_HEADER: usize = 16;

impl Walk<'_> {
    pub(super) fn wrapper(&mut self, file: &[u8], place: Place) -> Result<(), Cause> {
        match take(&mut &*file, 4)? {
            b"b3dm" => {
                let (model, centre) = unwrap_batched(file)?;
                self.model(&Chunks::of(model)?, centre, place)
            }
            b"cmpt" => self.composite(file, place),
            magic => {
                let kind = magic.escape_ascii();
                self.context.warn(format_args!("{kind} tiles are left out"));
                Ok(())
            }
        }
    }

    /// `centre` is the point that its wrapper makes it relative to.
    pub(super) fn model(
        &mut self,
        model: &Chunks,
        centre: DVec3,
        place: Place,
    ) -> Result<(), Cause> {
        self.parts.extend(gltf::read(model, self.context, |own| {
            place.transform * DAffine3::from_mat3_translation(place.upright, centre + own)
        })?);
        Ok(())
    }

    fn composite(&mut self, file: &[u8], place: Place) -> Result<(), Cause> {
        let mut rest = file;
        take(&mut rest, COMPOSITE_HEADER)?;
        for _ in 0..word(file, 12)? {
            let length = word(rest, 8)?;
            self.read(Contents::of(take(&mut rest, length)?)?, place)?;
        }
        Ok(())
    }
}

/// The GLB in a b3dm tile, and the point that it is relative to.
fn unwrap_batched(file: &[u8]) -> Result<(&[u8], DVec3), Cause> {
    let mut rest = file;
    take(&mut rest, BATCHED_HEADER)?;
    let [json, binary, batch_json, batch_binary] = [12, 16, 20, 24].map(|at| word(file, at));
    let (json, binary) = (take(&mut rest, json?)?, take(&mut rest, binary?)?);
    take(&mut rest, batch_json?)?;
    take(&mut rest, batch_binary?)?;

    let table: FeatureTable = match json {
        [] => FeatureTable::default(),
        _ => parse_json(&text::decode(json)).map_err(|cause| cause.at("its feature table"))?,
    };
    let centre = match table.centre {
        None => [0.0; 3],
        Some(Centre::Inline(centre)) => centre,
        Some(Centre::Binary { offset }) => {
            let floats = binary.get(offset..).unwrap_or_default().as_chunks().0;
            let Some(floats) = floats.first_chunk() else {
                fail!(
                    Damaged,
                    "its RTC_CENTER lies past the end of its feature table"
                );
            };
            floats.map(|bytes| f32::from_le_bytes(bytes).into())
        }
    };
    Ok((rest, centre.into()))
}

fn take<'a>(rest: &mut &'a [u8], length: usize) -> Result<&'a [u8], Cause> {
    match rest.split_off(..length) {
        Some(taken) => Ok(taken),
        None => fail!(Damaged, "the tile is damaged or cut short"),
    }
}
