//! The plain data that an [`Answer`](crate::Answer) is made of.

/// A constraint or a bound at the answer's point.
#[derive(Clone, Debug, PartialEq)]
pub struct ConstraintValue {
    pub(super) name: String,
    pub(super) value: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) is_active: bool,
    pub(super) shadow_price: f64,
}

impl ConstraintValue {
    #[doc(hidden)]
    pub fn new(
        name: String,
        value: f64,
        (lower, upper): (f64, f64),
        is_active: bool,
        shadow_price: f64,
    ) -> Self {
        Self { name, value, lower, upper, is_active, shadow_price }
    }

    /// The constraint's name, or the variable's for a bound.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of the side with the variables; the left less the right if both have some.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The lower limit, which may be minus infinity.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// The upper limit, which may be infinity.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether the value is at a limit, or beyond it.
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// The multiplier: the rate at which a cost falls as the limit rises. It is positive at an
    /// upper limit and negative at a lower one.
    pub fn shadow_price(&self) -> f64 {
        self.shadow_price
    }
}

/// How a player fares.
#[derive(Clone, Debug, PartialEq)]
pub struct PlayerOutcome {
    pub(super) name: String,
    pub(super) payoff: f64,
    pub(super) maximizes: bool,
    pub(super) regret: Option<f64>,
    pub(super) only_stationary: bool,
}

impl PlayerOutcome {
    /// The player's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of the player's objective, as it was written.
    pub fn payoff(&self) -> f64 {
        self.payoff
    }

    /// Whether the player wants the payoff large.
    pub fn maximizes(&self) -> bool {
        self.maximizes
    }

    /// What the player would gain by a best response to the others; `None` if none was found. For
    /// a player who is [only stationary](Self::only_stationary), the gain may be larger.
    pub fn regret(&self) -> Option<f64> {
        self.regret
    }

    /// Whether the objective is not known to be convex (concave, if maximised) in the player's controls.
    pub fn only_stationary(&self) -> bool {
        self.only_stationary
    }
}

/// A unit's part in a market outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct UnitOutcome {
    pub(super) name: String,
    pub(super) firm: String,
    pub(super) output: f64,
    pub(super) marginal_cost: f64,
    pub(super) profit: f64,
}

impl UnitOutcome {
    /// The unit's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its owner.
    pub fn firm(&self) -> &str {
        &self.firm
    }

    /// Its output.
    pub fn output(&self) -> f64 {
        self.output
    }

    /// The cost of a little more output.
    pub fn marginal_cost(&self) -> f64 {
        self.marginal_cost
    }

    /// Its revenue less its cost.
    pub fn profit(&self) -> f64 {
        self.profit
    }
}

/// A firm's part in a market outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct FirmOutcome {
    pub(super) name: String,
    pub(super) output: f64,
    pub(super) share: f64,
    pub(super) profit: f64,
    pub(super) lerner: Option<f64>,
    pub(super) regret: Option<f64>,
}

impl FirmOutcome {
    /// The firm's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The output of all its units.
    pub fn output(&self) -> f64 {
        self.output
    }

    /// Its share of the total output, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// The profit of all its units.
    pub fn profit(&self) -> f64 {
        self.profit
    }

    /// `(price - marginal cost) / price`, with its units' marginal costs weighted by their output.
    /// `None` where the output or the price is zero.
    pub fn lerner(&self) -> Option<f64> {
        self.lerner
    }

    /// What it would gain by a best response to the other firms. `None` in the competitive outcome.
    pub fn regret(&self) -> Option<f64> {
        self.regret
    }
}

/// The price and the outputs in a market.
#[derive(Clone, Debug, PartialEq)]
pub struct MarketOutcome {
    pub(super) price: f64,
    pub(super) total_output: f64,
    pub(super) consumer_surplus: f64,
    pub(super) units: Vec<UnitOutcome>,
    pub(super) firms: Vec<FirmOutcome>,
}

impl MarketOutcome {
    /// The price.
    pub fn price(&self) -> f64 {
        self.price
    }

    /// The output of all units.
    pub fn total_output(&self) -> f64 {
        self.total_output
    }

    /// The profit of all firms.
    pub fn total_profit(&self) -> f64 {
        self.firms.iter().map(|firm| firm.profit).sum()
    }

    /// The Herfindahl-Hirschman index: the sum of the firms' squared percentage shares, up to 10,000.
    pub fn hhi(&self) -> f64 {
        self.firms.iter().map(|firm| (100.0 * firm.share).powi(2)).sum()
    }

    /// The area between the demand curve and the price.
    pub fn consumer_surplus(&self) -> f64 {
        self.consumer_surplus
    }

    /// The units, in the model's order.
    pub fn units(&self) -> &[UnitOutcome] {
        &self.units
    }

    /// The firms, in the order of their first units.
    pub fn firms(&self) -> &[FirmOutcome] {
        &self.firms
    }
}
