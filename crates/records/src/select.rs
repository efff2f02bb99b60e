//! Picks a channel out of a record.

use crate::units::fold_width;
use crate::{Channel, Format, Quantity, Record};

/// Which channel is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selector<'a> {
    /// The file's one channel, or the acceleration of its one sensor.
    Only,
    /// The channel with this [number](Channel::number); its acceleration, if it has several quantities.
    Number(usize),
    /// The channel with this name or label. Letter case and spaces count only to tell channels apart.
    Name(&'a str),
}

/// Why no channel was picked.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SelectError {
    /// None matches.
    #[error("there is no such channel")]
    NotFound,
    /// Several match: those at these places in [`Record::channels`].
    #[error("{} channels match", .0.len())]
    Several(Vec<usize>),
}

fn loose(name: &str) -> String {
    let name = fold_width(name).to_lowercase();
    name.chars().filter(|&c| !c.is_whitespace() && c != '_').collect()
}

impl Record {
    /// The place in [`Self::channels`] of the channel that `selector` picks.
    ///
    /// # Errors
    /// If no channel matches, or several do.
    pub fn position(&self, selector: Selector<'_>) -> Result<usize, SelectError> {
        let matching = |test: &dyn Fn(&Channel) -> bool| -> Vec<usize> {
            (0..self.channels.len()).filter(|&index| test(&self.channels[index])).collect()
        };
        let of_sensor = |number: usize| {
            let accelerations =
                matching(&|c| c.number == number && c.quantity() == Some(Quantity::Acceleration));
            match accelerations.is_empty() {
                true => matching(&|c| c.number == number),
                false => accelerations,
            }
        };
        let found = match selector {
            // These formats hold one channel to a file, whatever number its station gives it.
            Selector::Number(1)
                if self.channels.len() == 1
                    && matches!(self.format, Format::Knet | Format::Smc) =>
            {
                vec![0]
            }
            Selector::Number(number) => of_sensor(number),
            Selector::Only => match &self.channels[..] {
                [first, rest @ ..] if rest.iter().all(|c| c.number == first.number) => {
                    of_sensor(first.number)
                }
                _ => matching(&|_| true),
            },
            Selector::Name(name) => {
                let wanted = loose(name);
                let tests: [&dyn Fn(&Channel) -> bool; 4] = [
                    &|c| c.name == name,
                    &|c| c.label == name,
                    &|c| loose(&c.name) == wanted,
                    &|c| loose(&c.label) == wanted,
                ];
                tests.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
            }
        };
        match found[..] {
            [] => Err(SelectError::NotFound),
            [index] => Ok(index),
            _ => Err(SelectError::Several(found)),
        }
    }

    /// The channel that `selector` picks.
    ///
    /// # Errors
    /// If no channel matches, or several do.
    pub fn channel(&self, selector: Selector<'_>) -> Result<&Channel, SelectError> {
        self.position(selector).map(|index| &self.channels[index])
    }
}
