use yure_report::{Axis, Figure, Layer, Page, Plot, Table, Tone};

fn noisy_plot(curves: usize) -> Plot {
    let noise = Layer::line((0..3000).map(|i| (f64::from(i), f64::from(i * i).sin())));
    Plot::new(Axis::new("Time", "s"), Axis::new("y", "")).with_all(vec![noise; curves])
}

fn page_of(figures: usize) -> Page {
    let mut page = Page::new("Many");
    (0..figures).for_each(|_| page.figure(Figure::new("noise", "", [noisy_plot(20)])));
    page
}

#[test]
fn figures_grow_coarser_before_any_is_left_out() {
    let report = page_of(12).render();
    assert!(report.figures.iter().map(|(_, svg)| svg.len()).sum::<usize>() > 3_000_000);
    assert!(report.html.len() < 2_000_000 && !report.html.contains("no room"));
}

#[test]
fn figures_that_cannot_fit_are_named() {
    let report = page_of(45).render();
    assert!(report.html.len() < 2_000_000 && report.html.contains("see noise-45.svg"));
    assert_eq!(report.figures.len(), 45);
}

#[test]
fn figure_names_are_safe_and_distinct_file_names() {
    let mut page = Page::new("");
    for name in ["../a b", "A/B", "nul", "", "応答"] {
        page.figure(Figure::new(name, "", [noisy_plot(0)]));
    }
    let names: Vec<_> = page.render().figures.into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["a-b", "A-B-2", "figurenul", "figure", "応答"]);
}

#[test]
fn text_stays_text_in_every_block() {
    let tags = |text: &str| {
        let mut table = Table::new([text]);
        table.row([text]);
        let mut page = Page::new(text);
        page.subtitle(text);
        page.section(text);
        page.subsection(text);
        page.paragraph(text);
        page.headlines([[text; 3].map(String::from)]);
        page.notice(Tone::Warning, text, [text]);
        page.table(text, table);
        page.figure(Figure::new(text, text, [noisy_plot(0).title(text)]));
        page.listing(text);
        page.render().html.matches(['<', '>', '"']).count()
    };
    assert_eq!(tags("\"></title></pre><script>alert(1)</script>"), tags("plain"));
}

#[test]
fn empty_sections_and_tables_are_left_out() {
    let mut page = Page::new("");
    page.section("Hollow");
    page.subsection("Bare");
    page.table("Blank", Table::new(["a"]));
    page.section("Full");
    page.paragraph("Words.");
    let html = page.render().html;
    assert!(["Hollow", "Bare", "Blank"].iter().all(|word| !html.contains(word)));
    assert!(html.contains("<b>1</b> Full"));
}
