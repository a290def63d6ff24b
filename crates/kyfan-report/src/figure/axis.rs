use crate::table::rounded;

/// A logarithmic axis spans at most this many decades; what lies below sits on its edge.
const MOST_DECADES: f64 = 24.0;
const MOST_TICKS: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Linear,
    Log,
}

/// A range of values. On a log scale its ends are exponents of ten.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Axis {
    pub(super) fn between(scale: Scale, low: f64, high: f64) -> Self {
        let (low, high) = if scale == Scale::Log { (low.log10(), high.log10()) } else { (low, high) };
        Self { scale, low, high: if high > low { high } else { low + low.abs().max(1.0) } }
    }

    /// The axis that holds all `values`, from one whole decade to another on a log scale.
    pub(super) fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let shown = values.filter(|value| value.is_finite() && (scale == Scale::Linear || *value > 0.0));
        let range = shown.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or((1.0, 1.0));
        if scale == Scale::Linear {
            return Self::between(scale, low.min(0.0), high).padded();
        }
        // Growth is rarer than decay, and a diverging run should not push the others off the plot.
        let high = high.log10().ceil().min(low.log10().floor().max(0.0) + MOST_DECADES / 2.0);
        let low = low.log10().floor().max(high - MOST_DECADES);
        Self { scale, low, high: high.max(low + 1.0) }.padded()
    }

    /// With a margin, so that a curve along an end of the range does not hide in the frame.
    fn padded(self) -> Self {
        let margin = 0.03 * (self.high - self.low);
        Self { low: self.low - margin, high: self.high + margin, ..self }
    }

    /// Where `value` lies, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Log { value.max(0.0).log10() } else { value };
        let share = (value - self.low) / (self.high - self.low);
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }

    /// The values to mark, each with its label in SVG.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let plain = |value: f64| (value, rounded(value, 3));
        let multiples = |stride: f64| {
            let (first, last) =
                ((self.low / stride - 1e-9).ceil() as i64, (self.high / stride + 1e-9).floor() as i64);
            (first..=last).take(20).map(move |k| k as f64 * stride).filter(|value| value.is_finite())
        };
        if self.scale == Scale::Linear {
            let unit = 10f64.powf((span / MOST_TICKS).log10().floor());
            let stride =
                [1.0, 2.0, 5.0].into_iter().find(|k| span / (k * unit) <= MOST_TICKS).unwrap_or(10.0);
            return multiples(stride * unit).map(plain).collect();
        }
        if span < 2.5 {
            let steps: &[f64] =
                if span < 0.7 { &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0] } else { &[1.0, 2.0, 5.0] };
            let decades = (0..5).map(|k| 10f64.powf(self.low.floor() + f64::from(k)));
            let values = decades.flat_map(|decade| steps.iter().map(move |k| k * decade));
            return values
                .filter(|v| (self.low - 1e-9..=self.high + 1e-9).contains(&v.log10()))
                .map(plain)
                .collect();
        }
        let power = |exponent: f64| {
            let text = (exponent as i64).to_string().replace('-', "\u{2212}");
            (10f64.powf(exponent), format!("10<tspan dy=\"-5\" font-size=\"9\">{text}</tspan>"))
        };
        multiples((span / (MOST_TICKS + 0.5)).ceil()).map(power).collect()
    }
}
