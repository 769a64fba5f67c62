//! The page, in a real browser.

use super::browser::Browser;
use super::{bytes, path, random_file};
use crate::Folder;

/// WebDriver's codes of the keys.
const LEFT: char = '\u{e012}';
const RIGHT: char = '\u{e014}';

/// Sends a file of three dense frames, which makes a loop of five, and opens its page.
fn open(folder: &Folder, fragment: &str) -> Browser {
    random_file(folder, "file", 100_000);
    folder.succeed("optical send file --out sent --profile dense");
    let browser = Browser::new();
    browser.resize(1280, 720, 1);
    browser.open(&format!("file://{}{fragment}", path(folder, "sent/index.html").display()));
    browser
}

fn wait_for_text(browser: &Browser, text: &str) {
    browser.wait_for(&format!("document.body.innerText.includes('{text}')"));
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_page_plays_explains_itself_and_obeys_its_keys() {
    let folder = Folder::new();
    let browser = open(&folder, "");
    for text in ["10 frames/s, frame 5 of 5", "frame 1 of 5", "Film for", "phylab optical receive"]
    {
        wait_for_text(&browser, text);
    }
    browser.press(' ');
    wait_for_text(&browser, "Play");

    browser.open(&format!("file://{}#3", path(&folder, "sent/index.html").display()));
    wait_for_text(&browser, "Film for 2 seconds");
    // A click on the slider's middle sets its speed, and leaves the focus there.
    browser.click("#speed");
    let speed = browser.evaluate("document.activeElement.value");
    let speed = speed.as_str().unwrap();
    assert_ne!(speed, "10");
    for (key, frame) in [(RIGHT, 5), (RIGHT, 1), (LEFT, 5), (LEFT, 4)] {
        browser.press(key);
        wait_for_text(&browser, &format!("{speed} frames/s, frame {frame} of 5"));
    }
    // Space acts once, though a button has the focus.
    browser.click("#play");
    wait_for_text(&browser, "Pause");
    browser.press(' ');
    wait_for_text(&browser, "Play");
    browser.press('F');
    browser.wait_for("document.fullscreenElement");
    browser.press('f');
    browser.wait_for("!document.fullscreenElement");

    std::fs::remove_file(path(&folder, "sent/frame-0002.png")).unwrap();
    browser.open(&format!("file://{}", path(&folder, "sent/index.html").display()));
    wait_for_text(&browser, "Frames missing: 1");
    wait_for_text(&browser, "frame 5 of 5");
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_controls_fit_any_window_and_screenshots_restore_the_file() {
    let folder = Folder::new();
    let browser = open(&folder, "#0");
    let all_in_view = "[...document.querySelectorAll('button, input, canvas')].every(element => {
        const { left, top, width, height } = element.getBoundingClientRect();
        const hit = (x, y) => document.elementFromPoint(left + x * width, top + y * height) === element;
        return hit(0.1, 0.1) && hit(0.9, 0.9);
    })";
    std::fs::create_dir(path(&folder, "shots")).unwrap();
    let windows = [(390, 844, 3), (844, 390, 3), (320, 568, 3), (1920, 1080, 1), (1366, 768, 1)];
    for (frame, (width, height, pixel_ratio)) in (1..).zip(windows) {
        browser.resize(width, height, pixel_ratio);
        wait_for_text(&browser, &format!("frame {frame} of 5"));
        browser.wait_for(&format!("innerWidth === {width} && {all_in_view}"));
        folder.write(&format!("shots/{width}.png"), browser.screenshot());
        browser.press(RIGHT);
    }
    let table = folder.succeed("optical receive shots --out back");
    assert_eq!(super::count(&table, "decoded"), windows.len(), "{table}");
    assert!(bytes(&folder, "back") == bytes(&folder, "file"));
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn each_frame_lasts_the_same_number_of_refreshes() {
    let folder = Folder::new();
    let browser = open(&folder, "#0");
    // The page runs on a made-up clock of 60 Hz with some jitter, so the machine's load does not count.
    let shown = browser.evaluate(
        "(async () => {
            const until = async done => { while (!done()) await new Promise(go => setTimeout(go, 5)); };
            await until(() => shown);
            await new Promise(stopped => { window.requestAnimationFrame = stopped; });
            togglePlay();
            let indices = '';
            for (let tick = 0; tick < 36; tick++) {
                await until(() => [...loaded.values()].every(frame => frame.ready));
                refresh(1e7 + tick * 1000 / 60 + tick % 3 - 1);
                indices += shown.index;
            }
            return indices;
        })()",
    );
    assert_eq!(shown, "111111222222333333444444000000111111");
}
