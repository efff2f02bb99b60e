//! SVG path data, kept short: relative steps to a tenth of a unit.

use crate::Point;
use crate::thin::is_gap;

#[derive(Default)]
pub(super) struct Path {
    pub(super) data: String,
    /// The pen's place in tenths. Steps are differences of rounded places, so errors do not add up.
    at: (i64, i64),
}

impl Path {
    /// Joins the points in order, and lifts the pen over gaps.
    pub(super) fn through(&mut self, points: &[Point]) {
        for stretch in points.split(is_gap).filter(|stretch| !stretch.is_empty()) {
            self.move_to(stretch[0]);
            let mut command = "l";
            for &point in &stretch[1..] {
                let to = tenths(point);
                if to != self.at {
                    self.pair(command, (to.0 - self.at.0, to.1 - self.at.1));
                    (self.at, command) = (to, " ");
                }
            }
            if command == "l" {
                // A sample between two gaps would otherwise not show.
                self.data.push_str("h.5");
            }
        }
    }

    pub(super) fn move_to(&mut self, point: Point) {
        self.at = tenths(point);
        self.pair("M", self.at);
    }

    fn pair(&mut self, command: &str, (x, y): (i64, i64)) {
        self.number(command, x);
        self.number(" ", y);
    }

    fn number(&mut self, before: &str, tenths: i64) {
        if before != " " || tenths >= 0 {
            self.data.push_str(before);
        }
        if tenths < 0 {
            self.data.push('-');
        }
        let (whole, tenth) = (tenths.unsigned_abs() / 10, tenths.unsigned_abs() % 10);
        if whole > 0 || tenth == 0 {
            self.digits(whole);
        }
        if tenth > 0 {
            self.data.push('.');
            self.digits(tenth);
        }
    }

    fn digits(&mut self, number: u64) {
        if number >= 10 {
            self.digits(number / 10);
        }
        self.data.push(char::from(b'0' + (number % 10) as u8));
    }
}

fn tenths((x, y): Point) -> (i64, i64) {
    ((10.0 * x).round() as i64, (10.0 * y).round() as i64)
}
