use proptest::prelude::*;
use texloom_partition::{Batcher, TextureId, draw_calls};

#[test]
fn a_batch_needs_every_slot_and_the_state_to_agree() {
    let pages = [[0], [0], [1], [1]];
    let frame: [(u64, &[u32]); 7] = [
        (0, &[0, 2]),
        (0, &[1, 3]),
        (0, &[1, 0]),
        (1, &[1, 0]),
        (1, &[1]),
        (1, &[]),
        (1, &[]),
    ];
    let ids = |ids: &[u32]| ids.iter().copied().map(TextureId).collect::<Vec<_>>();
    let frame = frame.map(|(state, textures)| (state, ids(textures)));
    assert_eq!(draw_calls(frame, |id| &pages[id.index()]), 5);
}

proptest! {
    #[test]
    fn batches_are_valid_in_order_and_fewest(
        sprites in prop::collection::vec(
            (0..2u64, prop::sample::subsequence(vec![0, 1, 2, 3], 1..4)),
            1..40,
        ),
    ) {
        let mut batcher = Batcher::default();
        batcher.push(0, &[0]);
        batcher.clear();
        sprites.iter().for_each(|(state, pages)| batcher.push(*state, pages));

        let mut next = 0;
        for batch in batcher.batches() {
            prop_assert_eq!(std::mem::replace(&mut next, batch.sprites.end), batch.sprites.start);
            for (state, pages) in batch.sprites.clone().map(|n| &sprites[n as usize]) {
                prop_assert!(*state == batch.state && pages.contains(&batch.pages()[0]));
            }
        }
        prop_assert_eq!(next as usize, sprites.len());

        // The fewest batches that end on each page, over all choices.
        let (mut fewest, mut last) = ([0; 4], None);
        for (state, pages) in &sprites {
            let anew = fewest.iter().min().unwrap() + 1;
            let same = last.replace(state) == Some(state);
            for (page, count) in (0..).zip(&mut fewest) {
                *count = match (pages.contains(&page), same) {
                    (false, _) => usize::MAX,
                    (true, true) => anew.min(*count),
                    (true, false) => anew,
                };
            }
        }
        prop_assert_eq!(Some(&batcher.batches().len()), fewest.iter().min());
    }
}
