//! Figs. 1 to 3: the prototype, its model and the modem.

use anyhow::Result;
use phy_plot::{Diagram, Fill};

use super::Report;

/// `sigma` is the fitted blur.
pub(super) fn make(report: &mut Report, sigma: f64) -> Result<()> {
    let mut prototype = Diagram::new("The prototype link", (760.0, 190.0));
    prototype.note("The optical axes are aligned, and the lens is focused on the panel.");
    prototype
        .block((66.0, 80.0), (100.0, 44.0), Fill::Plain, "Computer")
        .arrow(&[(116.0, 80.0), (146.0, 80.0)])
        .block(
            (211.0, 80.0),
            (130.0, 130.0),
            Fill::Strong,
            "LCD panel\n512 × 512 pixels\n0.24 mm pitch",
        )
        .wire(&[(276.0, 15.0), (470.0, 72.0)])
        .wire(&[(276.0, 145.0), (470.0, 88.0)])
        .block((494.0, 80.0), (48.0, 44.0), Fill::Light, "Lens\nf/1.6")
        .block(
            (583.0, 80.0),
            (130.0, 70.0),
            Fill::Strong,
            "CCD camera\n154 × 154 pixels\n60 frames/s",
        )
        .arrow(&[(648.0, 80.0), (672.0, 80.0)])
        .block((712.0, 80.0), (80.0, 44.0), Fill::Plain, "Computer")
        .arrow(&[(352.0, 165.0), (276.0, 165.0)])
        .arrow(&[(394.0, 165.0), (470.0, 165.0)])
        .text((373.0, 165.0), "2 m");
    report.figure("fig1", "The paper's experimental prototype.", &prototype.draw()?)?;

    let mut model = Diagram::new("The channel model", (860.0, 170.0));
    model.note("The paper does not give its point-spread function. Ours is Gaussian, with σ fitted to two of the paper's numbers.");
    let stages = [
        "Gamma\n0.0011 I^2.4\n+ 20.2",
        &format!("Blur\nσ = {sigma:.2} pixels"),
        "Bilinear\nresampling",
        "Add",
        "Round\nto 8 bits",
    ];
    chain(&mut model, 50.0, Fill::Light, &stages);
    model
        .arrow(&[(20.0, 50.0), (90.0, 50.0)])
        .text((50.0, 26.0), "I(x, y)\n512 × 512")
        .arrow(&[(770.0, 50.0), (840.0, 50.0)])
        .text((810.0, 34.0), "154 × 154")
        .block(
            (572.0, 135.0),
            (200.0, 44.0),
            Fill::Plain,
            "Gaussian noise of variance\n0.019 × light + 0.33",
        )
        .arrow(&[(572.0, 113.0), (572.0, 80.0)]);
    report.figure("fig2", "The model of the pixelated channel.", &model.draw()?)?;

    let mut system = Diagram::new("The SDMT system", (860.0, 300.0));
    system.note("Training gives the transmitter each bin's power and constellation, and the receiver each bin's gain and noise.");
    let sending = [
        "Multilevel\nencoder",
        "Hermitian\nloading of bins",
        "2-D IFFT,\nrange\ncompression",
        "Clip, undo\ngamma, round",
        "Cyclic\nextension",
    ];
    chain(&mut system, 50.0, Fill::Light, &sending);
    let receiving = [
        "Registered\npicture",
        "154 × 154\nFFT",
        "One-tap\nequaliser",
        "LDPC decoder\nfor b0 b1",
        "Reed-Solomon\ndecoders for\nb2, b3 …",
    ];
    chain(&mut system, 250.0, Fill::Light, &receiving);
    system
        .arrow(&[(20.0, 50.0), (90.0, 50.0)])
        .text((50.0, 36.0), "bits")
        .arrow(&[(714.0, 80.0), (714.0, 150.0), (540.0, 150.0)])
        .block((430.0, 150.0), (220.0, 44.0), Fill::Strong, "Pixelated optical channel")
        .arrow(&[(320.0, 150.0), (146.0, 150.0), (146.0, 220.0)])
        .arrow(&[(770.0, 250.0), (840.0, 250.0)])
        .text((810.0, 236.0), "bits");
    report.figure(
        "fig3",
        "Spatial DMT with multilevel coding and multistage decoding.",
        &system.draw()?,
    )
}

/// Five blocks joined by arrows, from x = 90 to 770.
fn chain(diagram: &mut Diagram, y: f64, fill: Fill, labels: &[&str; 5]) {
    for (i, label) in labels.iter().enumerate() {
        let x = 146.0 + 142.0 * i as f64;
        diagram.block((x, y), (112.0, 60.0), fill, label);
        if i > 0 {
            diagram.arrow(&[(x - 86.0, y), (x - 56.0, y)]);
        }
    }
}
