//! Headless Chromium, through ChromeDriver's WebDriver protocol on the loopback interface.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

/// Chromium asks for nothing but the page.
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --disable-dev-shm-usage";

/// How long a page may take to do what a test waits for, on a machine that is busy with other tests.
const PATIENCE_MS: u32 = 120_000;

pub(super) struct Browser {
    driver: Child,
    port: u16,
    session: String,
}

impl Browser {
    pub(super) fn new() -> Self {
        Self::with_flags(&[])
    }

    pub(super) fn with_flags(more: &[&str]) -> Self {
        let mut command = Command::new("chromedriver");
        let mut driver =
            command.arg("--port=0").stdout(Stdio::piped()).spawn().expect("chromedriver");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = |line: String| {
            line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
        };
        let port = lines.find_map(port).unwrap();
        std::thread::spawn(move || lines.count());

        let mut browser = Self { driver, port, session: String::new() };
        let mut flags: Vec<_> = FLAGS.split_whitespace().chain(more.iter().copied()).collect();
        // Chromium's sandbox does not start for root.
        if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
            flags.push("--no-sandbox");
        }
        let options = json!({ "capabilities": { "alwaysMatch": { "timeouts": { "script": PATIENCE_MS }, "goog:chromeOptions": { "args": flags } } } });
        browser.session = format!("/{}", browser.post("", options)["sessionId"].as_str().unwrap());
        browser
    }

    fn request(&self, method: &str, command: &str, body: Value) -> std::io::Result<Value> {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port))?;
        let body = body.to_string();
        let head =
            format!("{method} /session{}{command} HTTP/1.1\r\nHost: localhost", self.session);
        stream.write_all(
            format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
        )?;
        let mut reader = BufReader::new(stream);
        let headers =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let length =
            |line: String| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok();
        let length = headers.filter_map(length).last().unwrap_or(0);
        Ok(serde_json::from_reader::<_, Value>(reader.take(length))?["value"].take())
    }

    fn post(&self, command: &str, body: Value) -> Value {
        let value = self.request("POST", command, body).unwrap();
        assert!(value.get("error").is_none(), "{command}: {value}");
        value
    }

    pub(super) fn devtools(&self, command: &str, parameters: Value) -> Value {
        self.post("/goog/cdp/execute", json!({ "cmd": command, "params": parameters }))
    }

    pub(super) fn open(&self, url: &str) {
        self.post("/url", json!({ "url": "about:blank" }));
        self.post("/url", json!({ "url": url }));
    }

    pub(super) fn reload(&self) {
        self.post("/refresh", json!({}));
    }

    /// Has every page from now on run this before its own script.
    pub(super) fn prepare_pages(&self, script: &str) {
        self.devtools("Page.addScriptToEvaluateOnNewDocument", json!({ "source": script }));
    }

    pub(super) fn resize(&self, width: u32, height: u32, pixel_ratio: u32) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": pixel_ratio, "mobile": false });
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
    }

    pub(super) fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// Whether a condition holds after a moment. It does not while the page is being replaced.
    pub(super) fn is_true(&self, condition: &str) -> bool {
        std::thread::sleep(std::time::Duration::from_millis(10));
        let script = json!({ "script": format!("return {condition}"), "args": [] });
        self.request("POST", "/execute/sync", script).unwrap() == true
    }

    /// Fails if the condition does not come true in time.
    pub(super) fn wait_for(&self, condition: &str) {
        let poll = format!("new Promise(done => setInterval(() => ({condition}) && done(), 10))");
        let value = self.request(
            "POST",
            "/execute/sync",
            json!({ "script": format!("return {poll}"), "args": [] }),
        );
        let text = || self.evaluate("document.body.innerText");
        assert!(value.unwrap().is_null(), "never true: {condition}, on a page with {}", text());
    }

    pub(super) fn wait_for_text(&self, text: &str) {
        self.wait_for(&format!("document.body.innerText.includes({})", json!(text)));
    }

    /// The path of an element's commands.
    fn find(&self, selector: &str) -> String {
        let element = self.post("/element", json!({ "using": "css selector", "value": selector }));
        let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        format!("/element/{id}")
    }

    pub(super) fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.find(selector)), json!({}));
    }

    /// Gives files to the page's input, as its dialogue would.
    pub(super) fn choose(&self, files: &[PathBuf]) {
        let paths: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();
        let input = self.find("input[type=file]");
        self.post(&format!("{input}/value"), json!({ "text": paths.join("\n") }));
    }

    pub(super) fn press(&self, key: char) {
        let strokes =
            json!([{ "type": "keyDown", "value": key }, { "type": "keyUp", "value": key }]);
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "key", "id": "keys", "actions": strokes }] }),
        );
    }

    /// A PNG of the window.
    pub(super) fn screenshot(&self) -> Vec<u8> {
        let shot = self.devtools("Page.captureScreenshot", json!({ "optimizeForSpeed": true }));
        BASE64_STANDARD.decode(shot["data"].as_str().unwrap()).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.request("DELETE", "", json!({}));
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}
