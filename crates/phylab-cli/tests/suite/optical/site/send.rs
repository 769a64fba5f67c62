//! send.html, whose frames the program and the other page read.

use super::Visit;
use crate::Folder;
use crate::optical::player::{ALL_IN_VIEW, RIGHT};
use crate::optical::{bytes, path, random_file};

/// WebDriver's code of the key.
const DOWN: char = '\u{e015}';

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn ever_new_frames_reach_the_program_and_the_other_page() {
    let folder = Folder::new();
    let file = random_file(&folder, "<b>&amp;.png", 50_000);
    let visit = Visit::new(&folder, &[]);
    let browser = &visit.browser;
    visit.open("send.html");
    visit.choose(&["<b>&amp;.png"]);
    browser.wait_for_text("<b>&amp;.png");
    browser.evaluate("document.querySelector('#profile').focus()");
    browser.press(DOWN);
    // The program's loop of this file has four dense frames.
    browser.wait_for("reel.enough === 4 && shown?.index > 4");
    visit.tab_to("Pause");
    browser.press(' ');
    browser.wait_for_text("Play");

    browser.evaluate("location.hash = '#5000'");
    for (frame, width, height) in [(5000, 390, 844), (5001, 844, 390)] {
        browser.resize(width, height, 3);
        browser.wait_for_text(&format!("frame {frame}"));
        browser.wait_for(&format!("innerWidth === {width} && {ALL_IN_VIEW}"));
        folder.write(&format!("{frame}.png"), browser.screenshot());
        browser.press(RIGHT);
    }
    let remarks = folder.remarks("optical receive 5000.png 5001.png --out back");
    assert!(remarks.contains("calls it \"<b>&amp;.png\"") && bytes(&folder, "back") == file);

    visit.open("receive.html");
    visit.choose(&["5000.png", "5001.png"]);
    browser.wait_for_text("<b>&amp;.png");
    assert!(visit.save().1 == file);
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn one_dropped_file_plays_and_too_much_is_refused() {
    let folder = Folder::new();
    std::fs::File::create(path(&folder, "huge")).unwrap().set_len((1 << 28) + 1).unwrap();
    let visit = Visit::new(&folder, &[]);
    let browser = &visit.browser;
    let drop_empty_files = |names: &str| {
        browser.evaluate(&format!(
            "(() => {{
                const dataTransfer = new DataTransfer();
                for (const name of {names}) dataTransfer.items.add(new File([], name));
                document.body.dispatchEvent(new DragEvent('drop', {{ dataTransfer, bubbles: true }}));
            }})()"
        ))
    };
    visit.open("send.html");
    drop_empty_files("['a', 'b']");
    browser.wait_for_text("Only one file");
    drop_empty_files("['n'.repeat(1025)]");
    browser.wait_for_text("the name's length in bytes = 1025");
    drop_empty_files("['empty']");
    browser.wait_for_text("0 bytes, transfer e3b0c44298fc");
    browser.wait_for("shown?.index > 0");
    visit.choose(&["huge"]);
    browser.wait_for_text("the limit is 256 MiB");
    assert_eq!(browser.evaluate("canvas.checkVisibility()"), false);
}
