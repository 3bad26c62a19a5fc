//! Whether linear constraints have a solution in the integers: Pugh's Omega test (1991).
//!
//! Every operation is checked, and gives `None` on overflow or when a limit is reached.

use crate::terms::Terms;

/// A constant, then a coefficient for each unknown. Those left out are zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row(Vec<i128>);

impl Row {
    pub fn constant(value: i128) -> Self {
        Self(vec![value])
    }

    pub fn unknown(index: usize) -> Self {
        Self((0..index + 2).map(|column| i128::from(column == index + 1)).collect())
    }

    fn at(&self, column: usize) -> i128 {
        self.0.get(column).copied().unwrap_or(0)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.0[1..].iter().all(|&coefficient| coefficient == 0).then_some(self.0[0])
    }

    /// `own * self + factor * other`
    pub fn combine(&self, own: i128, other: &Self, factor: i128) -> Option<Self> {
        let sum = |column| {
            self.at(column)
                .checked_mul(own)?
                .checked_add(other.at(column).checked_mul(factor)?)
                .filter(|&sum| sum != i128::MIN)
        };
        (0..self.0.len().max(other.0.len())).map(sum).collect::<Option<_>>().map(Self)
    }

    pub fn plus(&self, constant: i128) -> Option<Self> {
        self.combine(1, &Self::constant(constant), 1)
    }

    pub fn times(&self, factor: i128) -> Option<Self> {
        self.combine(factor, self, 0)
    }

    /// The row that is not negative exactly when this one is.
    pub fn negation(&self) -> Option<Self> {
        self.times(-1)?.plus(-1)
    }

    fn divisor(&self) -> i128 {
        self.0[1..].iter().fold(0, |mut a, &b| {
            let mut b = b.abs();
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        })
    }
}

/// Rows that must be zero, and rows that must not be negative.
#[derive(Clone, Debug, Default)]
pub(super) struct System {
    pub zero: Vec<Row>,
    pub nonnegative: Vec<Row>,
}

impl System {
    pub fn solvable(mut self, terms: &Terms) -> Option<bool> {
        while let Some(mut equation) = self.zero.pop() {
            terms.fuel.spend(self.zero.len() + self.nonnegative.len());
            terms.fuel.step()?;
            let smallest = (1..equation.0.len())
                .filter(|&column| equation.0[column] != 0)
                .min_by_key(|&column| equation.0[column].abs());
            let (divisor, constant) = (equation.divisor(), equation.0[0]);
            let Some(column) = smallest.filter(|_| constant % divisor == 0) else {
                if constant != 0 {
                    return Some(false);
                }
                continue;
            };
            equation.0.iter_mut().for_each(|value| *value /= divisor);
            // Shifting the unknown by a multiple of the others keeps the integer solutions. It removes
            // the unknown if its coefficient is 1 or -1, and else shrinks the others, as in Euclid.
            let pivot = equation.0[column];
            let mut shift = Row(equation.0.iter().map(|value| value.div_euclid(pivot)).collect());
            if pivot.abs() != 1 {
                shift.0[column] = 0;
                self.zero.push(equation);
            }
            for row in self.zero.iter_mut().chain(&mut self.nonnegative) {
                *row = row.combine(1, &shift, -row.at(column))?;
            }
        }
        terms.room()?.run(|| inequalities(self.nonnegative, terms))
    }
}

fn inequalities(mut rows: Vec<Row>, terms: &Terms) -> Option<bool> {
    let width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    terms.fuel.spend(rows.len() * width);
    terms.fuel.step()?;
    if rows.iter().any(|row| row.as_constant().is_some_and(|constant| constant < 0)) {
        return Some(false);
    }
    rows.retain(|row| row.as_constant().is_none());
    for row in &mut rows {
        let divisor = row.divisor();
        row.0.resize(width, 0);
        row.0.iter_mut().for_each(|value| *value = value.div_euclid(divisor));
    }
    // Of rows that differ only in the constant, the least says the most.
    rows.sort_unstable_by(|one, other| (&one.0[1..], one.0[0]).cmp(&(&other.0[1..], other.0[0])));
    rows.dedup_by(|later, earlier| later.0[1..] == earlier.0[1..]);

    let bounds = |column: usize, sign: i128| rows.iter().filter(move |row| row.0[column].signum() == sign);
    let is_exact =
        |column: usize| [1, -1].into_iter().any(|sign| bounds(column, sign).all(|row| row.0[column] == sign));
    let cost = |&column: &usize| (!is_exact(column), bounds(column, 1).count() * bounds(column, -1).count());
    let Some(column) =
        (1..width).filter(|&column| rows.iter().any(|row| row.0[column] != 0)).min_by_key(cost)
    else {
        return Some(true);
    };
    terms.fuel.spend(cost(&column).1);
    terms.fuel.step()?;
    // Every pair of a lower and an upper bound must leave room: for a real, or if `dark` for an integer.
    let shadow = |dark: bool| {
        let mut nonnegative: Vec<Row> = bounds(column, 0).cloned().collect();
        for (lower, upper) in
            bounds(column, 1).flat_map(|lower| bounds(column, -1).map(move |upper| (lower, upper)))
        {
            let (low, high) = (lower.0[column], -upper.0[column]);
            nonnegative.push(lower.combine(high, upper, low)?.plus(if dark {
                (1 - low).checked_mul(high - 1)?
            } else {
                0
            })?);
        }
        System { zero: Vec::new(), nonnegative }.solvable(terms)
    };
    let real = shadow(false)?;
    if !real || is_exact(column) || shadow(true)? {
        return Some(real);
    }
    // Any solution that the dark shadow misses is close to a lower bound.
    let high = bounds(column, -1).map(|upper| -upper.0[column]).max()?;
    for lower in bounds(column, 1) {
        for gap in 0..=(high.checked_mul(lower.0[column])? - high - lower.0[column]).div_euclid(high) {
            if (System { zero: vec![lower.plus(-gap)?], nonnegative: rows.clone() }).solvable(terms)? {
                return Some(true);
            }
        }
    }
    Some(false)
}
