//! What the standard forbids is refused by its name and its rule.

use phy_nr::{Channel, Config, DmrsType, Mapping, Prefix, Slot, Waveform};

#[test]
fn a_forbidden_setting_is_refused_by_its_key() {
    type Change = fn(&mut Config);
    let cases: [(&str, Change); 18] = [
        ("spacing_hz", |config| config.spacing_hz = 20e3),
        ("spacing_hz", |config| config.spacing_hz = f64::NAN),
        ("cyclic_prefix", |config| config.prefix = Prefix::Extended),
        ("slot", |config| config.slot = 20),
        ("layers", |config| config.layers = 5),
        ("start_symbol", |config| config.start_symbol = 1),
        ("symbols", |config| config.symbols = Some(3)),
        ("symbols", |config| *config = config.clone().with_allocation(Mapping::B, 10, 5)),
        ("tpmi", |config| config.codebook = Some((2, 6))),
        ("tx", |config| config.codebook = Some((3, 0))),
        ("tpmi", |config| (config.channel, config.codebook) = (Channel::Pdsch, Some((2, 0)))),
        ("dmrs_ports", |config| config.dmrs.ports = Some(vec![4])),
        ("dmrs_cdm_groups_without_data", |config| config.dmrs.cdm_groups_without_data = 3),
        ("dmrs_cdm_groups_without_data", |config| {
            (config.layers, config.dmrs.cdm_groups_without_data) = (3, 1)
        }),
        ("dmrs_additional_position", |config| {
            (config.dmrs.length, config.dmrs.additional_position) = (2, 2)
        }),
        ("prbs", |config| (config.waveform, config.prbs) = (Waveform::TransformPrecoded, 7)),
        ("layers", |config| (config.waveform, config.layers) = (Waveform::HalfPiBpsk, 2)),
        ("dmrs_type", |config| {
            (config.waveform, config.dmrs.kind) = (Waveform::TransformPrecoded, DmrsType::Two)
        }),
    ];
    for (key, change) in cases {
        let mut config = Config::pusch(30e3, 6);
        change(&mut config);
        let message = Slot::new(&config).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("{key} = ")) && message.contains("TS 38.2"),
            "{message}"
        );
    }
}

#[test]
fn numbers_of_any_size_are_refused_without_a_panic() {
    type Change = fn(&mut Config, usize);
    let changes: [Change; 9] = [
        |config, value| config.prbs = value,
        |config, value| config.start_prb = value,
        |config, value| config.slot = value,
        |config, value| config.start_symbol = value,
        |config, value| config.symbols = Some(value),
        |config, value| config.mcs = value,
        |config, value| config.users = value,
        |config, value| config.fft_size = Some(value),
        |config, value| config.dmrs.ports = Some(vec![value]),
    ];
    for (change, value) in changes.iter().flat_map(|change| [(change, 9999), (change, usize::MAX)])
    {
        let mut config = Config::pusch(30e3, 6);
        change(&mut config, value);
        assert!(Slot::new(&config).is_err(), "{config:?}");
    }
}
