//! The streamer, on the backend that rejects every breach of the contract.

use crate::models::events::{Event, FIRST_MAP, fly};
use crate::models::rig::{Rig, View};
use crate::{sequence, side, time};
use arbitrary::{Result, Unstructured};
use texloom_hal::{Extent, Features, Format, Lod, MipLevel, Placement, TextureDesc};
use texloom_memory::Device;
use texloom_runtime::{Config, Controller};

/// Any textures, views, frame times, budgets, delays and failures, on any device.
pub fn streamer(data: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(data);
    let mut config = Config::new(input.int_in_range(0..=400_000)?);
    config.placement = *input.choose(&[Placement::Dense, Placement::Sparse])?;
    config.controller = *input.choose(&[
        Controller::Predictive,
        Controller::Zhang,
        Controller::Unthrottled,
    ])?;
    config.max_changes = *input.choose(&[2048, 3])?;
    let device = device(input)?;
    let count = input.int_in_range(1..=24)?;
    let textures = (0..count).map(|_| texture(input)).collect::<Result<_>>()?;

    let rig = Rig::new(textures, config, device);
    let delays = input.int_in_range(0..=4)?;
    rig.disk().delays = sequence(input, delays, |input| {
        Ok(input.int_in_range(0..=6u8)?.checked_sub(1))
    })?;
    rig.disk().has_regions = input.arbitrary()?;
    let last_view = view(input)?;
    fly(rig, sequence(input, 16, event)?, &last_view);
    Ok(())
}

fn device(input: &mut Unstructured<'_>) -> Result<Device> {
    let mut device = Device::default();
    let capabilities = &mut device.capabilities;
    for feature in [Features::COPY, Features::FEEDBACK, Features::TILES] {
        capabilities.features.set(feature, input.arbitrary()?);
    }
    capabilities.array_slots = input.int_in_range(3..=6)?;
    (
        capabilities.page_pool_step,
        capabilities.sparse_address_space,
    ) = (4096, 1 << 27);
    device.alignment = *input.choose(&[1, 256, 4096])?;
    (device.tile_blocks, device.shared_tail) = (8, input.arbitrary()?);
    if input.ratio(1, 5)? {
        device.memory = input.int_in_range(0..=300_000)?;
    }
    Ok(device)
}

fn texture(input: &mut Unstructured<'_>) -> Result<TextureDesc> {
    // A wide one has tiles.
    let widest = if input.ratio(1, 4)? { 600 } else { 130 };
    let extent = Extent::new(
        input.int_in_range(1..=widest)?,
        input.int_in_range(1..=130)?,
    );
    let format = *input.choose(&[Format::Bc1, Format::Bc7Srgb, Format::Rgba8])?;
    Ok(TextureDesc::new(extent, format, [9; 4]))
}

/// Some of its ids are unknown.
fn view(input: &mut Unstructured<'_>) -> Result<View> {
    let wish = |input: &mut Unstructured<'_>| {
        let lod = match input.arbitrary()? {
            i8::MIN => i16::MIN,
            i8::MAX => i16::MAX,
            lod => (lod / 2).into(),
        };
        Ok((id(input)?, (Lod(lod), side(input)?)))
    };
    let count = input.int_in_range(0..=20)?;
    Ok(sequence(input, count, wish)?.into_iter().collect())
}

fn id(input: &mut Unstructured<'_>) -> Result<u32> {
    let id = side(input)?;
    Ok(if id < 240 { id % 30 } else { id })
}

fn event(input: &mut Unstructured<'_>) -> Result<Event> {
    Ok(match input.int_in_range(0..=14)? {
        0..6 => {
            let (frames, lag) = (input.int_in_range(1..=40)?, input.int_in_range(0..=7)?);
            Event::Look(view(input)?, frames, lag, time(input)?)
        }
        6 => Event::Budget(input.int_in_range(0..=400_000)?),
        7 => Event::Add(texture(input)?),
        8 => Event::Replace(id(input)?, texture(input)?),
        9 => Event::Remove(id(input)?),
        10 => Event::Pin(id(input)?, input.arbitrary()?),
        11 => {
            let corner = input.arbitrary::<[u8; 2]>()?.map(|n| f32::from(n) / 400.0);
            Event::Window(Some([corner, corner.map(|uv| uv + 0.3)]))
        }
        12 => Event::Break(id(input)?, input.int_in_range(0..=6)?),
        13 => Event::Break(FIRST_MAP + id(input)? % 8, input.int_in_range(0..=6)?),
        _ => {
            // The first map, and others that are its mips.
            let (first, mut maps) = (texture(input)?, Vec::new());
            for _ in 0..input.int_in_range(1..=4)? {
                let mut map = texture(input)?;
                map.extent = first.extent.mip(MipLevel(input.int_in_range(0..=3)?));
                maps.push(map);
            }
            Event::AddMaterial(maps)
        }
    })
}
