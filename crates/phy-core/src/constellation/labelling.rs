//! Which bits each point stands for, in the standards and in other tools.

use std::f64::consts::FRAC_PI_4;

use super::points;
use crate::modulation::Geometry;
use crate::pam::{GrayAxes, Pam, Place};
use crate::{Complex64, Error, Modulation, Result};

/// An assignment of labels to a modulation's points. All are Gray codes where one exists, so they
/// give the same uncoded error rate, but their waveforms differ.
///
/// ```
/// use phy_core::{Bit, Constellation, Labelling, Modulation};
/// let nr = Constellation::labelled(Modulation::QAM16, Labelling::ThreeGpp)?;
/// let symbol = nr.map_vec(&[Bit::Zero; 4])[0] * 10f32.sqrt();
/// assert!((symbol - phy_core::Complex32::new(1.0, 1.0)).norm() < 1e-6);
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Labelling {
    /// `gray`: phylab's own, as [`Constellation`](crate::Constellation) describes it.
    #[default]
    Gray,
    /// `3gpp`: that of LTE and NR, whose bits alternate between the axes. BPSK lies on the diagonal.
    ThreeGpp,
    /// `wifi`: that of IEEE 802.11, in which zeros are the most negative level.
    Wifi,
    /// `matlab`: the Gray order of `qammod` and `pammod`, and of `pskmod` for BPSK and from 8 points.
    Matlab,
    /// `dvb-s2`: that of DVB-S2's QPSK, 8-PSK and APSK.
    DvbS2,
}

crate::named!(
    Labelling, "labelling",
    "gray" => Gray,
    "3gpp" => ThreeGpp,
    "wifi" => Wifi,
    "matlab" => Matlab,
    "dvb-s2" => DvbS2,
);

/// The angles of DVB-S2's 8-PSK by label, in eighths of a turn.
const DVB_S2_PSK8: [u8; 8] = [1, 0, 4, 5, 2, 7, 3, 6];

impl Labelling {
    /// The points by label at any scale, and their axes if they have any. The axes' unit is 1.
    pub(super) fn points(
        self,
        modulation: Modulation,
    ) -> Result<(Vec<Complex64>, Option<GrayAxes>)> {
        self.check(modulation)?;
        let plain = points::of(modulation);
        if (self, modulation) == (Self::ThreeGpp, Modulation::BPSK) {
            return Ok((
                plain.iter().map(|point| point * Complex64::cis(FRAC_PI_4)).collect(),
                None,
            ));
        }
        if (self, modulation) == (Self::DvbS2, Modulation::PSK8) {
            let point = |eighths| Complex64::cis(FRAC_PI_4 * f64::from(eighths));
            return Ok((DVB_S2_PSK8.map(point).into(), None));
        }
        let Some(axes) = self.axes(modulation) else { return Ok((plain, None)) };
        let mut labelled = plain.clone();
        for (label, point) in plain.into_iter().enumerate() {
            labelled[axes.label(label)] = point;
        }
        Ok((labelled, Some(axes)))
    }

    fn check(self, modulation: Modulation) -> Result<()> {
        let square = modulation.is_square_qam() || modulation == Modulation::BPSK;
        let geometry = modulation.geometry();
        let (defined, allowed) = match self {
            Self::Gray => return Ok(()),
            Self::ThreeGpp | Self::Wifi => (square, "BPSK and square QAM"),
            Self::Matlab => (
                square
                    || matches!(geometry, Geometry::Circle | Geometry::Grid { imaginary: 0, .. }),
                "PSK, PAM and square QAM",
            ),
            Self::DvbS2 => (
                [Modulation::QPSK, Modulation::PSK8].contains(&modulation)
                    || geometry == Geometry::Rings,
                "qpsk, 8psk, 16apsk and 32apsk",
            ),
        };
        if defined {
            return Ok(());
        }
        let allowed =
            format_args!("another for {modulation}, as this one is defined for {allowed}");
        Err(Error::invalid("labelling", self, allowed))
    }

    fn axes(self, modulation: Modulation) -> Option<GrayAxes> {
        let Geometry::Grid { real: bits, imaginary } = modulation.geometry() else { return None };
        if ![0, bits].contains(&imaginary) {
            return None;
        }
        let place = |index: usize| {
            let axis = index / bits;
            let is_sign = index.is_multiple_of(bits);
            match self {
                Self::ThreeGpp => Place { position: 2 * (index % bits) + axis, inverted: !is_sign },
                Self::Wifi => Place { position: index, inverted: is_sign },
                Self::Matlab if modulation != Modulation::BPSK => {
                    Place { position: index, inverted: index == 0 }
                }
                _ => Place { position: index, inverted: false },
            }
        };
        let places = (0..bits + imaginary).map(place).collect();
        Some(GrayAxes { pam: Pam::new(bits), unit: 1.0, places })
    }
}
