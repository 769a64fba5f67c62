//! The long LDPC code of b0b1, beside capacity.

use anyhow::Result;
use phy_core::{Modulation, Seed};
use phy_fec::ldpc::{Code, DecoderConfig, Degrees, ParityCheck};
use phy_links::{Codec, CodedLink};
use phy_plot::{Line, Markers, Plot, Point, Series};
use phy_sim::{Points, StopRule};

use super::Report;
use crate::figures::curves::{Curve, Over, Plan, ber_axis, ebn0_axis};

/// The least Eb/N0 for rate 1/2 on the binary-input AWGN channel.
const LIMIT_DB: f64 = 0.187;

pub(super) fn make(report: &mut Report) -> Result<()> {
    let lowest = report.pick(1e-4, 1e-4, 1e-6);
    let title = "The LDPC code of b0b1 on the AWGN channel";
    let mut note = "Rate 1/2, BPSK, up to 100 sum-product iterations".to_owned();
    let short = curve(report, 10_000, report.pick(0.3, 0.1, 0.1))?;
    let mut plot = Plot::new(title, ebn0_axis().range(0.0, 1.2), ber_axis().range(lowest, 1.0))
        .series(short.ber("N = 10,000"));
    if report.pick(false, true, true) {
        let long = curve(report, 100_000, 0.04)?;
        plot = plot.series(long.ber("N = 100,000"));
        if let Some((db, point)) = long.0.last() {
            let count = format!("{} bit errors in {} words", point.bit_errors, point.frames);
            note += &format!(". N = 100,000 has {count} at {db:.2} dB");
        }
    }
    let limit = Series::new("Capacity", [lowest, 1.0].map(|ber| Point::new(LIMIT_DB, ber)));
    let plot =
        plot.series(limit.line(Line::Dashed).markers(Markers::None)).note(report.note(&note));
    let caption = "The irregular LDPC code, with degrees up to 20, beside the binary-input limit.";
    report.figure("extra-ldpc", caption, &plot.draw()?)
}

fn curve(report: &Report, length: usize, step_db: f64) -> Result<Curve> {
    let degrees = Degrees::half_rate(20)?;
    let matrix = ParityCheck::construct(&degrees, length, &mut Seed::new(1).stream(0))?;
    let code = Code::with_positions(matrix, &phy_fec::ldpc::MessagePositions::Sparsest)?;
    let codec = Codec::ldpc(&code, DecoderConfig::default().with_iterations(100))?;
    let frames = report.pick(640_000, 19_200_000, 400_000_000) / length as u64;
    let stop = StopRule::max_frames(frames)?.or_frame_errors(report.pick(10, 12, 50))?;
    let plan =
        Plan { over: Over::EbN0, points: Points::range(0.4, 1.2, step_db)?, stop, floor: 1e-5 };
    report.simulate(&format!("ldpc {length}"), &CodedLink::new(codec, Modulation::BPSK)?, &plan)
}
