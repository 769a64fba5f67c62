//! Antenna panels, as in section 7.3 of 3GPP TR 38.901.

use std::f64::consts::TAU;

use phy_core::Complex64;
use phy_core::special::from_db;

use crate::Result;

const MAX_ANTENNAS: usize = 256;

type Vector = [f64; 3];

/// The power pattern of one element.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// `isotropic`: a gain of 1 everywhere.
    #[default]
    Isotropic,
    /// `38.901`: 8 dBi ahead, 65° wide in both planes, and 30 dB less behind.
    Sector,
}

phy_core::named!(Pattern, "pattern", "isotropic" => Isotropic, "38.901" => Sector);

impl Pattern {
    /// The gain at angles in the element's own frame, in degrees.
    fn gain(self, azimuth: f64, zenith: f64) -> f64 {
        let loss_db = |angle: f64| 12.0 * (angle / 65.0).powi(2);
        match self {
            Self::Isotropic => 1.0,
            Self::Sector => from_db(8.0 - (loss_db(zenith - 90.0) + loss_db(azimuth)).min(30.0)),
        }
    }
}

/// A rectangular array, with one antenna for each slant at each of its places.
///
/// It lies in its own y–z plane and faces +x. Its antennas are numbered down a column, then along
/// +y, and then by slant. An azimuth runs from +x towards +y, and a zenith angle from +z. The
/// polarisation is the report's model 2.
///
/// ```
/// use channels::{Panel, Pattern};
/// let panel = Panel::new(2, 4)?.with_slants(&[-45.0, 45.0])?.with_pattern(Pattern::Sector);
/// let [vertical, horizontal] = panel.response(0.0, 90.0)[0];
/// assert_eq!(panel.antennas(), 16);
/// assert!((vertical.norm_sqr() + horizontal.norm_sqr() - 6.3096).abs() < 1e-4); // 8 dBi
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Panel {
    rows: usize,
    columns: usize,
    /// In radians.
    slants: Vec<f64>,
    pattern: Pattern,
    /// In wavelengths.
    spacing: f64,
    /// The panel's own x, y and z, as global vectors.
    axes: [Vector; 3],
}

/// How a panel answers a plane wave.
#[derive(Debug, Clone, Copy)]
pub(super) struct Incidence {
    /// For each slant, the field along the global zenith and azimuth vectors.
    pub fields: [[f64; 2]; 2],
    /// The phase that each next row and each next column adds, in radians.
    pub steps: [f64; 2],
    /// The unit vector towards the wave.
    pub direction: Vector,
}

impl Panel {
    /// Vertical isotropic antennas, half a wavelength apart.
    ///
    /// # Errors
    /// It has no antenna, or more than 256.
    pub fn new(rows: usize, columns: usize) -> Result<Self> {
        phy_core::Error::check_range("rows", rows, 1..=MAX_ANTENNAS)?;
        phy_core::Error::check_range("columns", columns, 1..=MAX_ANTENNAS / rows)?;
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        Ok(Self {
            rows,
            columns,
            slants: vec![0.0],
            pattern: Pattern::Isotropic,
            spacing: 0.5,
            axes,
        })
    }

    /// Sets the one or two polarisations, in degrees from the vertical.
    ///
    /// # Errors
    /// There are none or more, one is beyond ±360°, or the antennas come to over 256.
    pub fn with_slants(self, slants_deg: &[f64]) -> Result<Self> {
        let most = 2.min(MAX_ANTENNAS / self.places());
        if !(1..=most).contains(&slants_deg.len()) {
            let allowed = "one or two angles, which make at most 256 antennas";
            let found = format_args!("{slants_deg:?}");
            return Err(phy_core::Error::invalid("slants_deg", found, allowed).into());
        }
        let slants = slants_deg.iter().map(|&slant| radians("slants_deg", slant));
        Ok(Self { slants: slants.collect::<Result<_>>()?, ..self })
    }

    /// Sets the elements' pattern.
    pub fn with_pattern(self, pattern: Pattern) -> Self {
        Self { pattern, ..self }
    }

    /// Sets the distance between rows and between columns, in wavelengths.
    ///
    /// # Errors
    /// It is not from 0 to 1000.
    pub fn with_spacing(self, wavelengths: f64) -> Result<Self> {
        let spacing = phy_core::Error::check_range("spacing", wavelengths, 0.0..=1000.0)?;
        Ok(Self { spacing, ..self })
    }

    /// Turns the panel by Rz(bearing)·Ry(downtilt)·Rx(roll), in degrees.
    ///
    /// # Errors
    /// An angle is beyond ±360°.
    pub fn with_orientation(
        self,
        bearing_deg: f64,
        downtilt_deg: f64,
        roll_deg: f64,
    ) -> Result<Self> {
        let (sin_a, cos_a) = radians("bearing_deg", bearing_deg)?.sin_cos();
        let (sin_b, cos_b) = radians("downtilt_deg", downtilt_deg)?.sin_cos();
        let (sin_c, cos_c) = radians("roll_deg", roll_deg)?.sin_cos();
        let ahead = [cos_a * cos_b, sin_a * cos_b, -sin_b];
        let left = [-sin_a, cos_a, 0.0];
        let up = [cos_a * sin_b, sin_a * sin_b, cos_b];
        let axes = [ahead, combine([cos_c, sin_c], left, up), combine([-sin_c, cos_c], left, up)];
        Ok(Self { axes, ..self })
    }

    /// The number of antennas.
    pub fn antennas(&self) -> usize {
        self.places() * self.slants.len()
    }

    /// The numbers of rows, columns and slants. The first changes fastest among the antennas.
    pub fn shape(&self) -> [usize; 3] {
        [self.rows, self.columns, self.slants.len()]
    }

    /// For each antenna, its answer to a plane wave from this direction: to one polarised along the
    /// zenith angle, and to one along the azimuth. The phase is that from the panel's centre.
    pub fn response(&self, azimuth_deg: f64, zenith_deg: f64) -> Vec<[Complex64; 2]> {
        let incidence = self.incidence(azimuth_deg, zenith_deg);
        let phasors: Vec<Complex64> = self.phasors(incidence.steps).collect();
        let fields = incidence.fields[..self.slants.len()].iter();
        fields
            .flat_map(|field| phasors.iter().map(|phasor| field.map(|part| phasor * part)))
            .collect()
    }

    pub(super) fn places(&self) -> usize {
        self.rows * self.columns
    }

    pub(super) fn slants(&self) -> usize {
        self.slants.len()
    }

    /// The phase of a wave at each place.
    pub(super) fn phasors(&self, steps: [f64; 2]) -> impl Iterator<Item = Complex64> + use<> {
        let [rows, columns, _] = self.shape();
        let corner = -0.5 * (steps[0] * (rows - 1) as f64 + steps[1] * (columns - 1) as f64);
        let [down, along] = steps.map(Complex64::cis);
        let run =
            |first, step: Complex64| std::iter::successors(Some(first), move |x| Some(x * step));
        let tops = run(Complex64::cis(corner), along).take(columns);
        tops.flat_map(move |top| run(top, down).take(rows))
    }

    pub(super) fn incidence(&self, azimuth_deg: f64, zenith_deg: f64) -> Incidence {
        let [direction, along_zenith, along_azimuth] =
            spherical_basis(azimuth_deg.to_radians(), zenith_deg.to_radians());
        let local = |vector: Vector| self.axes.map(|axis| dot(axis, vector));
        let [x, y, z] = local(direction);
        let (azimuth, zenith) = (y.atan2(x), z.clamp(-1.0, 1.0).acos());
        let [_, own_zenith, own_azimuth] = spherical_basis(azimuth, zenith);
        let amplitude = self.pattern.gain(azimuth.to_degrees(), zenith.to_degrees()).sqrt();
        let mut fields = [[0.0; 2]; 2];
        for (field, slant) in fields.iter_mut().zip(&self.slants) {
            let vector = combine([slant.cos(), slant.sin()], own_zenith, own_azimuth);
            *field = [along_zenith, along_azimuth].map(|axis| amplitude * dot(vector, local(axis)));
        }
        Incidence { fields, steps: [-z, y].map(|part| TAU * self.spacing * part), direction }
    }
}

fn radians(name: &'static str, degrees: f64) -> Result<f64> {
    Ok(phy_core::Error::check_range(name, degrees, -360.0..=360.0)?.to_radians())
}

/// The unit vectors along the radius, the zenith angle and the azimuth.
fn spherical_basis(azimuth: f64, zenith: f64) -> [Vector; 3] {
    let (sin_a, cos_a) = azimuth.sin_cos();
    let (sin_z, cos_z) = zenith.sin_cos();
    [
        [sin_z * cos_a, sin_z * sin_a, cos_z],
        [cos_z * cos_a, cos_z * sin_a, -sin_z],
        [-sin_a, cos_a, 0.0],
    ]
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn combine(weights: [f64; 2], a: Vector, b: Vector) -> Vector {
    std::array::from_fn(|i| weights[0] * a[i] + weights[1] * b[i])
}
