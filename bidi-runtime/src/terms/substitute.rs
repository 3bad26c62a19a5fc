//! Capture-avoiding substitution and renaming.

use bidi_notation::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Terms, flag};
use crate::handle::{List, Name, Term, Value};

/// The results of a traversal, so that a node with many parents is rewritten once.
#[derive(Default)]
pub(crate) struct Memo {
    results: FxHashMap<Term, Term>,
}

impl Memo {
    /// A traversal's first few nodes are cheaper without a table, and too few to exhaust the stack.
    pub const WORTHWHILE: u64 = 32;

    #[inline]
    pub fn get(&self, term: Term) -> Option<Term> {
        self.results.get(&term).copied()
    }

    #[inline]
    pub fn put(&mut self, term: Term, result: Term) -> Term {
        self.results.insert(term, result);
        result
    }
}

impl Terms {
    /// `[replacement/name]target`: each free `name` that stands as a term of the replacement's sort is
    /// replaced, and binders are renamed where they would capture. A name replaces every free `name`.
    #[inline]
    pub fn substitute<V: Value>(&mut self, replacement: impl Value, name: Name, target: V) -> V {
        V::from_term(self.rewrite_one(target.term(), name, replacement.term()))
    }

    /// `[replacements/names]target`, all at once.
    #[doc(hidden)]
    pub fn substitute_all<V: Value, R: Value>(
        &mut self,
        replacements: List<R>,
        names: List<Name>,
        target: V,
    ) -> V {
        let pairs: Vec<_> = self.elements(names).zip(self.elements(replacements).map(Value::term)).collect();
        V::from_term(self.rewrite(target.term(), &pairs))
    }

    /// Replaces each name by a name, wherever it is free, or by a term, where it is a variable.
    pub(crate) fn rewrite(&mut self, term: Term, replacements: &[(Name, Term)]) -> Term {
        let mask = replacements.iter().fold(0, |mask, &(name, _)| mask | Self::bit(name));
        if self.flags(term) & mask == 0 {
            return term;
        }
        let incoming_mask = replacements.iter().fold(0, |mask, &(_, new)| mask | self.flags(new));
        let many = if replacements.len() > 8 { replacements } else { &[] };
        let mut rewrite = Rewrite {
            index: many.iter().copied().collect(),
            rebound: Vec::new(),
            visits: 0,
            terms: self,
            replacements,
            mask,
            incoming_mask,
            incoming: None,
            memo: Memo::default(),
        };
        rewrite.term(term)
    }

    /// [`Self::rewrite`] for one name. Most terms are small and have no binder in the way, and those
    /// need none of its tables.
    pub(crate) fn rewrite_one(&mut self, term: Term, name: Name, new: Term) -> Term {
        let bit = Self::bit(name);
        let delicate = (bit | self.flags(new)) & flag::ANY_NAME;
        let mut brief = BriefRewrite { terms: self, name, new, bit, delicate, left: Memo::WORTHWHILE as i32 };
        let (result, left) = (brief.term(term), brief.left);
        if left < 0 { self.rewrite(term, &[(name, new)]) } else { result }
    }

    /// What the variable `term` becomes when `new` replaces its name. A term of another sort leaves it alone.
    #[inline(always)]
    fn replace_variable(&mut self, term: Term, new: Term) -> Term {
        if !new.is_node() {
            return self.rebuild(term, &[new]);
        }
        let sort = self.shape_of(new).sort;
        if sort.is_none() || sort == self.shape_of(term).sort { new } else { term }
    }

    /// `value` with a hole for each part that is marked `out`.
    pub(crate) fn skeleton(&mut self, term: Term, memo: &mut Memo) -> Term {
        if let Some(done) = memo.get(term).or((!self.fuel.burn()).then_some(term)) {
            return done;
        }
        let outputs = self.declared_form(term).map_or(0, |form| self.language.constructor(form).outputs);
        let mut children = self.children(term);
        for (index, child) in children.iter_mut().enumerate() {
            *child = if outputs >> index & 1 == 1 {
                Self::HOLE
            } else {
                with_stack(|| self.skeleton(*child, memo))
            };
        }
        memo.put(term, self.rebuild(term, &children))
    }

    /// The name in `term`, if `term` is a variable.
    #[inline(always)]
    pub(crate) fn as_variable(&self, term: Term) -> Option<Name> {
        let node = self.words.node(term).filter(|node| self.shapes.of(node.header()).is_variable)?;
        node.get::<Term>(0).as_name()
    }

    /// Whether `term` may bind a name that has a flag in `mask`.
    #[inline]
    fn may_bind(&self, term: Term, mask: u32) -> bool {
        self.binders(term).iter().any(|binder| self.flags(self.field(term, binder.field.into())) & mask != 0)
    }
}

struct BriefRewrite<'a> {
    terms: &'a mut Terms,
    name: Name,
    new: Term,
    bit: u32,
    /// The flags of the names that a binder could hide or capture.
    delicate: u32,
    /// The nodes that it may still visit. Below zero it has given up.
    left: i32,
}

impl std::ops::Deref for BriefRewrite<'_> {
    type Target = Terms;

    #[inline(always)]
    fn deref(&self) -> &Terms {
        self.terms
    }
}

impl std::ops::DerefMut for BriefRewrite<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Terms {
        self.terms
    }
}

impl BriefRewrite<'_> {
    #[inline(always)]
    fn term(&mut self, term: Term) -> Term {
        if self.terms.flags(term) & self.bit == 0 {
            return term;
        }
        match self.terms.as_variable(term) {
            Some(name) if name == self.name => self.terms.replace_variable(term, self.new),
            Some(_) => term,
            None => self.node(term),
        }
    }

    #[inline(never)]
    fn node(&mut self, term: Term) -> Term {
        if !term.is_node() {
            return if term == self.name.term() && !self.new.is_node() { self.new } else { term };
        }
        self.left = if self.terms.may_bind(term, self.delicate) { -1 } else { self.left - 1 };
        if self.left < 0 {
            term
        } else {
            Terms::map_fields(
                self,
                term,
                #[inline(always)]
                |own, field| own.term(field),
            )
        }
    }
}

struct Rewrite<'a> {
    terms: &'a mut Terms,
    replacements: &'a [(Name, Term)],
    /// The replacements again, if they are many.
    index: FxHashMap<Name, Term>,
    /// What the names of the binders passed so far become, innermost last.
    rebound: Vec<(Name, Name)>,
    visits: u64,
    mask: u32,
    /// The flags of the replacements, and their free names once a binder makes those matter.
    incoming_mask: u32,
    incoming: Option<FxHashSet<Name>>,
    memo: Memo,
}

impl Rewrite<'_> {
    /// What `name` becomes here.
    fn image(&self, name: Name) -> Option<Term> {
        if let Some(&(_, new)) = self.rebound.iter().rev().find(|(old, _)| *old == name) {
            return Some(new.term());
        }
        match self.index.is_empty() {
            true => self.replacements.iter().rev().find(|(old, _)| *old == name).map(|&(_, new)| new),
            false => self.index.get(&name).copied(),
        }
    }

    #[inline]
    fn term(&mut self, term: Term) -> Term {
        if self.terms.flags(term) & self.mask == 0 { term } else { self.affected(term) }
    }

    fn affected(&mut self, term: Term) -> Term {
        if let Some(name) = term.as_name() {
            return self.image(name).filter(|new| new.as_name().is_some()).unwrap_or(term);
        }
        if let Some(name) = self.terms.as_variable(term) {
            return self.image(name).map_or(term, |new| self.terms.replace_variable(term, new));
        }
        self.terms.fuel.spend(self.rebound.len() / 16);
        if let Some(done) = self.memo.get(term).or((!self.terms.fuel.burn()).then_some(term)) {
            return done;
        }
        self.visits += 1;
        if self.visits <= Memo::WORTHWHILE {
            return self.node(term);
        }
        let result = with_stack(|| self.node(term));
        self.memo.put(term, result)
    }

    fn node(&mut self, term: Term) -> Term {
        let mut children = self.terms.children(term);
        let rebound = if self.terms.shape_of(term).binds { self.rebind(term) } else { Vec::new() };
        for (index, child) in children.iter_mut().enumerate() {
            let outer = self.rebound.len();
            self.rebound.extend(
                rebound.iter().filter(|(scope, ..)| scope >> index & 1 == 1).map(|&(_, old, new)| (old, new)),
            );
            if self.rebound.len() == outer {
                *child = self.term(*child);
                continue;
            }
            // Under a binder that hides the only name to replace, there is nothing left to do.
            if let ([(name, _)], [(old, new)]) = (self.replacements, &self.rebound[..])
                && (name, name) == (old, new)
            {
                self.rebound.clear();
                continue;
            }
            let (mask, memo) = (self.mask, std::mem::take(&mut self.memo));
            self.mask |= self.rebound[outer..].iter().fold(0, |mask, &(name, _)| mask | Terms::bit(name));
            *child = self.term(*child);
            self.rebound.truncate(outer);
            (self.mask, self.memo) = (mask, memo);
        }
        self.terms.rebuild(term, &children)
    }

    /// The bound names that matter, each with its scope and what it becomes: a fresh name if it would
    /// capture, or itself if it hides a name that is being replaced.
    fn rebind(&mut self, term: Term) -> Vec<(u16, Name, Name)> {
        let (mut rebound, mut names) = (Vec::new(), Vec::new());
        for index in 0..self.terms.binders(term).len() {
            let binder = self.terms.binders(term)[index];
            if self.terms.flags(self.terms.field(term, usize::from(binder.field)))
                & (self.mask | self.incoming_mask)
                & flag::ANY_NAME
                == 0
            {
                continue;
            }
            self.terms.bound_by(term, binder, &mut names);
            for name in names.drain(..) {
                if self.would_capture(name) {
                    rebound.push((binder.scope, name, self.terms.fresh_like(name)));
                } else if self.image(name).is_some() {
                    rebound.push((binder.scope, name, name));
                }
            }
        }
        rebound
    }

    fn would_capture(&mut self, name: Name) -> bool {
        let free = || {
            self.replacements
                .iter()
                .flat_map(|&(_, new)| self.terms.free_among(new, flag::ANY_NAME))
                .collect()
        };
        self.incoming_mask & Terms::bit(name) != 0 && self.incoming.get_or_insert_with(free).contains(&name)
    }
}
