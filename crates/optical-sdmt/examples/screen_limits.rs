//! Photographs frames with the simulated camera, changing one setting at a time, and finds the
//! hardest value of each at which every picture decodes.

use optical_sdmt::screen::{Camera, FrameReader, FrameWriter, Greys, Profile, Sender};
use optical_sdmt::{Result, Size};
use phy_core::Seed;

const PICTURES: u32 = 12;

struct Setting {
    name: &'static str,
    /// The hardest first.
    values: &'static [f64],
    apply: fn(Camera, f64) -> Camera,
}

const SETTINGS: [Setting; 7] = [
    Setting {
        name: "span",
        values: &[400.0, 440.0, 480.0, 520.0, 660.0, 700.0, 740.0, 780.0],
        apply: with_span,
    },
    Setting { name: "blur", values: &[2.0, 1.8, 1.6, 1.4, 1.3, 1.2], apply: Camera::with_blur },
    Setting {
        name: "noise",
        values: &[15.0, 12.0, 9.0, 6.0, 5.0, 4.0, 3.0],
        apply: Camera::with_noise,
    },
    Setting { name: "lens", values: &[0.2, 0.15, 0.1, 0.05], apply: Camera::with_lens },
    Setting {
        name: "ripple",
        values: &[0.08, 0.06, 0.04, 0.02],
        apply: |camera, depth| camera.with_ripple(depth, 1.2),
    },
    Setting {
        name: "flicker",
        values: &[0.9, 0.7, 0.5, 0.3],
        apply: |camera, depth| camera.with_flicker(depth, 0.2),
    },
    Setting { name: "stops", values: &[1.5, 1.25, 1.0, 0.75, 0.5], apply: Camera::with_exposure },
];

fn with_span(camera: Camera, span: f64) -> Camera {
    camera.with_view(Size::square((1.2 * span) as usize), span)
}

fn all_decode(reader: &mut FrameReader, frames: &[Vec<u8>], camera: Camera) -> Result<bool> {
    for (seed, frame) in (0..).zip(frames) {
        let camera = camera.with_turn(90.0 * (seed % 4) as f64);
        if reader.read(&camera.photograph(frame, &mut Seed::new(seed).stream(0))?).is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

fn main() -> Result<()> {
    let mut writer = FrameWriter::new()?.with_greys(Greys::Few);
    let mut reader = FrameReader::new()?;
    let robust = (Profile::Robust, with_span(Camera::POOR, 600.0));
    let dense = (Profile::Dense, with_span(Camera::GOOD, 900.0));
    for (profile, camera) in [robust, dense] {
        let sender = Sender::new(b"across the air gap", profile)?;
        let frames = (0..PICTURES).map(|index| writer.draw_vec(&sender.packet(index)?));
        let frames = frames.collect::<Result<Vec<_>>>()?;
        for Setting { name, values, apply } in SETTINGS {
            for &value in values {
                let passed = all_decode(&mut reader, &frames, apply(camera, value))?;
                println!(
                    "{profile:6} {name:7} {value:5}: {}",
                    if passed { "all decode" } else { "some fail" }
                );
                if passed {
                    break;
                }
            }
        }
    }
    Ok(())
}
