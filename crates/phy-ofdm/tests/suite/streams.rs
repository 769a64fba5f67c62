//! The search through a stream, and tracking, on signals that are computed from their definition.

use std::f64::consts::TAU;

use phy_core::{Bit, Complex32, Complex64, Gaussian, NoiseVariance, Seed};
use phy_ofdm::{Dc, Detection, Layout, Offsets, PacketSearch, Preamble, Tracker};

const SIZE: usize = 128;
const PREFIX: usize = 9;

fn layout() -> Layout {
    Layout::guarded(SIZE, 28, 28, Dc::Used).unwrap()
}

fn qpsk(count: usize, seed: u64) -> Vec<Complex32> {
    let bits = Bit::random_vec(2 * count, &mut Seed::new(seed).stream(0));
    bits.chunks(2)
        .map(|pair| Complex32::new(pair[0].sign(), pair[1].sign()) / 2f32.sqrt())
        .collect()
}

fn preamble() -> Preamble {
    Preamble::new(layout().with_pilots(layout().carriers()).unwrap(), &qpsk(72, 1)).unwrap()
}

fn noise(length: usize, variance: f64, seed: u64) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; length];
    let mut gaussian = Gaussian::new(&mut Seed::new(seed).stream(0));
    gaussian.add_complex(&mut samples, NoiseVariance::new(variance).unwrap());
    samples
}

fn tone(frequency: f64, n: usize) -> Complex32 {
    Complex32::cis((TAU * (frequency * n as f64).fract()) as f32)
}

/// Preambles at `starts`, each followed by other signal, through an echo and 2.3 carriers off.
fn stream(starts: &[usize], length: usize, noise_variance: f64) -> Vec<Complex32> {
    let mut sent = vec![Complex32::ZERO; length];
    for &start in starts {
        let packet =
            [preamble().samples(PREFIX, 2).unwrap(), noise(400, 0.56, start as u64)].concat();
        sent[start..][..packet.len()].copy_from_slice(&packet);
    }
    let mut received = noise(length, noise_variance, 0);
    for (n, sample) in received.iter_mut().enumerate() {
        let echo = n.checked_sub(3).map_or(Complex32::ZERO, |n| sent[n] * Complex32::new(0.0, 0.6));
        *sample += (0.8 * sent[n] + echo) * tone(2.3 / SIZE as f64, n);
    }
    received
}

fn search(antennas: &[&[Complex32]], piece: usize) -> (Vec<Detection>, u64) {
    let mut search = PacketSearch::new(&preamble(), PREFIX, 2, 4.0, antennas.len()).unwrap();
    let mut found = Vec::new();
    for start in (0..antennas[0].len()).step_by(piece) {
        let parts = antennas.iter().flat_map(|samples| samples[start..].iter().take(piece));
        search.push(&parts.copied().collect::<Vec<_>>()).unwrap();
        found.extend(std::iter::from_fn(|| search.find().unwrap()));
    }
    search.finish();
    found.extend(std::iter::from_fn(|| search.find().unwrap()));
    (found, search.mirrored())
}

/// The first is at the stream's start, two are back to back, and the last ends the stream.
const STARTS: [usize; 5] = [0, 3001, 3666, 9000, 12_335];
const LENGTH: usize = 13_000;

fn assert_found(found: &[Detection]) {
    assert_eq!(found.len(), STARTS.len(), "{found:?}");
    for (found, start) in found.iter().zip(STARTS) {
        assert!((start.saturating_sub(6)..=start).contains(&(found.start as usize)), "{found:?}");
        assert!((found.frequency_offset - 2.3).abs() < 0.06, "{found:?}");
    }
}

#[test]
fn every_preamble_is_found_alike_in_pieces_of_any_size() {
    let received = stream(&STARTS, LENGTH, 0.3);
    let whole = search(&[&received], LENGTH);
    assert_found(&whole.0);
    for piece in [1, 100, 777] {
        assert_eq!(search(&[&received], piece), whole);
    }
}

#[test]
fn gain_dc_a_tone_and_a_deaf_antenna_do_not_hide_a_preamble() {
    let received = stream(&STARTS, LENGTH, 0.03);
    for gain in [1e-25, 1e25] {
        let shifted: Vec<_> =
            received.iter().map(|x| (x + Complex32::new(30.0, -50.0)) * gain).collect();
        assert_found(&search(&[&shifted], 1000).0);
    }
    let with_tone: Vec<_> =
        received.iter().enumerate().map(|(n, x)| x + 0.5 * tone(0.1, n)).collect();
    assert_found(&search(&[&with_tone], 1000).0);
    let silence = vec![Complex32::ZERO; LENGTH];
    assert_found(&search(&[&silence, &noise(LENGTH, 0.5, 5), &received], 1000).0);
}

#[test]
fn a_quiet_gap_of_any_length_after_a_strong_signal_hides_no_preamble() {
    let preamble = preamble().samples(PREFIX, 2).unwrap();
    let (mut received, mut starts) = (Vec::new(), Vec::new());
    for gap in (0..900).step_by(30) {
        received.extend((0..1500).map(|n| 0.3 * tone(0.1, n)));
        received.extend(noise(gap, 0.01, gap as u64));
        starts.push(received.len() as u64);
        received.extend(preamble.iter().copied().chain(noise(400, 0.56, 1)));
    }
    let found: Vec<u64> = search(&[&received], 4096).0.iter().map(|found| found.start).collect();
    let is_near = |(found, start): (&u64, &u64)| found.abs_diff(*start) <= PREFIX as u64;
    assert!(
        found.len() == starts.len() && found.iter().zip(&starts).all(is_near),
        "{found:?} {starts:?}"
    );
}

#[test]
fn a_long_preamble_at_the_very_start_is_not_taken_a_symbol_late() {
    let mut search = PacketSearch::new(&preamble(), PREFIX, 15, 1.0, 1).unwrap();
    search.push(&preamble().samples(PREFIX, 15).unwrap()).unwrap();
    search.push(&[Complex32::ZERO; 4000]).unwrap();
    assert_eq!(search.find().unwrap().map(|found| found.start), Some(0));
}

#[test]
fn a_mirrored_stream_is_counted_and_not_detected() {
    let swapped: Vec<_> =
        stream(&STARTS, LENGTH, 0.03).iter().map(|x| Complex32::new(x.im, x.re)).collect();
    assert_eq!(search(&[&swapped], 1000), (vec![], STARTS.len() as u64));
}

#[test]
fn noise_silence_tones_and_other_repetitions_are_no_preambles() {
    let white = noise(200_000, 1.0, 7);
    let narrow = white.windows(20).take(50_000).map(|samples| samples.iter().sum());
    let tones = (0..20_000).map(|n| tone(4.0 / 128.0, n) + tone(-0.137, n) * (n / 700 % 2) as f32);
    let noisy_tones = tones.clone().zip(&white).map(|(tones, noise)| tones + noise);
    let repeated = white.chunks(SIZE).take(150).flat_map(|symbol| symbol.repeat(3));
    let mut received = white.clone();
    received.extend([Complex32::ZERO; 2000].into_iter().chain([Complex32::ONE; 2000]));
    received.extend(narrow.chain(tones).chain(noisy_tones).chain(repeated));
    assert_eq!(search(&[&received], 4096), (vec![], 0));
}

#[test]
fn tracking_holds_the_cells_of_a_long_packet_still() {
    // The clock drifts by 11 samples, which is more than the prefix.
    let (symbols, frequency, clock) = (400, 0.0181, -2e-4);
    let length = SIZE + PREFIX;
    let (cells, layout) = (qpsk(72 * symbols, 2), layout());
    let mut received = noise(symbols * length, 1e-3, 3);
    for (n, sample) in received.iter_mut().enumerate() {
        let time = (n as f64 / (1.0 + clock) - 4.0).max(0.0);
        let Some(symbol) = cells.chunks(72).nth(time as usize / length) else { continue };
        let within = time % length as f64 - PREFIX as f64;
        for (cell, &carrier) in symbol.iter().zip(layout.carriers()) {
            let turn = Complex64::cis(TAU * f64::from(carrier) * within / SIZE as f64)
                / (SIZE as f64).sqrt();
            *sample += cell * Complex32::new(turn.re as f32, turn.im as f32) * tone(frequency, n);
        }
    }

    let mut tracker = Tracker::new(&layout).unwrap();
    let mut offsets = Offsets::new(0.018, 1e-3).unwrap();
    let sent = |symbol: usize| &cells[72 * symbol..][..72];
    let position = |symbol: usize| symbol * length + PREFIX;
    for later in (7..symbols).step_by(7) {
        let known: Vec<_> =
            sent(later - 7).iter().zip(sent(later)).map(|(a, b)| a * b.conj()).collect();
        tracker
            .compare(&mut offsets, &[&received], [later - 7, later].map(position), &known)
            .unwrap();
    }
    assert!((offsets.clock() - clock).abs() < 1e-6, "{offsets:?}");
    let [first, last] = [0, symbols - 1].map(|symbol| {
        let mut found = vec![Complex32::ZERO; 72];
        tracker.demodulate(&offsets, &received, position(symbol), &mut found).unwrap();
        found.iter().zip(sent(symbol)).map(|(y, x)| y / x).collect::<Vec<_>>()
    });
    // Noise alone gives 0.002.
    let change = first.iter().zip(&last).map(|(a, b)| (a - b).norm_sqr()).sum::<f32>() / 72.0;
    assert!(change < 0.005, "{change}");
}
