//! Whether yure does better than the paper, worked out from the cells as they are written.

use std::cmp::Ordering;

use super::cell::{self, SMALLEST_ERROR};
use super::grid::{Source, Spot};
use super::layout::Figure;

/// Two errors that differ by less than this factor are the same.
const ALIKE: f64 = 1.1;
/// Over 200 seeds, chance moves a scatter by 5 % of itself, and this is three times that.
const AT_BOUND: f64 = 1.15;

/// In how many cells one source is better than another, the same, and worse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Count([usize; 3]);

#[derive(Debug)]
pub(super) struct Verdict {
    /// What the default is set against: the paper, or where that has no figures our run as published.
    pub(super) against: Source,
    default: Count,
    as_published: Count,
    /// The cells whose scatter is at the bound, and all that have one.
    at_bound: [usize; 2],
}

impl Spot {
    /// The least and the greatest error that `source` stands for, and its median.
    fn range(&self, source: Source) -> Option<[f64; 3]> {
        let text = self.text(source).filter(|_| self.figure == Some(Figure::Error))?;
        let [low, median, high] = cell::read(text)?;
        if source.is_some() {
            return Some([low, median, high.max(SMALLEST_ERROR)]);
        }
        let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let rounding =
            (0.5 * 0.1_f64.powi(decimals as i32)).max(if median == 0.0 { self.zero } else { 0.0 });
        Some([median - rounding, median, median + rounding])
    }

    /// How the error of one of our forms compares with that of `other`. They are the same if the one's
    /// median lies in the other's range, or a paper's rounding reaches into ours.
    pub(super) fn compare(&self, form: usize, other: Source) -> Option<Ordering> {
        let ([low, median, high], [least, theirs, most]) =
            (self.range(Some(form))?, self.range(other)?);
        let overlaps = |[a, b]: [f64; 2], [c, d]: [f64; 2]| a <= ALIKE * d && c <= ALIKE * b;
        let is_same = match other {
            _ if median.is_infinite() != theirs.is_infinite() && low.max(least).is_infinite() => {
                false
            }
            None => overlaps([low, high], [least, most]),
            Some(_) => overlaps([low, high], [theirs; 2]) || overlaps([median; 2], [least, most]),
        };
        Some(if is_same { Ordering::Equal } else { median.total_cmp(&theirs) })
    }
}

impl Count {
    fn of(spots: &[&Spot], form: usize, other: Source) -> Self {
        let count =
            |wanted| spots.iter().filter(|spot| spot.compare(form, other) == Some(wanted)).count();
        Self([Ordering::Less, Ordering::Equal, Ordering::Greater].map(count))
    }

    fn cells(self) -> usize {
        self.0.iter().sum()
    }

    /// That of most cells.
    fn word(self, other: &str) -> String {
        match self.0 {
            [better, same, worse] if better > same.max(worse) => format!("Better than {other}"),
            [better, same, worse] if worse > same.max(better) => format!("Worse than {other}"),
            _ => format!("The same as {other}"),
        }
    }

    fn in_words(self) -> String {
        let [better, same, worse] = self.0;
        format!(
            "better in {better} of {} cells, the same in {same} and worse in {worse}",
            self.cells()
        )
    }
}

impl Verdict {
    pub(super) fn of(spots: &[&Spot]) -> Self {
        let against = (Count::of(spots, 1, None).cells() == 0).then_some(0);
        let ratios = spots.iter().filter(|spot| spot.figure == Some(Figure::ScatterOverBound));
        let ratios =
            Vec::from_iter(ratios.filter_map(|spot| Some(cell::read(spot.text(Some(1))?)?[1])));
        Self {
            against,
            default: Count::of(spots, 1, against),
            as_published: Count::of(spots, 0, None),
            at_bound: [ratios.iter().filter(|&&ratio| ratio <= AT_BOUND).count(), ratios.len()],
        }
    }

    fn word(&self) -> String {
        match self.at_bound {
            _ if self.default.cells() > 0 => {
                self.default.word(self.against.map_or("the paper", |_| "the published method"))
            }
            [reached, all] if 2 * reached > all => "At the bound".to_owned(),
            _ => "Above the bound".to_owned(),
        }
    }

    /// How a page opens.
    pub(super) fn paragraph(&self) -> String {
        let [reached, all] = self.at_bound;
        let rest = match (self.default.cells(), self.against) {
            (0, _) => format!(
                "The scatter is within {:.0} % of the Cramér-Rao bound in {reached} of {all} cells.",
                100.0 * (AT_BOUND - 1.0)
            ),
            (_, Some(_)) => format!(
                "The paper has no errors to compare with. Beside its method as published, yure's default is {}.",
                self.default.in_words()
            ),
            (_, None) => format!(
                "yure's default is {}. Our run as published is {}.",
                self.default.in_words(),
                self.as_published.in_words()
            ),
        };
        format!("**{}.** {rest}", self.word())
    }

    /// For the index: the word, and the cells that are better, the same and worse.
    pub(super) fn cells(&self) -> Vec<String> {
        let [reached, all] = self.at_bound;
        let counts =
            if self.default.cells() > 0 { self.default.0 } else { [0, reached, all - reached] };
        [self.word()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::cell::Cell;
    use super::*;

    fn spot(paper: &str, as_published: &str, default: &str) -> Spot {
        let cell = |text: &str| Some(Cell { text: text.to_owned(), tolerance: 0.0 });
        let paper = (!paper.is_empty()).then(|| paper.to_owned());
        Spot {
            paper,
            ours: [cell(as_published), cell(default)],
            figure: Some(Figure::Error),
            ..Spot::default()
        }
    }

    #[test]
    fn a_published_value_inside_our_spread_or_its_own_rounding_is_the_same() {
        let compared = |paper, ours| spot(paper, "–", ours).compare(1, None);
        for (paper, ours) in [
            ("0.7", "3.8 (0.6–4.8)"),
            ("0.00", "0.004"),
            ("0.000", "<0.001"),
            ("0.27", "0.29"),
            ("failed", "failed"),
        ] {
            assert_eq!(compared(paper, ours), Some(Ordering::Equal), "{paper} and {ours}");
        }
        for (paper, ours) in
            [("5.0", "3.8 (0.6–4.2)"), ("0.15", "<0.001"), ("failed", "12, 1 not converged")]
        {
            assert_eq!(compared(paper, ours), Some(Ordering::Less), "{paper} and {ours}");
        }
        for (paper, ours) in
            [("0.3", "3.8 (0.6–4.8)"), ("0.00", "0.02"), ("12", "failed"), ("3.0", "unidentified")]
        {
            assert_eq!(compared(paper, ours), Some(Ordering::Greater), "{paper} and {ours}");
        }
        assert_eq!(compared("wavy", "1.0"), None);
    }

    #[test]
    fn the_verdict_is_that_of_most_cells() {
        let spots = [spot("9", "9.1", "1.0"), spot("9", "failed", "2.0"), spot("1", "1.0", "5.0")];
        assert_eq!(
            Verdict::of(&Vec::from_iter(&spots)).paragraph(),
            "**Better than the paper.** yure's default is better in 2 of 3 cells, the same in 0 and worse in 1. \
             Our run as published is better in 0 of 3 cells, the same in 2 and worse in 1."
        );
        assert_eq!(
            Verdict::of(&[&spot("", "1.0", "5.0")]).cells(),
            ["Worse than the published method", "0", "0", "1"]
        );
    }
}
