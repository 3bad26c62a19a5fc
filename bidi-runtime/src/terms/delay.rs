//! Delayed substitution: a node, and an environment that is still to be applied to it.
//!
//! Substituting at once would copy a binder's scope each time that the binder is opened, which is quadratic in
//! their nesting. So [`Terms::delay`] only pairs the term with the environment, and [`Terms::layer`] moves the
//! environment down one level when a rule looks:
//!
//! ```text
//! [B/a](a -> (unit -> a))     one delayed node
//! B -> [B/a](unit -> a)       its layer
//! ```
//!
//! A variable is replaced at once, so a delayed node always has the form of the node inside it. It remembers its
//! layer, and what it is [forced](super::force) to, so neither is worked out twice.

use bidi_notation::FormId;

use super::environment::{Environment, Image};
use super::open::Naming;
use super::words::UNSET;
use super::{Children, Flags, Header, Terms, builtin};
use crate::handle::{Fields, Term, Value};

/// The fields of a delayed node.
const INNER: usize = 0;
const ENVIRONMENT: usize = 1;
const LAYER: usize = 2;

/// The most nodes of a term that is not worth a delay.
const SMALL: u32 = 12;

/// The outermost form of a term, and its fields. It is not a term, as it may lack a term's flags and span.
#[derive(Clone, Copy)]
pub(crate) struct Layer(Term);

impl Layer {
    #[inline(always)]
    pub fn node(self, terms: &Terms) -> Option<Fields<'_>> {
        terms.node(self.0)
    }

    #[inline(always)]
    pub fn form(self, terms: &Terms) -> Option<FormId> {
        terms.form(self.0)
    }

    #[inline(always)]
    pub fn field(self, terms: &Terms, index: usize) -> Term {
        terms.field(self.0, index)
    }

    #[inline]
    pub fn children(self, terms: &Terms) -> Children {
        terms.children(self.0)
    }
}

/// The parts of a delayed node.
#[derive(Clone, Copy)]
pub(super) struct Delayed {
    pub inner: Term,
    pub environment: Environment,
    pub layer: Option<Layer>,
}

impl Terms {
    #[inline(always)]
    pub(super) fn as_delayed(&self, term: Term) -> Option<Delayed> {
        let node = self.node(term).filter(|node| node.form() == builtin::DELAYED)?;
        let layer: Term = node.get(LAYER);
        Some(Delayed {
            inner: node.get(INNER),
            environment: Environment(node.get::<Term>(ENVIRONMENT).0),
            layer: if layer == UNSET { None } else { Some(Layer(layer)) },
        })
    }

    #[inline(always)]
    pub(crate) fn is_delayed(&self, term: Term) -> bool {
        self.form(term) == Some(builtin::DELAYED)
    }

    /// A node that equals `term` and is not delayed itself, though its fields may be.
    #[inline]
    pub(crate) fn undelayed(&mut self, term: Term) -> Term {
        if !self.is_delayed(term) {
            return term;
        }
        let layer = self.layer(term);
        let fields = layer.children(self);
        layer.form(self).map_or(Self::ERROR, |form| self.build_at(form, &fields, self.tag_of(term)))
    }

    /// What `term` has been forced to, or else `term`.
    #[inline(always)]
    pub(super) fn simplest(&self, term: Term) -> Term {
        if self.flags(term).contains(Flags::PENDING) { self.words.forced(term).unwrap_or(term) } else { term }
    }

    /// `term` under `environment`, in constant time.
    #[inline]
    pub(crate) fn delay(&mut self, term: Term, environment: Environment) -> Term {
        if self.may_affect(environment, term) { self.delay_affected(term, environment) } else { term }
    }

    /// As [`Self::delay`], but a small term is rewritten at once, which costs less than delaying each layer.
    #[inline]
    pub(crate) fn substituted(&mut self, term: Term, environment: Environment) -> Term {
        let flags = self.flags(term) | self.environments.brought(environment).flags;
        if !flags.contains(Flags::PENDING) && self.is_within(term, &mut { SMALL }) {
            return self.rewrite(term, environment);
        }
        self.delay(term, environment)
    }

    /// Whether a forced term has no more nodes than are `left`, which it counts down.
    fn is_within(&self, term: Term, left: &mut u32) -> bool {
        let Some(fewer) = left.checked_sub(1) else { return false };
        *left = fewer;
        let mut fields = (0..self.layout_of(term).arity).map(|at| self.field(term, at.into()));
        fields.all(|field| !field.is_node() || self.is_within(field, left))
    }

    #[inline(never)]
    fn delay_affected(&mut self, term: Term, environment: Environment) -> Term {
        let term = self.simplest(term);
        // If delays piled up on one node, looking at it would take a step for each of them.
        if let Some(Delayed { inner, environment: first, .. }) = self.as_delayed(term)
            && !self.may_affect(environment, inner)
            && let Some(merged) = self.merge(first, environment)
        {
            return self.delayed_node(inner, merged);
        }
        self.delay_apart(term, environment)
    }

    /// As [`Self::delay`], but it never merges `environment` with one that `term` carries already.
    #[inline]
    pub(super) fn delay_apart(&mut self, term: Term, environment: Environment) -> Term {
        if !self.may_affect(environment, term) {
            return term;
        }
        self.replace_leaf(term, environment).unwrap_or_else(|| self.delayed_node(term, environment))
    }

    /// What `term` becomes under `environment`, if it is a name or a variable.
    #[inline(always)]
    pub(super) fn replace_leaf(&mut self, term: Term, environment: Environment) -> Option<Term> {
        if let Some(name) = term.as_name() {
            return Some(self.renamed(environment, name).term());
        }
        let name = self.as_variable(term)?;
        Some(match self.image(environment, name) {
            None => term,
            Some(Image { term: Some(new), .. }) if self.may_stand_for(new, term) => new,
            Some(Image { name, .. }) => self.rebuild(term, &[name.term()]),
        })
    }

    /// Whether `new` has the sort of `variable`. An unknown has every sort.
    #[inline]
    fn may_stand_for(&mut self, new: Term, variable: Term) -> bool {
        let sort = self.head(new).form(self).and_then(|form| self.layout(form).sort);
        sort.is_none() || sort == self.layout_of(variable).sort
    }

    #[inline]
    fn delayed_node(&mut self, inner: Term, environment: Environment) -> Term {
        let (brought, tag) = (self.environments.brought(environment), self.tag_of(inner));
        let mut flags = self.flags(inner) | brought.flags | Flags::PENDING | Flags::FRESH | Flags::INEXACT;
        flags.set(Flags::LOCATED, tag.is_some());
        let youngest = self.youngest(inner).max(brought.youngest);
        let header = Header::new(builtin::DELAYED, flags);
        self.allocate_aged(header, tag, youngest, &[inner, Term(environment.0), UNSET])
    }

    /// The outermost layer of any term. The names that it binds may be in sight elsewhere, so a rule that goes
    /// under a binder uses [`Self::open`] first.
    #[inline(always)]
    pub(crate) fn layer(&mut self, term: Term) -> Layer {
        if self.is_delayed(term) { self.delayed_layer(term) } else { Layer(term) }
    }

    /// As [`Self::layer`], for picking a rule. If rules open the form, its fields are not to be read, which saves
    /// going under its binders twice.
    #[inline(always)]
    pub(crate) fn head(&mut self, term: Term) -> Layer {
        if self.is_delayed(term) { self.delayed_head(term) } else { Layer(term) }
    }

    #[inline(never)]
    fn delayed_head(&mut self, term: Term) -> Layer {
        let inner = self.field(term, INNER);
        if self.layout_of(inner).is_opened { Layer(inner) } else { self.delayed_layer(term) }
    }

    /// The layer of `term`, if it takes no work to find.
    #[inline(always)]
    fn known_layer(&self, term: Term) -> Option<Layer> {
        match self.as_delayed(term) {
            Some(delayed) => self.words.forced(term).map(Layer).or(delayed.layer),
            None => Some(Layer(term)),
        }
    }

    #[inline(never)]
    fn delayed_layer(&mut self, mut term: Term) -> Layer {
        if let Some(layer) = self.known_layer(term) {
            return layer;
        }
        // Delays may be nested, and the innermost is applied first.
        let mut outer = Vec::new();
        let mut layer = loop {
            match self.known_layer(self.field(term, INNER)) {
                Some(layer) => break layer,
                None => outer.push(term),
            }
            term = self.field(term, INNER);
        };
        loop {
            layer = self.move_down(term, layer);
            let Some(next) = outer.pop() else { return layer };
            term = next;
        }
    }

    /// The layer of the delayed node `term`, given the layer of the node inside it.
    #[inline(always)]
    fn move_down(&mut self, term: Term, inner: Layer) -> Layer {
        let (Some(Delayed { environment, .. }), Some(form)) = (self.as_delayed(term), inner.form(self))
        else {
            return inner;
        };
        self.fuel.spend(1);
        let (layout, header) = (*self.layout(form), Header::new(form, Flags::empty()));
        let layer = if layout.arity == 2 && !layout.binds {
            let fields = [0, 1].map(|at| self.delay(inner.field(self, at), environment));
            self.push(&[], header, &fields)
        } else {
            let fields = self.fields_under(form, inner, environment, Naming::Keep);
            self.push(&[], header, &fields)
        };
        self.remember_layer(term, layer);
        Layer(layer)
    }

    /// Makes the form and fields of `node` the layer of `term`, if that is delayed.
    #[inline]
    pub(super) fn remember_layer(&mut self, term: Term, node: Term) {
        // What is made after a limit is reached means nothing, and `term` may outlive this run in a context.
        if self.is_delayed(term) && self.fuel.exhausted().is_none() {
            self.words.set_field(term, LAYER, node);
        }
    }
}
