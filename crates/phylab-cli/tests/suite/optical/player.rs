//! The page, in a real browser.

use super::browser::Browser;
use super::server::{Pages, serve};
use super::{bytes, path, random_file};
use crate::Folder;

/// WebDriver's codes of the keys.
const LEFT: char = '\u{e012}';
pub(super) const RIGHT: char = '\u{e014}';

/// Whether each control can be seen and reached without scrolling.
pub(super) const ALL_IN_VIEW: &str = "[...document.querySelectorAll('button, input, canvas, a.button')].filter(element => element.checkVisibility()).every(element => {
    const { left, top, width, height } = element.getBoundingClientRect();
    const hit = (x, y) => document.elementFromPoint(left + x * width, top + y * height) === element;
    return hit(0.1, 0.1) && hit(0.9, 0.9);
})";

/// Sends a file of three dense frames, which makes a loop of five, and opens its page.
fn open(folder: &Folder, fragment: &str) -> Browser {
    random_file(folder, "file", 100_000);
    folder.succeed("optical send file --out sent --profile dense");
    let browser = Browser::new();
    browser.resize(1280, 720, 1);
    browser.open(&format!("file://{}{fragment}", path(folder, "sent/index.html").display()));
    browser
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_page_plays_explains_itself_and_obeys_its_keys() {
    let folder = Folder::new();
    let browser = open(&folder, "");
    for text in ["frame 4 (0 to 4)", "frame 0 (0 to 4)", "Film for", "phylab optical receive"] {
        browser.wait_for_text(text);
    }
    browser.press(' ');
    browser.wait_for_text("Play");

    browser.open(&format!("file://{}#3", path(&folder, "sent/index.html").display()));
    browser.wait_for_text("10 frames/s, frame 3 (");
    browser.wait_for_text("Film for 2 seconds");
    // A click on the slider's middle sets its speed, and leaves the focus there.
    browser.click("#speed");
    assert_ne!(browser.evaluate("document.activeElement.value").as_str().unwrap(), "10");
    for (key, frame) in [(RIGHT, 4), (RIGHT, 0), (LEFT, 4), (LEFT, 3)] {
        browser.press(key);
        browser.wait_for_text(&format!("frame {frame} ("));
        assert_eq!(browser.evaluate("location.hash"), format!("#{frame}"));
    }
    browser.evaluate("location.hash = '#1'");
    browser.wait_for_text("frame 1 (");
    // Space presses the button that has the focus.
    browser.click("#next");
    browser.press(' ');
    browser.wait_for_text("frame 3 (");
    // A key that is held down toggles once.
    let held = "dispatchEvent(new KeyboardEvent('keydown', { key: ' ', repeat: true })), playing";
    assert_eq!(browser.evaluate(held), false);
    // Space acts once, though a button has the focus.
    browser.click("#play");
    browser.wait_for_text("Pause");
    browser.press(' ');
    browser.wait_for_text("Play");
    browser.press('F');
    browser.wait_for("document.fullscreenElement");
    browser.press('f');
    browser.wait_for("!document.fullscreenElement");
    let double_click = "(() => {
        let toggles = 0;
        document.documentElement.requestFullscreen = async () => toggles++;
        [1, 2].forEach(detail => canvas.dispatchEvent(new MouseEvent('click', { detail })));
        return toggles;
    })()";
    assert_eq!(browser.evaluate(double_click), 1);

    std::fs::remove_file(path(&folder, "sent/frame-0002.png")).unwrap();
    browser.open(&format!("file://{}", path(&folder, "sent/index.html").display()));
    browser.wait_for_text("Frames missing: 1");
    browser.wait_for_text("frame 4 (");
    browser.evaluate("location.hash = '#1'");
    browser.wait_for_text("frame 1 (");
    for (key, frame) in [(RIGHT, 3), (LEFT, 1)] {
        browser.press(key);
        browser.wait_for_text(&format!("frame {frame} ("));
    }

    // As on an iPhone, there is no full screen, and a wake lock needs a gesture.
    browser.prepare_pages(
        "Object.defineProperty(document, 'fullscreenEnabled', { value: undefined });
        const request = async () => {
            if (!window.event?.isTrusted) throw new Error();
            window.isAwake = true;
        };
        Object.defineProperty(navigator, 'wakeLock', { value: { request } });",
    );
    browser.reload();
    assert_eq!(browser.evaluate("/full screen|fills/i.test(document.body.innerText)"), false);
    browser.click("canvas");
    browser.wait_for("window.isAwake");
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_controls_fit_any_window_and_screenshots_restore_the_file() {
    let folder = Folder::new();
    let browser = open(&folder, "#0");
    std::fs::create_dir(path(&folder, "shots")).unwrap();
    let windows = [(390, 844, 3), (844, 390, 3), (320, 568, 3), (1920, 1080, 1), (1366, 768, 1)];
    for (frame, (width, height, pixel_ratio)) in (0..).zip(windows) {
        browser.resize(width, height, pixel_ratio);
        browser.wait_for_text(&format!("frame {frame} ("));
        browser.wait_for(&format!("innerWidth === {width} && {ALL_IN_VIEW}"));
        folder.write(&format!("shots/{width}.png"), browser.screenshot());
        browser.press(RIGHT);
    }
    let table = folder.succeed("optical receive shots --out back");
    assert_eq!(super::count(&table, "decoded"), windows.len(), "{table}");
    assert!(bytes(&folder, "back") == bytes(&folder, "file"));
}

/// Puts the page on a made-up clock with some jitter, so that the machine's load does not count.
/// `play` gives the frame after each refresh, and the distinct texts that the page has had.
const CLOCK: &str = "(async () => {
    const until = async done => { while (!done()) await new Promise(go => setTimeout(go, 1)); };
    await until(() => shown);
    await new Promise(stopped => { window.requestAnimationFrame = stopped; });
    // Every frame stays loaded, and drawing is not what is tested.
    await until(() => [...loaded.values()].every(frame => frame.ready));
    canvas.getContext = () => null;
    let now = 1e7;
    const text = selector => document.querySelector(selector).textContent;
    window.play = (refreshes, hertz) => {
        let frames = '';
        const texts = new Set();
        for (let tick = 0; tick < refreshes; tick++) {
            now += 1000 / hertz;
            refresh(now + (tick % 3 - 1) / 2);
            frames += shown.index;
            texts.add([text('#status').split(',')[0], text('#duration'), text('#warning')].join('|'));
        }
        return { frames, texts: [...texts] };
    };
    window.choose = speed => { slider.value = speed; slider.oninput(); };
    togglePlay();
})()";

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_page_keeps_an_even_pace_and_tells_the_true_one() {
    let folder = Folder::new();
    let browser = open(&folder, "#0");
    browser.resize(1280, 800, 1);
    browser.wait_for("canvas.width >= 700");
    browser.evaluate(CLOCK);
    let texts = |play: &str| browser.evaluate(&format!("{play}.texts.join('/')"));
    let last = |play: &str| browser.evaluate(&format!("{play}.texts.at(-1)")).to_string();
    assert_eq!(browser.evaluate("play(36, 60).frames"), "000000111111222222333333444444000000");

    // Neither a stall nor a pause of 0.8 seconds changes what it says.
    let usual = "10 frames/s|2 seconds|";
    assert_eq!(texts("play(1, 1.25), play(60, 60)"), usual);
    assert_eq!(texts("togglePlay(), play(48, 60), togglePlay(), play(60, 60)"), usual);
    assert_eq!(texts("choose(0.5), play(1200, 60)"), "0.5 frames/s|11 seconds|");

    let hurried = "15 frames/s|2 seconds|Above 10 frames/s, film at 60 pictures a second, at the best quality.";
    assert_eq!(texts("choose(15), play(120, 60)"), hurried);
    assert!(last("choose(27), play(120, 60)").contains("20 frames/s|"));
    assert!(last("choose(27), play(200, 50)").contains("25 frames/s|"));

    for (hertz, start) in [(4.0, "4 frames/s|3 seconds|"), (0.5, "0.5 frames/s|1")] {
        let slow = last(&format!("choose(10), play(9, {hertz})"));
        assert!(slow.contains(start) && slow.contains("too slow for 10 frames/s"), "{slow}");
    }
    assert_eq!(texts("play(600, 60), play(60, 60)"), usual);
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_served_page_plays_the_file_that_was_sent_last() {
    let folder = Folder::new();
    let address = format!("{}/index.html#0", serve(path(&folder, "sent"), Pages::AsNamed));
    let browser = Browser::new();
    browser.resize(1280, 800, 1);
    for (contents, by_reload) in [("first", false), ("second", true), ("third", false)] {
        folder.write("file", contents);
        let said = folder.succeed("optical send file --out sent --force");
        let id = said.split(' ').nth(1).unwrap();
        if by_reload {
            browser.reload()
        } else {
            browser.open(&address)
        }
        // A script cannot wait across the page's own reload.
        let is_current =
            format!("document.title.includes('{id}') && typeof shown == 'object' && !!shown");
        assert!((0..3000).any(|_| browser.is_true(&is_current)), "{contents}");
        folder.write("shot.png", browser.screenshot());
        folder.succeed("optical receive shot.png --out back --force");
        assert_eq!(folder.read("back"), contents);
    }
}
