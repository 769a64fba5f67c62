use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_fec::convolutional::{Decisions, Rcpc, Spectrum};
use phy_links::Result;

use crate::{assert_ber, refusal, run};

fn scenario(snr_db: f64, frames: u32, link: &str, code: &str) -> String {
    format!(
        "snr_db = {snr_db}\nstop.max_frames = {frames}\n[link]\nkind = 'coded'\n{link}\ncode = {{ {code} }}"
    )
}

/// Near BER 10⁻⁴ the bound is tight to within a factor of two.
#[test]
fn error_rates_lie_just_under_the_union_bound() -> Result<()> {
    for (memory, rate, demapper, decisions, snr_db) in [
        (4, "1/2", "exact", Decisions::Soft, 1.0),
        (6, "2/3", "exact", Decisions::Soft, 2.0),
        (4, "1/3", "hard", Decisions::Hard, 1.2),
    ] {
        let family = Rcpc::new(memory)?;
        let spectrum = Spectrum::new(&family.trellis()?, &family.puncturing(rate.parse()?)?, 12)?;
        let bound = spectrum.union_bound(decisions, EsN0::from_db(snr_db)?);
        let code = format!("kind = 'rcpc', memory = {memory}, rate = '{rate}'");
        let ber = run(&scenario(snr_db, 10_000, &format!("demapper = '{demapper}'"), &code)).ber;
        assert!(ber.low < bound && ber.high > bound / 2.0, "{code}: {ber:?} against {bound}");
    }
    Ok(())
}

#[test]
fn a_convolutional_repetition_code_lies_on_the_uncoded_curve() -> Result<()> {
    let point = run(&scenario(-2.0, 500, "", "kind = 'convolutional', generators = [1, 1, 1]"));
    assert_ber(
        &point,
        ber(Modulation::BPSK, Fading::None, EsN0::from_db(point.ebn0_db.unwrap())?)?,
        0.0,
    );
    Ok(())
}

#[test]
fn a_partial_symbol_is_padded_and_counted() {
    for (ending, symbols) in [("terminated", 24.0), ("tail-biting", 23.0)] {
        let code =
            format!("kind = 'convolutional', puncture = '110;101', k = 100, ending = '{ending}'");
        let point = run(&scenario(100.0, 40, "modulation = '64qam'", &code));
        assert_eq!((point.bits, point.bit_errors), (4000, 0));
        assert!((point.ebn0_db.unwrap() - 100.0 - 10.0 * f64::log10(symbols / 100.0)).abs() < 1e-6);
    }
}

#[test]
fn every_way_to_write_a_pattern_gives_the_same_counts() {
    let with = |keys: &str| {
        run(&scenario(0.0, 64, "", &format!("kind = 'convolutional', precision = 'f32', {keys}")))
    };
    let rcpc =
        run(&scenario(0.0, 64, "", "kind = 'rcpc', memory = 6, rate = '8/12', precision = 'f32'"));
    for pattern in
        ["'11;10'", "['11', '10']", "[[1, 1], [1, 0]]", "'11 10', generators = ['133', '171']"]
    {
        assert_eq!(with(&format!("puncture = {pattern}")), rcpc, "{pattern}");
    }
}

#[test]
fn bad_codes_are_named() {
    for (code, message) in [
        (
            "kind = 'convolutional', generators = [133, 181]",
            "link.code.generators: generator = 181",
        ),
        ("kind = 'convolutional', puncture = [[1, 2], [1, 1]]", "rows of 0 and 1"),
        ("kind = 'convolutional', puncture = [1, 0, 0]", "rate = 3/2"),
        ("kind = 'convolutional', feedback = 133, ending = 'tail-biting'", "has feedback"),
        (
            "kind = 'rcpc', rate = '3/4'",
            "link.code.rate = 3/4 is not allowed: it must be one of 8/9",
        ),
        ("kind = 'rcpc', memory = 5", "link.code.memory = 5"),
    ] {
        let found = refusal(&scenario(0.0, 1, "", code));
        assert!(found.contains(message), "{found}");
    }
}

/// Both precisions meet the same fades and noise.
#[test]
fn sixteen_bits_add_no_floor_on_a_fading_channel() {
    let errors = |snr_db, precision| {
        let code = format!("kind = 'rcpc', rate = '8/9', precision = '{precision}'");
        run(&scenario(snr_db, 2000, "modulation = 'qpsk'\nchannel = 'rayleigh'", &code)).bit_errors
    };
    assert_eq!(errors(100.0, "i16"), 0);
    let fixed = errors(20.0, "i16");
    let float = errors(20.0, "f32");
    assert!(float > 200 && fixed.abs_diff(float) < float / 10, "{fixed} against {float}");
}

#[test]
fn generators_are_octal_however_they_are_written() {
    let with = |list| {
        run(&scenario(-2.0, 64, "", &format!("kind = 'convolutional', generators = {list}")))
    };
    assert_eq!([with("[0o13, 0o15]"), with("['13', '15']")], [with("[13, 15]"), with("[13, 15]")]);
}
