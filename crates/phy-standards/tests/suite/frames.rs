//! CCSDS's frames, from soft symbols.

use phy_core::special::from_db;
use phy_core::{Bit, Gaussian, RngExt, Seed};
use phy_fec::reed_solomon::Basis;
use phy_standards::ccsds::frames::{Convolutional, Decoder, Encoder, Frame, Settings};
use phy_standards::strategies::frame_settings;
use proptest::prelude::*;

fn uncoded() -> Settings {
    let mut settings = Settings::default();
    settings.convolutional = Convolutional::None;
    settings
}

/// Random frames, and their symbols.
fn send(settings: &Settings, frames: usize, seed: u64) -> (Vec<Vec<u8>>, Vec<f32>) {
    let mut rng = Seed::new(seed).stream(0);
    let mut encoder = Encoder::new(settings).unwrap();
    let mut random = |_| (0..settings.frame_bytes()).map(|_| rng.random()).collect();
    let data: Vec<Vec<u8>> = (0..frames).map(&mut random).collect();
    let bits = data.iter().flat_map(|frame| encoder.encode(frame).unwrap());
    let symbols = bits.map(Bit::sign).collect();
    (data, symbols)
}

fn add_noise(symbols: &mut [f32], esn0_db: f64, seed: u64) {
    let deviation = (from_db(-esn0_db) / 2.0).sqrt() as f32;
    Gaussian::new(&mut Seed::new(seed).stream(0)).add(symbols, deviation);
}

fn receive(settings: &Settings, symbols: &[f32], piece: usize) -> Vec<Frame> {
    let mut decoder = Decoder::new(settings).unwrap();
    let mut frames = Vec::new();
    for symbols in symbols.chunks(piece) {
        decoder.push(symbols).unwrap();
        frames.extend(std::iter::from_fn(|| decoder.next_frame().unwrap()));
    }
    decoder.finish().unwrap();
    frames.extend(std::iter::from_fn(|| decoder.next_frame().unwrap()));
    frames
}

fn good(settings: &Settings, symbols: &[f32]) -> Vec<Vec<u8>> {
    receive(settings, symbols, 5000).into_iter().filter_map(|frame| frame.data).collect()
}

#[test]
fn a_frame_of_zeros_shows_the_standards_marker_and_sequence() {
    let bits = Encoder::new(&uncoded()).unwrap().encode(&[0; 223]).unwrap();
    assert_eq!(Bit::pack_vec(&bits)[..9], [0x1a, 0xcf, 0xfc, 0x1d, 0xff, 0x48, 0x0e, 0xc0, 0x9a]);
}

#[test]
fn the_inner_code_runs_on_as_one_long_codeword() {
    for rate in ["1/2", "2/3", "3/4", "5/6", "7/8"] {
        let mut settings = Settings::default();
        settings.punctured = Some(rate.parse().unwrap());
        let plain: Vec<Bit> =
            send(&uncoded(), 3, 1).1.iter().map(|&x| Bit::from(x < 0.0)).collect();
        let ending = phy_fec::convolutional::Ending::Truncated;
        let code = phy_standards::ccsds::convolutional(rate.parse().unwrap(), ending, plain.len());
        let whole =
            phy_fec::convolutional::Encoder::new(&code.unwrap()).encode_vec(&plain).unwrap();
        assert!(send(&settings, 3, 1).1.into_iter().eq(whole.into_iter().map(Bit::sign)), "{rate}");
    }
}

proptest! {
    #![proptest_config(phy_core::strategies::config(40))]

    #[test]
    fn frames_come_back_at_any_start_scale_and_polarity_and_in_any_pieces(
        settings in frame_settings(),
        (start, piece) in (0..3000usize, 1..9000usize),
        exponent in -30..30,
        sign in prop::sample::select(vec![1.0, -1.0]),
    ) {
        let (data, sent) = send(&settings, 3, start as u64);
        let mut symbols = [vec![0.0; start], sent].concat();
        add_noise(&mut symbols, 9.0, 2);
        symbols.iter_mut().for_each(|symbol| *symbol *= sign * 10f32.powi(exponent));
        let frames = receive(&settings, &symbols, piece);
        prop_assert!(frames[0].start.abs_diff(start as u64) <= 1);
        prop_assert_eq!(frames[0].is_inverted, sign < 0.0 && !settings.differential);
        prop_assert_eq!(frames.into_iter().flat_map(|frame| frame.data).collect::<Vec<_>>(), data);
    }

    #[test]
    fn a_stream_cut_anywhere_gives_the_frames_that_are_whole(from in 0..12432usize, length in 0..12432usize) {
        let settings = Settings::default();
        let (data, symbols) = send(&settings, 3, 3);
        let to = symbols.len().min(from + length);
        let found = good(&settings, &symbols[from..to]);
        for (index, frame) in data.iter().enumerate() {
            let (start, end) = (4144 * index, 4144 * (index + 1));
            prop_assert!(found.contains(frame) || start < from || end > to);
        }
        prop_assert!(found.iter().all(|frame| data.contains(frame)));
    }
}

/// At an Eb/N0 of 2.5 dB the inner code leaves about 1% of the bytes wrong, and the outer corrects 6%.
#[test]
fn the_concatenated_code_works_near_its_threshold_and_measures_the_snr() {
    let mut settings = Settings::default();
    settings.depth = 5;
    let esn0_db = 2.5 + 10.0 * (0.5 * 223.0 / 255.0f64).log10();
    let (data, mut symbols) = send(&settings, 20, 4);
    add_noise(&mut symbols, esn0_db, 5);
    let frames = receive(&settings, &symbols, 4096);
    let snr_db = frames.iter().map(|frame| frame.snr_db).sum::<f64>() / frames.len() as f64;
    assert!((snr_db - esn0_db).abs() < 0.2, "{snr_db}");
    assert_eq!(frames.into_iter().flat_map(|frame| frame.data).collect::<Vec<_>>(), data);
}

#[test]
fn an_offset_a_slip_and_a_change_of_polarity_lose_no_frame() {
    for settings in [Settings::default(), uncoded()] {
        let (data, mut symbols) = send(&settings, 4, 6);
        let length = symbols.len() / 4;
        symbols[2 * length..].iter_mut().for_each(|symbol| *symbol = -*symbol);
        symbols.insert(length, 1.0);
        symbols.remove(3 * length - 3);
        add_noise(&mut symbols, 8.0, 7);
        symbols.iter_mut().for_each(|symbol| *symbol += 1.5);
        assert_eq!(good(&settings, &symbols), data);
    }
}

#[test]
fn a_block_that_is_read_some_bytes_off_is_no_frame() {
    let settings = uncoded();
    let (data, symbols) = send(&settings, 2, 8);
    let (first, second) = symbols.split_at(symbols.len() / 2);
    // A damaged marker, and a few more bytes, come before the true one.
    let mut decoy = [&second[..32], &first[100..116]].concat();
    decoy[..2].iter_mut().for_each(|symbol| *symbol = -*symbol);
    assert_eq!(good(&settings, &[&decoy, second].concat()), data[1..]);
    assert_eq!(good(&settings, &[first, &decoy, second].concat()), data);

    // One in 256 such blocks has a first byte that needs no correction.
    for byte in 0..=255 {
        let bits: Vec<f32> = Bit::unpack_vec(&[byte]).into_iter().map(Bit::sign).collect();
        decoy[32..40].copy_from_slice(&bits);
        assert_eq!(good(&settings, &[&decoy, second].concat()), data[1..]);
    }
}

#[test]
fn the_randomisers_sequence_between_frames_is_no_frame() {
    let settings = uncoded();
    let zeros = Encoder::new(&settings).unwrap().encode(&[0; 223]).unwrap();
    let (data, frame) = send(&settings, 1, 11);
    for start in 0..255 {
        let fill = zeros[32..][..255].iter().cycle().skip(start).take(2200).map(|bit| bit.sign());
        let symbols: Vec<f32> = frame.iter().copied().chain(fill).collect();
        assert_eq!(good(&settings, &symbols), data, "{start}");
    }
}

#[test]
fn quiet_frames_are_found_between_loud_ones() {
    for settings in [Settings::default(), uncoded()] {
        let (data, mut symbols) = send(&settings, 12, 12);
        add_noise(&mut symbols, 8.0, 13);
        let length = symbols.len() / 12;
        symbols.chunks_mut(length).step_by(2).flatten().for_each(|symbol| *symbol *= 300.0);
        assert_eq!(good(&settings, &symbols), data);
    }
}

#[test]
fn noise_and_a_marker_before_silence_or_an_idle_pattern_give_no_frame() {
    let mut weakest = uncoded();
    weakest.parity = 16;
    weakest.k = 239;
    weakest.basis = Basis::Conventional;
    let mut plain = uncoded();
    plain.randomiser = false;
    let marker = &send(&uncoded(), 1, 9).1[..32];
    for (settings, idle) in [(&weakest, 1.0), (&uncoded(), -1.0), (&uncoded(), 0.0), (&plain, 0.0)]
    {
        let frames = receive(settings, &[marker, &[idle; 3000]].concat(), 1000);
        assert!(matches!(&frames[..], [Frame { data: None, .. }]), "{settings:?}");
    }
    let mut noise = vec![0.0; 2_000_000];
    add_noise(&mut noise, 0.0, 10);
    assert_eq!(receive(&weakest, &noise, 1 << 16), []);
}

#[test]
fn bad_settings_and_symbols_are_refused_by_name() {
    let refusal = |change: fn(&mut Settings)| {
        let mut settings = uncoded();
        change(&mut settings);
        Decoder::new(&settings).unwrap_err().to_string()
    };
    assert!(refusal(|settings| settings.depth = 0).starts_with("depth"));
    assert!(refusal(|settings| settings.k = usize::MAX).starts_with("k"));
    assert!(refusal(|settings| settings.parity = 20).starts_with("parity"));
    assert!(refusal(|settings| settings.punctured = "3/4".parse().ok()).starts_with("rate"));
    assert!(Decoder::new(&uncoded()).unwrap().push(&[f32::NAN]).is_err());
}
