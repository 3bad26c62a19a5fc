//! The term store.
//!
//! A node is a header word and a word for each field. The header holds the node's form and flags that
//! summarize everything below it, so substitution skips what cannot change. Nodes are interned, which
//! makes equality one comparison, except for pieces of the program, which keep a span in the two words
//! before their header.

mod binders;
mod equal;
mod externals;
pub(crate) mod flag;
mod lists;
mod literals;
mod names;
mod substitute;
mod words;

use std::hash::Hasher;
use std::sync::Arc;

use bidi_notation::{FormId, Span};
use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

pub(crate) use self::binders::first_repeated;
pub(crate) use self::equal::Comparison;
pub use self::externals::ExternalValue;
pub use self::literals::Arithmetic;
pub(crate) use self::substitute::Memo;
use self::words::Words;
use crate::handle::{Id, Name, Sort, Term, Value};
pub(crate) use crate::language::builtin;
use crate::language::{Language, MAX_FIELDS, MAX_FORMS, Shape, Shapes};
use crate::limits::{Fuel, Limit};

/// The terms of one checker.
#[derive(Debug)]
pub struct Terms {
    pub(crate) language: Arc<Language>,
    pub(crate) fuel: Fuel,
    /// Whether a run is open.
    pub(crate) running: bool,
    words: Words,
    shapes: Shapes,
    /// The flags that keep a node out of the table. A node with a fresh name is seldom built twice, so
    /// it is looked up only under search, whose goals are compared by handle.
    unshared: u32,
    interned: HashTable<(u32, Term)>,
    names: names::Names,
    externals: externals::Externals,
    /// For each long label map that has been searched, its rows by label.
    maps: FxHashMap<Term, FxHashMap<Term, Term>>,
}

/// A copy of a node's fields.
#[derive(Clone, Copy)]
pub(crate) struct Children {
    terms: [Term; MAX_FIELDS],
    len: usize,
}

impl std::ops::Deref for Children {
    type Target = [Term];

    #[inline]
    fn deref(&self) -> &[Term] {
        &self.terms[..self.len]
    }
}

impl std::ops::DerefMut for Children {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Term] {
        &mut self.terms[..self.len]
    }
}

impl Terms {
    pub(crate) const ERROR: Term = Term::ERROR;
    pub(crate) const HOLE: Term = Term::HOLE;
    pub(crate) const NIL: Term = Term(2);
    /// From here the store has a word for each form, which is its one term if it has no fields.
    const CONSTANTS: u32 = 3;

    pub(crate) fn new(language: Arc<Language>, searches: bool) -> Self {
        let fixed = [builtin::ERROR.0 | flag::ERROR, builtin::HOLE.0, builtin::NIL.0];
        let words = fixed.into_iter().chain(language.syntax.form_ids().map(|form| form.0)).collect();
        Self {
            shapes: language.shapes().clone(),
            language,
            fuel: Fuel::new(u64::MAX),
            running: false,
            words: Words::new(words),
            unshared: if searches { 0 } else { flag::FRESH },
            interned: HashTable::new(),
            names: names::Names::new(),
            externals: Default::default(),
            maps: FxHashMap::default(),
        }
    }

    /// The language whose terms these are.
    #[doc(hidden)]
    pub fn language(&self) -> &Arc<Language> {
        &self.language
    }

    /// The outermost layer of a term.
    ///
    /// # Panics
    ///
    /// If `id` is another store's, or is a [`Value::hole`] or [`Self::unknown`].
    #[inline]
    pub fn get<S: Sort>(&self, id: Id<S>) -> S {
        self.view(id).expect("the handle names a term of this sort in this store")
    }

    /// As [`Self::get`], but `None` for a hole or an unknown.
    #[inline(always)]
    pub fn view<S: Sort>(&self, id: Id<S>) -> Option<S> {
        let node = self.words.node(id.term())?;
        S::decode(FormId(node.header() & flag::FORM), node)
    }

    /// `term` as a term of the sort `S`, if it is one.
    pub fn cast<S: Sort>(&self, term: Term) -> Option<Id<S>> {
        self.view(Id::<S>::from_term(term)).map(|_| Id::from_term(term))
    }

    /// What stands for a term that an error left unknown, such as the type of a definition that failed.
    /// A run that fails only because of it has the one problem [`Code::Consequence`](crate::Code).
    pub fn unknown<S: Sort>(&self) -> Id<S> {
        Id::error()
    }

    /// The term with this outermost layer.
    #[inline]
    pub fn add<S: Sort>(&mut self, value: S) -> Id<S> {
        Id::from_term(value.encode(|form, fields| self.build(form, fields)))
    }

    /// As [`Self::add`], with a span for errors to point at.
    pub fn add_at<S: Sort>(&mut self, value: S, span: Span) -> Id<S> {
        Id::from_term(value.encode(|form, fields| self.build_at(form, fields, span)))
    }

    /// Where a piece of the program stands in its source.
    #[inline]
    pub fn span(&self, value: impl Value) -> Option<Span> {
        let at = value.term().0 as usize;
        (self.words.header(value.term())? & flag::LOCATED != 0)
            .then(|| Span { start: self.words.at(at - 2), end: self.words.at(at - 1) })
    }

    /// The form of a term, for code that does not know its sort. Names and contexts have none.
    #[doc(hidden)]
    #[inline]
    pub fn form(&self, term: Term) -> Option<FormId> {
        self.words.header(term).map(|header| FormId(header & flag::FORM))
    }

    /// The field at `index` of a term that has one there.
    #[doc(hidden)]
    #[inline]
    pub fn field(&self, term: Term, index: usize) -> Term {
        Term(self.words.at(term.0 as usize + 1 + index))
    }

    /// The interned term with this form and these fields, for code that does not know its sort.
    #[doc(hidden)]
    #[inline(always)]
    pub fn build(&mut self, form: FormId, fields: &[Term]) -> Term {
        match *fields {
            [] => Term(Self::CONSTANTS + form.0),
            [only] => self.build_from(form, [only]),
            [first, second] => self.build_from(form, [first, second]),
            _ => self.build_from(form, fields),
        }
    }

    /// It is compiled apart for the commonest numbers of fields, which then need no loop.
    #[inline(never)]
    fn build_from(&mut self, form: FormId, fields: impl AsRef<[Term]>) -> Term {
        let fields = fields.as_ref();
        match self.header(form, fields) {
            header if header & self.unshared != 0 => self.allocate(&[], header | flag::INEXACT, fields),
            header if form == builtin::CONS && self.unshared != 0 && header & flag::INEXACT != 0 => {
                self.allocate(&[], header, fields)
            }
            header => self.intern(header, fields),
        }
    }

    /// As [`Self::build`], with a span.
    #[doc(hidden)]
    #[inline]
    pub fn build_at(&mut self, form: FormId, fields: &[Term], span: Span) -> Term {
        let header = self.header(form, fields) | flag::LOCATED | flag::INEXACT;
        self.allocate(&[span.start, span.end], header, fields)
    }

    /// `value`, unless an earlier error left it unknown: then a term of `form` with unknown fields.
    #[doc(hidden)]
    #[inline]
    pub fn assume<V: Value>(&mut self, value: V, form: FormId) -> V {
        if value.term() == Self::ERROR { V::from_term(self.with_unknown_fields(form)) } else { value }
    }

    /// [`Self::view`] of [`Self::assume`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn view_or_assume<S: Sort>(&mut self, id: Id<S>, form: FormId) -> Option<S> {
        let id = self.assume(id, form);
        self.view(id)
    }

    #[cold]
    fn with_unknown_fields(&mut self, form: FormId) -> Term {
        let fields = &[Self::ERROR; MAX_FIELDS][..self.arity(form)];
        self.allocate(&[], self.header(form, fields) | flag::ERROR, fields)
    }

    /// A node that is not worth looking up, such as a context entry.
    #[inline(always)]
    pub(crate) fn build_once(&mut self, form: FormId, fields: &[Term]) -> Term {
        self.allocate(&[], self.header(form, fields) | flag::INEXACT, fields)
    }

    /// Frees a node that [`Self::build_once`] made, if it is the newest.
    #[inline]
    pub(crate) fn discard(&mut self, term: Term) {
        if let Some(header) = self.words.header(term).filter(|header| header & flag::INEXACT != 0) {
            self.words.pop(term, self.shapes.of(header).arity.into());
        }
    }

    /// A node like `term`, span and all, with other fields.
    pub(crate) fn rebuild(&mut self, term: Term, fields: &[Term]) -> Term {
        let Some(form) = self.form(term) else { return term };
        match self.span(term) {
            _ if fields.iter().enumerate().all(|(index, &field)| field == self.field(term, index)) => term,
            Some(span) => self.build_at(form, fields, span),
            None => self.build(form, fields),
        }
    }

    /// A node like `term` with what `change` makes of each field. `owner` holds the store.
    #[inline(always)]
    pub(crate) fn map_fields<O: std::ops::DerefMut<Target = Self>>(
        owner: &mut O,
        term: Term,
        mut change: impl FnMut(&mut O, Term) -> Term,
    ) -> Term {
        let Some(node) = owner.words.node(term) else { return term };
        let (header, old) = (node.header(), [node.get(0), node.get(1)]);
        if owner.shapes.of(header).arity == 2 && header & flag::LOCATED == 0 {
            let new = [change(owner, old[0]), change(owner, old[1])];
            return if new == old { term } else { owner.build(FormId(header & flag::FORM), &new) };
        }
        Self::map_any_fields(owner, term, change)
    }

    #[inline(never)]
    fn map_any_fields<O: std::ops::DerefMut<Target = Self>>(
        owner: &mut O,
        term: Term,
        mut change: impl FnMut(&mut O, Term) -> Term,
    ) -> Term {
        let mut children = owner.children(term);
        children.iter_mut().for_each(|child| *child = change(owner, *child));
        owner.rebuild(term, &children)
    }

    #[inline(always)]
    pub(crate) fn flags(&self, term: Term) -> u32 {
        self.words.header(term).map_or_else(|| flag::of_handle(term), |header| header & flag::INHERITED)
    }

    /// The flag that every term holding `name` has.
    #[inline]
    pub(crate) fn bit(name: Name) -> u32 {
        flag::of_handle(name.term()) & flag::ANY_NAME
    }

    /// The form of a term if the language declares it, unlike lists and literals.
    #[inline]
    pub(crate) fn declared_form(&self, term: Term) -> Option<FormId> {
        self.form(term).filter(|form| form.index() < MAX_FORMS)
    }

    #[inline(always)]
    pub(crate) fn shape(&self, form: FormId) -> &Shape {
        self.shapes.of(form.0)
    }

    /// A name or a context has the shape of a form with no fields.
    #[inline(always)]
    pub(crate) fn shape_of(&self, term: Term) -> &Shape {
        self.shapes.of(self.words.header(term).unwrap_or(builtin::HOLE.0))
    }

    #[inline]
    fn arity(&self, form: FormId) -> usize {
        usize::from(self.shape(form).arity)
    }

    #[inline]
    pub(crate) fn children(&self, term: Term) -> Children {
        let terms = self.words.node(term).map(|node| std::array::from_fn(|index| node.get(index)));
        Children { terms: terms.unwrap_or([Self::ERROR; MAX_FIELDS]), len: self.shape_of(term).arity.into() }
    }

    /// Whether any node of `term` has one of `forms`.
    pub(crate) fn has_form(&self, term: Term, forms: &[FormId]) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop().filter(|_| !forms.is_empty() && self.fuel.burn()) {
            if self.form(term).is_some_and(|form| forms.contains(&form)) {
                return true;
            }
            pending
                .extend(self.children(term).iter().filter(|&&child| child.is_node() && seen.insert(child)));
        }
        false
    }

    /// Runs `build`, whose terms are thrown away if it reaches a limit. Outside a run, that clears the limit.
    pub(crate) fn within_limits<O: std::ops::DerefMut<Target = Self>, T>(
        owner: &mut O,
        build: impl FnOnce(&mut O) -> T,
    ) -> Result<T, Limit> {
        owner.fuel.exhausted().map_or(Ok(()), Err)?;
        let built = build(owner);
        let limit = owner.fuel.exhausted();
        if !owner.running {
            owner.fuel = Fuel::new(u64::MAX);
        }
        limit.map_or(Ok(built), Err)
    }

    pub(crate) fn size_in_words(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn most_words(&self) -> usize {
        self.words.most
    }

    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        // The slack is for the few nodes that are made between reaching the limit and stopping.
        self.words.most = (bytes / 4).min(Term::SECOND as usize - (1 << 20));
    }

    #[inline(always)]
    fn header(&self, form: FormId, fields: &[Term]) -> u32 {
        let own = form.0 | if self.shape(form).binds { flag::INEXACT } else { 0 };
        fields.iter().fold(own, |header, &field| header | self.flags(field))
    }

    #[inline(always)]
    fn allocate(&mut self, before: &[u32], header: u32, fields: &[Term]) -> Term {
        self.words.push(before, header, fields).unwrap_or_else(|| {
            self.fuel.stop(Limit::Memory);
            Self::ERROR
        })
    }

    #[inline(never)]
    fn intern(&mut self, header: u32, fields: &[Term]) -> Term {
        let mut hasher = FxHasher::default();
        hasher.write_u32(header);
        fields.iter().for_each(|field| hasher.write_u32(field.0));
        let hash = hasher.finish() as u32;
        let same = |&(other, term): &(u32, Term)| {
            other == hash
                && self.words.header(term) == Some(header)
                && fields.iter().enumerate().all(|(index, &field)| field == self.field(term, index))
        };
        if let Some(&(_, term)) = self.interned.find(spread(hash), same) {
            return term;
        }
        let term = self.allocate(&[], header, fields);
        self.interned.insert_unique(spread(hash), (hash, term), |&(hash, _)| spread(hash));
        term
    }
}

/// The tables keep 32 bits of each hash, and look at both ends of 64.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
