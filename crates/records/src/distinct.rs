//! Gives every channel a name and a number that pick it alone, whatever its header says.

use std::collections::HashMap;

use crate::{Channel, Notice, Record};

pub(crate) fn channels(mut record: Record) -> Record {
    let renumbered = renumber(&mut record.channels);
    if renumbered > 0 {
        let message = format!(
            "{renumbered} channels had the number 0 or that of another, and were given the next free ones"
        );
        record.notices.push(Notice::new("renumbered", message));
    }
    // A name that is made here may be one that the file has too.
    loop {
        let repeated = have_repeated_names(&record.channels);
        if !repeated.contains(&true) {
            return record;
        }
        for (place, channel) in
            record.channels.iter_mut().enumerate().filter(|(place, _)| repeated[*place])
        {
            channel.name = format!("{} #{}", channel.name, place + 1);
        }
    }
}

fn have_repeated_names(channels: &[Channel]) -> Vec<bool> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    channels.iter().for_each(|channel| *counts.entry(&channel.name).or_default() += 1);
    channels.iter().map(|channel| counts[channel.name.as_str()] > 1).collect()
}

/// The acceleration, velocity and displacement of one sensor share a number. A second acceleration
/// under that number is another sensor's. Returns how many channels were changed.
fn renumber(channels: &mut [Channel]) -> usize {
    let repeated = have_repeated_names(channels);
    let mut highest = channels.iter().map(|channel| channel.number).max().unwrap_or(0);
    let (mut seen, mut numbers, mut changed) = (HashMap::new(), HashMap::new(), 0);
    for (channel, is_repeated) in channels.iter_mut().zip(repeated) {
        let old = channel.number;
        let before: &mut usize =
            seen.entry((old, channel.quantity().map(|quantity| quantity as u8))).or_default();
        if *before > 0 || old == 0 {
            channel.number = *numbers.entry((old, *before)).or_insert_with(|| {
                highest = highest.saturating_add(1);
                highest
            });
            changed += 1;
            // A strong-motion channel is named after its number.
            let [from, to] = [old, channel.number].map(|number| format!("chan {number} "));
            for name in [&mut channel.name, &mut channel.label].into_iter().filter(|_| is_repeated)
            {
                *name = name.replacen(&from, &to, 1);
            }
        }
        *before += 1;
    }
    channels.sort_by_key(|channel| channel.number);
    changed
}
