//! The keys of a `mimo-ofdm` link.

use channels::Profile;
use mimo_stbc::{Catalogue, Code};

use super::{Section, Snr, antennas, code, common, multipath};
use crate::transport::OwnParts;
use crate::{AnyLink, MimoEstimator, MimoOfdmConfig, MimoOfdmLink, PilotFraction, Result};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let mut config = MimoOfdmConfig::new(space_code(link)?).with_seed(seed);
    config.rx = link.get("rx", config.rx)?;
    config.modulation = link.named("modulation", config.modulation)?;
    let (algorithm, detector) = antennas::detector(link, config.detector)?;
    config.detector = algorithm;
    config.fft_size = link.get("fft_size", config.fft_size)?;
    config.prefix = link.get("prefix", config.prefix)?;
    config.taps = link.get("taps", config.taps)?;
    config.pilot_sets = link.get("pilot_sets", config.pilot_sets.clone())?;
    config.pilot_fraction = pilot_fraction(link)?;
    let (estimator, own) = common::estimator(link, config.estimator, MimoEstimator::Perfect)?;
    config.estimator = estimator;
    if config.estimator == MimoEstimator::Iterative {
        config.iterations = link.get("iterations", config.iterations)?;
    } else {
        link.unused(&["iterations"], r#"with estimator = "iterative""#)?;
    }
    config.sample_rate = link.get("sample_rate", config.sample_rate)?;
    config.profile = if link.has("channel") || link.has("delays_ns") {
        link.unused(&["channel_taps"], "without channel and delays_ns")?;
        Some(multipath::profile(link, channels::StandardProfile::Flat)?)
    } else {
        let taps = link.changed("channel_taps", config.taps)?;
        let uniform = |taps| Profile::uniform(taps, config.sample_rate);
        taps.map(uniform).transpose().map_err(|cause| link.blame("channel_taps", cause))?
    };
    config.fading = multipath::fading(link)?;
    config.correlation = [link.get("tx_correlation", 0.0)?, link.get("rx_correlation", 0.0)?];
    config.counts_late_paths = multipath::counts_late_paths(
        link,
        &config.channel()?.profile,
        config.sample_rate,
        config.prefix,
    )?;

    let blocks = phy_core::Error::check_range("blocks", link.get("blocks", 16)?, 1..=1 << 16)?;
    let room = config.bits_per_block()?.saturating_mul(blocks);
    let bits_per_symbol = config.modulation.bits_per_symbol();
    let context = code::Context { seed, bits_per_symbol, layers: 1, room: Some(room) };
    let codec = common::codec(link, context)?;
    let chain = common::chain_config(link, MimoOfdmLink::usual_chain(&config, &codec)?, seed)?;
    let own = OwnParts { detector, ..own };
    let mut preset = MimoOfdmLink::with_chain(&config, codec, chain, own)?.with_setup(link.setup());
    common::finish(link, preset.chain_mut())?;
    Ok((AnyLink::new(preset), Snr::Swept))
}

fn space_code(link: &mut Section) -> Result<Code> {
    let tx = link.optional::<usize>("tx")?;
    let code = if tx == Some(1) && !link.has("space_code") && !link.has("space_code_file") {
        Code::spatial_multiplexing(1)?
    } else {
        let usual = if tx > Some(2) { Catalogue::Osb3 } else { Catalogue::Alamouti };
        antennas::space_code(link, ["space_code", "space_code_file"], usual)?
    };
    antennas::first_antennas(link, code)
}

fn pilot_fraction(link: &mut Section) -> Result<PilotFraction> {
    if link.is::<f64>("pilot_fraction") {
        return Ok(PilotFraction::Fixed(link.required("pilot_fraction")?));
    }
    let named = [
        ("equal", PilotFraction::Equal),
        ("optimal", PilotFraction::OPTIMAL),
        ("closed-form", PilotFraction::ClosedForm),
        ("trained", PilotFraction::TRAINED),
    ];
    Ok(match link.choice("pilot_fraction", &named)? {
        PilotFraction::Searched { frames } => {
            PilotFraction::Searched { frames: link.get("search_frames", frames)? }
        }
        PilotFraction::Trained { start, steps } => PilotFraction::Trained {
            start: link.get("training_start", start)?,
            steps: link.get("training_steps", steps)?,
        },
        other => other,
    })
}
