//! Media and receivers of one's own, and the laws of ours.

use chanest::{Method, Settings};
use channels::{Correlation, DelayLineConfig, Fading, FlatRayleigh, FlatRician, StandardProfile};
use mimo_stbc::{Algorithm, Catalogue};
use phy_core::special::q;
use phy_core::{AnyError, Complex32, Demapper, Modulation, NoiseVariance, Seed};
use phy_fec::ChannelEncoder;
use phy_links::{
    Chain, ChannelDomain, Codec, FlatChannel, FlatMedium, Medium, Metric, ModemTransport,
    OfdmChannel, OfdmConfig, Propagation, Reading, Result, Scenario, laws,
};
use phy_modem::{Domain, FlatReceiver, Format, Frames, Receiver, Signal, SlotReceiver, Waveform};
use phy_ofdm::{Cell, Layout, ResourceGrid};
use phy_sim::{PointResult, Points, StopRule, Sweep};

use crate::assert_ber;

/// Multiplies the signal by a gain that it does not state, and adds the noise.
#[derive(Debug, Clone)]
struct Gain(Complex32, Domain);

impl Medium for Gain {
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        let values = if self.1 == Domain::Cells { &mut signal.cells } else { &mut signal.samples };
        values.iter_mut().for_each(|value| *value *= self.0);
        propagation.add_noise(values)
    }

    fn domain(&self) -> Domain {
        self.1
    }
}

/// Demodulates the samples itself, and divides the data cells by the true response.
#[derive(Debug, Clone)]
struct FromSamples(Format);

impl Receiver for FromSamples {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        let bits = frames.bits()?;
        let kinds = self.0.grid().unwrap().cells();
        let data = |values: &[Complex32]| -> Vec<Complex32> {
            let cells = values.iter().zip(kinds.iter().cycle());
            cells.filter(|cell| *cell.1 == Cell::Data).map(|cell| *cell.0).collect()
        };
        let flat = Format::flat(self.0.constellation().clone());
        for (signal, llrs) in frames.signals.iter().zip(frames.llrs.chunks_mut(bits)) {
            let cells = Waveform::new(&self.0)?.demodulate_vec(&signal.samples, 1)?;
            let mut data = Signal::from_cells(data(&cells)).with_response(data(&signal.response));
            data.noise = signal.noise;
            FlatReceiver::new(&flat, Demapper::Exact)?.receive(Frames::new(&[&data], llrs))?;
        }
        Ok(())
    }

    fn domain(&self) -> Domain {
        Domain::Samples
    }

    fn needs_response(&self) -> bool {
        true
    }

    fn prefers_batches(&self) -> bool {
        true
    }
}

fn reading() -> Reading {
    Reading::default()
        .with_medium("cells", |_, _| Ok(Gain(Complex32::ONE, Domain::Cells)))
        .with_medium("samples", |_, _| Ok(Gain(Complex32::ONE, Domain::Samples)))
        .with_medium("turned", |_, _| Ok(Gain(Complex32::I, Domain::Samples)))
        .with_receiver("mine", |format, _| Ok(FromSamples(format.clone())))
}

fn run(snr_db: f64, link: &str) -> PointResult {
    let text = format!("snr_db = {snr_db}\nstop.max_frames = 256\nlink = {{ {link} }}");
    let scenario = Scenario::parse_with(&text, &reading()).unwrap();
    scenario.sweep().run(scenario.link()).unwrap().points.remove(0)
}

#[test]
fn a_medium_that_only_adds_noise_counts_as_awgn_does() {
    let coded = "kind = 'coded', modulation = '16qam', harq = 2, receiver_iterations = 2, interleaver = 'random', code = { kind = 'convolutional', k = 101 }";
    let ours = run(0.0, &format!("{coded}, channel = 'awgn'"));
    assert!(ours.bit_errors > 0);
    for name in ["cells", "samples"] {
        assert_eq!(run(0.0, &format!("{coded}, channel = '{name}'")).bit_errors, ours.bit_errors);
    }
}

#[test]
fn an_unknown_gain_is_learnt_by_default_in_ofdm() {
    let point = run(6.0, "kind = 'ofdm', carriers = 256, channel = 'turned'");
    assert_ber(&point, q(10f64.powf(0.3)), 0.08);
    assert_eq!(point.measure("mse_db"), None);
    assert!(point.measure("reported_mse_db").unwrap() < -20.0);
}

#[test]
fn a_receiver_of_samples_counts_as_perfect_does() {
    let ofdm =
        "kind = 'ofdm', channel = 'eva', harq = 2, code = { kind = 'convolutional', k = 800 }";
    let ours = run(-2.0, &format!("{ofdm}, estimator = 'perfect'"));
    let own = run(-2.0, &format!("{ofdm}, receiver = 'mine'"));
    assert!(ours.frame_errors > 10);
    assert_eq!((own.frame_errors, own.bit_errors), (ours.frame_errors, ours.bit_errors));
}

#[test]
fn what_an_own_part_cannot_do_is_named() {
    let refusal = |link: &str| {
        let text = format!("snr_db = 5\nlink = {{ {link} }}");
        let run = |scenario: Scenario| Ok(scenario.sweep().run(scenario.link())?);
        Scenario::parse_with(&text, &reading()).and_then(run).unwrap_err().to_string()
    };
    let cases = [
        ("kind = 'ofdm', channel = 'cells', estimator = 'perfect'", "no true response"),
        ("kind = 'ofdm', channel = 'cells', frequency_offset_hz = 9", "applies it itself"),
        ("kind = 'ofdm', channel = 'cells', rx = 2", "must have length 2016"),
        ("kind = 'coded', channel = 'cells', tx = 2", "given with several antennas"),
        ("kind = 'ofdm', receiver = 'other'", "a receiver of your own"),
    ];
    for (link, words) in cases {
        assert!(refusal(link).contains(words), "{}", refusal(link));
    }
}

#[test]
fn a_draw_holds_what_a_receiver_needs_to_get_its_message_back() {
    let text = "snr_db = 0\nlink = { kind = 'ofdm', channel = 'epa', tx = 2, code = { kind = 'convolutional', k = 500 } }";
    let scenario: Scenario = text.parse().unwrap();
    let mut link = scenario.link().chain().unwrap().clone();
    let frame = link.draw(NoiseVariance::new(1e-6).unwrap(), &mut Seed::new(3).stream(0)).unwrap();
    let mut receiver = link.modem().unwrap().receiver();
    let llrs = receiver.receive_vec(&frame.received, frame.bits.len()).unwrap();
    assert!(llrs.iter().map(|llr| llr.decide()).eq(frame.bits.iter().copied()));
    let words = link.interleaver().unwrap().deinterleave_vec(&frame.bits).unwrap();
    let encoded = link.codec().clone().encode_vec(&frame.messages).unwrap();
    assert_eq!(frame.messages.len(), 3 * 500);
    assert_eq!(words[..encoded.len()], encoded);
}

#[test]
fn our_media_obey() {
    let alamouti = Catalogue::Alamouti.code().unwrap();
    let single = Format::flat(Modulation::QAM16);
    let channels = [
        FlatChannel::Awgn,
        FlatChannel::Rayleigh(FlatRayleigh::new(3).unwrap()),
        FlatChannel::Rician(FlatRician::new(4.0, 100).unwrap()),
    ];
    for format in [single.clone(), single.with_code(alamouti).unwrap()] {
        for (channel, rx) in channels.into_iter().zip([1, 2, 3]) {
            laws::medium(&FlatMedium::new(channel, &format, rx).unwrap(), &format, 0.0).unwrap();
        }
    }
    let real = Format::real_bpsk();
    laws::medium(&FlatMedium::new(FlatChannel::Awgn, &real, 1).unwrap(), &real, 0.0).unwrap();

    let grid = ResourceGrid::new(&Layout::full(32).unwrap(), 3, 2).unwrap();
    let grid = grid.with_pilot_symbols(&[0], 1).unwrap();
    let line = DelayLineConfig::new(StandardProfile::Eva.profile(), 2e6);
    // Doppler of a hundredth of the spacing leaks (π/100)²/6 of the power.
    for (fading, leakage) in [(Fading::Block, 0.0), (Fading::Jakes { doppler_hz: 625.0 }, 3e-4)] {
        let config =
            OfdmConfig::new(grid.clone(), 8, line.clone().with_fading(fading), Modulation::QPSK);
        laws::medium(&config.medium().unwrap(), &config.format().unwrap(), leakage).unwrap();
    }
}

#[test]
fn the_laws_find_a_medium_that_loses_power() {
    let weak = Gain(Complex32::from(0.9), Domain::Cells);
    let violation = laws::medium(&weak, &Format::flat(Modulation::QPSK), 0.0).unwrap_err();
    assert_eq!(violation.reason, "the data's mean power is 0.810");
}

/// A medium of ours with only the interface that a user's has, so that its response is always held.
#[derive(Debug, Clone)]
struct Foreign(OfdmChannel);

impl Medium for Foreign {
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        self.0.propagate(signal, propagation)
    }

    fn rx(&self) -> Option<usize> {
        self.0.rx()
    }
}

#[test]
fn a_response_that_is_too_large_to_hold_is_measured_alike() -> Result<(), AnyError> {
    const RX: usize = 147;
    let grid = ResourceGrid::new(&Layout::full(512)?, 14, 2)?.with_pilot_symbols(&[2, 11], 1)?;
    let format = Format::ofdm(grid.clone(), 36, Modulation::QPSK)?;
    let line = DelayLineConfig::new(StandardProfile::Epa.profile(), 7.68e6)
        .with_antennas(Correlation::independent(2)?, Correlation::independent(RX)?)
        .with_fading(Fading::Jakes { doppler_hz: 300.0 });
    let medium = OfdmChannel::new(&format, &line)?.with_domain(ChannelDomain::Frequency);
    assert!(medium.defers_response(grid.cells().len()));
    let estimator = Method::Linear.plan(&grid, &Settings::default())?;
    let receiver =
        SlotReceiver::new(&format, RX, estimator, format.detector(RX, Algorithm::Mmse)?)?;
    let mse_db = |medium: Box<dyn Medium>| -> Result<f64, AnyError> {
        let transport = ModemTransport::from_boxes(&format, medium, Box::new(receiver.clone()))?;
        let link = Chain::new(
            Codec::uncoded(format.bits_per_slot())?,
            transport.with_metrics([Metric::Mse]),
        )?;
        let sweep = Sweep::new(Points::snr_db([30.0])?).with_stop(StopRule::max_frames(2)?);
        Ok(sweep.run(&link)?.points[0].measure("mse_db").unwrap())
    };
    let held = mse_db(Box::new(Foreign(medium.clone())))?;
    assert!((mse_db(Box::new(medium))? - held).abs() < 1e-3);
    Ok(())
}
