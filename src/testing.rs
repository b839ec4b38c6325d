//! What the program's property tests share.

/// Property tests repeat exactly, and write nothing into the source tree.
pub fn seeded_proptest(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// `sample` with a few bytes changed, inserted or removed, and perhaps cut short.
pub fn damaged(sample: &[u8]) -> impl proptest::strategy::Strategy<Value = Vec<u8>> + use<> {
    use proptest::prelude::*;
    let sample = sample.to_vec();
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x01\xff09-e:,/ \n"[..])];
    prop::collection::vec((0..8u8, any::<prop::sample::Index>(), byte), 1..6).prop_map(move |edits| {
        let mut bytes = sample.clone();
        for (kind, place, byte) in edits {
            let at = place.index(bytes.len() + 1);
            match kind {
                0 => bytes.truncate(at),
                1 | 2 => bytes.insert(at, byte),
                3 if at < bytes.len() => _ = bytes.remove(at),
                _ => bytes.get_mut(at).into_iter().for_each(|old| *old = byte),
            }
        }
        bytes
    })
}
