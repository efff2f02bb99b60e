//! One item of a shear building's `storeys`.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, Knowledge};

use crate::error::Refusal;
use crate::key::Key;
use crate::settings::quantity::{Damping, Dimension, Length, Mass, Ratio, Stiffness, dimension};
use crate::settings::{Parameter, read};

dimension!(PerLength, "an inverse length", "50 1/m", [0, -1, 0]);
dimension!(PerArea, "an inverse area", "2500 1/m2", [0, -2, 0]);

/// One storey, and the floor that it carries. A parameter that is left out is identified.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Storey {
    /// The mass of the floor above the storey.
    pub(in crate::models) mass: Parameter<Mass>,
    /// The initial shear stiffness.
    stiffness: Parameter<Stiffness>,
    /// The viscous damping coefficient. 0 for none.
    pub(in crate::models) damping: Option<Parameter<Damping>>,
    /// The shape of the force-drift curve.
    pub(super) spring: Spring,
    /// The drift at first yield, for a bilinear, trilinear or peak-oriented spring.
    yield_displacement: Option<Parameter<Length>>,
    /// The stiffness after first yield over the initial stiffness.
    post_yield_ratio: Option<Parameter<Ratio>>,
    /// The drift at second yield, for a trilinear spring.
    second_yield_displacement: Option<Parameter<Length>>,
    /// The stiffness after second yield over the initial stiffness.
    second_post_yield_ratio: Option<Parameter<Ratio>>,
    /// A peak-oriented spring unloads with its initial stiffness over its ductility to this power.
    unloading_exponent: Option<Parameter<Ratio>>,
    /// Bouc-Wen's β, in 1/m to the power of the exponent.
    #[schemars(with = "Option<Parameter<PerLength>>")]
    beta: Option<toml::Value>,
    /// Bouc-Wen's γ, in 1/m to the power of the exponent. It may be negative.
    #[schemars(with = "Option<Parameter<PerLength>>")]
    gamma: Option<toml::Value>,
    /// Bouc-Wen's exponent: the larger, the sharper the yield.
    exponent: Option<Parameter<Ratio>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    pub(in crate::models) key: Key,
}

/// The shape of a storey's force-drift curve.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Spring {
    /// Force in proportion to drift.
    #[default]
    Linear,
    /// One yield point, with kinematic hardening.
    Bilinear,
    /// Two yield points, unloading by Masing's rule.
    Trilinear,
    /// A smooth loop.
    BoucWen,
    /// One that degrades, as reinforced concrete does.
    PeakOriented,
}

impl Spring {
    const ALL: [Self; 5] =
        [Self::Linear, Self::Bilinear, Self::Trilinear, Self::BoucWen, Self::PeakOriented];

    /// Its name in a study, its kind in `dynamics`, and its own keys.
    fn facts(self) -> (&'static str, dynamics::Spring, &'static [&'static str]) {
        const YIELD: [&str; 4] = [
            "yield_displacement",
            "post_yield_ratio",
            "second_yield_displacement",
            "second_post_yield_ratio",
        ];
        match self {
            Self::Linear => ("linear", dynamics::Spring::Linear, &[]),
            Self::Bilinear => ("bilinear", dynamics::Spring::Bilinear, &[YIELD[0], YIELD[1]]),
            Self::Trilinear => ("trilinear", dynamics::Spring::Trilinear, &YIELD),
            Self::PeakOriented => (
                "peak-oriented",
                dynamics::Spring::PeakOriented,
                &[YIELD[0], YIELD[1], "unloading_exponent"],
            ),
            Self::BoucWen => {
                ("bouc-wen", dynamics::Spring::BoucWen, &[YIELD[1], "beta", "gamma", "exponent"])
            }
        }
    }

    pub(super) fn kind(self) -> dynamics::Spring {
        self.facts().1
    }
}

impl Storey {
    /// What the study says of each parameter, by its key.
    pub(in crate::models) fn given(&self) -> Result<Vec<(&'static str, Knowledge)>, Refusal> {
        let own = [
            ("yield_displacement", self.yield_displacement.map(|p| p.given())),
            ("post_yield_ratio", self.post_yield_ratio.map(|p| p.given())),
            ("second_yield_displacement", self.second_yield_displacement.map(|p| p.given())),
            ("second_post_yield_ratio", self.second_post_yield_ratio.map(|p| p.given())),
            ("unloading_exponent", self.unloading_exponent.map(|p| p.given())),
            ("beta", self.bouc_wen("beta", self.beta.as_ref())?),
            ("gamma", self.bouc_wen("gamma", self.gamma.as_ref())?),
            ("exponent", self.exponent.map(|p| p.given())),
        ];
        let mut all = vec![("mass", self.mass.given()), ("stiffness", self.stiffness.given())];
        all.extend(self.damping.map(|damping| ("damping", damping.given())));
        for (name, given) in own {
            if let Some(given) = given {
                self.check_key(name)?;
                all.push((name, given));
            }
        }
        self.check_values()?;
        Ok(all)
    }

    /// The key of something that it has and a building with a plan cannot take, with the reason.
    pub(in crate::models) fn beyond_plan(&self) -> Option<(&'static str, String)> {
        let spring = self.spring.facts().0;
        match () {
            () if self.spring != Spring::Linear => Some(("spring", format!("a {spring} spring cannot be used with a `plan`, whose storeys are linear; fit each direction by itself"))),
            () if self.stiffness != Parameter::default() => Some(("stiffness", "with a `plan`, a storey has `stiffness_x` and `stiffness_y` in place of `stiffness`".to_owned())),
            () => self.damping.map(|_| ("damping", "with a `plan`, a storey has no dashpot; the modes have a `damping_ratio`".to_owned())),
        }
    }

    /// Whether anything known fixes the scale that mass, stiffness and damping share.
    pub(super) fn has_scale(&self) -> bool {
        let damping = self.damping.and_then(|damping| damping.known());
        [self.mass.known(), self.stiffness.known(), damping].into_iter().flatten().any(|v| v != 0.0)
    }

    /// The unit of β and γ depends on the exponent, so they are read once that is known.
    fn bouc_wen(
        &self,
        name: &str,
        value: Option<&toml::Value>,
    ) -> Result<Option<Knowledge>, Refusal> {
        fn given<D: Dimension>(value: &toml::Value, key: &Key) -> Result<Knowledge, Refusal> {
            read::<Parameter<D>>(value, key).map(|parameter| parameter.given())
        }
        let Some(value) = value else { return Ok(None) };
        self.check_key(name)?;
        let key = self.key.join(name);
        let given = match self.exponent.and_then(|exponent| exponent.known()) {
            Some(1.0) => given::<PerLength>(value, &key),
            Some(2.0) => given::<PerArea>(value, &key),
            _ => given::<Ratio>(value, &key).map_err(|refusal| {
                refusal.with_help("unless `exponent` is 1 or 2, give a bare number in SI (1/m^n)")
            }),
        };
        given.map(Some)
    }

    fn check_key(&self, name: &str) -> Result<(), Refusal> {
        let (spring, _, keys) = self.spring.facts();
        if keys.contains(&name) {
            return Ok(());
        }
        let owners = Spring::ALL.map(Spring::facts).into_iter().filter(|o| o.2.contains(&name));
        let owners: Vec<_> = owners.map(|(owner, ..)| format!("`spring = \"{owner}\"`")).collect();
        Err(self
            .key
            .refusal(name, format!("a {spring} spring has no `{name}`"))
            .with_help(format!("it belongs with {}", owners.join(" or "))))
    }

    fn check_values(&self) -> Result<(), Refusal> {
        let ratios = [
            ("post_yield_ratio", self.post_yield_ratio),
            ("second_post_yield_ratio", self.second_post_yield_ratio),
        ];
        for (name, ratio) in ratios {
            if ratio.and_then(|ratio| ratio.known()).is_some_and(|ratio| ratio.abs() > 1.0) {
                return Err(self
                    .key
                    .refusal(name, "a ratio beyond 1 is no yielding")
                    .with_help("for a tenth of the initial stiffness, write 0.1 or \"10 %\""));
            }
        }
        let exponent = self.unloading_exponent.and_then(|exponent| exponent.known());
        self.key.require(
            exponent.is_none_or(|exponent| (0.0..=1.0).contains(&exponent)),
            "unloading_exponent",
            "it lies from 0 to 1, and is near 0.4 for reinforced concrete",
        )?;
        let known = |length: Option<Parameter<Length>>| length.and_then(|length| length.known());
        match (known(self.yield_displacement), known(self.second_yield_displacement)) {
            (Some(first), Some(second)) if second <= first => Err(self.key.refusal(
                "second_yield_displacement",
                "the second yield must come after `yield_displacement`",
            )),
            _ => Ok(()),
        }
    }
}
