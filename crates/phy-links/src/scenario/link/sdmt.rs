//! The keys of an `sdmt` link.

use optical_sdmt::{Channel, Design, DesignConfig, Geometry, Psf, Scheme, SensorNoise, Size};
use phy_core::Seed;

use super::{Section, Snr};
use crate::{AnyLink, Result, SdmtLink};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let mut config = DesignConfig::default()
        .with_scheme(link.named("design", Scheme::Paper)?)
        .with_training_frames(link.get("training_frames", 50)?)
        .with_target_ber(link.get("target_ber", 1e-9)?)
        .with_word_length(link.get("word_length", 100_000)?);
    if let Some(clip_ratio) = link.optional("clip_ratio")? {
        config = config.with_clip_ratio(clip_ratio);
    }
    if let Some(projections) = link.optional("projections")? {
        config = config.with_projections(projections);
    }
    if let Some(k) = link.optional::<Vec<usize>>("reed_solomon_k")? {
        let allowed = "three numbers, for b2, b3 and b4";
        let k = k.try_into().map_err(|_| link.invalid("reed_solomon_k", allowed))?;
        config = config.with_reed_solomon_k(k);
    }
    let display = size(link, "display", 512)?;
    let camera = size(link, "camera", 154)?;
    let geometry = Geometry::new(display, camera, link.get("extension", 10)?)?;
    let psf = Psf::gaussian(link.get("psf_sigma", Psf::PAPER_SIGMA)?)?;
    let noise = SensorNoise::new(link.get("noise_slope", 0.019)?, link.get("noise_floor", 0.33)?)?;
    let channel = Channel::new(geometry, &psf).with_noise(noise);

    let mut rng = Seed::new(seed).stream(0);
    let code = Design::train(&channel, config, &mut rng)?.code(&mut rng)?;
    Ok((AnyLink::new(SdmtLink::new(channel, &code)?), Snr::Fixed))
}

fn size(link: &mut Section, key: &'static str, side: usize) -> Result<Size> {
    match link.get(key, vec![side, side])?[..] {
        [width, height] => Ok(Size::new(width, height)),
        _ => Err(link.invalid(key, "[width, height]")),
    }
}
