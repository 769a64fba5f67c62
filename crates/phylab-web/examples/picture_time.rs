//! Times the native reader on grey pictures, with the calls that a page's worker makes.
//!
//! ```text
//! ffmpeg -i clip.mp4 -frames:v 30 -f rawvideo -pix_fmt gray pictures.raw
//! cargo run --release -p phylab-web --example picture_time -- pictures.raw 1920 1080
//! ```

use std::time::{Duration, Instant};

use phylab_web::{Reader, Refusal};

/// A picture's time is its least in this many readings, which leaves out other programs' turns.
const READINGS: usize = 3;

fn main() -> Result<(), Refusal> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, width, height] = &arguments[..] else {
        return Err("give a file of raw grey pictures, their width and their height".into());
    };
    let width: usize = width.parse()?;
    let height: usize = height.parse()?;
    let mut reader = Reader::new()?;
    println!("picture,glance_ms,whole_ms");
    for (index, pixels) in std::fs::read(path)?.chunks((width * height).max(1)).enumerate() {
        let mut glance = Duration::MAX;
        let mut whole = Duration::MAX;
        for _ in 0..READINGS {
            let start = Instant::now();
            let seen = reader.glance(width, height, "luma", pixels)?;
            glance = glance.min(start.elapsed());
            if seen.json["frames"].is_array() {
                reader.capture()?;
            }
            whole = whole.min(start.elapsed());
        }
        println!("{index},{:.1},{:.1}", 1e3 * glance.as_secs_f64(), 1e3 * whole.as_secs_f64());
    }
    Ok(())
}
