//! A web server on the loopback interface, which lets a browser keep what it has fetched.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};

/// Where a host has the file `page.html`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pages {
    /// At `/page.html`.
    AsNamed,
    /// At `/page`, to which `/page.html` redirects.
    Redirected,
}

/// Serves a folder until the tests end, and gives its address.
pub(super) fn serve(folder: PathBuf, pages: Pages) -> String {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming().map_while(Result::ok) {
            let folder = folder.clone();
            std::thread::spawn(move || answer(stream, &folder, pages));
        }
    });
    address
}

fn answer(mut stream: TcpStream, folder: &Path, pages: Pages) -> Option<()> {
    let lines = BufReader::new(&stream).lines().map_while(Result::ok);
    let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let name = request.first()?.strip_prefix("GET /")?.split([' ', '?']).next()?;
    let mut file = folder.join(Path::new(name).file_name()?);
    if pages == Pages::Redirected && file.extension().is_none() {
        file.set_extension("html");
    }
    let body = std::fs::read(file).ok()?;
    if let (Pages::Redirected, Some(page)) = (pages, name.strip_suffix(".html")) {
        let head = format!(
            "HTTP/1.1 308 Permanent Redirect\r\nLocation: /{page}\r\n\
             Connection: close\r\nContent-Length: 0\r\n\r\n"
        );
        return stream.write_all(head.as_bytes()).ok();
    }
    let kind = match name.rsplit('.').next()? {
        "png" => "image/png",
        "js" => "text/javascript",
        "css" => "text/css",
        "wasm" => "application/wasm",
        _ => "text/html",
    };
    let head = format!(
        "HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\nCache-Control: max-age=3600\r\n\
         Connection: close\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), &body].concat()).ok()
}
