//! The manual's commands, scenarios and links. Its Rust runs as xtask's doctests.

use std::path::{Path, PathBuf};

use crate::Folder;

/// Each page's path and text.
fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.is_file()).chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// The fenced blocks of one language.
fn blocks<'a>(page: &'a str, language: &str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter(move |(tag, _)| tag.trim() == language).map(|(_, block)| block)
}

/// The scenario with a stop rule that takes little time, whether or not it had one.
fn shortened(scenario: &str) -> String {
    let lines =
        scenario.lines().filter(|line| !line.trim_start_matches("stop.").starts_with("max_frames"));
    let mut text: String = lines.map(|line| format!("{line}\n")).collect();
    if text.contains("[link") && !text.contains("[stop]") {
        text += "[stop]\n";
    }
    text.replace("[stop]", "[stop]\nmax_frames = 128")
}

#[test]
fn the_commands_run() {
    let mut count = 0;
    for (_, page) in pages() {
        let folder = Folder::new();
        folder.write("report.pdf", "a file to send");
        let lines = blocks(&page, "sh").flat_map(str::lines);
        let commands = lines.flat_map(|line| line.split('#').next().unwrap().split("&&"));
        for command in commands.filter_map(|command| command.trim().strip_prefix("phylab ")) {
            match command.split_once(" > ") {
                Some((command, file)) => folder.write(file, shortened(&folder.succeed(command))),
                None if command.contains("receive") => {
                    drop(folder.succeed(&format!("{command} --force")))
                }
                None => drop(folder.succeed(command)),
            }
            // Frames, if any were sent, stand in for their photographs.
            let _ = std::fs::rename(folder.0.path().join("frames"), folder.0.path().join("photos"));
            count += 1;
        }
    }
    assert!(count >= 20, "{count}");
}

#[test]
fn the_scenarios_and_code_files_are_read() {
    let (folder, pages) = (Folder::new(), pages());
    for (language, command) in [("toml", "sim file"), ("stbc", "stbc analyze --code file")] {
        let files: Vec<_> = pages.iter().flat_map(|(_, page)| blocks(page, language)).collect();
        assert!(!files.is_empty(), "{language}");
        for file in files {
            folder.write("file", shortened(file));
            folder.succeed(command);
        }
    }
}

#[test]
fn the_links_lead_somewhere() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(path.with_file_name(target).exists(), "{target} in {}", path.display());
        }
    }
}
