//! Builds the drivers. A peer that cannot be built is reported, with what it needs, and left out.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::cargo;
use super::driver::Driver;
use crate::in_workspace;

/// Each C or C++ peer's name, source, library and Debian package.
const NATIVE: [[&str; 4]; 3] = [
    ["IT++", "itpp", "itpp", "libitpp-dev"],
    ["VOLK", "volk", "volk", "libvolk2-dev"],
    ["libfec", "libfec", "fec", "libfec-dev"],
];

/// The peers in `benches/peers/rust`, which is outside the workspace so that no other build meets them.
const CRATES: [&str; 2] = ["fec", "ldpc-toolbox"];

pub(super) fn ours(folder: &Path) -> Result<Driver> {
    own("phylab", folder)
}

fn own(side: &str, folder: &Path) -> Result<Driver> {
    // Naming the program's package keeps its features, so that the two share their libraries.
    let packages = ["--package", "phylab-cli", "--package", "phylab-benches"];
    succeed(cargo().args(["build", "--quiet", "--release", "--bin", "driver"]).args(packages))?;
    // xtask itself lies in the folder of another profile.
    let own_folder = std::env::current_exe()?.with_file_name("");
    let name = format!("driver{}", std::env::consts::EXE_SUFFIX);
    let program = own_folder.with_file_name("release").join(name);
    Driver::new(side, program, &[side.into()], folder)
}

pub(super) fn all(folder: &Path, extra: &[String]) -> Result<Vec<Driver>> {
    let mut drivers = Vec::new();
    for given in extra {
        let (name, program) = given
            .split_once('=')
            .with_context(|| format!("--driver {given} is not NAME=PROGRAM"))?;
        drivers.push(
            Driver::new(name, std::path::absolute(program)?, &[], folder)
                .with_context(|| format!("--driver {given}"))?,
        );
    }
    let mut add = |name: &str, needs: &str, driver: Result<Driver>| match driver {
        Ok(driver) => drivers.push(driver),
        Err(cause) => eprintln!("{name} is left out: it needs {needs} ({cause:#})"),
    };
    for [name, source, library, package] in NATIVE {
        add(
            name,
            &format!("a C++ compiler and Debian's {package}"),
            native(name, source, library, folder),
        );
    }
    for name in CRATES {
        add(name, "its crate from crates.io", rust(name, folder));
    }
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    for script in ["sionna_link.py", "sionna_slot.py", "sionna_nr.py"] {
        let path = in_workspace(&format!("benches/peers/{script}"));
        add(
            "Sionna",
            "`pip install sionna` for the Python that $PYTHON names, or else python3",
            Driver::new("Sionna", &python, &[path.into()], folder),
        );
    }
    for side in
        ["rustfft", "one-thread", "batch", "sphere", "two-layers", "narrow-band", "real-time"]
    {
        drivers.push(own(side, folder)?);
    }
    Ok(drivers)
}

fn native(name: &str, source: &str, library: &str, folder: &Path) -> Result<Driver> {
    let program = folder.join(source);
    let mut compiler = Command::new(std::env::var_os("CXX").unwrap_or("c++".into()));
    compiler
        .args(["-std=c++17", "-O3", "-march=native"])
        .arg(in_workspace(&format!("benches/peers/{source}.cpp")));
    succeed(compiler.arg("-o").arg(&program).arg(format!("-l{library}")))?;
    Driver::new(name, program, &[], folder)
}

fn rust(name: &str, folder: &Path) -> Result<Driver> {
    let mut build = cargo();
    build
        .args([
            "build",
            "--quiet",
            "--release",
            "--manifest-path",
            "benches/peers/rust/Cargo.toml",
            "--target-dir",
        ])
        .arg(folder.join("rust"));
    succeed(build.env("RUSTFLAGS", "-C target-cpu=native"))?;
    Driver::new(name, folder.join("rust/release/rust-peers"), &[name.into()], folder)
}

fn succeed(command: &mut Command) -> Result<()> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{}",
        messages.lines().find(|line| line.contains("error")).unwrap_or("the build failed")
    );
    Ok(())
}
