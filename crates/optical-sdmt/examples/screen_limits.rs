//! Photographs frames with the simulated camera, changing one setting at a time, and counts the
//! pictures that decode.

use optical_sdmt::Size;
use optical_sdmt::screen::{Camera, FrameReader, FrameWriter, Profile, Sender};
use phy_core::Seed;

const PICTURES: u32 = 12;

fn main() -> optical_sdmt::Result<()> {
    let mut writer = FrameWriter::new()?;
    let mut reader = FrameReader::new()?;
    for (profile, camera, spans, blurs, noises) in [
        (Profile::Robust, Camera::POOR, [600.0, 480.0, 440.0, 400.0], [1.6, 1.8], [9.0, 12.0]),
        (Profile::Dense, Camera::GOOD, [900.0, 780.0, 740.0, 700.0], [1.3, 1.5], [4.0, 6.0]),
    ] {
        let sender = Sender::new(b"across the air gap", profile)?;
        let frames = (0..PICTURES).map(|index| writer.draw_vec(&sender.packet(index)?));
        let frames = frames.collect::<Result<Vec<_>, _>>()?;
        let mut count = |setting: &str, value: f64, camera: Camera| {
            let mut decoded = 0;
            for (seed, frame) in (0..).zip(&frames) {
                let camera = camera.with_turn(90.0 * (seed % 4) as f64);
                let picture = camera.photograph(frame, &mut Seed::new(seed).stream(0))?;
                decoded += u32::from(reader.read(&picture).is_ok());
            }
            println!("{profile:6} {setting:5} {value:5}: {decoded:2} of {PICTURES}");
            Ok::<(), optical_sdmt::Error>(())
        };
        let view = |span: f64| camera.with_view(Size::square((1.2 * span) as usize), span);
        let camera = view(spans[0]);
        spans.into_iter().try_for_each(|x| count("span", x, view(x)))?;
        blurs.into_iter().try_for_each(|x| count("blur", x, camera.with_blur(x)))?;
        noises.into_iter().try_for_each(|x| count("noise", x, camera.with_noise(x)))?;
        let lenses = [-0.06, -0.03, 0.03, 0.06];
        lenses.into_iter().try_for_each(|x| count("lens", x, camera.with_lens(x)))?;
    }
    Ok(())
}
