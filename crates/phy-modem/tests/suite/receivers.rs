use chanest::slot::Statistics;
use chanest::{DelayProfile, Method, Settings};
use mimo_stbc::{Algorithm, Catalogue, MimoChannel, Variation};
use phy_core::strategies::config;
use phy_core::{AnyError, Complex32, Demapper, Modulation};
use phy_modem::{
    FlatMimoReceiver, FlatReceiver, Format, Frames, Receiver, Signal, SlotReceiver, laws,
    strategies,
};
use phy_ofdm::{Layout, ResourceGrid};
use proptest::prelude::*;

fn slot_receiver(format: &Format, rx: usize, method: Method) -> SlotReceiver {
    let flat = Statistics::new(DelayProfile::uniform(1).unwrap());
    let estimator = method.plan(format.grid().unwrap(), &Settings::default().with_statistics(flat));
    let detector = format.detector(rx, Algorithm::Mmse).unwrap();
    SlotReceiver::new(format, rx, estimator.unwrap(), detector).unwrap()
}

fn format() -> Format {
    let grid = ResourceGrid::new(&Layout::full(32).unwrap(), 4, 1).unwrap();
    Format::ofdm(grid.with_pilot_symbols(&[1], 1).unwrap(), 4, Modulation::QAM16).unwrap()
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn slot_receivers_obey(format in strategies::format(2), extra in 0..2usize) {
        let rx = format.tx() + extra;
        for method in [Method::Lmmse, Method::Linear, Method::Perfect, Method::Adaptive] {
            laws::all(&mut slot_receiver(&format, rx, method), &format, rx).unwrap();
        }
        laws::told_nothing(&mut slot_receiver(&format, rx, Method::Adaptive), &format, rx).unwrap();
    }
}

#[test]
fn flat_receivers_obey() {
    for format in [Format::real_bpsk(), Format::flat(Modulation::QAM16)] {
        laws::all(&mut FlatReceiver::new(&format, Demapper::MaxLog).unwrap(), &format, 1).unwrap();
    }
    let code = Catalogue::Alamouti.code().unwrap();
    let format = Format::flat(Modulation::QAM16).with_code(code).unwrap();
    let channel = MimoChannel::new(format.code(), 2, Variation::PerSlot).unwrap();
    let detector = format.detector(2, Algorithm::Fast).unwrap();
    laws::all(&mut FlatMimoReceiver::new(&format, channel, detector).unwrap(), &format, 2).unwrap();
}

#[test]
fn a_receiver_that_is_told_the_noise_says_so_when_it_is_not() {
    let format = format();
    let mut receiver = slot_receiver(&format, 1, Method::Lmmse);
    let violation = laws::told_nothing(&mut receiver, &format, 1).unwrap_err();
    assert!(violation.reason.contains("the adaptive estimator does"), "{violation}");
}

#[test]
fn the_laws_find_a_receiver_that_lets_one_frame_scale_another() {
    #[derive(Debug, Clone)]
    struct Leaky(SlotReceiver);

    impl Receiver for Leaky {
        fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
            self.0.receive(Frames::new(frames.signals, frames.llrs))?;
            let scale = frames.signals[0].cells[0].norm();
            frames.llrs.iter_mut().for_each(|llr| llr.0 *= scale);
            Ok(())
        }
    }

    let format = format();
    let mut leaky = Leaky(slot_receiver(&format, 1, Method::Lmmse));
    assert_eq!(laws::all(&mut leaky, &format, 1).unwrap_err().law, "the same alone and in a batch");
}

#[test]
fn a_signal_of_another_size_is_refused() {
    let format = format();
    let signal = Signal::from_cells(vec![Complex32::ONE; 100]);
    let mut receiver = slot_receiver(&format, 1, Method::Adaptive);
    let error = receiver.receive_vec(&signal, format.bits_per_slot()).unwrap_err().to_string();
    assert_eq!(error, "the signal's cells has length 100, but must have length 128");
}
