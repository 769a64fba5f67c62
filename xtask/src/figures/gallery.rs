//! `index.html` and `claims.csv`, from every paper that has been made.

use std::path::Path;

use anyhow::Result;
use phy_plot::escape;
use phy_sim::write_atomically;

use super::claims::{Claim, Verdict};
use super::report::{Contents, Item, csv};
use super::{PAPERS, Paper};

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:60rem;margin:2rem auto;padding:0 1rem}\
img{max-width:100%}figure{margin:2.5rem 0}figcaption{color:#444}h2{margin:3rem 0 0}nav a{margin-right:1rem}\
table{border-collapse:collapse;font-size:14px;display:block;overflow-x:auto}td,th{border-bottom:1px solid #ddd;padding:.25rem .7rem;text-align:left}\
tr.differs{background:#fdeee4}tr.calibrated{background:#f1f1f1}tr.reason td{padding-left:2rem;color:#333}tr:target{outline:2px solid #0072b2}";

pub(super) fn write(out: &Path) -> Result<()> {
    let papers: Vec<_> = PAPERS
        .iter()
        .filter_map(|paper| Some((paper, Contents::read(&out.join(paper.name))?)))
        .collect();
    let mut claims = vec![
        ["paper", "claim", "stated", "measured", "verdict", "reason"].map(String::from).to_vec(),
    ];
    for (paper, contents) in &papers {
        claims.extend(contents.claims.iter().map(|claim| {
            [vec![paper.name.into()], cells(claim), vec![claim.reason().unwrap_or_default().into()]]
                .concat()
        }));
    }
    write_atomically(out.join("claims.csv"), csv(&claims).as_bytes())?;

    let links: String =
        papers.iter().map(|(paper, _)| format!("<a href=\"#{0}\">{0}</a> ", paper.name)).collect();
    let verdicts = verdicts(&papers);
    let sections: String =
        papers.into_iter().map(|(paper, contents)| section(paper, contents)).collect();
    let page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>phylab figures</title><style>{STYLE}</style>\n<h1>phylab figures</h1>\n\
         <p>Every point is computed by the library. Bars are 95% intervals.</p>\n\
         <nav>{links}<a href=\"claims.csv\">claims.csv</a></nav>\n{verdicts}{sections}</html>\n"
    );
    Ok(write_atomically(out.join("index.html"), page.as_bytes())?)
}

fn cells(claim: &Claim) -> Vec<String> {
    let verdict = claim.verdict.map_or("", |verdict| verdict.name());
    vec![claim.claim.clone(), claim.stated.clone(), claim.measured.clone(), verdict.into()]
}

/// The count of each paper's verdicts, and a link to the explanation of each claim that needs one.
fn verdicts(papers: &[(&Paper, Contents)]) -> String {
    let mut counts = String::new();
    let mut lists = String::new();
    for (paper, Contents { claims, .. }) in papers {
        if claims.iter().all(|claim| claim.verdict.is_none()) {
            continue;
        }
        let title = escape(paper.title);
        let count = |verdict| claims.iter().filter(|claim| claim.verdict == Some(verdict)).count();
        let cells = Verdict::ALL.map(|verdict| format!("<td>{}</td>", count(verdict))).concat();
        counts +=
            &format!("<tr><td><a href=\"#{}-claims\">{title}</a></td>{cells}</tr>\n", paper.name);
        let item = |(index, claim): (usize, &Claim)| {
            let verdict = claim.reason().and(claim.verdict)?.name();
            let text = escape(&claim.claim);
            Some(format!("<li><a href=\"#{}-{index}\">{text}</a>: {verdict}</li>\n", paper.name))
        };
        let items: String = claims.iter().enumerate().filter_map(item).collect();
        if !items.is_empty() {
            lists += &format!("<h3>{title}</h3>\n<ul>\n{items}</ul>\n");
        }
    }
    if counts.is_empty() {
        return String::new();
    }
    format!(
        "<h2>Verdicts</h2>\n<p>Each claim of a paper's text is set against our result. One is <i>calibrated</i> if a \
         parameter was fitted to it, so that agreement is no evidence. One <i>differs</i> if our result does not bear it out. \
         That may come from something that the paper leaves open, and each explanation says whether it does. Every claim that is not reproduced is listed \
         here, with a link to its explanation.</p>\n<table>\n\
         <tr><th>Paper</th><th>Reproduced</th><th>Differs</th><th>Calibrated</th></tr>\n{counts}</table>\n{lists}"
    )
}

/// A row for each claim, with its explanation below it. A paper without claims has no table.
fn claims_table(paper: &str, claims: &[Claim]) -> String {
    if claims.is_empty() {
        return String::new();
    }
    let mut rows =
        format!("<tr>{}</tr>\n", tagged("th", &["Claim", "Stated", "Measured", "Verdict"]));
    for (index, claim) in claims.iter().enumerate() {
        let class = claim.verdict.map_or("", Verdict::name);
        rows += &format!(
            "<tr id=\"{paper}-{index}\" class=\"{class}\">{}</tr>\n",
            tagged("td", &cells(claim))
        );
        if let Some(reason) = claim.reason() {
            rows += &format!(
                "<tr class=\"{class} reason\"><td colspan=\"4\">{}</td></tr>\n",
                escape(reason)
            );
        }
    }
    format!("<h3 id=\"{paper}-claims\">Claims</h3>\n<table>\n{rows}</table>\n")
}

fn section(paper: &Paper, mut contents: Contents) -> String {
    // The paper's figures, its tables, and then our own additions.
    contents.items.sort_by_key(|item| (item.name.starts_with("extra"), item.name.clone()));
    let items: String = contents.items.iter().map(|item| figure(paper.name, item)).collect();
    let claims = claims_table(paper.name, &contents.claims);
    format!(
        "<h2 id=\"{}\">{}</h2>\n<p>{}</p>\n{items}{claims}",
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
    let row = |(index, cells): (usize, &Vec<String>)| {
        format!("<tr>{}</tr>\n", tagged(if index == 0 { "th" } else { "td" }, cells))
    };
    format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
}

fn tagged(tag: &str, cells: &[impl AsRef<str>]) -> String {
    cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell.as_ref()))).collect()
}
