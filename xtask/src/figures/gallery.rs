//! `index.html` and `claims.csv`, from every paper that has been made.

use std::path::Path;

use anyhow::Result;
use phy_plot::escape;
use phy_sim::write_atomically;

use super::claims::Claim;
use super::report::{Contents, Item, csv};
use super::{PAPERS, Paper};

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:60rem;margin:2rem auto;padding:0 1rem}\
img{max-width:100%}figure{margin:2.5rem 0}figcaption{color:#444}h2{margin:3rem 0 0}nav a{margin-right:1rem}\
table{border-collapse:collapse;font-size:14px;display:block;overflow-x:auto}td,th{border-bottom:1px solid #ddd;padding:.25rem .7rem;text-align:left}\
tr.differs{background:#fdeee4}tr.calibrated{background:#f1f1f1}";

pub(super) fn write(out: &Path) -> Result<()> {
    let papers: Vec<_> = PAPERS
        .iter()
        .filter_map(|paper| Some((paper, Contents::read(&out.join(paper.name))?)))
        .collect();
    let mut claims =
        vec![["paper", "claim", "stated", "measured", "verdict"].map(String::from).to_vec()];
    for (paper, contents) in &papers {
        claims.extend(
            contents.claims.iter().map(|claim| [vec![paper.name.into()], cells(claim)].concat()),
        );
    }
    write_atomically(out.join("claims.csv"), csv(&claims).as_bytes())?;

    let links: String =
        papers.iter().map(|(paper, _)| format!("<a href=\"#{0}\">{0}</a> ", paper.name)).collect();
    let sections: String =
        papers.into_iter().map(|(paper, contents)| section(paper, contents)).collect();
    let page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>phylab figures</title><style>{STYLE}</style>\n<h1>phylab figures</h1>\n\
         <p>Every point is computed by the library. Bars are 95% intervals.</p>\n\
         <nav>{links}<a href=\"claims.csv\">claims.csv</a></nav>\n{sections}</html>\n"
    );
    Ok(write_atomically(out.join("index.html"), page.as_bytes())?)
}

fn cells(claim: &Claim) -> Vec<String> {
    let verdict = claim.verdict.map_or("", |verdict| verdict.name());
    vec![claim.claim.clone(), claim.stated.clone(), claim.measured.clone(), verdict.into()]
}

fn section(paper: &Paper, mut contents: Contents) -> String {
    // The paper's figures, its tables, and then our own additions.
    contents.items.sort_by_key(|item| (item.name.starts_with("extra"), item.name.clone()));
    let items: String = contents.items.iter().map(|item| figure(paper.name, item)).collect();
    let header = ["Claim", "Stated", "Measured", "Verdict"].map(String::from).to_vec();
    let claims =
        table(&[header].into_iter().chain(contents.claims.iter().map(cells)).collect::<Vec<_>>());
    format!(
        "<h2 id=\"{}\">{}</h2>\n<p>{}</p>\n{items}<h3>Claims</h3>\n{claims}",
        paper.name,
        escape(paper.title),
        escape(paper.authors)
    )
}

fn figure(paper: &str, item: &Item) -> String {
    let path = escape(&format!("{paper}/{}", item.name));
    let caption = escape(&item.caption);
    let (body, mut files) = match item.rows.is_empty() {
        true => (format!("<img src=\"{path}.svg\" alt=\"{caption}\">"), vec!["svg", "png"]),
        false => (table(&item.rows), vec![]),
    };
    files.extend(item.has_csv.then_some("csv"));
    let links: String =
        files.iter().map(|kind| format!(" <a href=\"{path}.{kind}\">{kind}</a>")).collect();
    let name = match item.name.starts_with("extra") {
        true => "Extra".into(),
        false => escape(&item.name.replace("fig", "Fig. ").replace("table", "Table ")),
    };
    format!("<figure>{body}<figcaption><b>{name}.</b> {caption}{links}</figcaption></figure>\n")
}

fn table(rows: &[Vec<String>]) -> String {
    let row = |(i, cells): (usize, &Vec<String>)| {
        let tag = if i == 0 { "th" } else { "td" };
        let class = cells
            .last()
            .filter(|last| ["differs", "calibrated"].contains(&last.as_str()))
            .map_or("", String::as_str);
        format!(
            "<tr class=\"{class}\">{}</tr>\n",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        )
    };
    format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
}
