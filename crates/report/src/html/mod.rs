//! Writes a page as HTML.

mod blocks;
mod figures;

use std::fmt::{self, Write};

use crate::escape::xml;
use crate::page::{Block, Page, Report};
use figures::Drawn;

/// The most that a page may weigh, in bytes.
const LARGEST_PAGE: usize = 1_950_000;

/// The policy forbids every script and every request, whatever the page may come to hold.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
"#;

pub(crate) fn render(page: &Page) -> Report {
    let blocks = without_empty_sections(&page.blocks);
    let figures = blocks.iter().filter_map(|block| match block {
        Block::Figure(figure) => Some(figure),
        _ => None,
    });
    let figures: Vec<_> = figures.collect();
    let mut drawn = figures::draw(&figures);
    let html = |drawn: &[Drawn]| {
        let mut html = String::new();
        write_page(&mut html, page, &blocks, drawn).expect("writing to a string cannot fail");
        html
    };
    let room = LARGEST_PAGE.saturating_sub(html(&drawn).len());
    figures::fit(&figures, &mut drawn, room);
    Report { html: html(&drawn), figures: drawn.into_iter().map(|d| (d.name, d.file)).collect() }
}

fn without_empty_sections(blocks: &[Block]) -> Vec<&Block> {
    let mut kept = Vec::new();
    for block in blocks.iter().rev() {
        let empty = matches!(
            (block, kept.last()),
            (Block::Section(_) | Block::Subsection(_), None | Some(&&Block::Section(_)))
                | (Block::Subsection(_), Some(&&Block::Subsection(_)))
        );
        if !empty {
            kept.push(block);
        }
    }
    kept.reverse();
    kept
}

fn write_page(out: &mut String, page: &Page, blocks: &[&Block], drawn: &[Drawn]) -> fmt::Result {
    let (title, style) = (xml(&page.title), include_str!("page.css"));
    write!(out, "{HEAD}<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n")?;
    writeln!(out, "<header>\n<h1>{title}</h1>\n<p>{}</p>\n</header>\n<nav>", xml(&page.subtitle))?;
    let sections = blocks.iter().filter_map(|block| match block {
        Block::Section(heading) => Some(xml(heading)),
        _ => None,
    });
    for (number, heading) in (1..).zip(sections) {
        writeln!(out, "<a href=\"#section-{number}\"><b>{number}</b> {heading}</a>")?;
    }
    out.push_str("</nav>\n<main>\n");
    let mut counts = blocks::Counts::default();
    blocks.iter().try_for_each(|block| blocks::write(out, block, &mut counts, drawn))?;
    out.push_str("</main>\n</body>\n</html>\n");
    Ok(())
}
