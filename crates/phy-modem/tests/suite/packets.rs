//! Packets from end to end, with no scenario and no simulator.

use std::f64::consts::TAU;
use std::io::Cursor;

use chanest::{Method, Settings};
use mimo_stbc::Algorithm;
use phy_core::{Complex32, Gaussian, Modulation, NoiseVariance, Seed};
use phy_fec::convolutional::{Code, Encoder, Ending, Viterbi};
use phy_fec::{Interleaver, Octal, Precision, Trellis};
use phy_modem::packet::{
    Collector, Packet, PacketFormat, PacketReceiver, PacketTransmitter, Piece, StreamReceiver,
};
use phy_modem::{Format, SlotReceiver};
use phy_ofdm::{Dc, Layout, ResourceGrid};

struct Link {
    format: PacketFormat,
    code: Code,
}

impl Link {
    /// A code of rate 1/2 and `k` bits, on 72 carriers.
    fn new(k: usize, modulation: Modulation, pilot_symbols: &[usize]) -> Self {
        let layout = Layout::guarded(128, 28, 28, Dc::Used).unwrap();
        let grid = ResourceGrid::new(&layout, 14, 1)
            .unwrap()
            .with_pilot_symbols(pilot_symbols, 1)
            .unwrap();
        let slots = Format::ofdm(grid, 9, modulation).unwrap();
        let trellis = Trellis::feedforward(&[Octal(133), Octal(171)]).unwrap();
        let code = Code::new(trellis, Ending::TailBiting, k).unwrap();
        let interleaver =
            Interleaver::random(slots.frame_bits(2 * k), &mut Seed::new(1).stream(0)).unwrap();
        let format =
            PacketFormat::new(&slots, k, 2 * k).unwrap().with_interleaver(interleaver).unwrap();
        Self { format, code }
    }

    fn usual() -> Self {
        Self::new(864, Modulation::QPSK, &[2, 11])
    }

    fn pieces(&self, message: &[u8]) -> Vec<Piece> {
        self.format.pieces(Cursor::new(message.to_vec())).unwrap().map(Result::unwrap).collect()
    }

    fn send(&self, pieces: &[Piece]) -> Vec<Complex32> {
        let mut transmitter =
            PacketTransmitter::new(&self.format, Encoder::new(&self.code)).unwrap();
        pieces.iter().flat_map(|piece| transmitter.transmit(piece).unwrap().to_vec()).collect()
    }

    fn receive(&self, samples: &[Complex32], piece: usize) -> Vec<Packet> {
        let format = self.format.format();
        let settings = Settings::default().with_prefix(9);
        let estimator = Method::Adaptive.plan(format.grid().unwrap(), &settings).unwrap();
        let slots =
            SlotReceiver::new(format, 1, estimator, format.detector(1, Algorithm::Mmse).unwrap());
        let decoder = Viterbi::new(&self.code, Precision::F32).unwrap();
        let mut receiver =
            PacketReceiver::new(&self.format, 1, Box::new(slots.unwrap()), decoder).unwrap();
        let mut packets = Vec::new();
        for samples in samples.chunks(piece) {
            receiver.push(samples).unwrap();
            packets.extend(std::iter::from_fn(|| receiver.receive().unwrap()));
        }
        receiver.finish();
        packets.extend(std::iter::from_fn(|| receiver.receive().unwrap()));
        packets
    }
}

fn text(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index * index / 7) as u8).collect()
}

/// With an echo, 2.3 carriers off, and with noise and a DC offset.
fn impaired(sent: &[Complex32], noise: f64, gain: f32) -> Vec<Complex32> {
    let mut received = sent.to_vec();
    for (n, sample) in received.iter_mut().enumerate() {
        let echo = n.checked_sub(3).map_or(Complex32::ZERO, |n| sent[n] * Complex32::new(0.0, 0.4));
        *sample = (0.9 * *sample + echo)
            * Complex32::cis((TAU * (2.3 * n as f64 / 128.0).fract()) as f32);
    }
    Gaussian::new(&mut Seed::new(2).stream(0))
        .add_complex(&mut received, NoiseVariance::new(noise).unwrap());
    received.iter().map(|sample| (sample + Complex32::new(3.0, -4.0)) * gain).collect()
}

fn pieces_of(packets: Vec<Packet>) -> Vec<Option<Piece>> {
    packets.into_iter().map(|packet| packet.piece().cloned()).collect()
}

fn all_of(pieces: &[Piece]) -> Vec<Option<Piece>> {
    pieces.iter().cloned().map(Some).collect()
}

#[test]
fn packets_arrive_alike_at_any_gain_and_in_pieces_of_any_size() {
    let link = Link::usual();
    let pieces = link.pieces(&text(400));
    let sent = link.send(&pieces);
    for gain in [1e-20, 1e3, 1e20] {
        let received = impaired(&sent, 0.1, gain);
        let packets = link.receive(&received, 100_000);
        assert_eq!(link.receive(&received, 37), packets);
        assert_eq!(pieces_of(packets), all_of(&pieces));
    }
}

#[test]
fn dense_symbols_need_only_one_pilot_symbol_and_short_words_share_a_slot() {
    let link = Link::new(100, Modulation::QAM64, &[0]);
    let pieces = link.pieces(&text(3000));
    assert_eq!(
        pieces_of(link.receive(&impaired(&link.send(&pieces), 0.005, 1.0), 4096)),
        all_of(&pieces)
    );
}

#[test]
fn a_long_packet_outlasts_the_drift_of_a_clock() {
    // Its 24 slots drift by 14 samples, which is more than the prefix.
    let link = Link::new(20_000, Modulation::QPSK, &[2, 11]);
    let pieces = link.pieces(&text(3000));
    for clock in [-3e-4, 3e-4] {
        let mut resampler = phy_iq::Resampler::new(1.0 + clock, 1).unwrap();
        let (mut most, mut rest) = (Vec::new(), Vec::new());
        resampler.process(&link.send(&pieces), &mut most).unwrap();
        resampler.finish(&mut rest);
        let packets = link.receive(&impaired(&[most, rest].concat(), 0.05, 1.0), 4096);
        assert!(packets.iter().all(|packet| (packet.clock_offset - clock).abs() < 1e-5));
        assert_eq!(pieces_of(packets), all_of(&pieces));
    }
}

#[test]
fn a_recording_cut_anywhere_gives_the_packets_that_are_whole() {
    let link = Link::usual();
    let pieces = link.pieces(&text(100));
    let received = impaired(&link.send(&pieces), 0.03, 1.0);
    let length = link.format.samples();
    // Within the prefix of the preamble, or the last samples, a cut does no harm.
    for cut in (20..length - 20).step_by(61) {
        assert_eq!(pieces_of(link.receive(&received[cut..], 4096)), all_of(&pieces[1..]), "{cut}");
        assert_eq!(
            pieces_of(link.receive(&received[..length + cut], 4096)),
            all_of(&pieces[..1]),
            "{cut}"
        );
    }
}

#[test]
fn a_damaged_packet_is_reported_and_hides_no_other() {
    let link = Link::usual();
    let pieces = link.pieces(&text(100));
    let sent = link.send(&pieces);
    // The second packet starts within the time of the first, whose slot was lost.
    let received = impaired(&[&sent[..600], &sent[link.format.samples()..]].concat(), 0.03, 1.0);
    assert_eq!(pieces_of(link.receive(&received, 4096)), [None, Some(pieces[1].clone())]);
}

#[test]
fn a_message_is_written_only_when_all_its_pieces_have_come() {
    let link = Link::usual();
    let (other, wanted) = (link.pieces(&[7; 400]), link.pieces(&text(400)));
    let collect = |pieces: &[&Piece]| {
        let mut collector = Collector::new(Cursor::new(Vec::new()));
        pieces.iter().for_each(|piece| collector.add_piece(piece).unwrap());
        let mut file = Cursor::new(Vec::new());
        collector.write(&mut file).map(|_| file.into_inner()).map_err(|error| error.to_string())
    };
    let mut pieces = vec![&other[1], &wanted[4], &wanted[0], &wanted[4], &other[2], &wanted[3]];
    let lacking = "a message of 400 bytes lacks 2 of its 5 pieces (counted from 0: 1 to 2)";
    assert_eq!(collect(&pieces), Err(lacking.into()));
    pieces.extend([&wanted[2], &wanted[1]]);
    assert_eq!(collect(&pieces), Ok(text(400)));

    let mut altered = wanted[1].clone();
    altered.payload[0] ^= 1;
    pieces.insert(0, &altered);
    assert!(collect(&pieces).unwrap_err().contains("CRC-32"));
    assert_eq!(collect(&[&link.pieces(&[])[0]]), Ok(Vec::new()));
}
