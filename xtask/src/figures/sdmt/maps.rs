//! Figs. 4 and 5, and the bit loading.

use anyhow::Result;
use optical_sdmt::{Bin, Geometry, Transmitter};
use phy_core::special::to_db;
use phy_core::{Bit, Seed};
use phy_plot::{Axis, Heatmap, Line, Markers, Palette, Plot, Point, Series};

use super::{Report, System};
use crate::figures::report::Files;

/// The display code at the top of the frames' grey scale.
const WHITE: u8 = 170;

pub(super) fn make(report: &mut Report, paper: &System, shaped: &System) -> Result<()> {
    frame(report, "fig4", paper)?;

    let bowl = paper.design.flat_response().bowl();
    let powers = paper.design.powers();
    let level =
        bowl.iter().zip(powers).map(|(depth, power)| depth + power).fold(f64::MAX, f64::min);
    let depths: Vec<f64> = bowl.iter().map(|&depth| to_db(depth).min(20.0)).collect();
    let note = format!(
        "Relative to the mean power of a bin; cut at 20 dB. The water stands at {:.1} dB.",
        to_db(level)
    );
    let map = over_bins(
        "The water-pouring bowl",
        Axis::linear("Noise over squared gain (dB)"),
        &depths,
        20.0,
    );
    let caption = "The bowl σ²(u, v)/|H(u, v)|², from training with equal powers. The centre carries the bias.";
    report.figure("fig5", caption, &map.note(report.note(&note)).draw()?)?;
    section(report, &bowl, level)?;

    for (name, system) in [("extra-loading", paper), ("extra-shaped-loading", shaped)] {
        let loading = system.design.loading();
        let title = format!("Bit loading of {}", system.name);
        let bits: Vec<f64> = loading.bits().iter().map(|&bits| bits.into()).collect();
        let note = format!("{} of {} independent bins are loaded.", loading.bins_at(0), bits.len());
        let map = over_bins(&title, Axis::linear("Bits in a symbol").range(0.0, 10.0), &bits, 0.0);
        report.figure(name, &format!("{title}."), &map.note(report.note(&note)).draw()?)?;
    }
    frame(report, "extra-shaped-frame", shaped)
}

/// The bowl along v = 0, out to where training still sees the gain.
fn section(report: &mut Report, bowl: &[f64], level: f64) -> Result<()> {
    let depth =
        |u: i32| Some(Point::new(u.into(), to_db(bowl[Geometry::PAPER.index(Bin { u, v: 0 })?])));
    let floor = Series::new("Bowl", (-60..=60).filter_map(depth));
    let water = Series::new("Water level", [-60.0, 60.0].map(|u| Point::new(u, to_db(level))));
    let across = Axis::linear("u (cycles a frame)");
    let up = Axis::linear("Noise over squared gain (dB)");
    let plot = Plot::new("A section of the bowl at v = 0", across, up)
        .note(report.note("Relative to the mean power of a bin"))
        .series(floor.markers(Markers::None))
        .series(water.line(Line::Dashed).markers(Markers::None));
    let caption = "A bin below the water gets the power that fills it to that level.";
    report.figure("extra-bowl-section", caption, &plot.draw()?)
}

fn frame(report: &mut Report, name: &str, system: &System) -> Result<()> {
    let System { design, code, .. } = system;
    let size = Geometry::PAPER.frame();
    let mut transmitter = Transmitter::new(code);
    let mut pixels = vec![0; size.pixels()];
    transmitter
        .load(&Bit::random_vec(code.frames() * code.frame_bits(), &mut Seed::new(2).stream(0)))?;
    transmitter.frame(0, &mut pixels)?;

    let title = format!("A frame of {}", system.name);
    let note = report.note(&format!(
        "{} payload bits, clip ratio {:.1}. The cyclic extension lies outside the dashed line.",
        code.frame_bits(),
        design.drive().clip_ratio()
    ));
    let draw = |pixels: &[u8]| {
        let axes = [
            Axis::linear("x (pixels)"),
            Axis::linear("y (pixels)"),
            Axis::linear("Display code").range(0.0, WHITE.into()),
        ];
        let values = pixels.chunks(size.width).rev().flatten().map(|&code| code.into()).collect();
        Heatmap::new(&title, axes, size.width, values).palette(Palette::Grey).note(&note).draw()
    };
    // The line is in the picture only, and not in the data.
    let csv = draw(&pixels)?.csv().map(String::from);
    outline_core(&mut pixels);
    report.files(name, &format!("{title}."), &Files { csv, ..Files::of(&draw(&pixels)?)? })
}

/// Draws a line of black and white dashes on the two outermost pixels of a square core.
fn outline_core(pixels: &mut [u8]) {
    let stride = Geometry::PAPER.frame().width;
    let first = Geometry::PAPER.extension();
    let last = stride - 1 - first;
    for along in first..=last {
        let shade = [0, WHITE][along / 8 % 2];
        for across in [first, first + 1, last - 1, last] {
            pixels[across * stride + along] = shade;
            pixels[along * stride + across] = shade;
        }
    }
}

/// A value for each independent bin, mirrored over the whole band.
fn over_bins(title: &str, scale: Axis, values: &[f64], centre: f64) -> Heatmap {
    let top = Geometry::PAPER.highest_bin().u;
    let edge = f64::from(top) + 0.5;
    let axis = |name: &str| Axis::linear(format!("{name} (cycles a frame)")).range(-edge, edge);
    let bins = (-top..=top).flat_map(|v| (-top..=top).map(move |u| Bin { u, v }));
    let cells = bins.map(|bin| Geometry::PAPER.index(bin).map_or(centre, |i| values[i])).collect();
    Heatmap::new(title, [axis("u"), axis("v"), scale], 2 * top as usize + 1, cells)
}
