//! Figs. 1 and 2: the system, and where its pilots lie.

use anyhow::Result;
use phy_core::Complex32;
use phy_plot::{Diagram, Fill};

use super::{NAMES, Report, config};

pub(super) fn make(report: &mut Report) -> Result<()> {
    system(report)?;
    placement(report)?;
    let [first, second] =
        [config(0)?.design()?, config(1)?.design()?].map(|design| design.data().len() as f64);
    let claim = "Fall in the data rate from Nt = 2 to Nt = 4, in %";
    report.claim_number(claim, 50.0, 100.0 * (1.0 - second / first), 0.5).because(format!(
        "The paper's own sentence gives {first} and {second} data carriers, as we have. The first is {:.0}% \
         more than the second, so the percentage seems to have been taken the other way round.",
        100.0 * (first / second - 1.0)
    ));
    Ok(())
}

fn system(report: &mut Report) -> Result<()> {
    let mut diagram = Diagram::new("MIMO-OFDM with pilot-assisted transmission", (880.0, 370.0));
    diagram.note("64 carriers, an 11-sample prefix, and two antennas at each end");
    let rows = [
        (
            70.0,
            [
                "RCPC\nencoder",
                "Interleaver",
                "4-QAM\nmapper",
                "Alamouti across\ncarriers",
                "Pilots, with θ\nof the power",
                "IFFT and\nprefix",
            ],
        ),
        (
            250.0,
            [
                "Viterbi\ndecoder",
                "Deinterleaver",
                "Joint ML\ndetector",
                "Channel\nestimator",
                "Split pilots\nand data",
                "Drop prefix,\nFFT",
            ],
        ),
    ];
    let x = |column: usize| 100.0 + 140.0 * column as f64;
    for (row, (y, names)) in rows.into_iter().enumerate() {
        for (column, name) in names.into_iter().enumerate() {
            let fill = if column == 4 - row { Fill::Strong } else { Fill::Light };
            diagram.block((x(column), y), (116.0, 52.0), fill, name);
            // There is a stream for each antenna between the space-frequency code and its detector.
            for dy in if column > 3 - row { &[-10.0, 10.0][..] } else { &[0.0] } {
                let mut ends = [(x(column) - 82.0, y + dy), (x(column) - 58.0, y + dy)];
                ends.rotate_left(row);
                diagram.arrow(&ends);
            }
        }
    }
    diagram.text((22.0, 52.0), "bits").text((22.0, 232.0), "bits");
    diagram.block((x(5), 160.0), (116.0, 60.0), Fill::Plain, "2 × 2 channel,\n8 taps, noise");
    for x in [x(5) - 20.0, x(5) + 20.0] {
        diagram.arrow(&[(x, 96.0), (x, 130.0)]).arrow(&[(x, 190.0), (x, 224.0)]);
    }
    diagram
        .arrow(&[(x(4), 224.0), (x(4), 196.0), (x(2), 196.0), (x(2), 224.0)])
        .text((x(3), 184.0), "data carriers");
    diagram.arrow(&[(x(0), 276.0), (x(0), 320.0), (x(3), 320.0), (x(3), 276.0)]);
    diagram.text((310.0, 336.0), "soft output (our iterative receiver only)");
    report.figure("fig1", "The transmitter and the receiver.", &diagram.draw()?)
}

fn placement(report: &mut Report) -> Result<()> {
    let mut diagram = Diagram::new("Pilot placement", (880.0, 290.0));
    diagram.note("The first 32 of 64 carriers. Shaded cells are pilots, with their signs; the others carry data");
    for (index, name) in NAMES.into_iter().enumerate() {
        let design = config(index)?.design()?;
        let top = 30.0 + 135.0 * index as f64;
        let blocks = design.multiplex_vec(&vec![Complex32::ZERO; 2 * design.data().len()])?;
        diagram.text(
            (440.0, top - 6.0),
            &format!("The {name} design: sets {:?}", super::DESIGNS[index]),
        );
        let x = |k: usize| 84.0 + 25.0 * k as f64;
        for (antenna, block) in blocks.chunks(design.fft_size()).enumerate() {
            let y = top + 26.0 + 32.0 * antenna as f64;
            diagram.text((40.0, y), &format!("Tx {}", antenna + 1));
            for (k, value) in block.iter().enumerate().take(32) {
                let sign = if value.re < 0.0 { "−" } else { "+" };
                let (fill, text) = if design.pilots().contains(&k) {
                    (Fill::Strong, sign)
                } else {
                    (Fill::Plain, "")
                };
                diagram.block((x(k), y), (23.0, 28.0), fill, text);
            }
        }
        for k in (0..32).step_by(2) {
            diagram.text((x(k), top + 86.0), &k.to_string());
        }
    }
    let caption = "Both designs. Each pair of sets is an Alamouti block, so the antennas' pilots are orthogonal.";
    report.figure("fig2", caption, &diagram.draw()?)
}
