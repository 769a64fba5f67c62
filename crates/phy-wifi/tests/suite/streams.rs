//! Streams of many packets, and of things that are none.

use phy_core::{Bit, Complex32, Seed};
use phy_modem::packet::StreamReceiver;
use phy_wifi::{Header, mac};

use crate::*;

/// Packets without gaps whose powers differ by up to 40 dB; their frames; and where each ends.
fn back_to_back() -> (Vec<Complex32>, Vec<Vec<u8>>, Vec<usize>) {
    let packets = [
        (legacy(54), 14, 100.0),
        (legacy(6), 14, 1.0),
        (ht(7).with_short_gi(true).unwrap(), 200, 30.0),
        (legacy(24), 32, 1.0),
        (ht(2), 60, 100.0),
    ];
    let (mut stream, mut frames, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    for (seed, (mode, bytes, gain)) in (0..).zip(packets) {
        let frame = frame(bytes, seed);
        stream.extend(shifted(&scaled(&send(mode, &frame), gain), 60e3 * seed as f64 - 120e3));
        frames.push(frame);
        ends.push(stream.len());
    }
    (noisy(stream, 20.0, 0), frames, ends)
}

#[test]
fn pieces_of_any_size_give_the_same_packets() {
    let (stream, frames, _) = back_to_back();
    let whole = drain(&mut receiver(1), &stream);
    assert!(whole.iter().map(|packet| packet.bytes()).eq(&frames));
    for size in [1, 37, 1000] {
        let mut receiver = receiver(1);
        let mut packets = Vec::new();
        for piece in stream.chunks(size) {
            receiver.push(piece).unwrap();
            packets.extend(std::iter::from_fn(|| receiver.receive().unwrap()));
        }
        packets.extend(drain(&mut receiver, &[]));
        assert!(packets == whole, "{size}");
    }
}

#[test]
fn a_stream_cut_anywhere_gives_the_packets_that_are_whole() {
    let (stream, frames, ends) = back_to_back();
    for cut in (0..stream.len()).step_by(29).chain(ends.clone()) {
        let whole = ends.iter().filter(|&&end| end <= cut).count();
        let packets = drain(&mut receiver(1), &stream[..cut]);
        assert!(packets.iter().all(|packet| packet.payload.is_some()), "up to {cut}");
        assert!(
            packets.iter().map(|packet| packet.bytes()).take(whole).eq(&frames[..whole]),
            "up to {cut}"
        );
        let after = &frames[frames.len().min(whole + 1)..];
        assert!(receive(1, &stream[cut..]).ends_with(after), "from {cut}");
    }
}

#[test]
fn a_header_that_claims_too_much_hides_nothing() {
    let (stream, frames, _) = back_to_back();
    for silence in [0, 120_000] {
        let broken_off = &send(legacy(6), &frame(4095, 0))[..700];
        let all = [broken_off, &stream, &vec![Complex32::ZERO; silence]].concat();
        assert!(receive(1, &all) == frames);
    }
}

#[test]
fn an_aggregate_gives_its_frames_around_a_damaged_one() {
    let frames: Vec<_> = (0..4).map(|seed| frame(201 + seed as usize, seed)).collect();
    let mut psdu =
        mac::aggregate(&[&frames[0][..], &[], &frames[1], &frames[2], &frames[3]]).unwrap();
    let header = Header::new(ht(4), psdu.len()).unwrap().with_aggregation(true).unwrap();
    assert!(receive(1, &transmit(&header, &psdu)) == frames);
    // The second frame's delimiter, and a byte of the third.
    psdu[212] ^= 0x40;
    psdu[500] ^= 1;
    let packets = drain(&mut receiver(1), &transmit(&header, &psdu));
    assert!(packets.iter().map(|packet| packet.bytes()).eq([&frames[0][..], &[], &frames[3]]));
}

#[test]
fn an_aggregate_shows_a_lost_delimiter_and_outlives_a_cut() {
    let frames: Vec<_> = (0..4).map(|seed| frame(400, seed)).collect();
    let mut psdu = mac::aggregate(&frames).unwrap();
    let header = Header::new(ht(4), psdu.len()).unwrap().with_aggregation(true).unwrap();
    let samples = noisy(transmit(&header, &psdu), 30.0, 0);
    let mut cut = receiver(1);
    let packets = drain(&mut cut, &samples[..samples.len() - 300]);
    assert!(packets.iter().map(|packet| packet.bytes()).eq(&frames[..3]));
    assert_eq!(cut.misses().cut, 1);

    psdu[404] ^= 0x40;
    let packets = drain(&mut receiver(1), &transmit(&header, &psdu));
    assert!(packets.iter().map(|packet| packet.bytes()).eq([
        &frames[0][..],
        &frames[2],
        &frames[3],
        &[]
    ]));
}

#[test]
fn two_streams_on_one_antenna_fail_once_and_say_why() {
    let sent = send(ht(12), &frame(300, 0));
    let (first, second) = sent.split_at(sent.len() / 2);
    let summed: Vec<Complex32> = first.iter().zip(second).map(|(a, b)| a + b).collect();
    let mut receiver = receiver(1);
    let packets = drain(&mut receiver, &noisy(padded(&summed).repeat(10), 30.0, 0));
    assert_eq!(packets.len(), 10);
    assert!(receiver.advice().unwrap().starts_with("record two antennas, since 10 packet(s)"));
}

/// Their symbols are taken from packets that we can send: a BPSK symbol at 400 in a legacy one, and
/// the turned ones at 400 and 480 in an HT one.
#[test]
fn greenfield_and_later_formats_are_skipped() {
    let good = frame(100, 0);
    let base = send(legacy(6), &good);
    let mixed = send(ht(0), &good);
    let greenfield = [&base[..320], &mixed[400..]].concat();
    let vht = [&base[..480], &mixed[480..]].concat();
    let he = [&base[..400], &base[320..400], &base[480..]].concat();
    let mut receiver = receiver(1);
    let packets = drain(&mut receiver, &noisy([greenfield, vht, he, base].concat(), 15.0, 0));
    assert!(packets.iter().map(|packet| packet.bytes()).eq([&good[..]]));
    assert_eq!(receiver.skipped(), 3);
}

#[test]
fn noise_tones_and_barker_chips_are_no_packets_and_hide_none() {
    let barker = [1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
    let bits = Bit::random_vec(1000, &mut Seed::new(0).stream(0));
    let chip = |n: usize| Complex32::from(10.0 * bits[n / 20].sign() * barker[n % 20 * 11 / 20]);
    let mut junk: Vec<Complex32> = vec![Complex32::ZERO; 500_000];
    for (hz, amplitude) in [(1.25e6, 0.1), (0.0, 5.0), (-2.5e6, 10.0), (3.333e6, 1.0)] {
        junk.extend(shifted(&vec![amplitude.into(); 50_000], hz));
    }
    junk.extend((0..20_000).map(chip));
    let good = frame(100, 0);
    junk.extend(send(legacy(12), &good));
    let packets = drain(&mut receiver(1), &noisy(junk, 15.0, 0));
    assert!(packets.iter().map(|packet| packet.bytes()).eq([&good[..]]));
}

#[test]
fn a_weak_tone_in_the_silence_does_not_mask_the_next_packet() {
    let good = frame(14, 0);
    let packet = send(legacy(24), &good);
    let gaps = (0..30).map(|index| vec![Complex32::ZERO; 40 + 23 * index]);
    let stream: Vec<Complex32> = gaps.flat_map(|gap| [gap, packet.clone()].concat()).collect();
    let tone = shifted(&vec![0.02.into(); stream.len()], -5e6);
    let sum = stream.iter().zip(tone).map(|(sample, tone)| sample + tone).collect();
    assert_eq!(receive(1, &noisy(sum, 50.0, 0)).len(), 30);
}

#[test]
fn swapped_i_and_q_are_counted_and_a_nan_is_refused() {
    let mirrored: Vec<_> = back_to_back().0.iter().map(Complex32::conj).collect();
    let mut receiver = receiver(1);
    assert!(receiver.push(&[Complex32::new(f32::NAN, 0.0)]).is_err());
    assert!(drain(&mut receiver, &mirrored).is_empty());
    assert_eq!(receiver.misses().mirrored, 5);
}
