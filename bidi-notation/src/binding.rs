//! Precedence as binding powers, shared by the parser and the printer.
//!
//! A form is *open* at an edge if a phrase of its own sort stands there. An open edge *demands* that
//! the facing edge of that operand *offer* a greater power. A phrase offers the least power along its
//! edge, so `f \x. x` may not stand left of another argument although its root is an application.

use crate::syntax::{Associativity, Form, Item, SortId, Syntax, TokenId};

pub(crate) type Power = u16;

/// What a closed edge offers.
pub(crate) const CLOSED: Power = Power::MAX;
/// What a form offers if it extends as far right as it can.
pub(crate) const LOOSEST: Power = 1;
/// Above every declared level.
pub(crate) const TIGHTEST: Power = CLOSED - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OpenEdge {
    pub demand: Power,
    pub offer: Power,
}

impl OpenEdge {
    /// With no declared precedence the parser allows every nesting, and so reports the ambiguous ones.
    pub const UNDECLARED: Self = Self { demand: LOOSEST, offer: TIGHTEST };

    pub fn at(power: Power) -> Self {
        Self { demand: power, offer: power }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Binding {
    pub left: Option<OpenEdge>,
    pub right: Option<OpenEdge>,
}

/// The forms of one sort that are open on the left.
#[derive(Clone, Debug, Default)]
pub(crate) struct Operators {
    /// The token after the left operand, for each that has one.
    pub tokens: Vec<TokenId>,
    /// The binding of the form that is two operands side by side.
    pub juxtaposition: Option<Binding>,
    /// The other sorts that both stand at an edge of this one and have it at theirs, like positive and
    /// negative types. Declared levels compare across them.
    kin: Vec<SortId>,
}

impl Operators {
    pub fn by_sort(syntax: &Syntax) -> Vec<Self> {
        let mut operators = vec![Self::default(); syntax.sorts.len()];
        for form in syntax.forms.iter() {
            let own = &mut operators[form.sort.index()];
            match *form.items {
                [Item::Field(first), Item::Token(token), ..] if first == form.sort => own.tokens.push(token),
                _ if is_juxtaposition(form.sort, &form.items) => {
                    own.juxtaposition = Some(Self::default().binding(form, &form.items));
                }
                _ => {}
            }
        }
        let at_edges: Vec<Vec<SortId>> = syntax.sort_ids().map(|sort| at_edges(syntax, sort)).collect();
        for (sort, own) in syntax.sort_ids().zip(&mut operators) {
            own.kin = at_edges[sort.index()]
                .iter()
                .copied()
                .filter(|other| at_edges[other.index()].contains(&sort))
                .collect();
        }
        operators
    }

    /// The binding of `form` when it is written with `items`: all but its empty lists.
    pub fn binding(&self, form: &Form, items: &[Item]) -> Binding {
        let is_kin = |sort: &SortId| form.precedence.is_some() && items.len() > 1 && self.kin.contains(sort);
        let is_open = |item| matches!(item, Some(Item::Field(sort)) if sort == form.sort || is_kin(&sort));
        let (left_open, right_open) = (is_open(items.first().copied()), is_open(items.last().copied()));
        let (left, right) = match form.precedence {
            Some(precedence) => {
                let base = 2 * precedence.level + 4;
                let (left, right) = match precedence.associativity {
                    Associativity::Left => (base, base + 1),
                    Associativity::Right => (base + 1, base),
                    Associativity::None => (base, base),
                };
                (OpenEdge::at(left), OpenEdge::at(right))
            }
            None if left_open => (OpenEdge::UNDECLARED, OpenEdge::UNDECLARED),
            None => (OpenEdge::UNDECLARED, OpenEdge::at(LOOSEST)),
        };
        let left = if left_open { Some(left) } else { self.not_an_argument(items) };
        Binding { left, right: right_open.then_some(right) }
    }

    /// `f - x` is a subtraction, so a prefix form that starts with an infix token is no argument.
    fn not_an_argument(&self, items: &[Item]) -> Option<OpenEdge> {
        let argument = self.juxtaposition?.right?;
        match items {
            [Item::Token(token), .., Item::Field(_)] if self.tokens.contains(token) => {
                Some(OpenEdge { demand: 0, offer: argument.demand })
            }
            _ => None,
        }
    }
}

/// The sorts that can stand at the very start or end of a phrase of `sort`.
fn at_edges(syntax: &Syntax, sort: SortId) -> Vec<SortId> {
    let (mut found, mut pending) = (Vec::new(), vec![sort]);
    while let Some(outer) = pending.pop() {
        for items in syntax.forms_of(outer).map(|form| &syntax.form(form).items) {
            for item in [items.first(), items.last()] {
                if let Some(&Item::Field(inner)) =
                    item.filter(|item| !matches!(item, Item::Field(inner) if found.contains(inner)))
                {
                    found.push(inner);
                    pending.push(inner);
                }
            }
        }
    }
    found
}

pub(crate) fn is_juxtaposition(sort: SortId, items: &[Item]) -> bool {
    items == [Item::Field(sort), Item::Field(sort)]
}

/// What a parsed phrase offers to the form around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exterior {
    pub left: Power,
    pub right: Power,
    /// Every sort has this phrase (parentheses, say), so reading it through an injection as well
    /// would only find the same term twice.
    pub generic: Generic,
}

/// Which sorts have a phrase of their own accord.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Generic {
    No,
    /// The sorts of terms, but not those of context entries.
    Terms,
    All,
}

impl Exterior {
    pub const CLOSED: Self = Self { left: CLOSED, right: CLOSED, generic: Generic::No };
}

impl Binding {
    /// The powers that the form offers with these outer operands, if they meet its demands.
    #[inline]
    pub fn combine(self, first: Exterior, last: Exterior) -> Option<(Power, Power)> {
        let left = match self.left {
            Some(edge) if first.right <= edge.demand => return None,
            Some(edge) => edge.offer.min(first.left),
            None => CLOSED,
        };
        let right = match self.right {
            Some(edge) if last.left <= edge.demand => return None,
            Some(edge) => edge.offer.min(last.right),
            None => CLOSED,
        };
        Some((left, right))
    }
}
