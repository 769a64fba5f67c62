//! The bit error rate of a code with QPSK in Rayleigh block fading, beside its union bound.
//!
//! `cargo run --release -p mimo-stbc --example stbc_ber -- [NAME | FILE.stbc]`

use mimo_stbc::{Algorithm, Catalogue, Code, Detector, MimoChannel, Result, Variation, analysis};
use phy_core::{Bit, Complex32, Constellation, EsN0, Gaussian, Modulation, Seed, bit_errors};

const WORDS: usize = 512;
const BATCHES: usize = 2000;

fn main() -> std::process::ExitCode {
    let name = std::env::args().nth(1).unwrap_or("osb3".into());
    let code =
        if name.contains('.') { Code::read(&name) } else { name.parse().and_then(Catalogue::code) };
    if let Err(error) = code.and_then(|code| sweep(&code)) {
        eprintln!("{name}: {error}");
        return std::process::ExitCode::FAILURE;
    }
    std::process::ExitCode::SUCCESS
}

fn sweep(code: &Code) -> Result<()> {
    let modulation = Modulation::QPSK;
    let rx = code.symbols().div_ceil(code.slots());
    let constellation = Constellation::new(modulation);
    let channel = MimoChannel::new(code, rx, Variation::PerWord)?;
    let mut detector = Detector::new(code, modulation, channel, Algorithm::Fast)?;

    let [mut bits, mut decided] =
        [(); 2].map(|()| vec![Bit::Zero; WORDS * detector.bits_per_word()]);
    let [mut symbols, mut words, mut gains, mut received] =
        [code.symbols(), code.word_len(), channel.gains_len(), channel.received_len()]
            .map(|each| vec![Complex32::ZERO; WORDS * each]);
    let mut rng = Seed::new(1).stream(0);

    println!("snr_db,ber,union_bound");
    for db in [4.0, 8.0, 12.0, 16.0] {
        let snr = EsN0::from_db(db)?;
        let bound = analysis::union_bound(code, modulation, rx, snr)?;
        let noise = code.noise_variance(snr)?;
        let mut errors = 0;
        for _ in 0..BATCHES {
            Bit::fill_random(&mut bits, &mut rng);
            constellation.map(&bits, &mut symbols)?;
            code.encode(&symbols, &mut words)?;
            channel.fade(&words, &mut gains, &mut received, &mut rng)?;
            Gaussian::new(&mut rng).add_complex(&mut received, noise);
            detector.decide(&received, &gains, noise, &mut decided)?;
            errors += bit_errors(&bits, &decided)?;
        }
        println!("{db},{:.3e},{bound:.3e}", errors as f64 / (BATCHES * bits.len()) as f64);
    }
    Ok(())
}
