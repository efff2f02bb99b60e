//! Dates and times of day.

pub(crate) const DAY: i64 = 86_400;
/// Seconds by which Japan is ahead of UTC.
pub(crate) const JAPAN: f64 = 9.0 * 3600.0;

/// Days from 1970-01-01 to a date of the Gregorian calendar, if there is such a date.
pub(crate) fn days(year: i64, month: i64, day: i64) -> Option<i64> {
    const BEFORE: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    if !(1..=9999).contains(&year) || !(1..=12).contains(&month) {
        return None;
    }
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let before = |month: i64| BEFORE[month as usize - 1] + i64::from(leap && month > 2);
    let leap_days = (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400 - 477;
    (1..=before(month + 1) - before(month))
        .contains(&day)
        .then(|| 365 * (year - 1970) + leap_days + before(month) + day - 1)
}

/// Seconds since 1970 of a year, month, day, hour, minute and second.
pub(crate) fn seconds([year, month, day, hour, minute, second]: [f64; 6]) -> Option<f64> {
    let valid = (0.0..=24.0).contains(&hour)
        && (0.0..60.0).contains(&minute)
        && (0.0..=61.0).contains(&second);
    let midnight = days(full_year(year as i64), month as i64, day as i64)? * DAY;
    valid.then_some(midnight as f64 + 3600.0 * hour + 60.0 * minute + second)
}

/// Seconds since 1970 of a year, a day of that year, an hour, a minute and a second.
pub(crate) fn seconds_by_day([year, day, hour, minute, second]: [f64; 5]) -> Option<f64> {
    let new_year = seconds([year, 1.0, 1.0, hour, minute, second])?;
    (1.0..=366.0).contains(&day).then_some(new_year + (day - 1.0) * DAY as f64)
}

/// The first strong-motion record is from 1933, which settles the century of a two-digit year.
pub(crate) fn full_year(year: i64) -> i64 {
    match year {
        0..33 => 2000 + year,
        33..100 => 1900 + year,
        _ => year,
    }
}

/// Seconds since 1970 as `2024-01-01 07:08:30.25`, with up to `decimals` decimals.
pub(crate) fn text(seconds: f64, decimals: u32) -> String {
    let per_second = 10_i64.pow(decimals);
    let ticks = (seconds.clamp(-6e10, 2e11) * per_second as f64).round() as i64;
    let (whole, fraction) = (ticks.div_euclid(per_second), ticks.rem_euclid(per_second));
    let (day, time) = (whole.div_euclid(DAY), whole.rem_euclid(DAY));
    let begun = |year, month| days(year, month, 1).filter(|&first| first <= day);
    let guess = 1970 + (day as f64 / 365.2425).floor() as i64;
    let mut months = (guess - 1..=guess + 1).flat_map(|year| (1..=12).map(move |m| (year, m)));
    let (year, month) = months.rfind(|&(y, m)| begun(y, m).is_some()).unwrap_or((1970, 1));
    let day = day - begun(year, month).unwrap_or(0) + 1;
    let (hour, minute, second) = (time / 3600, time / 60 % 60, time % 60);
    let fraction = format!(".{fraction:0width$}", width = decimals as usize);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}{fraction}")
}

/// Seconds ahead of UTC of the zones whose names mean one thing.
pub(crate) fn zone(name: &[u8]) -> Option<i64> {
    #[rustfmt::skip]
    const ZONES: [(&str, i64); 16] = [
        ("Z", 0), ("UTC", 0), ("GMT", 0), ("JST", 9), ("KST", 9), ("CET", 1), ("CEST", 2),
        ("PST", -8), ("PDT", -7), ("MST", -7), ("MDT", -6), ("EST", -5), ("EDT", -4),
        ("HST", -10), ("NZST", 12), ("NZDT", 13),
    ];
    let found = ZONES.iter().find(|zone| zone.0.as_bytes().eq_ignore_ascii_case(name));
    found.map(|zone| 3600 * zone.1)
}
