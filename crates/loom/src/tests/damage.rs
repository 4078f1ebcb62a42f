use super::support::{VERSION_1, every_mip, temporary};
use crate::header::{Header, Section};
use crate::run::Run;
use crate::{BatchedScene, Loom, Maps, geometry};
use std::fs;

fn open(bytes: &[u8]) -> Result<Loom, String> {
    let (_folder, path) = temporary();
    fs::write(&path, bytes).unwrap();
    Loom::open(&path).map_err(|error| error.to_string())
}

/// The sample with other sections and right checksums, as another writer might make it.
fn rewritten(change: impl FnOnce(&mut Vec<(Section, Vec<u8>)>)) -> Vec<u8> {
    let read = |run: Run| VERSION_1[run.offset as usize..][..run.length as usize].to_vec();
    let mut header = Header::decode(&VERSION_1[..36], VERSION_1.len() as u64).unwrap();
    let directory = read(header.directory());
    let sections = directory
        .chunks(Section::BYTES)
        .map(|bytes| Section::decode(bytes).unwrap());
    let mut sections = sections
        .map(|section| (section, read(section.run())))
        .collect();
    change(&mut sections);

    let (mut file, mut directory) = (VERSION_1.to_vec(), Vec::new());
    let mut append = |bytes: &[u8]| Run::write(file.len() as u64, bytes, &mut file).unwrap();
    header.sections = sections.len() as u32;
    for (section, records) in sections {
        let offset = append(&records).offset;
        Section { offset, ..section }.encode(&mut directory);
    }
    let directory = append(&directory);
    (header.directory, header.file_length) = (directory.offset, directory.end());
    Run::write(0, &header.encode(), &mut &mut file[..]).unwrap();
    file
}

#[test]
fn a_file_cut_anywhere_says_so() {
    for length in 1..VERSION_1.len() {
        let error = open(&VERSION_1[..length]).unwrap_err();
        assert!(error.contains("a.loom: the file is cut short"), "{error}");
    }
    assert!(open(b"").unwrap_err().ends_with("the file is empty"));
    assert!(
        open(b"solid cube")
            .unwrap_err()
            .contains("not a .loom file")
    );
    assert!(
        open(&[VERSION_1, b"x"].concat())
            .unwrap_err()
            .contains("should end at")
    );
}

#[test]
fn any_wrong_byte_is_named_and_spoils_only_its_own_part() {
    let whole = every_mip(&open(VERSION_1).unwrap());
    for at in 0..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 1 << (at % 8);
        let file = match open(&bytes) {
            Ok(file) => file,
            Err(error) => {
                let parts = ["signature", "header", "directory", "index", "scene record"];
                assert!(parts.iter().any(|part| error.contains(part)), "{error}");
                assert!(error.contains("damaged"), "{error}");
                continue;
            }
        };
        let mut errors = Vec::from_iter(file.load_batch(0).err().map(|error| error.to_string()));
        for (mip, expected) in every_mip(&file).into_iter().zip(&whole) {
            match mip {
                Ok(_) => assert_eq!(&mip, expected),
                Err(error) => errors.push(error),
            }
        }
        assert_eq!(errors.len(), 1, "byte {at}");
        assert!(errors[0].contains(", mip ") || errors[0].contains("batch 0"));
        assert_eq!(
            Vec::from_iter(file.verify(|| {}).iter().map(ToString::to_string)),
            errors
        );
    }
}

#[test]
fn what_a_later_writer_adds_is_skipped_or_refused_by_name() {
    let grown = |required| {
        rewritten(|sections| {
            for (section, records) in sections.iter_mut() {
                let old = records.chunks(section.record_bytes as usize);
                *records = old.flat_map(|record| [record, b"new"].concat()).collect();
                section.record_bytes += 3;
            }
            let mut new = sections[0].clone();
            (new.0.tag, new.0.required) = (*b"NAME", required);
            sections.insert(0, new);
        })
    };
    assert_eq!(
        every_mip(&open(&grown(false)).unwrap()),
        every_mip(&open(VERSION_1).unwrap())
    );
    assert!(
        open(&grown(true))
            .unwrap_err()
            .contains("the section NAME is required")
    );

    let mut later = VERSION_1.to_vec();
    later[8] = 3;
    assert!(
        open(&later)
            .unwrap_err()
            .contains("its format is version 3")
    );
}

#[test]
fn sizes_that_the_file_cannot_hold_are_refused_before_allocating() {
    let error = |change: fn(&mut Vec<(Section, Vec<u8>)>)| match open(&rewritten(change)) {
        Ok(file) => file.load_batch(0).unwrap_err().to_string(),
        Err(error) => error,
    };
    assert!(error(|s| s[1].0.records = u32::MAX).contains("past the end"));
    assert!(error(|s| s[1].1[8..12].copy_from_slice(&[0, 64, 0, 64])).contains("past the end"));
    assert!(error(|s| s[1].1[8..10].fill(0)).contains("texture 0: the image is 0x6"));
    assert!(error(|s| s[1].1[16 + 6] = 99).contains("texture 1: its format has the unknown code"));
    assert!(error(|s| s[1].0.record_bytes = 0).contains("need 16"));
    assert!(error(|s| s[2].1[24..40].fill(255)).contains("batch 0"));
    assert!(error(|s| s[2].1[32..40].fill(255)).contains("past the end"));
    assert!(error(|s| drop(s.remove(0))).contains("the scene record: it is missing"));
}

#[test]
fn a_batch_with_a_right_checksum_and_any_wrong_word_does_not_panic() {
    let bytes = geometry::encode(&open(VERSION_1).unwrap().load_batch(0).unwrap());
    for (at, word) in (0..bytes.len())
        .step_by(4)
        .flat_map(|at| [(at, 4), (at, u32::MAX - 1)])
    {
        assert!(geometry::decode(&bytes[..at], 3).is_err());
        let mut bytes = bytes.clone();
        bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
        let Ok(batch) = geometry::decode(&bytes, 3) else {
            continue;
        };
        for mesh in &batch.meshes {
            assert!(batch.materials[mesh.material].texture < Some(3));
            assert!(
                mesh.indices
                    .iter()
                    .all(|&index| (index as usize) < mesh.vertices.len())
            );
        }
    }
}

#[test]
fn damage_to_maps_tangents_and_their_coordinates_is_an_error() {
    let mut batch = open(VERSION_1).unwrap().load_batch(0).unwrap();
    batch.materials[1].maps = Some(Maps::default().with_textures([Some(2), None, Some(0), None]));
    batch.meshes[0].tangents = vec![[1.0, 0.0, 0.0, -1.0]; 4];
    batch.meshes[0].map_uvs[2] = vec![[0.5, 2.0]; 4];
    let bytes = geometry::encode(&batch);
    assert_eq!(geometry::decode(&bytes, 3).unwrap(), batch);

    for at in (0..bytes.len()).step_by(4) {
        assert!(geometry::decode(&bytes[..at], 3).is_err());
        for word in [3, 63, 64, u32::MAX - 1] {
            let mut bytes = bytes.clone();
            bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
            let Ok(batch) = geometry::decode(&bytes, 3) else {
                continue;
            };
            for maps in batch.materials.iter().filter_map(|material| material.maps) {
                assert!(maps.textures().iter().all(|&id| id < Some(3)));
                assert!(maps.factors().iter().all(|number| number.is_finite()));
            }
            for mesh in &batch.meshes {
                let arrays = [mesh.tangents.concat(), mesh.map_uvs.concat().concat()];
                assert!(arrays.concat().iter().all(|number| number.is_finite()));
                assert!([0, mesh.vertices.len()].contains(&mesh.tangents.len()));
            }
        }
    }
}
