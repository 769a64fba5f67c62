use phy_core::strategies::config;
use phy_core::{Bit, Setup};
use phy_fec::convolutional::{self, Ending};
use phy_fec::distance::{LightWords, LinearCode, Search};
use phy_fec::ldpc::{self, QuasiCyclic};
use phy_fec::strategies::{ldpc_code, trellis};
use phy_fec::{Error, Result, bch};
use proptest::prelude::*;
use proptest::sample::select;

use crate::every_message;

struct Encoded<E> {
    k: usize,
    n: usize,
    encode: E,
}

impl<E: FnMut(&[Bit], &mut [Bit]) -> Result<()>> LinearCode for Encoded<E> {
    type Error = Error;

    fn k(&self) -> usize {
        self.k
    }

    fn n(&self) -> usize {
        self.n
    }

    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        (self.encode)(messages, codewords)
    }
}

fn search_ldpc(code: &ldpc::Code, search: &Search) -> Result<LightWords> {
    let mut encoder = ldpc::Encoder::new(code);
    let encode = |messages: &[Bit], words: &mut [Bit]| encoder.encode(messages, words);
    search.codewords(&mut Encoded { k: code.k(), n: code.n(), encode })
}

/// Checks that a search lists exactly the code's words, below the weight that it claims.
fn assert_complete(found: &LightWords, words: &[Bit], n: usize) {
    let support = |word: &[Bit]| (0..n as u32).filter(|&i| word[i as usize] == Bit::One).collect();
    let mut all: Vec<Vec<u32>> = words.chunks(n).skip(1).map(support).collect();
    all.sort_by_key(|support| (support.len(), support.clone()));
    assert_eq!(found.min_distance(), all[0].len());
    assert_eq!(found.is_exact(), !all[0].is_empty());
    if found.is_exact() {
        let is_claimed = |support: &&[u32]| support.len() < found.complete_below();
        let listed = found.words().map(|word| word.support()).filter(is_claimed);
        assert!(listed.eq(all.iter().map(Vec::as_slice).filter(is_claimed)));
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn enumeration_equals_exhaustive_search(code in ldpc_code(30)) {
        if code.k() <= 14 {
            let words = ldpc::Encoder::new(&code).encode_vec(&every_message(code.k()))?;
            assert_complete(&search_ldpc(&code, &Search::default())?, &words, code.n());
        }
    }

    #[test]
    fn the_trellis_walk_equals_exhaustive_search(
        trellis in trellis(4, 3),
        ending in select(Vec::from_iter(Ending::all())),
        k in 1usize..=10,
    ) {
        let mut flags = vec![Bit::One; 2 * trellis.outputs()];
        flags[0] = Bit::from(trellis.outputs() == 1);
        let pattern = convolutional::Puncturing::from_vector(&flags, trellis.outputs())?;
        if let Ok(code) = convolutional::Code::punctured(trellis, pattern, ending, k) {
            let words = convolutional::Encoder::new(&code).encode_vec(&every_message(k))?;
            assert_complete(&Search::default().convolutional(&code)?, &words, code.n());
        }
    }
}

/// The weights are those of MacWilliams and Sloane's tables.
#[test]
fn short_bch_codes_have_their_known_weights() -> Result<()> {
    for (n, k, spectrum) in [(31, 16, [(7, 155), (8, 465)]), (63, 51, [(5, 1890), (6, 18270)])] {
        let mut encoder = bch::Encoder::new(&bch::Code::new(n, k)?);
        let encode = |messages: &[Bit], words: &mut [Bit]| encoder.encode(messages, words);
        let found =
            Search::default().with_effort(0.02)?.codewords(&mut Encoded { k, n, encode })?;
        assert!(
            found.is_exact() && found.spectrum().starts_with(&spectrum),
            "{:?}",
            found.spectrum()
        );
    }
    Ok(())
}

/// The distance and the trapping sets are those of Declercq, Vasić and others.
#[test]
fn tanners_code_has_distance_20_and_its_known_trapping_sets() -> Result<()> {
    let file = QuasiCyclic::from_qc("5 3 31  1 2 4 8 16  5 10 20 9 18  25 19 7 14 28")?;
    let search = Search::default().with_effort(0.02)?;
    let words = search_ldpc(&ldpc::Code::new(file.matrix().clone())?, &search)?;
    assert_eq!((words.min_distance(), words.is_exact()), (20, false));
    assert!((8..20).contains(&words.lower_bound()));

    let sets = search.trapping_sets(file.matrix())?;
    let count =
        |a, b| sets.iter().filter(|set| (set.weight(), set.unsatisfied()) == (a, b)).count();
    assert_eq!([count(4, 4), count(5, 3), count(8, 2)], [465, 155, 465]);
    for set in &sets {
        let word: Vec<Bit> = (0..155).map(|i| Bit::from(set.support().contains(&i))).collect();
        assert_eq!(file.matrix().failed_checks(&word)?, set.unsatisfied());
    }
    let impatient = search.with_setup(Setup::new(|_, _| std::ops::ControlFlow::Break(())));
    assert!(impatient.trapping_sets(file.matrix()).is_err());
    Ok(())
}

#[test]
fn a_list_that_overflows_is_not_exact() -> Result<()> {
    let even = ldpc::Code::new(ldpc::ParityCheck::from_rows(20, std::iter::once(0..20))?)?;
    let search = Search::default().with_effort(0.001)?;
    let [all, some] = [190, 189].map(|limit| search_ldpc(&even, &search.clone().with_limit(limit)));
    assert!(all?.is_exact() && !some?.is_exact());
    Ok(())
}
