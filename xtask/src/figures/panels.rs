//! Two plots as the panels of one figure, one above the other.

use std::io::Cursor;

use anyhow::{Context, Result, ensure};
use phy_plot::Figure;

use super::report::Files;

/// The CSV has the rows of the upper panel, and then those of the lower that it lacks.
pub(super) fn stack(upper: &Figure, lower: &Figure) -> Result<Files> {
    let [top, bottom] = [Raster::of(upper)?, Raster::of(lower)?];
    let width = top.width.max(bottom.width);
    let height = top.height + bottom.height;

    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&[top.widened(width), bottom.widened(width)].concat())?;
    writer.finish()?;

    let [width, height, offset] =
        [width, height, top.height].map(|pixels| pixels / PIXELS_PER_UNIT);
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}<g transform=\"translate(0 {offset})\">\n{}</g>\n</svg>\n",
        upper.svg(),
        lower.svg().replace("id=\"area\"", "id=\"lower\"").replace("url(#area)", "url(#lower)")
    );

    let mut rows: Vec<&str> = upper.csv().unwrap_or_default().lines().collect();
    for row in lower.csv().unwrap_or_default().lines() {
        if !rows.contains(&row) {
            rows.push(row);
        }
    }
    Ok(Files { svg, png, csv: Some(rows.join("\n") + "\n") })
}

const PIXELS_PER_UNIT: usize = 2;
const BYTES_PER_PIXEL: usize = 4;

struct Raster {
    width: usize,
    height: usize,
    rgba: Vec<u8>,
}

impl Raster {
    fn of(figure: &Figure) -> Result<Self> {
        let mut reader = png::Decoder::new(Cursor::new(figure.png()?)).read_info()?;
        let mut rgba = vec![0; reader.output_buffer_size().context("a panel is too large")?];
        let frame = reader.next_frame(&mut rgba)?;
        ensure!(frame.color_type == png::ColorType::Rgba, "a panel's PNG is not in RGBA");
        Ok(Self { width: frame.width as usize, height: frame.height as usize, rgba })
    }

    /// Its rows, filled up with white.
    fn widened(&self, width: usize) -> Vec<u8> {
        let white = vec![u8::MAX; BYTES_PER_PIXEL * (width - self.width)];
        let rows = self.rgba.chunks(BYTES_PER_PIXEL * self.width);
        rows.flat_map(|row| [row, &white].concat()).collect()
    }
}
