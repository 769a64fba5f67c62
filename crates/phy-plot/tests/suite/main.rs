//! The crate's tests.

use phy_plot::*;
use proptest::prelude::*;

fn plot() -> Plot {
    Plot::new("BER", Axis::linear("SNR (dB)"), Axis::log("BER"))
}

proptest! {
    #![proptest_config(phy_core::strategies::config(12))]

    #[test]
    fn any_series_gives_a_document_that_renders(series in strategies::series()) {
        let figure = plot().series(series).draw()?;
        prop_assert!(!figure.svg().contains("NaN") && figure.png()?.starts_with(b"\x89PNG"));
    }
}

#[test]
fn text_stays_text_in_svg_and_csv() -> Result<()> {
    let figure = plot().series(Series::new("=<script>a,\u{1}b</script>", [(1.0, 0.1)])).draw()?;
    assert!(
        figure.svg().contains("=&lt;script&gt;a, b&lt;/script&gt;")
            && !figure.svg().contains("<script")
    );
    assert!(figure.csv().unwrap().contains("\"'=<script>"));
    Ok(())
}

#[test]
fn a_rate_of_zero_is_not_drawn() -> Result<()> {
    let draw = |points: &[(f64, f64)]| plot().series(Series::new("", points.to_vec())).draw();
    assert_eq!(draw(&[(0.0, 0.1), (1.0, 0.01), (2.0, 0.0)])?, draw(&[(0.0, 0.1), (1.0, 0.01)])?);
    assert_eq!(draw(&[(2.0, 0.0)]), Err(Error::Empty));
    assert!(draw(&[(f64::NAN, 1.0)]).unwrap_err().to_string().contains("NaN"));
    Ok(())
}

#[test]
fn points_land_where_the_axes_say() -> Result<()> {
    let figure = plot().series(Series::new("", [(0.0, 1.0), (5.0, 1e-1), (10.0, 1e-4)])).draw()?;
    // The frame spans 82 to 622 across, and 60 to 460 down.
    assert!(
        figure.svg().contains("82.0,60.0 352.0,160.0 622.0,460.0")
            && figure.svg().contains(">10⁻⁴<")
    );
    Ok(())
}

#[test]
fn a_line_breaks_at_a_point_with_no_errors() -> Result<()> {
    let points = [(0.0, 1.0), (2.5, 1e-1), (5.0, 0.0), (7.5, 1e-3), (10.0, 1e-4)];
    let figure = plot().series(Series::new("", points)).draw()?;
    for piece in ["\"82.0,60.0 217.0,160.0\"", "\"487.0,360.0 622.0,460.0\""] {
        assert!(figure.svg().contains(piece), "{piece}");
    }
    Ok(())
}

#[test]
fn letters_that_the_font_lacks_are_named() -> Result<()> {
    let figure = plot().series(Series::new("λ = 0.5, 误码率, Ж", [(1.0, 0.1)])).draw()?;
    assert_eq!(figure.missing_letters(), ['率', '码', '误']);
    Ok(())
}
