//! The search for cells in a stream.

use std::f64::consts::TAU;

use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
use phy_modem::packet::StreamReceiver;
use phy_nr::ssb::{Block, Candidates, CellSearch, Config, Detection, SearchConfig, Transmitter};

use crate::ssb::some_mib;

/// The rate of a search at 30 kHz, and the start of its first candidate and the length of a block.
const RATE: f64 = 11.52e6;
const FIRST: usize = 855 - 27;
const LENGTH: usize = 4 * 411;

/// The first millisecond of a cell at 30 kHz.
fn sent(blocks: &[Block]) -> Vec<Complex32> {
    let config = Config::new(30e3).with_carrier(3_512.64e6);
    Transmitter::new(&config).unwrap().half_frame(blocks).unwrap()[..11_520].to_vec()
}

fn turn(cycles: f64) -> Complex32 {
    Complex32::cis((TAU * cycles.fract()) as f32)
}

/// Adds a path with a delay in samples and a shift in Hz.
fn add_path(stream: &mut [Complex32], sent: &[Complex32], gain: f32, delay: usize, hz: f64) {
    for (n, (sum, sample)) in stream[delay..].iter_mut().zip(sent).enumerate() {
        *sum += sample * gain * turn(hz * n as f64 / RATE);
    }
}

fn noise(length: usize, variance: f64, seed: u64) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; length];
    Gaussian::new(&mut Seed::new(seed).stream(0))
        .add_complex(&mut samples, NoiseVariance::new(variance).unwrap());
    samples
}

fn at_30_khz() -> CellSearch {
    CellSearch::new(&SearchConfig::new(&[30e3])).unwrap()
}

fn find_in_pieces(search: &mut CellSearch, stream: &[Complex32], piece: usize) -> Vec<Detection> {
    let mut found = Vec::new();
    for piece in stream.chunks(piece).map(Some).chain([None]) {
        match piece {
            Some(piece) => search.push(piece).unwrap(),
            None => search.finish(),
        }
        found.extend(std::iter::from_fn(|| search.next_block().unwrap()));
    }
    found
}

fn find(search: &mut CellSearch, stream: &[Complex32]) -> Vec<Block> {
    find_in_pieces(search, stream, usize::MAX).iter().map(|found| found.block).collect()
}

#[test]
fn every_candidate_of_every_spacing_is_found_in_order() {
    for (spacings, spacing_hz, fft_size) in [
        ([15e3, 30e3], 15e3, 768),
        ([15e3, 30e3], 30e3, 384),
        ([120e3, 240e3], 120e3, 768),
        ([120e3, 240e3], 240e3, 384),
    ] {
        for &candidates in Candidates::at(spacing_hz) {
            let mut mib = some_mib();
            mib.k_ssb = if candidates == Candidates::SixtyFour { 11 } else { 23 };
            let first = Block::new(1007).with_sfn(678).with_second_half(true).with_mib(mib);
            let blocks: Vec<_> = (0..candidates.count()).map(|i| first.with_index(i)).collect();
            let config = Config::new(spacing_hz).with_candidates(candidates).with_carrier(2.1e9);
            let mut transmitter = Transmitter::new(&config.with_fft_size(fft_size)).unwrap();
            let settings = SearchConfig::new(&spacings).with_max_offset(0.0);
            let stream = transmitter.half_frame(&blocks).unwrap();
            assert_eq!(find(&mut CellSearch::new(&settings).unwrap(), &stream), blocks);
        }
    }
}

#[test]
fn offsets_echoes_a_tone_and_the_scale_need_not_be_known() {
    let block = Block::new(321).with_sfn(5);
    let mut clean = sent(&[block]);
    for (symbol, samples) in clean[FIRST..].chunks_mut(411).enumerate() {
        samples.iter_mut().for_each(|sample| *sample *= turn(0.37 * (symbol * symbol) as f64));
    }
    for (seed, (hz, scale)) in [(-155e3, 1e-25), (15e3, 1.0), (141e3, 1e25)].into_iter().enumerate()
    {
        let mut stream = noise(9000, 0.5, seed as u64);
        add_path(&mut stream, &clean, 0.5, 2994, hz);
        add_path(&mut stream, &clean, 1.0, 3000, hz);
        add_path(&mut stream, &clean, -0.5, 3015, hz);
        for (n, sample) in stream.iter_mut().enumerate() {
            *sample = (*sample + 30.0 + 10.0 * turn(0.0731 * n as f64)) * scale;
        }
        let found = find_in_pieces(&mut at_30_khz(), &stream, 1 + 700 * seed);
        let [Detection { block: read, start, offset_hz, snr_db, .. }] = found[..] else {
            panic!("{found:?}")
        };
        assert_eq!(read, block);
        assert!(start.abs_diff(3000 + FIRST as u64) <= 1, "{start}");
        assert!((offset_hz - hz).abs() < 1e3, "{offset_hz}");
        assert!((snr_db - 4.8).abs() < 1.0, "{snr_db}");
    }
}

#[test]
fn a_cell_is_found_under_one_that_is_20_db_stronger() {
    let strong = Block::new(30);
    // With the same PSS at the same time, and with another PSS before and after.
    for (pci, delay, hz) in [(42, 2000, 0.0), (31, 1100, 50e3), (32, 2700, -9e3)] {
        let weak = Block::new(pci).with_sfn(9);
        let mut stream = noise(8000, 1e-3, 1);
        add_path(&mut stream, &sent(&[strong]), 1.0, 2000, 0.0);
        add_path(&mut stream, &sent(&[weak]), 0.1, delay, hz);
        let mut found = find(&mut at_30_khz(), &stream);
        found.sort_by_key(|block| block.pci);
        assert_eq!(found, [strong, weak]);
    }
}

#[test]
fn antennas_add_up() {
    let block = Block::new(99);
    let clean = sent(&[block]);
    // Each antenna has −10 dB, at which one alone seldom decodes.
    for seed in 0..4 {
        let mut stream = noise(4 * 4000, 10.0, seed);
        for (samples, gain) in stream.chunks_mut(4000).zip([1.0, -1.0, 1.0, -1.0]) {
            add_path(samples, &clean[..3000], gain, 100, 40e3);
        }
        let mut search = CellSearch::new(&SearchConfig::new(&[30e3]).with_rx(4)).unwrap();
        assert_eq!(find(&mut search, &stream), [block]);
    }
}

#[test]
fn a_cut_stream_gives_the_blocks_that_are_whole() {
    let blocks = [0, 1].map(|index| Block::new(5).with_index(index));
    let stream = sent(&blocks);
    let end = FIRST + 6 * 411 + LENGTH;
    assert_eq!(find(&mut at_30_khz(), &stream[FIRST..end]), blocks);
    assert_eq!(find(&mut at_30_khz(), &stream[FIRST + 500..]), blocks[1..]);
    let mut search = at_30_khz();
    assert_eq!(find(&mut search, &stream[..end - 100]), blocks[..1]);
    assert_eq!(search.misses().cut, 1);
}

#[test]
fn a_mirrored_cell_is_a_miss() {
    let stream: Vec<_> = sent(&[Block::new(5)]).iter().map(Complex32::conj).collect();
    let mut search = at_30_khz();
    assert_eq!(find(&mut search, &stream), []);
    assert_eq!(search.misses().mirrored, 1);
}

#[test]
fn noise_tones_and_silence_hold_no_cell() {
    let mut stream = noise(300_000, 1.0, 1);
    stream[100_000..150_000].fill(Complex32::ZERO);
    add_path(&mut stream, &[Complex32::ONE; 100_000], 50.0, 130_000, 123e3);
    assert_eq!(find_in_pieces(&mut at_30_khz(), &stream, 5000), []);
    assert_eq!(find(&mut at_30_khz(), &[]), []);
}

#[test]
fn the_equalised_symbols_are_qpsk() {
    let mut stream = noise(4000, 1e-4, 1);
    add_path(&mut stream, &sent(&[Block::new(6)]), 1.0, 0, 70e3);
    let mut search = at_30_khz();
    search.keep_symbols();
    let seen = find_in_pieces(&mut search, &stream, 4000).remove(0).equalised.unwrap();
    assert_eq!((seen.symbols.len(), seen.shape), (432, [1, 1, 240]));
    let errors = seen.symbols.iter().map(|symbol| (symbol.powu(4) + 1.0).norm());
    assert!(errors.sum::<f32>() / 432.0 < 0.1);
}

#[test]
fn bad_settings_and_samples_are_refused() {
    let usual = SearchConfig::new(&[30e3]);
    for config in [
        SearchConfig::new(&[]),
        SearchConfig::new(&[60e3]),
        SearchConfig::new(&[15e3, 120e3]),
        usual.clone().with_rx(0),
        usual.clone().with_max_offset(f64::NAN),
        usual.with_max_offset(2e6),
    ] {
        assert!(CellSearch::new(&config).is_err(), "{config:?}");
    }
    assert!(at_30_khz().push(&[Complex32::new(f32::NAN, 0.0)]).is_err());
}
