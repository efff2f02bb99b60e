//! Each kind of block as HTML.

use std::fmt::{self, Write};

use super::figures::Drawn;
use crate::Table;
use crate::escape::xml;
use crate::page::{Block, Tone};

const MOST_ROWS: usize = 500;
const LONGEST_LISTING: usize = 100_000;
/// A table or a listing of more lines than this may run over from one printed page to the next.
const KEPT_TOGETHER: usize = 24;

/// How many of each numbered thing have been written.
#[derive(Default)]
pub(super) struct Counts {
    sections: usize,
    tables: usize,
    figures: usize,
}

pub(super) fn write(
    out: &mut String,
    block: &Block,
    counts: &mut Counts,
    drawn: &[Drawn],
) -> fmt::Result {
    match block {
        Block::Section(heading) => {
            counts.sections += 1;
            let number = counts.sections;
            writeln!(out, "<h2 id=\"section-{number}\"><b>{number}</b> {}</h2>", xml(heading))
        }
        Block::Subsection(heading) => writeln!(out, "<h3>{}</h3>", xml(heading)),
        Block::Paragraph(text) => writeln!(out, "<p>{}</p>", xml(text)),
        Block::Headlines(headlines) => {
            out.push_str("<dl class=\"headlines\">\n");
            for [label, value, remark] in
                headlines.iter().map(|texts| texts.each_ref().map(|t| xml(t)))
            {
                writeln!(out, "<div><dt>{label}</dt><dd>{value}</dd><dd>{remark}</dd></div>")?;
            }
            writeln!(out, "</dl>")
        }
        Block::Notice { tone, heading, text } => {
            let class = match tone {
                Tone::Note => "note",
                Tone::Warning => "warning",
                Tone::Failure => "failure",
            };
            write!(out, "<aside class=\"{class}\"><strong>{}</strong>", xml(heading))?;
            text.iter().try_for_each(|text| write!(out, "<p>{}</p>", xml(text)))?;
            writeln!(out, "</aside>")
        }
        Block::Folded { summary, text } => {
            write!(out, "<details><summary>{}</summary>", xml(summary))?;
            text.iter().try_for_each(|text| write!(out, "<p>{}</p>", xml(text)))?;
            writeln!(out, "</details>")
        }
        Block::Table { caption, table } => {
            counts.tables += 1;
            write_table(out, counts.tables, caption, table)
        }
        Block::Figure(figure) => {
            let Drawn { name, inline, .. } = &drawn[counts.figures];
            counts.figures += 1;
            let (number, caption) = (counts.figures, xml(&figure.caption));
            write!(out, "<figure>\n{inline}<figcaption><b>Figure {number}.</b> {caption}")?;
            if inline.is_empty() {
                write!(out, " The page has no room for this figure: see {name}.svg.")?;
            }
            writeln!(out, "</figcaption>\n</figure>")
        }
        Block::Listing(text) => {
            let shown = &text[..text.floor_char_boundary(LONGEST_LISTING)];
            writeln!(
                out,
                "<pre class=\"{}\">\n{}</pre>",
                length(shown.lines().count()),
                xml(shown)
            )?;
            write_left_out(out, text.len() - shown.len(), "bytes")
        }
    }
}

fn length(lines: usize) -> &'static str {
    if lines > KEPT_TOGETHER { "long" } else { "short" }
}

fn write_table(out: &mut String, number: usize, caption: &str, table: &Table) -> fmt::Result {
    let write_row = |out: &mut String, tag: &str, cells: &[String]| {
        out.push_str("<tr>");
        for (cell, &right) in cells.iter().zip(&table.right) {
            write!(out, "<{tag}{}>{}</{tag}>", if right { " class=r" } else { "" }, xml(cell))?;
        }
        writeln!(out, "</tr>")
    };
    let wide = match table.heading.len() {
        ..=3 => " narrow",
        9.. => " wide",
        _ => "",
    };
    writeln!(out, "<div class=\"table {}{wide}\">", length(table.rows.len()))?;
    write!(out, "<table>\n<caption><b>Table {number}.</b> {}</caption>\n<thead>", xml(caption))?;
    write_row(out, "th", &table.heading)?;
    out.push_str("</thead>\n<tbody>\n");
    table.rows.iter().take(MOST_ROWS).try_for_each(|row| write_row(out, "td", row))?;
    out.push_str("</tbody>\n</table>\n</div>\n");
    write_left_out(out, table.rows.len().saturating_sub(MOST_ROWS), "rows")
}

fn write_left_out(out: &mut String, count: usize, what: &str) -> fmt::Result {
    if count == 0 { Ok(()) } else { writeln!(out, "<p>{count} more {what} are not shown.</p>") }
}
