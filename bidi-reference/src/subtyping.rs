//! The order that a `subtyping` block declares, and its joins and meets.

use bidi_notation::{FormId, SortId, SortKind};
use bidi_runtime::language::{Subtyping, Variance, Width};

use crate::evaluator::{Attempt, Evaluator, Halt, optional, require};
use crate::term::Term;

/// Which bound of two terms is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    Join,
    Meet,
}

impl Evaluator<'_> {
    /// `A <: B` holds if `B` is the join of the two.
    pub fn require_subtype(&self, low: &Term, high: &Term) -> Attempt {
        require(self.equal(&self.bound(Bound::Join, low, high)?, high)?)
    }

    /// The least supertype of both terms, or the greatest subtype.
    pub fn bound(&self, bound: Bound, one: &Term, other: &Term) -> Attempt<Term> {
        let block = self.language.subtyping.iter().find(|block| Some(block.sort) == self.sort_of(one));
        let (Some(block), Some(left), Some(right)) = (block, one.as_form(), other.as_form()) else {
            return self.bound_of_field(bound, Variance::Invariant, one, other);
        };
        // The join with the bottom is the other term, and where there is no better join there is the top.
        let (nearest, farthest) =
            if bound == Bound::Join { (block.bottom, block.top) } else { (block.top, block.bottom) };
        if Some(left) == nearest {
            return Ok(other.clone());
        }
        if Some(right) == nearest {
            return Ok(one.clone());
        }
        let found = if left == right {
            optional(self.bound_of_forms(bound, left, None, one, other))?
        } else {
            bound_of_bases(block, bound, left, right).map(|base| Term::form(base, Vec::new()))
        };
        found.or(farthest.map(|base| Term::form(base, Vec::new()))).ok_or(Halt::Fails)
    }

    /// The bound of two terms of one form, field by field. A row takes its variance from the list it is in.
    fn bound_of_forms(
        &self,
        bound: Bound,
        form: FormId,
        of_row: Option<Variance>,
        one: &Term,
        other: &Term,
    ) -> Attempt<Term> {
        let (constructor, (one, other)) = (self.language.constructor(form), self.open_both(one, other)?);
        let mut fields = Vec::new();
        for (index, sort) in self.language.syntax.form(form).fields().enumerate() {
            let variance = of_row.or(constructor.variance.get(index).copied()).unwrap_or(Variance::Invariant);
            let (left, right) = (&one.parts()[index], &other.parts()[index]);
            fields.push(self.deeper(|| match self.language.syntax.sort(sort).kind {
                SortKind::List { .. } => {
                    self.bound_of_lists(bound, variance, constructor.width, sort, left.parts(), right.parts())
                }
                _ => self.bound_of_field(bound, variance, left, right),
            })?);
        }
        self.build_form(form, fields)
    }

    fn bound_of_field(&self, bound: Bound, variance: Variance, one: &Term, other: &Term) -> Attempt<Term> {
        let row = self.sort_of(one).and_then(|sort| self.language.syntax.row_of(sort));
        match (variance, bound) {
            (Variance::Invariant, _) => require(self.equal(one, other)?).map(|()| one.clone()),
            _ if let Some(row) = row => self.bound_of_forms(bound, row, Some(variance), one, other),
            (Variance::Covariant, _) => self.bound(bound, one, other),
            (Variance::Contravariant, Bound::Join) => self.bound(Bound::Meet, one, other),
            (Variance::Contravariant, Bound::Meet) => self.bound(Bound::Join, one, other),
        }
    }

    /// The join of two records keeps the labels that both have, if their fields have a bound. Their meet has
    /// the labels of either. For variants it is the other way round. Other lists are taken element by element.
    fn bound_of_lists(
        &self,
        bound: Bound,
        variance: Variance,
        width: Width,
        sort: SortId,
        one: &[Term],
        other: &[Term],
    ) -> Attempt<Term> {
        if width == Width::Same || self.language.map_key(sort).is_none() {
            require(one.len() == other.len())?;
            let bounds =
                one.iter().zip(other).map(|(left, right)| self.bound_of_field(bound, variance, left, right));
            return self.build_list(sort, bounds.collect::<Attempt<_>>()?);
        }
        self.spend(one.len() * other.len())?;
        let keeps_all = (width == Width::More) == (bound == Bound::Meet);
        let like = |row: &Term, rows: &[Term]| rows.iter().position(|other| self.key(other) == self.key(row));
        let mut rows = Vec::new();
        for left in one {
            match like(left, other).map(|place| self.bound_of_field(bound, variance, left, &other[place])) {
                Some(both) if keeps_all => rows.push(both?),
                Some(both) => rows.extend(optional(both)?),
                None if keeps_all => rows.push(left.clone()),
                None => {}
            }
        }
        if keeps_all {
            rows.extend(other.iter().filter(|right| like(right, one).is_none()).cloned());
        }
        self.build_list(sort, rows)
    }
}

/// Of the base types that are beyond both `left` and `right`, the one that all the others are beyond.
fn bound_of_bases(block: &Subtyping, bound: Bound, left: FormId, right: FormId) -> Option<FormId> {
    let is_beyond = |far: FormId, near: FormId| {
        far == near || block.order.contains(&if bound == Bound::Join { (near, far) } else { (far, near) })
    };
    let mut common: Vec<FormId> = block.order.iter().flat_map(|&(low, high)| [low, high]).collect();
    common.sort_unstable();
    common.dedup();
    common.retain(|&base| is_beyond(base, left) && is_beyond(base, right));
    common.iter().copied().find(|&nearest| common.iter().all(|&base| is_beyond(base, nearest)))
}
