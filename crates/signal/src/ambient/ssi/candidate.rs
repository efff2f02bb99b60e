//! What the spectrum says of each cluster of stable poles.

use ndarray::Array1;

use super::realisation::{Point, Realisation};
use super::{StabilisationPole, cluster};
use crate::ambient::checks::error_inflation;
use crate::ambient::record::Ambient;
use crate::error::Error;
use crate::modal::{Pole, mac, real_shape};

/// A cluster, and the evidence on it from the stretches of the record so far.
pub(super) struct Suspect<'a> {
    realisation: &'a Realisation<'a>,
    /// With its spread for errors.
    candidate: Candidate,
    /// A few of its poles, each with the variance of its error.
    points: Vec<(Point, f64)>,
    has_peak: bool,
    /// For each stretch: the whole power, the peak's, and the peak's kurtosis.
    seen: Vec<[f64; 3]>,
}

/// A cluster that has passed for a mode or a tone.
pub(super) struct Candidate {
    pub(super) pole: Pole,
    pub(super) errors: [f64; 2],
    pub(super) shape: Array1<f64>,
    /// The shape that the spectrum has there.
    isolated: Array1<f64>,
    pub(super) strength: f64,
    pub(super) kurtosis: f64,
    /// Its points in the diagram.
    pub(super) members: Vec<usize>,
}

impl<'a> Suspect<'a> {
    /// Those in `band`, whose poles it adds to the `diagram`.
    pub(super) fn all(
        realisation: &'a Realisation<'a>,
        band: [f64; 2],
        spacing: f64,
        diagram: &mut Vec<StabilisationPole>,
    ) -> Result<Vec<Self>, Error> {
        let mut poles = realisation.poles()?;
        poles.retain(|point| (band[0]..=band[1]).contains(&point.pole.frequency));
        let (stable, first) = (cluster::stable(&poles, spacing), diagram.len());
        diagram.extend(poles.iter().zip(&stable).map(|(point, &stable)| StabilisationPole {
            order: point.order,
            frequency: point.pole.frequency,
            damping_ratio: point.pole.damping_ratio(),
            stable,
            mode: None,
        }));
        let clusters = cluster::clusters(&poles, &stable, spacing, realisation.orders());
        let suspects = clusters.into_iter().map(|cluster| {
            let shape = real_shape(poles[cluster.typical].shape.view());
            // At an order that splits the pole in two its errors are far too large.
            let few = cluster.members.iter().step_by(cluster.members.len().div_ceil(3));
            let candidate = Candidate {
                pole: cluster.pole,
                errors: cluster.spread,
                isolated: shape.clone(),
                shape,
                strength: 0.0,
                kurtosis: 0.0,
                members: cluster.members.iter().map(|i| first + i).collect(),
            };
            let points = few.map(|&i| (poles[i].clone(), 0.0)).collect();
            Self { realisation, candidate, points, has_peak: false, seen: Vec::new() }
        });
        Ok(suspects.collect())
    }

    /// Adds the evidence of a stretch, whose power is to be multiplied by `loudness`. If it `is_whole`
    /// and has no peak here, nothing more need be known.
    pub(super) fn examine(
        &mut self,
        record: &Ambient,
        loudness: f64,
        is_whole: bool,
    ) -> Result<(), Error> {
        let pole = self.candidate.pole;
        let coordinate = record.isolate(pole, self.candidate.shape.view(), &[])?;
        if record.has_peak(pole, &coordinate) {
            self.has_peak = true;
            self.candidate.isolated.assign(&coordinate.shape);
        } else if is_whole {
            return Ok(());
        }
        for (point, variance) in &mut self.points {
            *variance += (loudness * self.realisation.error(record, point)).powi(2);
        }
        let power = loudness * record.strength(pole, &coordinate);
        if power > 0.0 {
            self.seen.push([loudness, power, record.kurtosis(pole, &coordinate)]);
        }
        Ok(())
    }

    fn judged(mut self) -> Candidate {
        let sum = |term: fn(&[f64; 3]) -> f64| self.seen.iter().map(term).sum::<f64>();
        let (power, squares) = (sum(|one| one[1]), sum(|one| one[1] * one[1]));
        let fourth_powers = sum(|one| one[2] * one[1] * one[1]);
        self.points.sort_by(|a, b| a.1.total_cmp(&b.1));
        // The variances already allow for stretches that are louder than others.
        let sampling = self.points[(self.points.len() - 1) / 2].1.sqrt()
            * error_inflation(fourth_powers / squares);
        Candidate {
            errors: self.candidate.errors.map(|spread| sampling.hypot(spread)),
            strength: power / sum(|one| one[0]),
            kurtosis: self.seen.len() as f64 * fourth_powers / (power * power),
            ..self.candidate
        }
    }
}

impl Candidate {
    /// Those of the `suspects` that have a peak, each once: bands overlap, and a high order can split
    /// a pole in two.
    pub(super) fn among(suspects: Vec<Suspect>, spacing: f64) -> Vec<Self> {
        let mut candidates: Vec<Self> = Vec::new();
        for new in suspects.into_iter().filter(|suspect| suspect.has_peak).map(Suspect::judged) {
            let same = |other: &&mut Self| {
                other.pole.distance(new.pole) < other.pole.width.max(new.pole.width).max(spacing)
                    && mac(other.shape.view(), new.shape.view()) > 0.8
            };
            match candidates.iter_mut().find(same) {
                Some(other) => other.members.extend(new.members),
                None => candidates.push(new),
            }
        }
        candidates
    }

    /// Whether its peak in the spectrum is really that of a much surer mode beside it.
    pub(super) fn is_artefact_of(&self, other: &Self) -> bool {
        self.pole.is_within(1.5, other.pole)
            && self.errors[0] * self.pole.width > 5.0 * other.errors[0] * other.pole.width
            && mac(self.isolated.view(), other.isolated.view()) > 0.9
    }
}
