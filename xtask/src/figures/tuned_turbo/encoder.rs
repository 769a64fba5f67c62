//! Fig. 1: the two encoders.

use phy_plot::{Diagram, Fill};
use turbo_hcc::TunedType;

use super::Report;

pub(super) fn make(report: &mut Report) -> anyhow::Result<()> {
    let mut diagram = Diagram::new("Tuned turbo encoders of rate 1/4", (860.0, 520.0));
    diagram.note("2 states: feedforward 1+D, recursive and inner 1/(1+D). 4 states: 1+D², (1+D²)/(1+D+D²) and 1/(1+D+D²).");
    encoder(&mut diagram, TunedType::A, 40.0);
    encoder(&mut diagram, TunedType::B, 310.0);
    let caption = "The encoders. Each π is a uniform interleaver, and the two punctures are random and independent.";
    report.figure("fig1", caption, &diagram.draw()?)
}

fn encoder(diagram: &mut Diagram, kind: TunedType, top: f64) {
    let row = |i: f64| top + 52.0 * i;
    let (first, bits) = if kind == TunedType::A { (0.0, "4K") } else { (1.0, "3K") };
    diagram
        .text((44.0, top - 22.0), &format!("Type {kind}"))
        .text((44.0, row(1.5) - 12.0), "K bits");
    diagram.wire(&[(16.0, row(1.5)), (80.0, row(1.5))]).wire(&[(80.0, row(0.0)), (80.0, row(3.0))]);
    if kind == TunedType::A {
        diagram.arrow(&[(80.0, top), (180.0, top)]).block(
            (235.0, top),
            (110.0, 34.0),
            Fill::Light,
            "Feedforward",
        );
        diagram.arrow(&[(290.0, top), (325.0, top)]);
    } else {
        diagram.arrow(&[(80.0, top), (790.0, top)]).text((235.0, top - 12.0), "systematic bits");
    }
    for y in [1.0, 2.0, 3.0].map(row) {
        diagram
            .arrow(&[(80.0, y), (110.0, y)])
            .block((128.0, y), (36.0, 34.0), Fill::Plain, "π")
            .arrow(&[(146.0, y), (180.0, y)]);
        diagram
            .block((235.0, y), (110.0, 34.0), Fill::Light, "Recursive")
            .arrow(&[(290.0, y), (325.0, y)]);
    }
    diagram.block(
        (345.0, row((first + 3.0) / 2.0)),
        (40.0, row(3.0) - row(first) + 34.0),
        Fill::Plain,
        "Join",
    );

    let outer = row(1.25);
    let inner = row(2.6);
    diagram
        .arrow(&[(365.0, outer), (650.0, outer)])
        .text((500.0, outer - 12.0), &format!("outer word, {bits} bits"));
    diagram.arrow(&[(395.0, outer), (395.0, inner), (425.0, inner)]).block(
        (443.0, inner),
        (36.0, 34.0),
        Fill::Plain,
        "π",
    );
    diagram.arrow(&[(461.0, inner), (495.0, inner)]).block(
        (555.0, inner),
        (120.0, 34.0),
        Fill::Strong,
        "Inner recursive",
    );
    diagram.arrow(&[(615.0, inner), (650.0, inner)]);
    for (y, text) in [(outer, "Puncture:\nkeep 1 − λ"), (inner, "Puncture:\nkeep λ")] {
        diagram
            .block((702.0, y), (104.0, 44.0), Fill::Plain, text)
            .arrow(&[(754.0, y), (790.0, y)]);
    }
    diagram.block((818.0, row(1.5)), (56.0, row(3.0) - top + 34.0), Fill::Plain, "Send\n4K bits");
}
