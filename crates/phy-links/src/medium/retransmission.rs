//! Meeting a channel again in hybrid ARQ. It is drawn once more from the first transmission's stream,
//! so a medium keeps nothing between the two.

use std::ops::Range;

use phy_core::{Rng, Seed, Stream};

use super::Propagation;
use crate::Result;

/// A later transmission through the channel of the first.
#[derive(Debug, Clone)]
pub struct Retransmission {
    /// The stream from which the first transmission drew its channel.
    pub(crate) first: Stream,
    /// Counted from 0 for the first.
    number: u64,
    /// The slots from the start of one transmission to that of the next.
    interval: u64,
}

impl Retransmission {
    pub(crate) fn new(first: Stream, number: usize, interval: u64) -> Self {
        Self { first, number: number as u64, interval }
    }

    /// A copy of the stream that the medium was given with the first transmission. Drawing the
    /// channel from it gives that channel again.
    pub fn first_stream(&self) -> Stream {
        self.first.clone()
    }

    /// The slots from the start of the first transmission to that of this one, if each has `slots`.
    pub fn start(&self, slots: usize) -> u64 {
        start_of(self.number, self.interval, slots)
    }
}

/// The first slot of a transmission. They do not overlap, however short their interval.
pub(super) fn start_of(number: u64, interval: u64, slots: usize) -> u64 {
    number * interval.max(slots as u64)
}

/// The blocks of `coherence` uses that a frame of `uses` meets from the time `start`, each with its
/// part of the frame.
pub(super) fn blocks(
    coherence: usize,
    start: u64,
    uses: usize,
) -> impl Iterator<Item = (u64, Range<usize>)> {
    let coherence = coherence as u64;
    let end = start + uses as u64;
    let within = move |time: u64| (time.clamp(start, end) - start) as usize;
    (start / coherence..end.div_ceil(coherence)).map(move |block| {
        (block, within(block * coherence)..within((block + 1).saturating_mul(coherence)))
    })
}

/// Calls `draw` for the parts of a frame of `uses` channel uses in block fading, each with the stream
/// to draw its fading from. Only a retransmission has several, if it meets the end of a block.
pub(super) fn draw_block_fading(
    coherence: usize,
    uses: usize,
    propagation: &mut Propagation<'_>,
    mut draw: impl FnMut(Range<usize>, &mut Stream) -> channels::Result<()>,
) -> Result<()> {
    let Some(again) = propagation.retransmission else {
        return Ok(draw(0..uses, propagation.rng)?);
    };
    let later_blocks = Seed::new(again.first_stream().next_u64());
    for (block, part) in blocks(coherence, again.start(1) * uses as u64, uses) {
        let mut stream = if block == 0 { again.first_stream() } else { later_blocks.stream(block) };
        draw(part, &mut stream)?;
    }
    Ok(())
}
