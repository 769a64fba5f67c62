//! A checked slot, and the settings of the general modem that it stands for.

use mimo_stbc::precoding::Precoder;
use phy_core::{Bit, Constellation, Labelling, Modulation};
use phy_modem::{Format, Spreading};
use phy_ofdm::{Layout, Pilot, ResourceGrid};
use phy_standards::nr::ldpc;

use crate::error::require;
use crate::{
    Config, Numerology, Result, dmrs, gold_sequence, mcs, pusch_codebook, rules,
    transport_block_size,
};

/// The most data cells of a resource block that count towards a transport block's size.
const MAX_CELLS: usize = 156;

/// One slot of a shared channel, as the standard defines it from a [`Config`].
///
/// ```
/// use phy_nr::{Config, Slot};
/// // The reference channel G-FR1-A4-14 of TS 38.104.
/// let slot = Slot::new(&Config::pusch(30e3, 273).with_mcs(16))?;
/// assert_eq!((slot.block_bits(), slot.coded_bits(), slot.dmrs_symbols()), (100_392, 157_248, &[2, 11][..]));
/// # Ok::<(), phy_nr::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Slot {
    config: Config,
    numerology: Numerology,
    dmrs_symbols: Vec<usize>,
    target_rate: f64,
    format: Format,
    precoder: Option<Precoder>,
    code: ldpc::Code,
}

impl Slot {
    /// Checks the settings, and lays out the slot.
    ///
    /// # Errors
    /// The standard forbids a setting, which the error names with the rule; or the slot has no room for data.
    pub fn new(config: &Config) -> Result<Self> {
        require(
            (1..=275).contains(&config.prbs),
            "prbs",
            config.prbs,
            "from 1 to 275 (TS 38.211, 4.4.2)",
        )?;
        rules::placement(config)?;
        let usual = (config.band() * 100).div_ceil(85).next_power_of_two().max(128);
        let numerology =
            Numerology::new(config.spacing_hz, config.prefix, config.fft_size.unwrap_or(usual))?;
        rules::check(config, numerology)?;
        let dmrs_symbols = dmrs::positions::symbols(config)?;
        let (bits_per_symbol, target_rate) = mcs::scheme(config)?;

        let grid = grid(config, numerology, &dmrs_symbols)?;
        let cells = grid.data_cells();
        let counted =
            (cells / config.prbs).saturating_sub(config.overhead).min(MAX_CELLS) * config.prbs;
        require(
            counted > 0,
            "symbols",
            config.length(),
            "enough to leave data beside the DM-RS and the overhead",
        )?;
        let bits_per_cell = bits_per_symbol * config.layers;
        let information = (counted * bits_per_cell) as f64 * target_rate * config.tb_scaling;
        let code = ldpc::Config::new(
            transport_block_size(information, target_rate),
            cells * bits_per_cell,
        )
        .with_bits_per_symbol(bits_per_symbol)
        .with_layers(config.layers)
        .with_target_rate(target_rate)
        .with_version(config.version);
        Ok(Self {
            format: format(config, numerology, grid, bits_per_symbol)?,
            precoder: config.codebook.map(|entry| precoder(entry, config.layers)).transpose()?,
            code: ldpc::Code::new(code)?,
            config: config.clone(),
            numerology,
            dmrs_symbols,
            target_rate,
        })
    }

    /// Its settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The FFT, the sample rate and the prefixes.
    pub fn numerology(&self) -> Numerology {
        self.numerology
    }

    /// The symbols that carry DM-RS, counted from the start of the slot.
    pub fn dmrs_symbols(&self) -> &[usize] {
        &self.dmrs_symbols
    }

    /// The code rate that the scheme names. The block's own differs a little.
    pub fn target_rate(&self) -> f64 {
        self.target_rate
    }

    /// The bits of a user's transport block, without its CRC.
    pub fn block_bits(&self) -> usize {
        self.code.k()
    }

    /// The same in bytes, of which it always has whole ones.
    pub fn block_bytes(&self) -> usize {
        self.block_bits() / 8
    }

    /// The bits that a user sends for it.
    pub fn coded_bits(&self) -> usize {
        self.code.n()
    }

    /// The transport block's CRC, segmentation, LDPC code and rate matching.
    pub fn code(&self) -> &ldpc::Code {
        &self.code
    }

    /// The sequence that is added to the coded bits of the user of this number, from 0.
    pub fn scrambling(&self, user: usize) -> Vec<Bit> {
        let rnti = self.config.rnti.wrapping_add(user as u16);
        gold_sequence(u32::from(rnti) << 15 | u32::from(self.config.n_id), self.coded_bits())
    }

    /// The grid of the whole slot, with a port for each layer, and its constellation and prefixes. As
    /// in any format, a data cell has unit power over all the layers.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The format's grid.
    pub fn grid(&self) -> &ResourceGrid {
        self.format.grid().expect("a slot's format is one of OFDM")
    }

    /// The codebook's precoder, if there is one, at the standard's scale.
    pub fn precoder(&self) -> Option<&Precoder> {
        self.precoder.as_ref()
    }
}

fn grid(config: &Config, numerology: Numerology, dmrs_symbols: &[usize]) -> Result<ResourceGrid> {
    let carriers: Vec<i32> = config.carriers().collect();
    let ports = rules::ports(config);
    let silent = config.dmrs.cdm_groups_without_data;
    let amplitude = config.dmrs.amplitude.unwrap_or((silent as f64).sqrt());
    let amplitude = (amplitude / (ports.len() as f64).sqrt()) as f32;

    let mut pilots = Vec::new();
    for (index, &symbol) in dmrs_symbols.iter().enumerate() {
        for (antenna, &port) in ports.iter().enumerate() {
            let values = dmrs::of_port(config, port, symbol, index % config.dmrs.length == 1);
            let pilot = |(k, value): (usize, phy_core::Complex32)| Pilot {
                antenna,
                symbol,
                carrier: carriers[k],
                value: value * amplitude,
            };
            pilots.extend(values.map(pilot));
        }
    }
    let allocated = config.start_symbol..config.start_symbol + config.length();
    let has_no_data = |&(symbol, k): &(usize, usize)| {
        let is_silent =
            dmrs_symbols.contains(&symbol) && config.dmrs.kind.group_of_carrier(k) < silent;
        is_silent || !allocated.contains(&symbol)
    };
    let symbols = config.prefix.symbols();
    let cells = (0..symbols).flat_map(|symbol| (0..carriers.len()).map(move |k| (symbol, k)));
    let empty = cells.filter(has_no_data).map(|(symbol, k)| (symbol, carriers[k]));
    let layout = Layout::new(numerology.fft_size(), &carriers)?;
    Ok(ResourceGrid::new(&layout, symbols, ports.len())?
        .with_pilots(pilots)?
        .with_empty_cells(empty)?)
}

fn format(
    config: &Config,
    numerology: Numerology,
    grid: ResourceGrid,
    bits: usize,
) -> Result<Format> {
    let (constellation, spreading) = match bits {
        1 => (Constellation::new(Modulation::BPSK), Spreading::HalfPiDft),
        _ => (
            Constellation::labelled(Modulation::qam(1 << bits)?, Labelling::ThreeGpp)?,
            Spreading::Dft,
        ),
    };
    let format = Format::ofdm(grid, 0, constellation)?
        .with_prefixes(&numerology.prefixes(config.slot))?
        .with_sample_rate(numerology.sample_rate())?;
    Ok(if config.is_transform_precoded() { format.with_spreading(spreading)? } else { format })
}

fn precoder((ports, tpmi): (usize, usize), layers: usize) -> Result<Precoder> {
    let mut codebook = pusch_codebook(ports, layers)?;
    let last = codebook.len() - 1;
    let allowed = format_args!(
        "from 0 to {last} for {layers} layer(s) on {ports} ports (TS 38.211, 6.3.1.5)"
    );
    require(tpmi <= last, "tpmi", tpmi, allowed)?;
    Ok(codebook.swap_remove(tpmi))
}
