//! A record's channels as the sensors of a vertical array.

use ndarray::Array2;
use yure_soil::ArrayRecord;

use super::{SAME_DEPTH, SoilColumn};
use crate::direction::Direction;
use crate::error::Refusal;
use crate::record::{Channel, Frame, Measure, Record};
use crate::text::figure;

impl Channel {
    /// The direction that the study gives it, as an azimuth of x as north, or else that which its file does.
    fn heading(&self, is_stated: bool) -> Option<Direction> {
        if is_stated {
            self.direction.map(|angle| Direction::Azimuth(angle.to_degrees().round() as i32))
        } else {
            self.labelled
        }
    }
}

/// Refuses a `response` that measures something else than the `input`.
pub(super) fn check_alike(response: &Channel, input: &Channel) -> Result<(), Refusal> {
    let cause = match () {
        () if response.measure != input.measure => {
            format!(
                "`{}` is {} and `{}` {}, and a ratio needs them alike",
                response.name,
                response.measure.name(),
                input.name,
                input.measure.name()
            )
        }
        () if response.frame != Frame::Absolute => format!(
            "`{}` is relative to the base, and a soil column needs absolute motions",
            response.name
        ),
        () => return Ok(()),
    };
    Err(Refusal::at(&response.key, cause))
}

impl SoilColumn {
    pub(super) fn check_channel(&self, channel: &Channel) -> Result<(), Refusal> {
        let (name, depth) = (&channel.name, self.depth());
        if matches!(channel.measure, Measure::Force | Measure::Strain) {
            return Err(Refusal::at(
                &channel.key,
                format!("`{name}` is a {}", channel.measure.name()),
            )
            .with_help("a soil column takes the motions of a borehole and of the surface"));
        }
        let is_inside =
            channel.position.is_none_or(|own| (0.0..=depth * (1.0 + SAME_DEPTH)).contains(&own));
        channel.key.require(
            is_inside,
            "depth",
            &format!("`{name}` lies outside the column, from 0 to {} m deep", figure(depth)),
        )
    }

    /// The channels at each depth, from the surface down, in the order of the inputs' directions.
    pub(crate) fn levels<'a>(
        &self,
        record: &'a Record,
    ) -> Result<Vec<(f64, Vec<&'a Channel>)>, Refusal> {
        let (depth, inputs) = (self.depth(), Vec::from_iter(record.inputs()));
        let is_bottom = |own: f64| own > depth * (1.0 - SAME_DEPTH);
        if let Some(input) = inputs.iter().find(|input| !input.position.is_none_or(is_bottom)) {
            return Err(input.key.refusal("depth", format!("the input `{}` must be at the column's bottom, {} m deep", input.name, figure(depth)))
                .with_help("the borehole is the `input` and the surface a response; end the column at the input"));
        }
        record.key.require(
            inputs.len() <= 2,
            "inputs",
            "a soil column takes the deepest sensor in one direction or in two",
        )?;
        let mut levels: Vec<(f64, Vec<&Channel>)> = Vec::new();
        for response in &record.responses {
            inputs.iter().try_for_each(|input| check_alike(response, input))?;
            let own = response.position.unwrap_or(0.0);
            response.key.require(!is_bottom(own), "depth", "a response lies above the input")?;
            match levels.iter_mut().find(|level| level.0 == own) {
                Some(level) => level.1.push(response),
                None => levels.push((own, vec![response])),
            }
        }
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        record.key.require(
            levels.first().is_some_and(|level| level.0 == 0.0),
            "responses",
            "a soil column needs a response at the surface",
        )?;
        levels.push((depth, inputs.clone()));

        let is_stated = record.channels().all(|channel| channel.direction.is_some());
        let differ = |a: &Channel, b: &Channel| {
            a.heading(is_stated).zip(b.heading(is_stated)).filter(|(a, b)| a.opposes(*b).is_none())
        };
        for (own, channels) in &mut levels {
            let last = channels[channels.len() - 1];
            if channels.len() != inputs.len() {
                let cause = format!(
                    "there are {} channels at a depth of {} m, and {} at the bottom",
                    channels.len(),
                    figure(*own),
                    inputs.len()
                );
                return Err(Refusal::at(&last.key, cause).with_help("give every depth the same directions, and a response below the surface its `depth`"));
            }
            let is_upright =
                |channel: &&&Channel| channel.labelled == Some(Direction::Vertical) && !is_stated;
            if let Some(upright) = channels.iter().find(is_upright) {
                return Err(Refusal::at(&upright.key, format!("the direction of `{}` is vertical, and shear waves move the ground sideways", upright.name))
                    .with_help("give horizontal channels of one direction"));
            }
            match channels[..] {
                [one] => {
                    if let Some((own, other)) = differ(one, inputs[0]) {
                        let cause = format!(
                            "`{}` and `{}` have different directions, {own} and {other}",
                            one.name, inputs[0].name
                        );
                        return Err(Refusal::at(&one.key, cause).with_help(
                            "give channels of one direction, or both horizontal ones at each depth",
                        ));
                    }
                }
                // The powers of two directions add up alike, however a sensor is turned in its hole.
                [one, other]
                    if one.heading(is_stated).is_some()
                        && one.heading(is_stated) == other.heading(is_stated) =>
                {
                    return Err(Refusal::at(&other.key, format!("`{}` and `{}` have one direction and one depth", one.name, other.name))
                        .with_help("give the two horizontal directions, and a response below the surface its `depth`"));
                }
                [one, other]
                    if differ(one, inputs[0]).is_some() && differ(other, inputs[0]).is_none() =>
                {
                    channels.reverse()
                }
                _ => {}
            }
        }
        Ok(levels)
    }

    pub(crate) fn array(&self, record: &Record) -> Result<ArrayRecord, Refusal> {
        let motion = |(depth, channels): (f64, Vec<&Channel>)| {
            (
                depth,
                Array2::from_shape_fn((record.samples(), channels.len()), |(k, i)| {
                    channels[i].samples[k]
                }),
            )
        };
        let levels = self.levels(record)?.into_iter().map(motion).collect();
        ArrayRecord::new(record.dt, record.responses[0].motion()?, levels)
            .map_err(|error| Refusal::at(&record.key, error))
    }
}
