//! From bytes to samples and back.

use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
use phy_nr::{Config, Receiver, Slot, Transmitter};
use proptest::prelude::*;

use crate::grid::random_block;

proptest! {
    #![proptest_config(phy_core::strategies::config(96))]

    #[test]
    fn any_slot_comes_back_through_an_echo_at_any_scale(
        slot in phy_nr::strategies::slot(6),
        exponent in -12i32..=12,
        seed: u64,
    ) {
        let block = random_block(&slot, seed);
        let mut transmitter = Transmitter::new(&slot)?;
        let sent = transmitter.transmit(&block)?;
        let gain = Complex32::from_polar(10f32.powi(exponent), seed as u8 as f32);
        let mut arrived: Vec<_> = sent.iter().map(|sample| sample * gain).collect();
        let length = sent.len() / transmitter.antennas();
        for (arrived, sent) in arrived.chunks_mut(length).zip(sent.chunks(length)) {
            arrived[2..].iter_mut().zip(sent).for_each(|(sample, echo)| *sample += echo * gain * 0.2);
        }
        let received = Receiver::new(&slot, transmitter.antennas())?.receive(&arrived)?;
        prop_assert!(received.success && received.bytes == block, "{:?}", slot.config());
    }
}

#[test]
fn noise_silence_and_another_users_slot_are_no_success() {
    let config = Config::pusch(30e3, 4).with_mcs(3);
    let slot = Slot::new(&config).unwrap();
    let mut receiver = Receiver::new(&slot, 1).unwrap();
    let mut other = config;
    other.rnti = 2;
    let other = Slot::new(&other).unwrap();
    let foreign = Transmitter::new(&other).unwrap().transmit(&random_block(&other, 1)).unwrap();
    let silence = vec![Complex32::ZERO; foreign.len()];
    let mut noise = silence.clone();
    Gaussian::new(&mut Seed::new(1).stream(0))
        .add_complex(&mut noise, NoiseVariance::new(1.0).unwrap());
    for samples in [foreign, silence, noise] {
        assert!(!receiver.receive(&samples).unwrap().success);
    }
}

#[test]
fn a_block_or_a_slot_of_another_length_is_refused() {
    let slot = Slot::new(&Config::pusch(30e3, 4)).unwrap();
    assert!(Transmitter::new(&slot).unwrap().transmit(&[0; 3]).is_err());
    assert!(Receiver::new(&slot, 1).unwrap().receive(&[Complex32::ONE; 100]).is_err());
}
