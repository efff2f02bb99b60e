//! One cell of a table: how a figure is written, and when two writings of it agree.
//!
//! Rounding can tip a search into one pass more or fewer, which moves that run by a small part of
//! its standard error. So a statistic is written no finer than its seeds determine it.

use super::layout::{Figure, Quantity};
use super::summary::{Row, Statistics};

/// Below this many percent, an error is a matter of rounding and of when a search stops.
pub(super) const SMALLEST_ERROR: f64 = 0.001;
/// Those of the smallest error.
const ERROR_DECIMALS: usize = 3;
/// Above this many percent, an estimate has run away, and how far is chance.
pub(super) const LARGEST_ERROR: f64 = 1000.0;
/// Another processor may move a figure by so many units of its last digit.
const LAST_DIGITS: f64 = 2.0;
const NOT_CONVERGED: &str = "not converged";

/// A result of ours.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Cell {
    pub(super) text: String,
    /// The relative change that it is allowed beyond its last digit. An infinite one allows any text.
    pub(super) tolerance: f64,
}

impl Cell {
    /// Whether `committed` says the same, but for what differs between processors.
    pub(super) fn agrees_with(&self, committed: &str) -> bool {
        let Self { text, tolerance } = self;
        // Where a search that does not converge happens to stop is not reproducible.
        let is_adrift = text.contains(NOT_CONVERGED) && committed.contains(NOT_CONVERGED);
        if is_adrift || (tolerance.is_infinite() && !committed.is_empty()) {
            return true;
        }
        // A spread that lies wholly below the smallest error is not written.
        let in_full = |own: &str, other: &str| match own.starts_with('<') && !own.contains('(') {
            true if other.contains('(') => split(&format!("{own} ({own}–{own})")),
            _ => split(own),
        };
        let (words, numbers) = in_full(text, committed);
        let (old_words, old_numbers) = in_full(committed, text);
        let close = |(&(new, new_digit), &(old, old_digit)): (&(f64, f64), &(f64, f64))| {
            let digits = 1.001 * LAST_DIGITS * new_digit.max(old_digit);
            (new - old).abs() <= digits + tolerance * old.abs()
        };
        words == old_words && numbers.iter().zip(&old_numbers).all(close)
    }
}

/// The 10th percentile, the median and the 90th that `text` shows, if it shows an error. A method that
/// gave none has an infinite one.
pub(super) fn read(text: &str) -> Option<[f64; 3]> {
    let figures =
        text.split(", ").next()?.split([' ', '(', '–', ')']).filter(|word| !word.is_empty());
    let number = |word: &str| match word {
        "failed" | "unidentified" | "∞" => Some(f64::INFINITY),
        _ if word.starts_with('>') => Some(f64::INFINITY),
        _ if word.starts_with('<') => Some(0.0),
        _ => word.parse().ok(),
    };
    match figures.map(number).collect::<Option<Vec<f64>>>()?[..] {
        [only] => Some([only; 3]),
        [median, low, high] => Some([low, median, high]),
        _ => None,
    }
}

/// The text with `#` for each number, and the numbers, each with the size of its last digit.
fn split(text: &str) -> (String, Vec<(f64, f64)>) {
    let text = text.replace(['<', '>'], "");
    let in_number = |c: char| c.is_ascii_digit() || c == '.' || c == '-';
    let (mut words, mut numbers, mut rest) = (String::new(), Vec::new(), text.as_str());
    while let Some(first) = rest.chars().next() {
        let (digits, after) = rest.split_at(rest.find(|c| !in_number(c)).unwrap_or(rest.len()));
        if let Ok(number) = digits.parse::<f64>() {
            let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
            // A count of runs, which is followed by a word, has no doubtful last digit.
            let is_count =
                after.strip_prefix(' ').is_some_and(|a| a.starts_with(char::is_alphabetic));
            numbers.push((
                number,
                if is_count { 0.5 / LAST_DIGITS } else { 0.1_f64.powi(decimals as i32) },
            ));
            words.push('#');
            rest = after;
        } else {
            words.push(first);
            rest = &rest[first.len_utf8()..];
        }
    }
    (words, numbers)
}

/// What `row` says of `quantity`. A method `as_published` shows where it ended, whatever our checks say of it.
pub(super) fn write(figure: Figure, row: &Row, quantity: &Quantity, as_published: bool) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "–".to_owned());
    let share = |decimals: usize| move |share: f64| format!("{:.decimals$}", 100.0 * share);
    match figure {
        Figure::PooledCoverage => return or_dash(row.coverage.map(share(1))),
        Figure::Failures => return format!("{} of {}", row.failed + row.not_converged, row.runs),
        Figure::Warnings => {
            let most = row.warnings.iter().filter(|(_, count)| 2 * **count > row.runs);
            let codes: Vec<String> = most.map(|(code, _)| format!("`{code}`")).collect();
            return or_dash((!codes.is_empty()).then(|| codes.join(", ")));
        }
        _ => {}
    }
    let Some(s) = row.quantities.get(&quantity.name) else {
        return if row.failed + row.not_converged == row.runs && matches!(figure, Figure::Error)
            || row.failed == row.runs
        {
            "failed"
        } else {
            "–"
        }
        .to_owned();
    };
    let digits = quantity.digits.unwrap_or(3);
    let value = |value: f64| rounded(value / quantity.unit.unwrap_or(1.0), digits, 6);
    match figure {
        Figure::Error | Figure::Value if !as_published && 2 * s.unidentified > row.runs => {
            "unidentified".to_owned()
        }
        Figure::Error if s.truth.is_none() => or_dash(None),
        Figure::Error => spread(errors([s.median_error, s.low_error, s.high_error]), s, row),
        Figure::Value if quantity.is_error => spread(errors([s.median, s.low, s.high]), s, row),
        Figure::Value => spread([s.median, s.low, s.high].map(|v| v.map(value)), s, row),
        Figure::Found => format!("{} runs", s.count),
        Figure::Truth => or_dash(s.truth.map(value)),
        Figure::Bias => or_dash(s.bias.map(|mean| bias(mean, s.scatter, s.count))),
        Figure::Scatter => or_dash(s.scatter.map(|scatter| rounded(100.0 * scatter, 2, 4))),
        Figure::Bound => or_dash(s.bound.map(|bound| rounded(100.0 * bound, 3, 4))),
        Figure::ScatterOverBound => {
            let ratio = s.scatter.zip(s.bound).map(|(scatter, bound)| scatter / bound);
            or_dash(ratio.map(|ratio| rounded(ratio, if ratio < 2.0 { 3 } else { 2 }, 2)))
        }
        // One run in 200 is half a percent.
        _ => or_dash(s.coverage.map(share(0))),
    }
}

/// The median, the 10th and 90th percentiles if there are seeds, and the runs that went wrong.
fn spread(percentiles: [Option<String>; 3], statistics: &Statistics, row: &Row) -> String {
    let [median, low, high] = percentiles.map(|text| text.unwrap_or_else(|| "∞".to_owned()));
    let is_exact = high.starts_with('<') && row.not_converged == 0;
    let mut text =
        if row.runs > 1 && !is_exact { format!("{median} ({low}–{high})") } else { median };
    let without_value = row.runs - statistics.count;
    for (count, fate) in [(without_value, "failed"), (row.not_converged, NOT_CONVERGED)] {
        match (count, row.runs) {
            (0, _) => {}
            (_, 1) => text += &format!(", {fate}"),
            _ => text += &format!(", {count} {fate}"),
        }
    }
    text
}

/// The median error and its percentiles. The lower one ends on the median's last digit: it belongs
/// to a run that happens to lie near the truth, and is no more certain for being small.
fn errors([median, low, high]: [Option<f64>; 3]) -> [Option<String>; 3] {
    let low = low.map(|low| {
        let Some(median) = median else { return error(low) };
        let decimals = decimals((100.0 * median).max(SMALLEST_ERROR), 2).min(ERROR_DECIMALS);
        let last_digit = 0.1_f64.powi(decimals as i32);
        match 100.0 * low {
            percent if percent < last_digit => format!("<{last_digit:.decimals$}"),
            percent if percent > LARGEST_ERROR => error(low),
            percent => format!("{percent:.decimals$}"),
        }
    });
    [median.map(error), low, high.map(error)]
}

/// The mean error of so many `runs` in percent, to the first digit of its own standard error.
fn bias(mean: f64, scatter: Option<f64>, runs: usize) -> String {
    let certain = scatter.map_or(4, |scatter| decimals(100.0 * scatter / (runs as f64).sqrt(), 1));
    let text = rounded(100.0 * mean, 2, certain.min(4));
    if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
}

fn error(ratio: f64) -> String {
    match 100.0 * ratio {
        percent if percent < SMALLEST_ERROR => format!("<{SMALLEST_ERROR}"),
        percent if percent > LARGEST_ERROR => format!(">{LARGEST_ERROR}"),
        percent => rounded(percent, 2, ERROR_DECIMALS),
    }
}

/// `value` to so many significant `digits`, but no more than `most_decimals`.
fn rounded(value: f64, digits: usize, most_decimals: usize) -> String {
    format!("{value:.*}", decimals(value, digits).min(most_decimals))
}

/// The decimals that give `value` so many significant `digits`.
fn decimals(value: f64, digits: usize) -> usize {
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let exponent: i32 = scientific.rsplit('e').next().and_then(|e| e.parse().ok()).unwrap_or(0);
    (digits as i32 - 1 - exponent).max(0) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agree(new: &str, old: &str) -> bool {
        Cell { text: new.to_owned(), tolerance: 0.0 }.agrees_with(old)
    }

    #[test]
    fn last_digits_and_rounding_errors_may_move() {
        assert!(agree("0.52 (0.10–1.2)", "0.53 (0.099–1.1)"));
        assert!(agree("<0.001", "0.002"));
        assert!(agree("<0.001", "<0.001 (<0.001–0.002)"));
        assert!(agree("40, not converged", "3.1, not converged"));
        assert!(agree("-0.0001", "0.0001"));
        assert!(Cell { text: "20".to_owned(), tolerance: 0.3 }.agrees_with("26"));
    }

    #[test]
    fn real_changes_are_seen() {
        assert!(!agree("0.52", "0.56"));
        assert!(!agree("<0.001", "0.010"));
        assert!(!agree("-0.52", "0.52"));
        assert!(!agree("0.52", "0.52, 1 failed"));
        assert!(!agree("0.52", "0.52, not converged"));
        assert!(!agree("1 of 200", "0 of 200"));
    }

    #[test]
    fn a_statistic_is_no_finer_than_its_seeds_determine_it() {
        let written = |percents: [f64; 3]| {
            errors(percents.map(|percent| Some(percent / 100.0))).map(Option::unwrap).join(" ")
        };
        assert_eq!(written([3.8, 0.76, 4.8]), "3.8 0.8 4.8");
        assert_eq!(written([2.0, 0.069, 13.4]), "2.0 <0.1 13");
        assert_eq!(written([0.004, 0.0002, 0.0061]), "0.004 <0.001 0.006");
        assert!(agree(&written([3.8, 0.88, 4.8]), &written([3.8, 0.75, 4.8])));
        assert!(!agree(&written([3.8, 1.2, 4.8]), &written([3.8, 0.75, 4.8])));
        // The mean of 200 errors that scatter by 0.18 % is known to 0.013 %.
        assert_eq!([-4.6e-4, -2e-5].map(|mean| bias(mean, Some(0.0018), 200)), ["-0.05", "0.00"]);
    }

    #[test]
    fn errors_keep_two_digits_between_their_limits() {
        let written = [1e-9, 4.4e-5, 0.00996, 0.485, 3.435, 32.0].map(error);
        assert_eq!(written, ["<0.001", "0.004", "1.0", "48", "344", ">1000"]);
    }
}
