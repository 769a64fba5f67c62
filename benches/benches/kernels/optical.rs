use criterion::Criterion;
use optical_sdmt::{Channel, Design, DesignConfig, Receiver, Scheme, Transmitter};
use phy_core::{Bit, Seed};

use crate::bench;

pub(crate) fn run(criterion: &mut Criterion) {
    let mut channel = Channel::paper();
    let mut rng = Seed::new(1).stream(0);
    for scheme in [Scheme::Paper, Scheme::Shaped] {
        let config = DesignConfig::default().with_scheme(scheme);
        let code = Design::train(&channel, config, &mut rng).unwrap().code(&mut rng).unwrap();
        let mut payload = Bit::random_vec(code.frames() * code.frame_bits(), &mut rng);
        let mut transmitter = Transmitter::new(&code);
        let mut receiver = Receiver::new(&code).unwrap();
        let mut frames = transmitter.transmit_vec(&payload).unwrap();
        let mut pictures = channel.apply_vec(&frames, &mut rng).unwrap();

        let group = format!("SDMT frames, {scheme}");
        let geometry = channel.geometry();
        bench(criterion, &group, "receiver", code.frames(), || {
            receiver.receive(&pictures, &mut payload).unwrap()
        });
        let frame = &mut frames[..geometry.frame().pixels()];
        let picture = &mut pictures[..geometry.camera().pixels()];
        bench(criterion, &group, "modulator", 1, || transmitter.frame(0, frame).unwrap());
        bench(criterion, &group, "channel", 1, || channel.apply(frame, picture, &mut rng).unwrap());
    }
}
