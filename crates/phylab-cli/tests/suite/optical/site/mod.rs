//! The site that `cargo xtask web` has written, in a real browser. `.ci/web` runs these tests.

mod receive;
mod send;

use std::path::{Path, PathBuf};
use std::time::Duration;

use image::DynamicImage;
use serde_json::json;

use super::browser::Browser;
use super::server::{Pages, serve};
use super::{bytes, names, path};
use crate::Folder;

/// WebDriver's codes of the keys.
const TAB: char = '\u{e004}';
const ENTER: char = '\u{e007}';

/// A browser of a phone's size, and a copy of the site that is served to it.
struct Visit<'a> {
    browser: Browser,
    folder: &'a Folder,
    address: String,
}

fn built_site() -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    root.join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into())).join("web")
}

impl<'a> Visit<'a> {
    fn new(folder: &'a Folder, flags: &[&str]) -> Self {
        std::fs::create_dir_all(path(folder, "site")).unwrap();
        std::fs::create_dir_all(path(folder, "saved")).unwrap();
        for entry in built_site().read_dir().expect("run cargo xtask web first") {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), path(folder, "site").join(entry.file_name())).unwrap();
        }
        let browser = Browser::with_flags(flags);
        browser.resize(390, 844, 1);
        let visit = Self { browser, folder, address: serve(path(folder, "site"), Pages::AsNamed) };
        visit.set_downloads("allow");
        visit
    }

    /// Has the browser "allow" or "deny" every download.
    fn set_downloads(&self, behavior: &str) {
        let downloads = json!({ "behavior": behavior, "downloadPath": path(self.folder, "saved") });
        self.browser.devtools("Browser.setDownloadBehavior", downloads);
    }

    /// A visit whose camera shows these pictures in a loop.
    fn with_camera(folder: &'a Folder, pictures: &[DynamicImage]) -> Self {
        let film =
            format!("--use-file-for-fake-video-capture={}", film(folder, pictures).display());
        Self::new(
            folder,
            &["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream", &film],
        )
    }

    fn open(&self, page: &str) {
        self.browser.open(&format!("{}/{page}", self.address));
        self.browser.wait_for("!document.querySelector('#choose').disabled");
    }

    fn choose(&self, files: &[&str]) {
        self.browser.choose(&files.iter().map(|name| path(self.folder, name)).collect::<Vec<_>>());
    }

    /// Presses Tab until the focus is on the control with this text.
    fn tab_to(&self, text: &str) {
        let is_reached = |_| {
            self.browser.press(TAB);
            self.browser.evaluate("document.activeElement.textContent") == text
        };
        assert!((0..20).any(is_reached), "{text}");
    }

    /// Waits for Save, which takes the focus, and presses it. Returns the saved file's name and contents.
    fn save(&self) -> (String, Vec<u8>) {
        self.browser.wait_for("document.activeElement.matches('.file:not(.saved) a')");
        let before = names(self.folder, "saved");
        self.browser.press(ENTER);
        let is_new = |name: &String| {
            !before.contains(name) && !name.starts_with('.') && !name.ends_with(".crdownload")
        };
        let saved = |_| {
            std::thread::sleep(Duration::from_millis(20));
            names(self.folder, "saved").into_iter().find(is_new)
        };
        let name = (0..3000).find_map(saved).expect("nothing was saved");
        let contents = bytes(self.folder, &format!("saved/{name}"));
        (name, contents)
    }
}

/// Writes grey pictures as a video of ten pictures a second, in the format of Chromium's fake camera.
fn film(folder: &Folder, pictures: &[DynamicImage]) -> PathBuf {
    let width = pictures[0].width();
    let height = pictures[0].height();
    let mut film = format!("YUV4MPEG2 W{width} H{height} F10:1 Ip A1:1 C420jpeg\n").into_bytes();
    for picture in pictures {
        film.extend(b"FRAME\n");
        film.extend(
            picture.as_bytes().iter().map(|&grey| (16 + u32::from(grey) * 219 / 255) as u8),
        );
        film.extend(std::iter::repeat_n(128, (width * height / 2) as usize));
    }
    folder.write("film.y4m", film);
    path(folder, "film.y4m")
}

#[test]
#[ignore = "needs the site"]
fn the_site_is_small() {
    let compressed = |entry: std::io::Result<std::fs::DirEntry>| {
        miniz_oxide::deflate::compress_to_vec(&std::fs::read(entry.unwrap().path()).unwrap(), 6)
            .len()
    };
    let bytes: usize = built_site().read_dir().unwrap().map(compressed).sum();
    assert!((100_000..2_000_000).contains(&bytes), "{bytes}");
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn the_site_works_offline_from_a_host_that_redirects_its_pages() {
    let folder = Folder::new();
    let mut visit = Visit::new(&folder, &[]);
    visit.address = serve(path(&folder, "site"), Pages::Redirected);
    let browser = &visit.browser;
    visit.open("receive.html");
    assert_eq!(browser.evaluate("location.pathname"), "/receive");
    browser.wait_for("navigator.serviceWorker.controller");
    std::fs::remove_dir_all(path(&folder, "site")).unwrap();
    browser.devtools("Network.clearBrowserCache", json!({}));

    for page in ["receive", "receive.html", "send?from=bookmark"] {
        browser.open(&format!("{}/{page}", visit.address));
        assert_eq!(browser.evaluate("document.title.includes('phylab')"), true, "{page}");
        browser.wait_for("!document.querySelector('#choose').disabled");
    }
}
