//! What TS 38.104 requires of a base station's PUSCH receiver.

use anyhow::{Context, Result, bail, ensure};
use phy_core::names::fold;
use phy_sim::Table;

/// What must be reached at the required SNR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Metric {
    /// This share of the highest throughput.
    Throughput(f64),
    /// This block error rate.
    Bler(f64),
}

/// One test. Every test has the slot that `nr-pusch` has by default.
#[derive(Debug, Clone)]
pub(super) struct Requirement {
    /// The name of the fixed reference channel.
    pub frc: String,
    pub spacing_khz: f64,
    pub prbs: f64,
    pub layers: f64,
    pub rx: f64,
    pub mcs_table: f64,
    pub mcs: f64,
    pub is_transform_precoded: bool,
    pub transmissions: f64,
    pub channel: String,
    pub doppler_hz: f64,
    pub metric: Metric,
    pub snr_db: f64,
    /// The block's size, if the test states it.
    pub tbs: Option<f64>,
}

/// A test of section 8.2.1: the name, the spacing in kHz, the resource blocks, the layers, the receive
/// antennas, the scheme and the SNR. The figures are those that srsRAN, NVIDIA Aerial and
/// OpenAirInterface quote.
type Row = (&'static str, u8, u16, u8, u8, u8, f64);

const THROUGHPUT_TESTS: [Row; 12] = [
    ("A3-8", 15, 25, 1, 2, 2, -2.3),
    ("A4-8", 15, 25, 1, 2, 16, 10.1),
    ("A5-8", 15, 25, 1, 2, 20, 12.3),
    ("A3-22", 15, 25, 2, 2, 2, 1.0),
    ("A4-22", 15, 25, 2, 2, 16, 18.2),
    ("A4-10", 15, 106, 1, 2, 16, 10.0),
    ("A3-10", 15, 106, 1, 4, 2, -5.5),
    ("A5-10", 15, 106, 1, 4, 20, 8.6),
    ("A4-24", 15, 106, 2, 4, 16, 11.1),
    ("A5-13", 30, 106, 1, 2, 20, 12.4),
    ("A3-14", 30, 273, 1, 2, 2, -2.8),
    ("A4-14", 30, 273, 1, 2, 16, 10.2),
];

impl Requirement {
    /// The tests that the program knows.
    pub(super) fn built_in() -> Vec<Self> {
        // Section 8.2.2 is on transform precoding, and 8.2.6 on high reliability.
        let spread = Self::of(("A3-31", 15, 25, 1, 2, 2, -2.4));
        let reliable = Self {
            mcs_table: 3.0,
            transmissions: 1.0,
            channel: "AWGN".into(),
            doppler_hz: 0.0,
            metric: Metric::Bler(1e-5),
            ..Self::of(("A3A-3", 30, 24, 1, 2, 5, -5.4))
        };
        let others = [Self { is_transform_precoded: true, ..spread }, reliable];
        THROUGHPUT_TESTS.into_iter().map(Self::of).chain(others).collect()
    }

    fn of((name, spacing_khz, prbs, layers, rx, mcs, snr_db): Row) -> Self {
        // Each scheme is tested on a channel of its own.
        let (channel, doppler_hz) = match mcs {
            2 => ("TDLB100", 400.0),
            16 => ("TDLC300", 100.0),
            _ => ("TDLA30", 10.0),
        };
        Self {
            frc: format!("G-FR1-{name}"),
            spacing_khz: spacing_khz.into(),
            prbs: prbs.into(),
            layers: layers.into(),
            rx: rx.into(),
            mcs_table: 1.0,
            mcs: mcs.into(),
            is_transform_precoded: false,
            transmissions: 4.0,
            channel: channel.into(),
            doppler_hz,
            metric: Metric::Throughput(0.7),
            snr_db,
            tbs: None,
        }
    }

    /// The tests in the rows of a table.
    pub(super) fn listed(table: &Table) -> Result<Vec<Self>> {
        let names = table.text("frc")?;
        ensure!(!names.is_empty(), "{} has no rows", table.path().display());
        let read = |(row, name): (usize, &String)| {
            Self::read(table, row).with_context(|| format!("{}: {name}", table.path().display()))
        };
        names.iter().enumerate().map(read).collect()
    }

    fn read(table: &Table, row: usize) -> Result<Self> {
        let text = |name: &str| anyhow::Ok(table.text(name)?.swap_remove(row));
        let number =
            |name: &str| table.column(name)?[row].with_context(|| format!("{name} is empty"));
        let is_transform_precoded = match &*fold(&text("transform_precoding")?) {
            "1" | "true" | "yes" => true,
            "0" | "false" | "no" => false,
            _ => bail!("transform_precoding must be 0 or 1"),
        };
        Ok(Self {
            frc: text("frc")?,
            spacing_khz: number("scs_khz")?,
            prbs: number("prbs")?,
            layers: number("layers")?,
            rx: number("rx")?,
            mcs_table: number("mcs_table")?,
            mcs: number("mcs")?,
            is_transform_precoded,
            transmissions: number("max_transmissions")?,
            channel: text("channel")?,
            doppler_hz: number("doppler_hz")?,
            metric: Metric::parse(&text("metric")?)?,
            snr_db: number("required_snr_db")?,
            tbs: if table.has("tbs") { table.column("tbs")?[row] } else { None },
        })
    }

    /// The `[link]` table of its scenario.
    pub(super) fn link(&self) -> String {
        let Self { prbs, layers, rx, mcs_table, mcs, transmissions, doppler_hz, .. } = self;
        let mut lines = vec![
            "[link]\nkind = \"nr-pusch\"".to_owned(),
            format!("spacing_hz = {}", 1e3 * self.spacing_khz),
            format!("prbs = {prbs}\nlayers = {layers}\nrx = {rx}"),
            format!("mcs_table = {mcs_table}\nmcs = {mcs}\nharq = {transmissions}"),
            format!("transform_precoding = {}", self.is_transform_precoded),
            format!("channel = {}", serde_json::Value::from(&*self.channel)),
        ];
        if fold(&self.channel) != "awgn" {
            lines.push(format!("doppler_hz = {doppler_hz}"));
        }
        lines.push("code = { algorithm = \"min-sum\", iterations = 20 }\n".into());
        lines.join("\n")
    }
}

impl Metric {
    /// Reads "70% of maximum throughput", "BLER 1e-5" or "1% BLER".
    fn parse(text: &str) -> Result<Self> {
        let number = |word: &str| match word.strip_suffix('%') {
            Some(percent) => Some(percent.parse::<f64>().ok()? / 100.0),
            None => word.parse().ok(),
        };
        let lower = text.to_lowercase().replace(" %", "%");
        let value = lower.split([' ', '=']).find_map(number);
        match value.filter(|value| (1e-7..1.0).contains(value)) {
            Some(share) if lower.contains("throughput") => Ok(Self::Throughput(share)),
            Some(rate) if lower.contains("bler") => Ok(Self::Bler(rate)),
            _ => bail!(
                "metric = {text:?} is not allowed: it must be like \"70% of maximum throughput\" or \"BLER 1e-5\""
            ),
        }
    }
}

impl std::fmt::Display for Metric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Throughput(share) => write!(f, "{}% throughput", (1e6 * share).round() / 1e4),
            Self::Bler(rate) => write!(f, "BLER {rate:e}"),
        }
    }
}
