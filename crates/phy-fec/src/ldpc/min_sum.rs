//! The min-sum rule: a check sends the least of the other magnitudes, corrected.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::message::{LIMIT_8, LIMIT_16, Message};
use super::rule::{Rule, Vector};
use crate::number::{Format, Number, Sixteenths};

#[derive(Clone, Copy)]
pub(super) struct MinSum<C: Correction> {
    correction: C,
    certain: C::Number,
}

impl<C: Correction> MinSum<C> {
    pub(super) fn new(correction: C) -> Self {
        Self { correction, certain: correction.certain() }
    }
}

impl<C: Correction> Rule for MinSum<C> {
    type Number = C::Number;
    /// The least magnitude.
    type Summary<S: Simd> = Vector<Self, S>;
    type Long = TwoMinima<C>;

    const CHANNEL: Format = C::Number::CHANNEL;
    const COST: f64 = 1.0;

    fn long(self) -> Option<TwoMinima<C>> {
        Some(TwoMinima(self))
    }

    #[inline(always)]
    fn empty<S: Simd>(self, simd: S) -> Vector<Self, S> {
        Vector::<Self, S>::splat(simd, self.certain)
    }

    #[inline(always)]
    fn variable_to_check<S: Simd>(
        self,
        before: &mut Vector<Self, S>,
        input: Vector<Self, S>,
        _: usize,
        notes: &mut [C::Number],
    ) {
        store::<S, _>(*before, notes, 0);
        *before = C::Number::lesser::<S>(*before, input.abs());
    }

    #[inline(always)]
    fn check_to_variable<S: Simd>(
        self,
        after: &mut Vector<Self, S>,
        input: Vector<Self, S>,
        _: usize,
        notes: &[C::Number],
    ) -> Vector<Self, S> {
        let least = C::Number::lesser::<S>(load(input.token(), notes, 0), *after);
        *after = C::Number::lesser::<S>(*after, input.abs());
        self.correction.apply::<S>(least)
    }
}

/// The same messages without notes: every bit is sent the least magnitude, but for the bit that has
/// it, which is sent the second least.
#[derive(Clone, Copy)]
pub(super) struct TwoMinima<C: Correction>(MinSum<C>);

impl<C: Correction> Rule for TwoMinima<C> {
    type Number = C::Number;
    /// The least magnitude and the second least. Once it sends, the second is corrected, and the
    /// third is the least corrected.
    type Summary<S: Simd> = [Vector<Self, S>; 3];
    type Long = Self;

    const CHANNEL: Format = C::Number::CHANNEL;
    const COST: f64 = 1.0;
    const TAKES_NOTES: bool = false;

    #[inline(always)]
    fn empty<S: Simd>(self, simd: S) -> Self::Summary<S> {
        [self.0.empty(simd); 3]
    }

    #[inline(always)]
    fn variable_to_check<S: Simd>(
        self,
        [least, second, _]: &mut Self::Summary<S>,
        input: Vector<Self, S>,
        _: usize,
        _: &mut [C::Number],
    ) {
        *second = C::Number::lesser::<S>(*second, C::Number::greater::<S>(*least, input.abs()));
        *least = C::Number::lesser::<S>(*least, input.abs());
    }

    #[inline(always)]
    fn turn<S: Simd>(self, _: S, [least, second, _]: Self::Summary<S>) -> Self::Summary<S> {
        let correction = self.0.correction;
        [least, correction.apply::<S>(second), correction.apply::<S>(least)]
    }

    #[inline(always)]
    fn check_to_variable<S: Simd>(
        self,
        [least, to_weakest, to_others]: &mut Self::Summary<S>,
        input: Vector<Self, S>,
        _: usize,
        _: &[C::Number],
    ) -> Vector<Self, S> {
        input.abs().simd_eq(*least).select(*to_weakest, *to_others)
    }
}

/// max(scale·magnitude − offset, 0), held below the largest message. Each kind is a type, so that
/// the kernel does not choose for every bit.
pub(super) trait Correction: Copy {
    type Number: Message;

    /// The magnitude from which on a message grows no more.
    fn certain(self) -> Self::Number;
    /// Corrects magnitudes up to [`certain`](Self::certain).
    fn apply<S: Simd>(
        self,
        magnitude: <Self::Number as Number>::Vector<S>,
    ) -> <Self::Number as Number>::Vector<S>;
}

#[derive(Clone, Copy)]
pub(super) struct Float {
    pub scale: f32,
    pub offset: f32,
}

impl Correction for Float {
    type Number = f32;

    fn certain(self) -> f32 {
        1e8
    }

    #[inline(always)]
    fn apply<S: Simd>(self, magnitude: S::f32s) -> S::f32s {
        (magnitude * self.scale - self.offset).max(0.0).min(f32::CHANNEL.limit)
    }
}

/// Both numbers are in 64ths, and the offset includes the half that rounds the result.
#[derive(Clone, Copy)]
pub(super) struct Scaled16 {
    scale: i16,
    offset: i16,
}

impl Scaled16 {
    /// The largest magnitude whose product with the scale fits.
    const CERTAIN: i16 = 511;

    pub(super) fn new(scale: f32, offset: f32) -> Self {
        let in_64ths = |x: f32| (64.0 * x).round() as i16;
        Self { scale: in_64ths(scale), offset: in_64ths(offset * i16::CHANNEL.unit - 0.5) }
    }

    /// The same correction in fewer steps, if its scale is 1.
    pub(super) fn as_offset(self) -> Option<Offset16> {
        (self.scale == 64).then(|| Offset16(((self.offset + 63) >> 6) as u16))
    }
}

impl Correction for Scaled16 {
    type Number = i16;

    fn certain(self) -> i16 {
        Self::CERTAIN
    }

    #[inline(always)]
    fn apply<S: Simd>(self, magnitude: S::i16s) -> S::i16s {
        ((magnitude * self.scale - self.offset) >> 6u32).max(0).min(LIMIT_16)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Offset16(u16);

impl Correction for Offset16 {
    type Number = i16;

    fn certain(self) -> i16 {
        LIMIT_16.saturating_add_unsigned(self.0)
    }

    #[inline(always)]
    fn apply<S: Simd>(self, magnitude: S::i16s) -> S::i16s {
        magnitude.cast_unsigned().saturating_sub(self.0).cast_signed()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Offset8(u8);

impl Offset8 {
    pub(super) fn new(offset: f32) -> Self {
        Self((offset * i8::CHANNEL.unit).round() as u8)
    }
}

impl Correction for Offset8 {
    type Number = i8;

    fn certain(self) -> i8 {
        LIMIT_8.saturating_add_unsigned(self.0)
    }

    #[inline(always)]
    fn apply<S: Simd>(self, magnitude: S::i8s) -> S::i8s {
        magnitude.cast_unsigned().saturating_sub(self.0).cast_signed()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scaled8 {
    scale: Sixteenths,
    offset: Offset8,
}

impl Scaled8 {
    pub(super) fn new(scale: f32, offset: f32) -> Self {
        Self { scale: Sixteenths::for_magnitudes(scale), offset: Offset8::new(offset) }
    }
}

impl Correction for Scaled8 {
    type Number = i8;

    fn certain(self) -> i8 {
        i8::MAX
    }

    #[inline(always)]
    fn apply<S: Simd>(self, magnitude: S::i8s) -> S::i8s {
        self.offset.apply::<S>(self.scale.times::<S>(magnitude)).min(LIMIT_8)
    }
}
