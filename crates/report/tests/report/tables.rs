use proptest::prelude::*;
use yure_report::{Table, escape_markdown};

#[test]
fn markdown_is_aligned_and_padded() {
    let mut table = Table::new(["name", "k", "note"]).align("<>");
    table.row(["post_yield_ratio", "-0.5"]);
    assert_eq!(
        table.to_markdown(),
        "| name | k | note |\n|---|--:|--:|\n| post_yield_ratio | -0.5 |  |\n"
    );
    assert!(!table.without_empty_columns().to_markdown().contains("note"));
}

#[test]
fn markup_is_escaped() {
    for (text, escaped) in [
        ("<b>x</b>", r"\<b\>x\</b\>"),
        ("![a](http://b)", r"!\[a\](http\://b)"),
        ("_a_ `b` &amp;", r"\_a\_ \`b\` \&amp;"),
        ("# a\n- b", r"\# a - b"),
        ("- a", r"\- a"),
        ("12. a", r"12\. a"),
        ("三層 1.5", "三層 1.5"),
    ] {
        assert_eq!(escape_markdown(text), escaped);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_cell_breaks_its_row(cell in r"[a|\\\n\r`]{0,8}") {
        let mut table = Table::new(["one", "two"]);
        table.row([&cell, &cell]);
        let markdown = table.to_markdown();
        prop_assert_eq!(markdown.lines().count(), 3);
        let bare = markdown.lines().last().unwrap().replace(r"\\", "").replace(r"\|", "");
        prop_assert_eq!(bare.matches('|').count(), 3);
    }
}
