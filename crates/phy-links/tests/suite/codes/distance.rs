use phy_fec::distance::Search;
use phy_links::Result;

use super::codec;

/// The weights are from an exhaustive search on srsRAN's encoder.
#[test]
fn short_lte_codes_have_their_known_words() -> Result<()> {
    for (k, spectrum) in [(40, &[(11, 1), (12, 1), (13, 2)][..]), (48, &[(13, 1)])] {
        let words =
            codec(&format!("kind = 'lte-turbo', k = {k}")).light_words(&Search::default())?;
        assert!(
            words.is_exact() && words.spectrum().starts_with(spectrum),
            "{:?}",
            words.spectrum()
        );
    }
    Ok(())
}

/// The (133, 171) code has 11 events of weight 10, and each fits at every step of a ring.
#[test]
fn every_shift_of_a_convolutional_event_is_listed() -> Result<()> {
    let code = "kind = 'convolutional', k = 100, ending = 'tail-biting'";
    let words = codec(code).light_words(&Search::default().with_limit(2000))?;
    assert_eq!((words.min_distance(), words.multiplicity(), words.is_exact()), (10, 1100, true));
    Ok(())
}

/// This polar code is the Reed-Muller code RM(2, 5), and the masked CRC of a DCI makes a coset.
#[test]
fn polar_codes_are_searched_as_linear_codes() -> Result<()> {
    let search = Search::default().with_effort(0.01)?;
    let mut order = Vec::from_iter(0..32u32);
    order.sort_by_key(|input| input.count_ones());
    let words =
        codec(&format!("kind = 'polar', n = 32, design = {order:?}")).light_words(&search)?;
    assert_eq!((words.min_distance(), words.multiplicity(), words.is_exact()), (8, 620, true));
    let dci =
        |rnti| codec(&format!("kind = 'nr-polar', use = 'dci', k = 12, n = 108, rnti = {rnti}"));
    assert!(dci(0).light_words(&search)?.words().eq(dci(999).light_words(&search)?.words()));
    Ok(())
}

#[test]
fn events_lie_where_their_bits_are_sent() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pairs.qc");
    // Bit i equals bit i + 4.
    std::fs::write(&path, "2 1 4  0 0").unwrap();
    let code = format!("kind = 'ldpc', qc = '{}', shorten = 1, puncture = [1]", path.display());
    let sets = codec(&code).trapping_sets(&Search::default().with_effort(0.001)?)?;
    let supports: Vec<&[u32]> = sets.iter().map(|set| set.support()).collect();
    assert_eq!(supports, [&[3][..], &[0, 4], &[1, 5]]);
    assert!(codec("kind = 'bch'").error_events(&Default::default())?.is_empty());
    Ok(())
}
