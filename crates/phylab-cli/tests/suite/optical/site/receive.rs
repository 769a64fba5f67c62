//! receive.html, with the program's frames.

use image::{DynamicImage, GenericImage};
use optical_sdmt::Size;
use optical_sdmt::screen::Camera;
use serde_json::json;

use super::{ENTER, Visit, film};
use crate::Folder;
use crate::optical::player::ALL_IN_VIEW;
use crate::optical::{jpeg, path, photograph, random_file, run};

/// Whether the page offers no file.
const NO_FILE: &str = "!document.querySelector('a[download]')";
/// The type of the file whose Save has the focus.
const MEDIA_TYPE: &str =
    "fetch(document.activeElement.href).then(file => file.headers.get('content-type'))";

fn near() -> Camera {
    Camera::POOR.with_view(Size::square(720), 620.0)
}

fn photographs(folder: &Folder, sent: &str, count: usize, camera: Camera) -> Vec<DynamicImage> {
    (0..count).map(|index| photograph(folder, sent, index, camera)).collect()
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn a_file_arrives_live_under_its_name_by_keyboard_and_offline() {
    let folder = Folder::new();
    let file = random_file(&folder, "día.pdf", 100_000);
    folder.succeed("optical send día.pdf --out sent --profile dense");
    let camera = Camera::GOOD.with_view(Size::square(1080), 920.0);
    let visit = Visit::with_camera(&folder, &photographs(&folder, "sent", 5, camera));
    let Visit { browser, address, .. } = &visit;
    browser.open(&format!("{address}/index.html"));
    browser.wait_for("navigator.serviceWorker.controller");
    std::fs::remove_dir_all(path(&folder, "site")).unwrap();
    browser.devtools("Network.clearBrowserCache", json!({}));

    visit.open("receive.html");
    visit.tab_to("Start camera");
    browser.press(ENTER);
    assert!(visit.save() == ("día.pdf".into(), file));
    assert_eq!(browser.evaluate(MEDIA_TYPE), "application/pdf");
    assert_eq!(browser.evaluate("document.querySelector('video').srcObject"), json!(null));
    for (width, height) in [(390, 844), (844, 390)] {
        browser.resize(width, height, 1);
        browser.wait_for(&format!("innerWidth === {width} && {ALL_IN_VIEW}"));
    }
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn frames_outlast_a_turn_the_background_and_a_reload_and_two_transfers_stay_apart() {
    let folder = Folder::new();
    let files = [random_file(&folder, "one", 25_000), random_file(&folder, "two", 25_001)];
    folder.succeed("optical send one --out first");
    folder.succeed("optical send two --out second --no-compress");
    let [first, second] = ["first", "second"].map(|sent| photographs(&folder, sent, 4, near()));
    // Each file needs three frames, and the camera sees two of each.
    let visit = Visit::with_camera(&folder, &[&first[..2], &second[2..]].concat());
    let browser = &visit.browser;
    visit.open("receive.html");
    browser.click("#camera");
    browser.wait_for_text("These frames have come already");
    browser.wait_for("document.querySelector('#outline').points.length === 4");
    browser.resize(844, 390, 1);
    browser.wait_for(&format!("innerWidth === 844 && {ALL_IN_VIEW}"));

    let hide = |hidden: bool| {
        browser.evaluate(&format!(
            "Object.defineProperty(document, 'hidden', {{ value: {hidden}, configurable: true }}),
            document.dispatchEvent(new Event('visibilitychange'))"
        ))
    };
    browser.evaluate("void (window.stream = document.querySelector('video').srcObject)");
    hide(true);
    browser.wait_for("!stream.active");
    hide(false);
    browser.wait_for("document.querySelector('video').srcObject?.active");
    browser.wait_for_text("These frames have come already");

    visit.open("receive.html");
    browser.wait_for_text("2 of 3 frames, for a file of 25 kB. 1 other transfer is unfinished.");
    assert_eq!(browser.evaluate(NO_FILE), true);
    folder.write("first.jpg", jpeg(&first[3], 85));
    visit.choose(&["first.jpg"]);
    browser.wait_for_text("The file is whole");
    // A file that has not been saved is still there.
    visit.open("receive.html");
    assert!(visit.save() == ("one".into(), files[0].clone()));
    folder.write("second.jpg", jpeg(&second[0], 85));
    visit.choose(&["second.jpg"]);
    let (name, contents) = visit.save();
    assert!(name.starts_with("transfer-") && contents == files[1], "{name}");
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn of_two_screens_side_by_side_a_whole_file_arrives() {
    let folder = Folder::new();
    let files = [random_file(&folder, "one", 15_000), random_file(&folder, "two", 15_001)];
    folder.succeed("optical send one --out left");
    folder.succeed("optical send two --out right");
    let pair = |index: usize| {
        let mut picture = DynamicImage::new_luma8(1440, 720);
        picture.copy_from(&photograph(&folder, "left", index, near()), 0, 0).unwrap();
        picture.copy_from(&photograph(&folder, "right", 3 - index, near()), 720, 0).unwrap();
        picture
    };
    let visit = Visit::with_camera(&folder, &[0, 1, 2, 3].map(pair));
    visit.open("receive.html");
    visit.browser.click("#camera");
    let (name, contents) = visit.save();
    assert!(contents == files[usize::from(name == "two")], "{name}");
}

#[test]
#[ignore = "needs the site, Chromium, ChromeDriver and ffmpeg"]
fn the_gallery_gives_a_video_and_explains_what_it_cannot_use() {
    let folder = Folder::new();
    let file = random_file(&folder, "file", 35_000);
    folder.succeed("optical send file --out sent");
    film(&folder, &photographs(&folder, "sent", 6, near()));
    run(&folder, "ffmpeg", "-i film.y4m -c:v libx264 -preset veryfast -crf 18 clip.mp4");
    let far = Camera::POOR.with_view(Size::square(720), 330.0);
    folder.write("far.jpg", jpeg(&photograph(&folder, "sent", 0, far), 85));
    folder.write("<i>cut.jpg", "not a picture");
    folder.write("cut.mp4", "not a video");

    let visit = Visit::new(&folder, &[]);
    visit.open("receive.html");
    visit.choose(&["far.jpg", "<i>cut.jpg", "cut.mp4"]);
    for text in [
        "No frame could be read. Move closer",
        "Cannot read <i>cut.jpg",
        "cut.mp4: this browser cannot play",
    ] {
        visit.browser.wait_for_text(text);
    }
    visit.choose(&["clip.mp4"]);
    assert!(visit.save() == ("file".into(), file));
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn a_camera_that_is_refused_missing_or_insecure_gets_its_remedy() {
    let folder = Folder::new();
    let fake = "--use-fake-device-for-media-stream";
    // The test's own server, under a name that a browser does not trust as it does localhost.
    let alias = "--host-resolver-rules=MAP phone.test 127.0.0.1";
    for (flags, host, remedy) in [
        ([fake, "--deny-permission-prompts"], "127.0.0.1", "The camera was refused. Allow it"),
        (
            [&format!("{fake}=device-count=0"), "--use-fake-ui-for-media-stream"],
            "127.0.0.1",
            "No camera was found",
        ),
        ([alias, "--no-proxy-server"], "phone.test", "Open this page at an https:// address"),
    ] {
        let mut visit = Visit::new(&folder, &flags);
        visit.address = visit.address.replace("127.0.0.1", host);
        visit.open("receive.html");
        visit.browser.click("#camera");
        visit.browser.wait_for_text(remedy);
        visit.browser.wait_for_text("Start camera");
    }
}

/// Sends a file that fits into one frame, and photographs that as `NAME.jpg`. Returns the file.
fn one_frame_file(folder: &Folder, name: &str, count: usize) -> Vec<u8> {
    let file = random_file(folder, name, count);
    folder.succeed(&format!("optical send {name} --out {name}.sent"));
    let picture = photograph(folder, &format!("{name}.sent"), 0, near());
    folder.write(&format!("{name}.jpg"), jpeg(&picture, 85));
    file
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn a_file_keeps_its_name_but_only_an_inert_type() {
    let folder = Folder::new();
    let visit = Visit::new(&folder, &[]);
    visit.open("receive.html");
    for (name, count, media_type) in [
        ("page.html", 100, "application/octet-stream"),
        ("drawing.svg", 101, "application/octet-stream"),
        ("notes.txt", 102, "text/plain"),
    ] {
        let file = one_frame_file(&folder, name, count);
        visit.choose(&[&format!("{name}.jpg")]);
        assert_eq!(visit.save(), (name.into(), file));
        assert_eq!(visit.browser.evaluate(MEDIA_TYPE), media_type, "{name}");
    }
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn a_file_outlasts_a_refused_download_until_it_is_discarded() {
    let folder = Folder::new();
    let file = one_frame_file(&folder, "file", 100);
    let visit = Visit::new(&folder, &[]);
    let browser = &visit.browser;
    visit.set_downloads("deny");
    visit.open("receive.html");
    visit.choose(&["file.jpg"]);
    browser.wait_for_text("The file is whole");
    browser.click(".file a");
    visit.open("receive.html");
    assert_eq!(browser.evaluate(NO_FILE), false);

    visit.set_downloads("allow");
    assert_eq!(visit.save(), ("file".into(), file));
    browser.click(".file button");
    browser.wait_for_text("1 discarded file");
    visit.open("receive.html");
    assert_eq!(browser.evaluate(NO_FILE), true);
}

#[test]
#[ignore = "needs the site, Chromium and ChromeDriver"]
fn a_file_that_was_offered_does_not_come_again_until_the_user_starts_over() {
    let folder = Folder::new();
    one_frame_file(&folder, "one", 100);
    let second = one_frame_file(&folder, "two", 101);
    let visit = Visit::new(&folder, &[]);
    let browser = &visit.browser;
    let expect_first_to_be_ignored = || {
        browser.evaluate("document.querySelector('#advice').textContent = ''");
        visit.choose(&["one.jpg"]);
        browser.wait_for("/is whole|come already/.test(document.body.innerText)");
        let advice = browser.evaluate("document.querySelector('#advice').textContent");
        assert_eq!(advice, "This file has come already.");
    };
    visit.open("receive.html");
    visit.choose(&["one.jpg"]);
    visit.save();
    expect_first_to_be_ignored();
    browser.click(".file button");
    expect_first_to_be_ignored();
    visit.choose(&["one.jpg", "two.jpg"]);
    assert_eq!(visit.save(), ("two".into(), second));

    browser.click("#discard");
    browser.wait_for("document.querySelector('#gathered').hidden");
    visit.choose(&["one.jpg"]);
    browser.wait_for_text("The file is whole");
    let offered = "[...document.querySelectorAll('.file a')].map(link => link.download)";
    assert_eq!(browser.evaluate(offered), json!(["one", "two"]));
}
