//! `cargo xtask web`: the screen link's static site.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::in_workspace;

const TARGET: &str = "wasm32-unknown-unknown";
const SITE: &str = "crates/phylab-web/site";
/// The player of `phylab optical send`, and those of its files that the site shares.
const PLAYER: &str = "crates/phylab-cli/src/optical/send/player";
const SHARED: [&str; 4] = ["page.js", "pace.js", "player.js", "player.css"];
const SERVICE_WORKER: &str = "offline.js";

/// Write the pages that send and receive a file in a browser to target/web.
///
/// It needs Rust's WebAssembly target: rustup target add wasm32-unknown-unknown.
#[derive(clap::Args)]
pub(crate) struct Arguments {}

pub(crate) fn run(_: Arguments) -> Result<()> {
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| in_workspace("target"), PathBuf::from);
    let target = std::path::absolute(target)?;
    let module = compile(&target.join("wasm"))?;
    let mut files = pages()?;
    files.insert("phylab.wasm".into(), module);
    files.insert(SERVICE_WORKER.into(), service_worker(&files)?.into());

    let site = target.join("web");
    write(&site, &files).with_context(|| format!("cannot write to {}", site.display()))?;
    let bytes: usize = files.values().map(Vec::len).sum();
    println!("wrote {} ({} files, {} kB)", site.display(), files.len(), bytes / 1000);
    println!("to try it: python3 -m http.server --bind 127.0.0.1 --directory {}", site.display());
    Ok(())
}

/// The module, built in a folder of its own so that it disturbs no native build.
fn compile(folder: &Path) -> Result<Vec<u8>> {
    let libraries =
        Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]).output();
    let libraries = String::from_utf8(libraries.context("cannot run rustc")?.stdout)?;
    ensure!(
        Path::new(libraries.trim()).is_dir(),
        "Rust's WebAssembly target is missing: run 'rustup target add {TARGET}'"
    );
    let status = Command::new("cargo")
        .current_dir(in_workspace(""))
        .args(["rustc", "--release", "--locked", "--package", "phylab-web", "--lib"])
        .args(["--crate-type", "cdylib", "--target", TARGET, "--target-dir"])
        .arg(folder)
        .args(["--", "-Cstrip=symbols"])
        // This takes the place of any flags that are meant for the native processor.
        .env("CARGO_ENCODED_RUSTFLAGS", "-Ctarget-feature=+simd128")
        .status()
        .context("cannot run cargo")?;
    ensure!(status.success(), "the WebAssembly module did not build");
    let module = folder.join(TARGET).join("release/phylab_web.wasm");
    std::fs::read(&module).with_context(|| format!("cannot read {}", module.display()))
}

/// The pages, their scripts and their styles, by name.
fn pages() -> Result<BTreeMap<String, Vec<u8>>> {
    let head = read(SITE, "head.html")?;
    let controls = read(PLAYER, "controls.html")?;
    let mut files = BTreeMap::new();
    for entry in in_workspace(SITE).read_dir()? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let is_served = [".html", ".js", ".css"].iter().any(|ending| name.ends_with(ending));
        if is_served && name != "head.html" && name != SERVICE_WORKER {
            let text = read(SITE, &name)?.replace("@HEAD@", &head).replace("@CONTROLS@", &controls);
            files.insert(name, text.into());
        }
    }
    for name in SHARED {
        files.insert(name.into(), read(PLAYER, name)?.into());
    }
    Ok(files)
}

/// It lists the other files, and changes whenever they do, which makes a browser fetch them anew.
fn service_worker(files: &BTreeMap<String, Vec<u8>>) -> Result<String> {
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let edition = format!("{:016x}", hasher.finish());
    let names: Vec<&str> = files.keys().map(String::as_str).collect();
    Ok(read(SITE, SERVICE_WORKER)?
        .replace("@EDITION@", &edition)
        .replace("@FILES@", &names.join(" ")))
}

fn read(folder: &str, name: &str) -> Result<String> {
    let path = in_workspace(folder).join(name);
    std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
}

fn write(site: &Path, files: &BTreeMap<String, Vec<u8>>) -> std::io::Result<()> {
    std::fs::create_dir_all(site)?;
    files.iter().try_for_each(|(name, contents)| std::fs::write(site.join(name), contents))
}
